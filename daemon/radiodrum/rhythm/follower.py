"""Follows the tempo of several streams of onsets, and says when the beats fall and in what bar."""

import math
from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace

import msgspec

from radiodrum.errors import InputError, check_time, check_type
from radiodrum.rhythm.bars import Bars, barrings_of
from radiodrum.rhythm.fusion import Confidence, StreamChords, StreamTrackers
from radiodrum.rhythm.onsets import LEVELS, Heard, Onset, Release, Spectrum, StreamKind
from radiodrum.rhythm.taps import Taps, in_range, widened
from radiodrum.rhythm.tracker import GivenPulse, beat_after
from radiodrum.settings.metre import lengthening, parse_metre
from radiodrum.settings.tempo import Tempo
from radiodrum.timeline import Timeline

# The fit that is needed to lock, and then to update the tempo. While the octave or the off-beat is
# in doubt, the fit counts for as little as half. A good fit that lasts _PATIENCE_S locks anyway.
_LOCKS, _KEEPS, _PATIENCE_S = 0.7, 0.12, 2.0
_SEVERAL_LOCK = 0.45  # to lock with several streams, which seldom agree fully
_READING_EVERY_S = 0.5
# A beat that a correction has just moved into the past is still sent, if it is no later than this:
# at first; and then as a share of the period, so that none is lost when the player rushes.
_FIRST_LATEST_S, _LATEST = 0.04, 0.3
_FEWEST_TAPS = 3
_ANOTHER_BEAT = 1.4  # a change of tempo by this ratio means that the tracker has found another beat
_OFF_BEAT = 0.35  # "one" at this share of a period from every beat means the off-beat


@dataclass(frozen=True, slots=True)
class Reading:
    time_s: float
    bpm: float
    confidence: float


@dataclass(frozen=True, slots=True)
class Beat:
    time_s: float
    announced_s: float
    count: int  # from 1, since the tempo was locked
    bar: int = 0  # likewise; this and the next two are 0 while the bar is in doubt
    beat_in_bar: int = 0
    beats_per_bar: int = 0


