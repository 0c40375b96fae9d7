"""Follows the tempo of several streams of onsets, and says when the beats fall."""

import math
from collections import deque
from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace

import numpy as np

from radiodrum.errors import InputError, check_time, check_type
from radiodrum.rhythm.belief import Belief, Pulse, Tracker
from radiodrum.rhythm.fusion import InOrder, by_confidence
from radiodrum.rhythm.onsets import LEVELS, Alphabet, Chords, Onset
from radiodrum.rhythm.thesis import ThesisTracker
from radiodrum.rhythm.tracker import PatternTracker
from radiodrum.settings.metre import parse_metre
from radiodrum.settings.tempo import Tempo

# The confidence that locks, and that keeps the lock up to date.
_LOCKS, _KEEPS = 0.7, 0.25
_READING_EVERY_S = 0.5
_LOUDEST_KEPT = 0.99  # from one onset to the next
# A beat that a correction has just moved into the past is still sent, if it is no later than this.
_LATEST_S = 0.04
_FEWEST_TAPS, _MOST_TAPS, _UNEVEN_TAPS = 3, 6, 0.25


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

    Nothing comes out until the tempo is locked, or after a rest of more than `hold_s`.
    """

    def __init__(
        self, alphabets: Sequence[Alphabet] = ("plain",), settings: Tempo | None = None
    ) -> None:
        if not alphabets or any(each not in LEVELS for each in alphabets):
            raise InputError(
                f'the streams are {alphabets!r}. Give a list with "plain" or "drums" for each.'
            )
        self._settings = settings = settings or Tempo()
        check_type(settings, Tempo, "Give settings.tempo.")
        self._alphabets = tuple(alphabets)
        # Streams that each carry part of a rhythm make more sense together, so that votes too.
        self._pooled = len(alphabets) > 1 and (settings.tracker, settings.fusion) == (
            "default",
            "confidence",
        )
        self._loudest = [0.0] * len(alphabets)
        if self._pooled:
            alphabets = [*alphabets, "plain"]
        self._trackers: list[Tracker] = [
            ThesisTracker(settings)
            if settings.tracker == "thesis"
            else PatternTracker(each, settings)
            for each in alphabets
        ]
        self._chords = [Chords() for _ in alphabets]
        self._beliefs: list[Belief | None] = [None] * len(alphabets)
        self._fuse = InOrder(settings.hold_s) if settings.fusion == "ordered" else by_confidence
        self._taps_s: deque[float] = deque(maxlen=_MOST_TAPS)
        self._tracked: Pulse | None = None
        self._factor, self._confidence = settings.factor, 0.0
        self._now_s = self._sure_s = self._beat_s = -math.inf
        self._reading_due_s, self._count = math.inf, 0
        self._metre, self._one = parse_metre(settings.metre), 1

    @property
    def pulse(self) -> Pulse | None:
        """As it is sent, so halved or doubled; None unless locked."""
        if self._tracked is None:
            return None
        # Of the beats that halving could keep, keep those that go on from the last one sent.
        beat_s = self._tracked.beat_s
        if self._factor < 1 and self._count:
            beat_s = self._tracked.beat_after(self._beat_s - self._tracked.period_s / 2)
        return Pulse(beat_s, self._tracked.period_s / self._factor)

    @property
    def next_beat_s(self) -> float:
        if (pulse := self.pulse) is None:
            return math.inf
        return pulse.beat_after(max(self._beat_s + pulse.period_s / 2, self._now_s - _LATEST_S))

    @property
    def next_beat(self) -> Beat | None:
        """The beat that will be sent next, as it is expected now; None unless locked."""
        if self.pulse is None:
            return None
        beat_s, count = self.next_beat_s, self._count + 1
        if not self._one:
            return Beat(beat_s, beat_s, count)
        beats = self._metre.beats or 4
        bars, place = divmod(count - self._one, beats)
        return Beat(beat_s, beat_s, count, bars + 1, place + 1, beats)

    def set_metre(self, metre: int | str) -> None:
        """As `tempo.metre`. The beat goes on."""
        self._metre = parse_metre(metre)

    def mark_one(self, time_s: float) -> bool:
        """Makes the beat nearest to `time_s` the first of its bar, if there is a beat."""
        if (pulse := self.pulse) is None:
            return False
        self._one = self._count + 1 + round((time_s - self.next_beat_s) / pulse.period_s)
        return True

    @property
    def due_s(self) -> float:
        chords_s = min(chords.due_s for chords in self._chords)
        return max(min(chords_s, self._reading_due_s, self.next_beat_s), self._now_s)

    def hear(self, stream: int, onset: Onset) -> None:
        """An onset whose time or level is not a number is passed over."""
        self._check(stream, onset)
        if not math.isfinite(onset.time_s + sum(onset.levels)):
            return
        self._add(stream, onset)
        if self._pooled:
            level = max(onset.levels)
            self._loudest[stream] = max(level, _LOUDEST_KEPT * self._loudest[stream], 1e-30)
            self._add(len(self._loudest), Onset(onset.time_s, (level / self._loudest[stream],)))

    def _check(self, stream: int, onset: Onset) -> None:
        if not 0 <= stream < (count := len(self._alphabets)):
            raise InputError(f"there is no stream {stream}. Give one from 0 to {count - 1}.")
        check_type(onset, Onset, "Give Onset(time_s), or what drum_onset returns.")
        check_type(onset.levels, Sized, "Give the levels as in Onset(time_s, (strength,)).")
        if len(onset.levels) != LEVELS[alphabet := self._alphabets[stream]]:
            raise InputError(
                f'stream {stream} is "{alphabet}", and this onset has {len(onset.levels)} levels. '
                'Use drum_onset for "drums", and Onset(time_s, (strength,)) for "plain".'
            )

    def _add(self, stream: int, onset: Onset) -> None:
        if chord := self._chords[stream].add(onset, self._now_s):
            self._track(stream, chord)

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
        if (beat := self.next_beat) and beat.time_s <= now_s:
            self._beat_s, self._count = beat.time_s, beat.count
            return [replace(beat, announced_s=now_s)]
        for stream, chords in enumerate(self._chords):
            if chords.due_s <= now_s:
                self._track(stream, chords.close())
        if self._reading_due_s > now_s:
            return []
        rested = (now_s - self._sure_s) / self._settings.hold_s
        if rested >= 1 or (pulse := self.pulse) is None:
            self._tracked, self._reading_due_s, self._count = None, math.inf, 0
            return []
        self._reading_due_s = now_s + _READING_EVERY_S
        return [Reading(now_s, pulse.bpm, self._confidence * min(1.2 * (1 - rested), 1))]

    def _track(self, stream: int, chord: Onset) -> None:
        self._beliefs[stream] = self._trackers[stream].hear(chord)
        since_s = chord.time_s - self._settings.hold_s
        beliefs = [belief for belief in self._beliefs if belief and belief.time_s > since_s]
        pulse, confidence = self._fuse(beliefs, self._tracked, chord.time_s)
        if confidence >= (_KEEPS if self._tracked else _LOCKS):
            self._adopt(pulse, confidence)

    def _adopt(self, pulse: Pulse, confidence: float) -> None:
        self._tracked, self._confidence = pulse, confidence
        self._sure_s = self._reading_due_s = self._now_s

    def tap(self, time_s: float) -> bool:
        """Three even taps set the tempo and the beat, and keep the trackers in that octave.

        Returns whether this one did.
        """
        taps_s = self._taps_s
        if (
            len(taps_s) > 1
            and abs((time_s - taps_s[-1]) / (taps_s[-1] - taps_s[-2]) - 1) > _UNEVEN_TAPS
        ):
            self._taps_s = taps_s = deque([taps_s[-1]], _MOST_TAPS)
        if not taps_s or time_s > taps_s[-1]:
            taps_s.append(time_s)
        if len(taps_s) < _FEWEST_TAPS:
            return False
        period_s, ago_s = np.polyfit(np.arange(1 - len(taps_s), 1), np.subtract(taps_s, time_s), 1)
        low, high = self._trackers[0].whole_range_s
        if in_range := bool(low <= period_s <= high):
            pulse = Pulse(time_s + float(ago_s), float(period_s))
            for tracker in self._trackers:
                tracker.tap(pulse)
            self._beliefs, self._factor = [None] * len(self._beliefs), 1.0
            self._adopt(pulse, 1.0)
        return in_range

    @property
    def factor(self) -> float:
        """The tempo that is sent, over the one that is tracked."""
        return self._factor

    def scale(self, by: float) -> None:
        """Halves or doubles what is sent, as far as a quarter or four times."""
        self._factor = min(max(self._factor * by, 0.25), 4)
        self._reading_due_s = min(self._reading_due_s, self._now_s)
