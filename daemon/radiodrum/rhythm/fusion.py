"""Late fusion: a tracker for each stream, and from them one pulse, its bar and its confidence."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from radiodrum.rhythm.onsets import Chords, Heard, Onset, StreamKind
from radiodrum.rhythm.pattern_tracker import PatternTracker
from radiodrum.rhythm.style_tables import metres_of
from radiodrum.rhythm.thesis_tracker import ThesisTracker
from radiodrum.rhythm.tracker import Floats, GivenPulse, Hypotheses, Ints, Tracker
from radiodrum.settings.metre import parse_metre
from radiodrum.settings.tempo import Tempo
from radiodrum.timeline import Timeline


class FusedPulse(NamedTuple):
    pulse: Timeline
    fit: float  # from 0 to 1: how much better than chance the onsets are explained
    backing: float  # the share of the weight that is in this pulse
    sigma_s: float = 0.0  # of its next beat
    pitched: bool = False


# Two pulses agree within about these shares of their period.
_SAME_TEMPO, _SAME_PHASE = 0.03, 0.1
# Streams may be out of phase, as a hand is with its sound, and still agree on the tempo.
_TEMPO_ALONE = 0.3
_FRESH_S = 1.5  # a stream's vote fades over this long after its last onset
_LEAST_SUPPORT = 0.03  # so that no stream has a veto
_HYSTERESIS = 0.5  # in favour of the pulse that is being sent, in nats
# A stream that has only part of the rhythm is too sure of itself. Its odds count for this much.
_AMONG_OTHERS = 0.35


def _agreement(
    beats_s: Floats,
    periods_s: Floats,
    beat_s: Floats | float,
    period_s: Floats | float,
    now_s: float,
) -> tuple[Floats, Floats, Floats]:
    """Between some pulses and another: the match in tempo, in phase, and the beats between them."""
    tempo = np.exp(-0.5 * (np.log(periods_s / period_s) / _SAME_TEMPO) ** 2)
    apart = (now_s - beats_s) / periods_s - (now_s - beat_s) / period_s
    apart -= np.rint(apart)
    return tempo, np.exp(-0.5 * (apart / _SAME_PHASE) ** 2), apart


def _weight(hypotheses: Hypotheses, now_s: float) -> float:
    return hypotheses.fit * math.exp((hypotheses.time_s - now_s) / _FRESH_S) + 1e-9


def by_confidence(
    streams: Sequence[Hypotheses], previous: Timeline | None, now_s: float
) -> FusedPulse:
    """Every stream votes on every stream's rivals, by how well and how lately it has fitted."""
    weights = np.array([_weight(hypotheses, now_s) for hypotheses in streams])
    weights /= weights.max()
    sizes = [len(hypotheses.shares) for hypotheses in streams]
    beats_s, periods_s, shares = map(
        np.concatenate, zip(*((h.beats_s, h.periods_s, h.shares) for h in streams), strict=True)
    )
    starts = np.cumsum([0, *sizes[:-1]])
    if len(streams) > 1:
        shares **= _AMONG_OTHERS
        shares /= np.repeat(np.add.reduceat(shares, starts), sizes)
    tempo, phase, apart = _agreement(
        beats_s[:, None], periods_s[:, None], beats_s, periods_s, now_s
    )
    support = np.add.reduceat(
        shares * tempo * (_TEMPO_ALONE + (1 - _TEMPO_ALONE) * phase), starts, axis=1
    )
    votes = np.log(_LEAST_SUPPORT + support) @ weights
    if previous:
        sent = previous.beat_s, previous.period_s
        same_tempo, same_phase, _ = _agreement(beats_s, periods_s, *sent, now_s)
        votes += _HYSTERESIS * (same_tempo * same_phase)
    winner = int(votes.argmax())

    agreeing = shares * np.repeat(weights, sizes) * tempo[winner] * phase[winner] + 1e-300
    agreeing /= agreeing.sum()
    period_s = float(periods_s @ agreeing)
    beats = (now_s - beats_s[winner]) / periods_s[winner] - apart[winner] @ agreeing
    fits = np.array([hypotheses.fit for hypotheses in streams]) * np.sqrt(weights)
    fittest = streams[fits.argmax()]
    return FusedPulse(
        Timeline(now_s - float(beats % 1) * period_s, period_s),
        float(fits.max()),
        float(support[winner] @ weights / weights.sum()),
        fittest.sigma_s,
        fittest.pitched,
    )


