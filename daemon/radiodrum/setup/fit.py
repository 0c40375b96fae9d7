"""Fits one stick's law to the amplitudes that were measured at known places."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from msgspec import structs
from numpy.typing import NDArray
from scipy.optimize import least_squares

from radiodrum.calibration.law import Floats, amplitudes
from radiodrum.calibration.model import IDEAL_LAW, StickLaw

# Each parameter: its count, its start and the spread of its prior, and its bounds. The priors
# only hold what the points leave open. `bend` is 1 / exponent; gain and decay are logarithms.
_PARAMETERS = {
    "gain": (4, 0.0, 3.0, -8.0, 8.0),
    "leak": (4, 0.0, 0.05, -1.0, 1.0),
    "x_slope": (4, 0.0, 5.0, -9.0, 9.0),
    "y_slope": (4, 0.0, 5.0, -9.0, 9.0),
    "tilt": (4, 0.0, 0.03, -0.6, 0.6),
    "decay": (1, np.log(10), 2.0, np.log(0.6), np.log(150)),
    "bend": (1, 0.7, 1.0, 0.011, 5.0),
    "blur": (1, 0.0, 0.3, -1.0, 0.95),
    "blur_power": (1, 1.5, 0.7, 0.5, 4.0),
    "edge_loss": (2, 0.0, 0.2, -1.1, 1.1),
}
_COUNTS = [row[0] for row in _PARAMETERS.values()]
_START, _SPREAD, _LOW, _HIGH = np.repeat([row[1:] for row in _PARAMETERS.values()], _COUNTS, 0).T

_GAINS, _SLOPES = slice(0, 4), slice(8, 16)
_CROSS_SLOPE = 0.06

# How well a hand places a stick: across, on the foam, and in the air.
_ACROSS_M, _ON_FOAM_M, _IN_AIR_M, _IN_AIR_SHARE = 0.005, 0.0007, 0.003, 0.03
# A point is wrong if leaving it out lowers chi-square by this much: five sigmas.
_WRONG_CHI_SQUARE = 25.0
_SUSPECTS = 3


@dataclass(frozen=True)
class Points:
    size_m: tuple[float, float]
    places_m: Floats
    amplitudes: Floats
    doubts: Floats  # the RMS noise on each amplitude

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Points":
        return Points(self.size_m, self.places_m[rows], self.amplitudes[rows], self.doubts[rows])


@dataclass(frozen=True)
class Fit:
    law: StickLaw
    errors_m: Floats  # for each point, where the law puts it less where it was said to be
    kept: NDArray[np.bool_]
    plausible: bool  # whether a careful hand and the noise explain the errors of those kept


@dataclass(frozen=True)
class _Solution:
    parameters: Floats
    law: StickLaw
    chi_squares: Floats  # of each point
    total: float  # with the priors'


def fit_law(points: Points) -> Fit:
    """The law that explains most of the points. Up to a quarter may have been held wrongly."""
    kept = np.ones(len(points.places_m), bool)
    best = _solve(points, _solve(points, _first_guess(points)).parameters)
    while kept.sum() > 0.75 * len(kept) + 0.5:
        trials = []
        for suspect in np.flatnonzero(kept)[np.argsort(-best.chi_squares)[:_SUSPECTS]]:
            others = kept & (np.arange(len(kept)) != suspect)
            trials.append((_solve(points[others], best.parameters), others))
        without, others = min(trials, key=lambda trial: trial[0].total)
        # A loose hand raises every point's share, and makes none of them wrong.
        looseness = max(float(np.median(without.chi_squares)) / 2, 1)
        if best.total - without.total < _WRONG_CHI_SQUARE * looseness:
            break
        best, kept = _solve(points[others], without.parameters), others

    # A steady hand, or a jig, deserves more weight against the priors than a usual one.
    freedom = max(best.chi_squares.size * 4 - 20, 4)
    steadiness = float(np.clip(np.sqrt(best.chi_squares.sum() / freedom), 0.1, 1))
    law = _solve(points[kept], best.parameters, steadiness).law
    return Fit(law, _errors_m(law, points), kept, bool(np.median(best.chi_squares) < 30))


def _law(parameters: Floats, level: float) -> StickLaw:
    parts = dict(zip(_PARAMETERS, np.split(parameters, np.cumsum(_COUNTS)[:-1]), strict=True))
    law = copy(IDEAL_LAW)
    values = {
        "gain": tuple((level * np.exp(parts.pop("gain"))).tolist()),
        "decay_per_m": float(np.exp(parts.pop("decay")[0])),
        "exponent": float(1 / parts.pop("bend")[0]),
        **{name: float(parts.pop(name)[0]) for name in ("blur", "blur_power")},
    } | {name: tuple(part.tolist()) for name, part in parts.items()}
    for name, value in values.items():  # a trial law need not pass a finished one's checks
        structs.force_setattr(law, name, value)
    return law


def _first_guess(points: Points) -> Floats:
    """Gains and slopes from the antennas' shares, which hardly depend on height."""
    shares = points.amplitudes / points.amplitudes.mean(axis=1, keepdims=True)
    plane = np.column_stack([np.ones(len(shares)), points.places_m[:, :2] / points.size_m - 0.5])
    centre, along_u, along_v = np.linalg.lstsq(plane, shares)[0]
    centre, guess = np.maximum(centre, 0.01), _START.copy()
    guess[_GAINS], guess[_SLOPES] = np.log(centre), np.ravel([along_u, along_v] / centre)
    return np.asarray(np.clip(guess, _LOW + 1e-6, _HIGH - 1e-6))


