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
_EARLY = 5  # in the first so many stages, only a hand with a pulse can be predicted
_FEWEST, _MOST = 3, 20  # strokes that are learnt from
_FITTED = 2  # numbers in a line, each of which uses up one stroke's evidence
_MOST_ERROR = 0.2  # as a share of a stroke: a larger error is a change of tempo
_RIDGE = 0.005  # the bar is trusted only if it has differed from the model by a few per cent
# A correction takes no more than this share of the time left, and this long, so that it alone
# never brings on a beat that the model sees far off.
_MOST_HASTE, _LEAST_HASTE_S = 0.4, 0.02
_SHORTEST_S = 0.2  # no stroke is taken to be shorter
_SHRINKAGE = 4.0  # an estimate is halved where its square is this many times its variance
_MOST_PREDICTIONS = 400  # a stroke with more predictions was held, and teaches nothing
# The share of predictions that came true: at first, and how far each stroke moves it.
_FIRST_HIT_RATE, _HIT_RATE_GAIN = 0.4, 0.25
# Log-odds: a constant, and weights for the cloud's agreement, the hit rate at this stage and
# early in a stroke, and the irregularity. Fitted to simulated patterns and aimless waving.
_ODDS = 1.79, 0.43, 0.19, 0.30, -1.80
_SUREST = 0.98  # each chance is limited to this
_REGULAR = 0.1  # gaps that differ by less than this share are as good as even


def _log_odds(chance: float) -> float:
    chance = min(max(chance, 1 - _SUREST), _SUREST)
    return math.log(chance / (1 - chance))


def _at_stage(values: list[float], stage: float) -> float:
    """Interpolates between the values at `_STAGES`. For one number, np.interp is far slower."""
    place = max(stage, 0) * (len(values) - 1)
    below = min(int(place), len(values) - 2)
    return values[below] + (place - below) * (values[below + 1] - values[below])


def _shrunk(estimates: Floats, variances: Floats) -> Floats:
    """Shrinks towards 0 the estimates that chance could have given."""
    return estimates**3 / (estimates**2 + _SHRINKAGE * variances + 1e-12)


class PredictionCorrector:
    def __init__(self, *, correcting: bool = True) -> None:
        self._correcting = correcting
        self._made: list[tuple[float, ...]] = []
        self._strokes: deque[Floats] = deque(maxlen=_MOST)
        self._bias = self._trust = [0.0] * len(_STAGES)
        self._hit_rate = [_FIRST_HIT_RATE] * len(_STAGES)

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
        error = _at_stage(self._bias, stage) + _at_stage(self._trust, stage) * excess
        most_s = _MOST_HASTE * max(next_s - now_s, 0) + _LEAST_HASTE_S
        corrected_s = next_s - min(error * length_s, most_s)
        if len(self._made) < _MOST_PREDICTIONS:
            self._made.append((stage, next_s, length_s, excess, corrected_s))

        chances = agreement, _at_stage(self._hit_rate, stage), sum(self._hit_rate[:_EARLY]) / _EARLY
        signs = 1, *map(_log_odds, chances), math.log1p(irregularity / _REGULAR)
        odds = sum(weight * sign for weight, sign in zip(_ODDS, signs, strict=True))
        return corrected_s, 1 / (1 + math.exp(-odds))

    def begin(self) -> None:
        """After a pause the corrections still hold, but the hand may take any tempo."""
        self._made, self._hit_rate = [], np.minimum(self._hit_rate, _FIRST_HIT_RATE).tolist()

    def end_stroke(self) -> Floats:
        """The predictions since the last call, for `learn` once their beat's time is known."""
        made, self._made = self._made, []
        return np.array(sorted(made))

    def learn(self, made: Floats, beat_s: float) -> None:
        if not 0 < len(made) < _MOST_PREDICTIONS:
            return
        stage, next_s, length_s, excess, corrected_s = made.T
        was_near = np.abs(np.interp(_STAGES, stage, corrected_s - beat_s)) < NEAR_S
        hit_rate = np.array(self._hit_rate)
        self._hit_rate = (hit_rate + _HIT_RATE_GAIN * (was_near - hit_rate)).tolist()
        error = ((next_s - beat_s) / length_s).clip(-_MOST_ERROR, _MOST_ERROR)
        self._strokes.append(np.array([np.interp(_STAGES, stage, row) for row in (error, excess)]))
        if (count := len(self._strokes)) < _FEWEST or not self._correcting:
            return
        errors, excesses = np.stack(self._strokes, axis=1)
        centred = excesses - excesses.mean(axis=0)
        power = (centred**2).sum(axis=0) + _RIDGE
        slope = ((centred * errors).sum(axis=0) / power).clip(0, 1)
        trust = _shrunk(slope, (errors - slope * excesses).var(axis=0, ddof=_FITTED) / power)
        rest = errors - trust * excesses
        bias = _shrunk(np.median(rest, axis=0), rest.var(axis=0) / (count - _FITTED))
        self._bias, self._trust = bias.tolist(), trust.tolist()