class InOrder:
    """The thesis's rule (6.2.4): the first stream whose tempo has not jumped by 5 BPM.

    If all have jumped the previous tempo holds. The thesis would hold it for ever; here the
    first stream is believed after `hold_s`.
    """

    _JUMP_BPM = 5.0

    def __init__(self, hold_s: float) -> None:
        self._hold_s, self._agreed_s = hold_s, -math.inf

    def __call__(
        self, streams: Sequence[Hypotheses], previous: Timeline | None, now_s: float
    ) -> FusedPulse:
        if previous is None or now_s - self._agreed_s > self._hold_s:
            steady = list(streams)
        else:
            steady = [h for h in streams if abs(h.best.bpm - previous.bpm) < self._JUMP_BPM]
            if not steady:
                return FusedPulse(previous, max(hypotheses.fit for hypotheses in streams), 0.0)
        self._agreed_s = now_s
        return FusedPulse(steady[0].best, max(hypotheses.fit for hypotheses in steady), 1.0)


def places_of(
    streams: Sequence[Hypotheses], pulse: Timeline, metres: Sequence[int], now_s: float
) -> Floats:
    """The chance that the pulse's beat is at each place of each metre, by the rivals like it."""
    total = np.zeros(sum(metres))
    for hypotheses in streams:
        if hypotheses.places is None:
            continue
        beats_s, periods_s = hypotheses.beats_s, hypotheses.periods_s
        tempo, phase, _ = _agreement(beats_s, periods_s, pulse.beat_s, pulse.period_s, now_s)
        weights = hypotheses.shares * np.sqrt(tempo * phase) * _weight(hypotheses, now_s)
        later = np.rint((pulse.beat_s - beats_s) / periods_s).astype(int)
        columns = _earlier_places(tuple(metres)).take(later, axis=0, mode="wrap")
        total += weights @ hypotheses.places[np.arange(len(later))[:, None], columns]
    return total / (float(total.sum()) + 1e-12)


@cache
def _earlier_places(metres: tuple[int, ...]) -> Ints:
    """Row n has, for each place, the one n beats before it. The rows repeat after the last."""
    beats = np.arange(math.lcm(*metres))[:, None]
    firsts = np.cumsum([0, *metres[:-1]])
    return np.hstack([f + (np.arange(m) - beats) % m for f, m in zip(firsts, metres, strict=True)])


# The log of the odds is a sum, whose weights were fitted to real playing. It counts: the share of
# the trackers' weight that backs the tempo; each second for which it has held; the log of the sigma
# about the next beat; the log of how fast it is, since doubling is the common error; and pitched
# notes, in which half and double are harder to tell apart.
_ODDS, _BACKING, _HELD, _SIGMA, _FAST, _PITCHED = -0.9, 2.8, 0.2, -1.2, -4.0, -1.8
_LONGEST_HELD_S, _HELD_TEMPO = 8.0, 0.1
_USUAL_SIGMA_S, _FAST_FROM_BPM = 0.025, 115
# The thesis's tracker and its rule for streams weigh no rivals, and are right about this often.
_THESIS = 0.7