def _slopes(law: StickLaw, points: Points, places_m: Floats) -> Floats:
    """How each point's four amplitudes change with a metre along x, y and z."""
    step_m = 1e-4
    here = amplitudes(law, *points.size_m, places_m)
    moved = [amplitudes(law, *points.size_m, places_m + step_m * axis) for axis in np.eye(3)]
    return (np.stack(moved, axis=2) - here[:, :, None]) / step_m


def _whitening(law: StickLaw, points: Points, steadiness: float) -> Floats:
    """Weighs each point by its noise, and by what a slightly misplaced stick would do."""
    z = points.places_m[:, 2]
    upward = np.where(z > 0, _IN_AIR_M + _IN_AIR_SHARE * z, _ON_FOAM_M)
    hand_m = steadiness * np.column_stack([np.full((len(z), 2), _ACROSS_M), upward])
    shifts = _slopes(law, points, points.places_m) * hand_m[:, None, :]
    misfit = 0.01 * steadiness * points.amplitudes.mean(axis=1, keepdims=True)  # of any law
    variances = points.doubts**2 + misfit**2
    covariance = shifts @ shifts.transpose(0, 2, 1) + variances[:, :, None] * np.eye(4)
    return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)))


def _prior_spread(parameters: Floats) -> Floats:
    """On the usual surface each antenna responds along one axis, however it is plugged in.

    Without that, a corner held wrongly could as well be blamed on the opposite one.
    """
    slopes, spread = np.abs(parameters[_SLOPES]).reshape(2, 4), _SPREAD.copy()
    minor = slopes < 0.5 * slopes.max(axis=0)
    if minor.any(axis=0).all():
        spread[_SLOPES][minor.ravel()] = _CROSS_SLOPE
    return np.asarray(spread)


def _solve(points: Points, start: Floats, steadiness: float = 1.0) -> _Solution:
    level = float(points.amplitudes.mean(axis=1).max())
    weights = _whitening(_law(start, level), points, steadiness)
    spread = _prior_spread(start)

    def residuals(parameters: Floats) -> Floats:
        expected = amplitudes(_law(parameters, level), *points.size_m, points.places_m)
        whitened = weights @ (points.amplitudes - expected)[:, :, None]
        return np.concatenate([(parameters - _START) / spread, whitened.ravel()])

    found = least_squares(
        residuals, start, bounds=(_LOW, _HIGH), loss="soft_l1", f_scale=3, ftol=1e-5, max_nfev=60
    )
    chi_squares = np.square(found.fun[len(start) :]).reshape(-1, 4).sum(axis=1)
    return _Solution(found.x, _law(found.x, level), chi_squares, float(found.fun @ found.fun))


def _errors_m(law: StickLaw, points: Points) -> Floats:
    places_m = points.places_m.copy()
    low, high = [-1, -1, -0.03], [points.size_m[0] + 1, points.size_m[1] + 1, 0.8]
    for _ in range(20):  # Gauss-Newton, in steps short enough for a curved law
        missing = points.amplitudes - amplitudes(law, *points.size_m, places_m)
        step_m = (np.linalg.pinv(_slopes(law, points, places_m)) @ missing[:, :, None])[:, :, 0]
        places_m = np.clip(places_m + np.clip(step_m, -0.05, 0.05), low, high)
    return places_m - points.places_m