class TempoFollower:
    """Call `advance` with the time before each `hear`, and again by `due_s`.

    `alphabets` has the kind of each stream.
    Nothing comes out until the tempo is locked, or after a rest of more than `hold_s`.
    """

    def __init__(
        self, alphabets: Sequence[StreamKind] = ("plain",), settings: Tempo | None = None
    ) -> None:
        if not alphabets or any(each not in LEVELS for each in alphabets):
            raise InputError(
                f'the streams are {alphabets!r}. Give a list with "plain", "drums" or "notes" '
                "for each."
            )
        self._settings = settings = settings or Tempo()
        check_type(settings, Tempo, "Give settings.tempo.")
        self._kinds = tuple(alphabets)
        self._trackers = StreamTrackers(alphabets, settings)
        self._taps, self._factor = Taps(), settings.factor
        self._now_s = self._sure_s = self._beat_s = self._weighed_s = -math.inf
        self._unlock()

    def _unlock(self) -> None:
        self._tracked: Timeline | None = None
        self._bars = Bars(parse_metre(self._settings.metre))
        self._confidence = Confidence(self._settings)
        self._reading_due_s = self._fitted_s = math.inf
        self._count, self._awaits_count_in = 0, self._settings.count_in > 0

    # ---- What is sent ----

    @property
    def pulse(self) -> Timeline | None:
        """As it is sent, so halved or doubled; None unless locked."""
        if self._tracked is None:
            return None
        # Halving drops every other beat. Keep those that continue from the last one sent.
        beat_s = self._tracked.beat_s
        if self._factor < 1 and self._count:
            beat_s = beat_after(self._tracked, self._beat_s - self._tracked.period_s / 2)
        return Timeline(beat_s, self._tracked.period_s / self._factor)

    @property
    def next_beat_s(self) -> float:
        if (pulse := self.pulse) is None:
            return math.inf
        latest_s = (
            _LATEST * pulse.period_s * min(self._factor, 1) if self._count else _FIRST_LATEST_S
        )
        return beat_after(pulse, max(self._beat_s + pulse.period_s / 2, self._now_s - latest_s))

    @property
    def next_beat(self) -> Beat | None:
        """The beat that will be sent next, as it is expected now; None unless locked."""
        if self._tracked is None:
            return None
        beat_s, count = self.next_beat_s, self._count + 1
        return Beat(beat_s, beat_s, count, *self._bars.place_of(count))

    def _count_at(self, time_s: float, pulse: Timeline) -> float:
        return Timeline(self.next_beat_s, pulse.period_s, self._count + 1).beats_at(time_s)

    @property
    def due_s(self) -> float:
        return max(min(self._trackers.due_s, self._reading_due_s, self.next_beat_s), self._now_s)

    def advance(self, now_s: float) -> list[Reading | Beat]:
        """What has fallen due. Each is worked out at its own time, however late the call."""
        check_time(now_s)
        events: list[Reading | Beat] = []
        while (due_s := self.due_s) <= now_s:
            self._now_s = due_s
            events += self._step()
        self._now_s = max(self._now_s, now_s)
        return events

    def _step(self) -> list[Reading | Beat]:
        now_s = self._now_s
        if (pulse := self.pulse) and (beat := self.next_beat) and beat.time_s <= now_s:
            self._beat_s, self._count = beat.time_s, beat.count
            places = self._trackers.places_in_four(Timeline(beat.time_s, pulse.period_s))
            self._bars.send(beat.count, places.tolist())
            return [replace(beat, announced_s=now_s)]
        self._track(self._trackers.closing(now_s))
        if self._reading_due_s > now_s:
            return []
        rested = (now_s - self._sure_s) / self._settings.hold_s
        if rested >= 1 or (pulse := self.pulse) is None:
            self._unlock()
            return []
        self._reading_due_s = now_s + _READING_EVERY_S
        return [Reading(now_s, pulse.bpm, self._confidence.value * min(1.2 * (1 - rested), 1))]

    # ---- What is played ----

    def hear(self, stream: int, onset: Heard) -> None:
        """An onset whose time or level is not a number is passed over."""
        self._check(stream, onset)
        if math.isfinite(onset.time_s + (sum(onset.levels) if isinstance(onset, Onset) else 0)):
            self._now_s = self._now_s if math.isfinite(self._now_s) else onset.time_s
            self._track(self._trackers.hear(stream, onset, self._now_s))

    def _check(self, stream: int, onset: Heard) -> None:
        if not 0 <= stream < (count := len(self._kinds)):
            raise InputError(f"there is no stream {stream}. Give one from 0 to {count - 1}.")
        if isinstance(onset, Release | Spectrum):
            return
        check_type(onset, Onset, "Give Onset(time_s), or what drum_onset returns.")
        check_type(onset.levels, Sized, "Give the levels as in Onset(time_s, (strength,)).")
        if len(onset.levels) != LEVELS[kind := self._kinds[stream]]:
            raise InputError(
                f'stream {stream} is "{kind}", and this onset has {len(onset.levels)} levels. '
                'Use drum_onset for "drums", note_onset for "notes", and '
                'Onset(time_s, (strength,)) for "plain".'
            )

    def _track(self, chords: StreamChords) -> None:
        locks = _LOCKS if len(self._kinds) == 1 else _SEVERAL_LOCK
        for stream, chord in chords:
            if self._awaits_count_in:
                self._count_in(chord.time_s)
                continue
            fused = self._trackers.track(stream, chord, self._tracked)
            fitted = fused.fit >= _LOCKS
            self._fitted_s = min(self._fitted_s, self._now_s) if fitted else math.inf
            sure = fused.fit * (1 + fused.backing) / 2
            patient = self._now_s - self._fitted_s >= _PATIENCE_S
            if sure >= (_KEEPS if self._tracked else locks) or patient:
                self._confidence.hear(fused, self._now_s)
                self._adopt(fused.pulse)
                self._weigh_bars(fused.pulse)

    def _adopt(self, pulse: Timeline) -> None:
        if self._tracked and not 1 / _ANOTHER_BEAT < pulse.bpm / self._tracked.bpm < _ANOTHER_BEAT:
            self._bars.forget()
        self._tracked, self._awaits_count_in = pulse, False
        self._sure_s = self._reading_due_s = self._now_s

    def _weigh_bars(self, tracked: Timeline) -> None:
        sent = self.pulse
        assert sent is not None
        places, count = self._trackers.places(tracked), self._count_at(tracked.beat_s, sent)
        beats, self._weighed_s = (self._now_s - self._weighed_s) / sent.period_s, self._now_s
        chances = barrings_of(places.tolist(), self._trackers.metres, count, self._factor)
        self._bars.weigh(chances, min(beats, 1))

    # ---- What the player says ----

    def tap(self, time_s: float) -> bool:
        """Three even taps set the tempo and the beat, and keep the trackers in that octave.

        The first is the first of a bar. Returns whether this one set them.
        """
        check_time(time_s)
        self._now_s = self._now_s if math.isfinite(self._now_s) else time_s
        if self._awaits_count_in:
            return self._count_in(time_s, tapped=True)
        self._taps.add(time_s)
        if self._taps.count < _FEWEST_TAPS or not self._make_room(pulse := self._taps.pulse):
            return False
        self._factor = 1.0
        self._take(pulse, pulse.time_of(1 - self._taps.count), firmly=False)
        return True

    def _count_in(self, time_s: float, *, tapped: bool = False) -> bool:
        taps = self._taps
        taps.add(time_s)
        if taps.count < self._settings.count_in:
            return False
        if tapped and self._make_room(taps.pulse):
            self._factor = 1.0
        elif not (taps.after_rest and in_range(taps.pulse, self._settings)):
            return False
        period_s = taps.pulse.period_s
        one_s, self._taps = taps.pulse.time_of(1), Taps()
        self._beat_s = one_s - period_s / self._factor
        self._take(Timeline(one_s, period_s), one_s, firmly=True)
        return True

    def await_count_in(self) -> None:
        """A new song is to begin. If songs are counted in, the beat stops until this one is."""
        if self._settings.count_in:
            self._unlock()
            self._taps = Taps(self._sure_s)

    def skip_count_in(self) -> None:
        """The song is under way, so its beat is to be found from the playing."""
        self._awaits_count_in = False

    def _make_room(self, tapped: Timeline) -> bool:
        if not in_range(tapped, self._settings) and (wider := widened(self._settings, tapped)):
            self._settings, self._trackers = wider, StreamTrackers(self._kinds, wider)
        return in_range(tapped, self._settings)

    def _take(self, pulse: Timeline, one_s: float, *, firmly: bool) -> None:
        self._trackers.give(GivenPulse(pulse, one_s, anchors=True))
        self._confidence.tap(pulse.bpm)
        self._adopt(pulse)
        self._bars.begin(round(self._count_at(one_s, pulse)), firmly=firmly)

    def mark_one(self, time_s: float) -> bool:
        """Makes the beat nearest to `time_s` the first of its bar, if there is a beat.

        Halfway between two beats, it says that they are off-beats, and moves them.
        """
        check_time(time_s)
        if (pulse := self.pulse) is None or self._tracked is None:
            return False
        count = self._count_at(time_s, pulse)
        if abs(count - round(count)) > _OFF_BEAT:
            one_s = beat_after(pulse, time_s) - pulse.period_s / 2
            self._beat_s, self._tracked = one_s, Timeline(one_s, self._tracked.period_s)
            self._trackers.give(GivenPulse(self._tracked, one_s, anchors=self._confidence.told))
            count = self._count
        self._bars.begin(round(count), firmly=True)
        return True

    def set_metre(self, metre: int | str) -> None:
        """As `tempo.metre`. The beat goes on."""
        try:
            parsed = parse_metre(metre)
        except ValueError as error:
            raise InputError(str(error)) from None
        before = parse_metre(self._settings.metre)
        self._settings = msgspec.structs.replace(self._settings, metre=metre)
        self._trackers = StreamTrackers(self._kinds, self._settings)
        self._bars.set_metre(parsed, self._count + 1)
        if self._tracked is None:
            return
        if (longer := lengthening(before, parsed, self._tracked.bpm)) != 1:
            self._tracked = Timeline(self.next_beat_s, longer * self._tracked.period_s)
            self._beat_s = self._tracked.time_of(-1 / self._factor)
        self._trackers.give(GivenPulse(self._tracked, None, anchors=self._confidence.told))

    @property
    def factor(self) -> float:
        """The tempo that is sent, over the one that is tracked."""
        return self._factor

    def scale(self, by: float) -> None:
        """Halves or doubles what is sent, as far as a quarter or four times."""
        before, self._factor = self._factor, min(max(self._factor * by, 0.25), 4)
        if self._factor != before:
            self._bars.forget()
        self._reading_due_s = min(self._reading_due_s, self._now_s)
