"""Late fusion: from each stream's belief to one pulse, and its place in the bar."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from radiodrum.rhythm.belief import Belief, Floats, Ints, Pulse


class Verdict(NamedTuple):
    pulse: Pulse
    fit: float  # from 0 to 1: how much better than chance the onsets are explained
    backing: float  # the share of the belief that is in this pulse
    doubt_s: float = 0.0  # of its next beat
    pitched: bool = False


# Two pulses agree within about these shares of their period.
_SAME_TEMPO, _SAME_PHASE = 0.03, 0.1
# Streams may be out of phase, as a hand is with its sound, and still agree on the tempo.
_TEMPO_ALONE = 0.3
_FRESH_S = 1.5  # a stream's vote fades over this long after its last onset
_DISSENT = 0.03  # so that no stream has a veto
_LOYALTY = 0.5  # to the pulse that is being sent, in nats
# A stream that has only part of the rhythm is too sure of itself. Its odds count for this much.
_AMONG_OTHERS = 0.35


def _agreement(
    beats_s: Floats, periods_s: Floats, others: tuple[Floats, Floats], now_s: float
) -> tuple[Floats, Floats, Floats]:
    """For each pulse and each other: the match in tempo, in phase, and the beats between them."""
    tempo = np.exp(-0.5 * (np.log(periods_s[:, None] / others[1]) / _SAME_TEMPO) ** 2)
    apart = ((now_s - beats_s) / periods_s)[:, None] - (now_s - others[0]) / others[1]
    apart -= np.rint(apart)
    return tempo, np.exp(-0.5 * (apart / _SAME_PHASE) ** 2), apart


def _weight(belief: Belief, now_s: float) -> float:
    return belief.fit * math.exp((belief.time_s - now_s) / _FRESH_S) + 1e-9


def by_confidence(beliefs: Sequence[Belief], previous: Pulse | None, now_s: float) -> Verdict:
    """Every stream votes on every stream's rivals, by how well and how lately it has fitted."""
    weights = np.array([_weight(belief, now_s) for belief in beliefs])
    weights /= weights.max()
    sizes = [len(belief.shares) for belief in beliefs]
    beats_s, periods_s, shares = map(
        np.concatenate, zip(*((b.beats_s, b.periods_s, b.shares) for b in beliefs), strict=True)
    )
    starts = np.cumsum([0, *sizes[:-1]])
    if len(beliefs) > 1:
        shares **= _AMONG_OTHERS
        shares /= np.repeat(np.add.reduceat(shares, starts), sizes)
    tempo, phase, apart = _agreement(beats_s, periods_s, (beats_s, periods_s), now_s)
    support = np.add.reduceat(
        shares * tempo * (_TEMPO_ALONE + (1 - _TEMPO_ALONE) * phase), starts, axis=1
    )
    votes = np.log(_DISSENT + support) @ weights
    if previous:
        held = np.array([previous.beat_s]), np.array([previous.period_s])
        same_tempo, same_phase, _ = _agreement(beats_s, periods_s, held, now_s)
        votes += _LOYALTY * (same_tempo * same_phase)[:, 0]
    winner = int(votes.argmax())

    agreeing = shares * np.repeat(weights, sizes) * tempo[winner] * phase[winner] + 1e-300
    agreeing /= agreeing.sum()
    period_s = float(periods_s @ agreeing)
    beats = (now_s - beats_s[winner]) / periods_s[winner] - apart[winner] @ agreeing
    fits = np.array([belief.fit for belief in beliefs]) * np.sqrt(weights)
    fittest = beliefs[fits.argmax()]
    return Verdict(
        Pulse(now_s - float(beats % 1) * period_s, period_s),
        float(fits.max()),
        float(support[winner] @ weights / weights.sum()),
        fittest.doubt_s,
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

    def __call__(self, beliefs: Sequence[Belief], previous: Pulse | None, now_s: float) -> Verdict:
        if previous is None or now_s - self._agreed_s > self._hold_s:
            steady = list(beliefs)
        else:
            steady = [b for b in beliefs if abs(b.best.bpm - previous.bpm) < self._JUMP_BPM]
            if not steady:
                return Verdict(previous, max(belief.fit for belief in beliefs), 0.0)
        self._agreed_s = now_s
        return Verdict(steady[0].best, max(belief.fit for belief in steady), 1.0)


def places_of(
    beliefs: Sequence[Belief], pulse: Pulse, metres: Sequence[int], now_s: float
) -> Floats:
    """The chance that the pulse's beat is at each place of each metre, by the rivals like it."""
    total = np.zeros(sum(metres))
    for belief in beliefs:
        if belief.places is None:
            continue
        own = np.array([pulse.beat_s]), np.array([pulse.period_s])
        tempo, phase, _ = _agreement(belief.beats_s, belief.periods_s, own, now_s)
        weights = belief.shares * np.sqrt(tempo * phase)[:, 0] * _weight(belief, now_s)
        later = np.rint((pulse.beat_s - belief.beats_s) / belief.periods_s).astype(int)
        for beats in set(later.tolist()):
            total += ((weights * (later == beats)) @ belief.places)[_earlier(tuple(metres), beats)]
    return total / (float(total.sum()) + 1e-12)


@lru_cache(maxsize=256)
def _earlier(metres: tuple[int, ...], beats: int) -> Ints:
    """For each place, the one so many beats before it."""
    firsts = np.cumsum([0, *metres[:-1]])
    return np.array(
        [f + (b - beats) % m for f, m in zip(firsts, metres, strict=True) for b in range(m)]
    )
