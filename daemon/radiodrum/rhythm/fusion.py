"""Late fusion: from each stream's belief to one pulse, and the confidence in it."""

import math
from collections.abc import Sequence

import numpy as np

from radiodrum.rhythm.belief import Belief, Pulse
from radiodrum.rhythm.particles import Floats

Verdict = tuple[Pulse, float]

# Two pulses agree within about these shares of their period.
_SAME_TEMPO, _SAME_PHASE = 0.03, 0.1
# Streams may be out of phase, as a hand is with its sound, and still agree on the tempo.
_TEMPO_ALONE = 0.3
_FRESH_S = 1.5  # a stream's vote fades over this long after its last onset
_DISSENT = 0.03  # so that no stream has a veto
_LOYALTY = 0.5  # to the pulse that is being sent, in nats


def _agreement(
    beats_s: Floats, periods_s: Floats, others: tuple[Floats, Floats], now_s: float
) -> tuple[Floats, Floats, Floats]:
    """For each pulse and each other: the match in tempo, in phase, and the beats between them."""
    tempo = np.exp(-0.5 * (np.log(periods_s[:, None] / others[1]) / _SAME_TEMPO) ** 2)
    apart = ((now_s - beats_s) / periods_s)[:, None] - (now_s - others[0]) / others[1]
    apart -= np.rint(apart)
    return tempo, np.exp(-0.5 * (apart / _SAME_PHASE) ** 2), apart


def by_confidence(beliefs: Sequence[Belief], previous: Pulse | None, now_s: float) -> Verdict:
    """Every stream votes on every stream's rivals, by how well and how lately it has fitted."""
    weights = np.array([b.fit * math.exp((b.time_s - now_s) / _FRESH_S) + 1e-9 for b in beliefs])
    weights /= weights.max()
    sizes = [len(belief.shares) for belief in beliefs]
    beats_s, periods_s, shares = map(
        np.concatenate, zip(*((b.beats_s, b.periods_s, b.shares) for b in beliefs), strict=True)
    )
    tempo, phase, apart = _agreement(beats_s, periods_s, (beats_s, periods_s), now_s)
    starts = np.cumsum([0, *sizes[:-1]])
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
    # Doubt about the octave or the off-beat lowers the confidence, but never to nothing.
    fits = np.array([belief.fit for belief in beliefs])
    backing = support[winner] @ weights / weights.sum()
    sure = float((fits * np.sqrt(weights)).max() * (0.5 + 0.5 * backing))
    return Pulse(now_s - float(beats % 1) * period_s, period_s), sure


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
                return previous, max(belief.fit for belief in beliefs) / 2
        self._agreed_s = now_s
        return steady[0].best, max(belief.fit for belief in steady)