class Confidence:
    """The chance that the tempo which is being sent is within 3 BPM of the player's."""

    def __init__(self, settings: Tempo) -> None:
        thesis = settings.tracker == "thesis" or settings.fusion == "ordered"
        self._most = _THESIS if thesis else 1.0
        self._bpm, self._since_s = math.inf, 0.0
        # Whether the player has said which of the tempo, its half and its double they mean.
        self.told = bool(settings.start_bpm) or settings.fastest_bpm < 2 * settings.slowest_bpm
        self.value = 0.0

    def hear(self, fused: FusedPulse, now_s: float) -> None:
        bpm = fused.pulse.bpm
        if abs(bpm / self._bpm - 1) > _HELD_TEMPO:
            self._since_s = now_s
        self._bpm = bpm
        odds = _ODDS + _BACKING * fused.backing
        odds += _HELD * min(now_s - self._since_s, _LONGEST_HELD_S)
        odds += _SIGMA * math.log(max(fused.sigma_s / _USUAL_SIGMA_S, 1))
        if not self.told:
            odds += _FAST * math.log(max(bpm / _FAST_FROM_BPM, 1)) + _PITCHED * fused.pitched
        self.value = self._most * fused.fit / (1 + math.exp(-odds))

    def tap(self, bpm: float) -> None:
        self._bpm, self._since_s, self.told, self.value = bpm, -math.inf, True, self._most


_LOUDEST_KEPT = 0.99  # from one onset to the next

StreamChords = Iterator[tuple[int, Onset]]  # each with the index of its tracker


class StreamTrackers:
    """A tracker for each stream, and their fused result."""

    def __init__(self, kinds: Sequence[StreamKind], settings: Tempo) -> None:
        # Each stream may carry only part of the rhythm, so their union gets a tracker too.
        self._pooled = len(kinds) > 1 and (settings.tracker, settings.fusion) == (
            "default",
            "confidence",
        )
        self._loudest = [0.0] * len(kinds)
        if self._pooled:
            kinds = [*kinds, "plain"]
        self._trackers: list[Tracker] = [
            ThesisTracker(settings)
            if settings.tracker == "thesis"
            else PatternTracker(each, settings)
            for each in kinds
        ]
        self._chords = [Chords() for _ in kinds]
        self._by_stream: dict[int, Hypotheses] = {}
        self._fuse = InOrder(settings.hold_s) if settings.fusion == "ordered" else by_confidence
        self._hold_s, self._last_s = settings.hold_s, 0.0
        self.metres = metres_of(parse_metre(settings.metre))

    @property
    def due_s(self) -> float:
        return min(chords.due_s for chords in self._chords)

    def hear(self, stream: int, heard: Heard, now_s: float) -> StreamChords:
        """Yields the chords that it shows to be complete."""
        if not isinstance(heard, Onset):
            self._trackers[stream].note(heard)
            return
        if chord := self._chords[stream].add(heard, now_s):
            yield stream, chord
        if self._pooled:
            level, pool = max(heard.levels), len(self._loudest)
            self._loudest[stream] = max(level, _LOUDEST_KEPT * self._loudest[stream], 1e-30)
            pooled = Onset(heard.time_s, (level / self._loudest[stream],))
            if chord := self._chords[pool].add(pooled, now_s):
                yield pool, chord

    def closing(self, now_s: float) -> StreamChords:
        for stream, chords in enumerate(self._chords):
            if chords.due_s <= now_s:
                yield stream, chords.close()

    def track(self, stream: int, chord: Onset, previous: Timeline | None) -> FusedPulse:
        self._by_stream[stream], self._last_s = self._trackers[stream].hear(chord), chord.time_s
        return self._fuse(self._fresh(), previous, chord.time_s)

    def _fresh(self) -> list[Hypotheses]:
        since_s = self._last_s - self._hold_s
        return [each for _, each in sorted(self._by_stream.items()) if each.time_s > since_s]

    def places(self, pulse: Timeline) -> Floats:
        return places_of(self._fresh(), pulse, self.metres, self._last_s)

    def places_in_four(self, pulse: Timeline) -> Floats:
        opinions = [tracker.places_in_four(pulse) for tracker in self._trackers]
        return np.asarray(np.mean(opinions, axis=0))

    def give(self, given: GivenPulse) -> None:
        self._by_stream.clear()
        for tracker in self._trackers:
            tracker.give(given)
