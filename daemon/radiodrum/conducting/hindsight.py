"""Compares past predictions with the beats that came, to correct the next and say how sure it is.

No hand moves as the model does, so at each stage of a stroke the model errs in much the same way
every time. A line fitted for each stage takes that out, and finds how far to trust the bar's
rhythm over the model.
"""

import math
from collections import deque

import numpy as np

from radiodrum.conducting.resampling import Floats

NEAR_S = 0.07  # confidence is the chance that the beat comes this close to its prediction

_STAGES = np.linspace(0, 1, 11)  # shares of a stroke
_EARLY = _STAGES < 0.45  # here only a hand with a pulse can be predicted
_FEWEST, _MOST = 3, 20  # strokes that are learnt from
_FITTED = 2  # numbers in a line, each of which uses up one stroke's evidence
_MOST_ERROR = 0.2  # as a share of a stroke: more is a change of tempo, and no habit
_RIDGE = 0.005  # a trust in the bar must be borne out by disagreements of a few per cent
# A correction takes no more than this share of the time left, and this long, so that a habit alone
# never brings on a beat that the model sees far off.
_MOST_HASTE, _LEAST_HASTE_S = 0.4, 0.02
_SHORTEST_S = 0.2  # no stroke is taken to be shorter
_DOUBT = 4.0  # an estimate is halved where its square is this many times its variance
_MOST_NOTES = 400  # a stroke with more predictions was held, and teaches nothing
# The share of predictions that came true: at first, and how far each stroke moves it.
_FIRST_RECORD, _RECORD_GAIN = 0.4, 0.25
# Log-odds: a constant, and weights for the cloud's agreement, the record at this stage and early in
# a stroke, and the irregularity. Fitted to simulated patterns and aimless waving.
_ODDS = 1.79, 0.43, 0.19, 0.30, -1.80
_SUREST = 0.98  # no one sign is taken to be surer
_REGULAR = 0.1  # gaps that differ by less than this share are as good as even


def _log_odds(chance: float) -> float:
    chance = min(max(chance, 1 - _SUREST), _SUREST)
    return math.log(chance / (1 - chance))


def _if_sure(estimates: Floats, variances: Floats) -> Floats:
    """Shrinks towards 0 the estimates that chance could have given."""
    return estimates**3 / (estimates**2 + _DOUBT * variances + 1e-12)


class HandHindsight:
    def __init__(self, *, correcting: bool = True) -> None:
        self._correcting = correcting
        self._notes: list[tuple[float, ...]] = []
        self._strokes: deque[Floats] = deque(maxlen=_MOST)
        self._bias, self._trust = np.zeros((2, len(_STAGES)))
        self._record = np.full(len(_STAGES), _FIRST_RECORD)

    def predict(
        self,
        now_s: float,
        last_s: float,
        next_s: float,
        gap_s: float | None,
        agreement: float,
        irregularity: float,
    ) -> tuple[float, float]:
        """The model's `next_s` corrected, and the confidence in it.

        The stroke began at `last_s`, and the bar says that it lasts `gap_s`. `agreement` is the
        share of the cloud that is near `next_s`, and `irregularity` that by which gaps have been
        unlike the bar's.
        """
        length_s = max(next_s - last_s, _SHORTEST_S)
        stage = min((now_s - last_s) / length_s, 1)
        excess = min(max(1 - (gap_s or length_s) / length_s, -_MOST_ERROR), _MOST_ERROR)
        error = np.interp(stage, _STAGES, self._bias + self._trust * excess)
        most_s = _MOST_HASTE * max(next_s - now_s, 0) + _LEAST_HASTE_S
        corrected_s = next_s - min(float(error) * length_s, most_s)
        if len(self._notes) < _MOST_NOTES:
            self._notes.append((stage, next_s, length_s, excess, corrected_s))

        chances = agreement, np.interp(stage, _STAGES, self._record), self._record[_EARLY].mean()
        signs = 1, *map(_log_odds, chances), math.log1p(irregularity / _REGULAR)
        odds = sum(weight * sign for weight, sign in zip(_ODDS, signs, strict=True))
        return corrected_s, 1 / (1 + math.exp(-odds))

    def begin(self) -> None:
        """After a pause the hand has its habits still, but may take any tempo."""
        self._notes, self._record = [], np.minimum(self._record, _FIRST_RECORD)

    def end_stroke(self) -> Floats:
        """The predictions since the last call, for `learn` once their beat's time is known."""
        notes, self._notes = self._notes, []
        return np.array(sorted(notes))

    def learn(self, notes: Floats, beat_s: float) -> None:
        if not 0 < len(notes) < _MOST_NOTES:
            return
        stage, next_s, length_s, excess, corrected_s = notes.T
        was_near = np.abs(np.interp(_STAGES, stage, corrected_s - beat_s)) < NEAR_S
        self._record += _RECORD_GAIN * (was_near - self._record)
        error = ((next_s - beat_s) / length_s).clip(-_MOST_ERROR, _MOST_ERROR)
        self._strokes.append(np.array([np.interp(_STAGES, stage, row) for row in (error, excess)]))
        if (count := len(self._strokes)) < _FEWEST or not self._correcting:
            return
        errors, excesses = np.stack(self._strokes, axis=1)
        centred = excesses - excesses.mean(axis=0)
        power = (centred**2).sum(axis=0) + _RIDGE
        slope = ((centred * errors).sum(axis=0) / power).clip(0, 1)
        self._trust = _if_sure(slope, (errors - slope * excesses).var(axis=0, ddof=_FITTED) / power)
        rest = errors - self._trust * excesses
        self._bias = _if_sure(np.median(rest, axis=0), rest.var(axis=0) / (count - _FITTED))
