"""Gauss-Newton for a surface, and for where the stick really was at each measurement.

How much the free part may bend, and how steady the hand was, are found along the way by MacKay's
rule: each spread becomes the RMS of the values that the measurements determine.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import KDTree

from radiodrum.calibration.grid import HIGHEST_M, LOWEST_M
from radiodrum.calibration.law import Floats
from radiodrum.fitting.surface import Surface

Mask = NDArray[np.bool_]

# How well a usual hand places a stick: across, on the foam, and in the air.
_ACROSS_M, _ON_FOAM_M, _IN_AIR_M, _IN_AIR_SHARE = 0.005, 0.0007, 0.004, 0.025
# A sweep has no aim. This only keeps each step towards its true place short.
_UNAIMED_M = 0.05
# What no smooth surface explains, as a share of the signal.
_ROUGHNESS = 0.0007
# Student's degrees of freedom: a measurement far from the rest counts for less.
_TAILS = 8.0
# The spreads that are found, and as how many measurements the usual one of each counts.
_FOUND = {"foam": 0.5, "across": 1.0, "balance": 0.5, "air": 1.0, "sticks": 1.0, "mix": 0.5}
_FOUND |= {"own_gain": 1.0, "height": 2.0}
_USUAL_HAND = 0.3
_LONGEST_STEP, _LONGEST_STEP_M = 2.0, 0.04
_SETTLED = 0.1  # in the logarithm of the evidence


@dataclass(frozen=True)
class Measurements:
    sticks: NDArray[np.int64]
    said_m: Floats  # where the stick should have been; in a sweep, x and y are NaN
    amplitudes: Floats
    doubts: Floats  # the RMS noise on each amplitude

    @property
    def swept(self) -> Mask:
        return np.isnan(self.said_m[:, 0])

    def __len__(self) -> int:
        return len(self.sticks)

    def __getitem__(self, rows: Mask) -> "Measurements":
        return Measurements(*(getattr(self, field.name)[rows] for field in fields(self)))


class Solver:
    """After `settle`, the public attributes describe the best surface so far."""

    def __init__(self, surface: Surface, data: Measurements, parameters: Floats | None = None):
        self.surface, self.data = surface, data
        self.parameters = np.zeros(len(surface.groups)) if parameters is None else parameters
        self.spreads = dict.fromkeys(_FOUND, 1.0)
        self.unsteadiness = 1.0  # of the hand, over a usual one's
        self.kept = np.ones(len(data), bool)
        self.places_m = np.where(data.swept[:, None], self._nearest_on_foam(), data.said_m)
        self.log_evidence = -np.inf
        # For each measurement, its chi-square against the surface that the others give.
        self.surprises = np.zeros(len(data))
        self.covariance = np.eye(len(self.parameters))

    def _nearest_on_foam(self) -> Floats:
        x, y = (np.linspace(0, side_m, 25) for side_m in self.surface.size_m)
        foam_m = np.stack(np.meshgrid(x, y, 0), axis=-1).reshape(-1, 3)
        places_m = np.zeros((len(self.data), 3))
        for stick in np.unique(self.data.sticks):
            there = self.surface.amplitudes(self.parameters, foam_m, np.full(len(foam_m), stick))
            own = self.data.sticks == stick
            places_m[own] = foam_m[KDTree(there).query(self.data.amplitudes[own])[1]]
        return places_m

    def widened(self, data: Measurements) -> "Solver":
        """For more measurements, from the surface that has been found so far."""
        return Solver(self.surface, data, self.parameters)

    def settle(self, most_steps: int, *, adapt: bool) -> None:
        for step in range(most_steps):
            before = self.log_evidence
            self._step(adapt=adapt)
            # The evidence is that of the spreads before the step.
            if step and abs(self.log_evidence - before) < _SETTLED:
                return

    def _aim_m(self) -> Floats:
        """For each measurement, the RMS distance along each axis from where it was said to be."""
        z = self.data.said_m[:, 2]
        upward = np.where(z > 0, _IN_AIR_M + _IN_AIR_SHARE * z, _ON_FOAM_M)
        aim_m = self.unsteadiness * np.column_stack([np.full((len(z), 2), _ACROSS_M), upward])
        aim_m[self.data.swept] = _UNAIMED_M, _UNAIMED_M, _ON_FOAM_M
        return np.asarray(aim_m)

    def _step(self, *, adapt: bool) -> None:
        data, aim_m = self.data, self._aim_m()
        said_m = np.where(np.isnan(data.said_m), self.places_m, data.said_m)
        local = self.surface.linearised(self.parameters, self.places_m, data.sticks)

        # A misplaced stick is noise along the slopes, so each measurement is whitened for that.
        by_aim = local.by_place * aim_m[:, None]
        noise = data.doubts**2 + (_ROUGHNESS * data.amplitudes.mean(axis=1, keepdims=True)) ** 2
        root = np.linalg.cholesky(by_aim @ _turned(by_aim) + noise[:, None] * np.eye(4))
        whiten = np.linalg.inv(root)
        missing = data.amplitudes - local.amplitudes
        missing = _times(whiten, missing + _times(local.by_place, self.places_m - said_m))
        slopes, by_aim = whiten @ local.by_parameter, whiten @ by_aim

        squares, freedom = np.square(missing).sum(axis=1), np.where(data.swept, 2, 4)
        looseness = max(float(np.median(squares / freedom)), 1)  # at first, nothing fits
        weights = self.kept * np.minimum((_TAILS + freedom) / (_TAILS + squares / looseness), 1)
        precisions = np.array([self.spreads.get(group, 1) for group in self.surface.groups]) ** -2.0
        rows = np.vstack(slopes * np.sqrt(weights)[:, None, None])
        factor = cho_factor(rows.T @ rows + np.diag(precisions))
        self.covariance = cho_solve(factor, np.eye(len(precisions)))
        pull = np.einsum("nap,na->p", slopes, weights[:, None] * missing)
        step = self.covariance @ (pull - precisions * self.parameters)

        misfit = (_TAILS + freedom) * np.log1p(squares / _TAILS) / 2 + _log_determinant(root)
        self.log_evidence = self.surface.prior.log_odds - float(
            misfit[self.kept].sum()
            + (precisions @ self.parameters**2 - np.log(precisions).sum()) / 2
            + _log_determinant(factor[0])
        )
        step /= max(np.abs(step[self.surface.groups == "prior"]).max() / _LONGEST_STEP, 1)
        self.parameters = self.parameters + step
        left = missing - slopes @ step
        slips = _times(_turned(by_aim), left)  # in units of the aim
        # A sweep's slopes are taken on the foam. At its noisy heights, they would flatten z.
        slips[data.swept, 2] = 0
        self._move(said_m + aim_m * slips)

        aimed = ~data.swept
        leverage = slopes[aimed] @ self.covariance @ _turned(slopes[aimed])
        self.surprises[aimed] = _left_out(left[aimed], leverage, weights[aimed])
        if adapt:
            unexplained = np.eye(4) - weights[aimed, None, None] * leverage
            shown = np.einsum("nai,nab,nbi->n", by_aim[aimed], unexplained, by_aim[aimed])
            self._adapt(
                weights[aimed] @ np.square(slips[aimed]).sum(axis=1), weights[aimed] @ shown
            )

    def _move(self, towards_m: Floats) -> None:
        step_m = np.clip(towards_m - self.places_m, -_LONGEST_STEP_M, _LONGEST_STEP_M)
        # Just past the edges, two places can give the same amplitudes.
        beyond_m = np.where(self.data.swept, 0.003, 0.1)[:, None] * (1, 1, 0)
        low_m, high_m = np.array([(0, 0, LOWEST_M), (*self.surface.size_m, HIGHEST_M)])
        self.places_m = np.clip(self.places_m + step_m, low_m - beyond_m, high_m + beyond_m)

    def _adapt(self, slip_squares: float, slips_shown: float) -> None:
        hand = self.unsteadiness**2 * slip_squares
        self.unsteadiness = float(np.sqrt((hand + _USUAL_HAND) / (slips_shown + _USUAL_HAND)))
        for group, usual in _FOUND.items():
            own = self.surface.groups == group
            shown = np.sum(1 - np.diag(self.covariance)[own] / self.spreads[group] ** 2)
            squares = np.square(self.parameters[own]).sum()
            self.spreads[group] = float(np.sqrt((squares + usual) / (shown + usual)))


def _turned(matrices: Floats) -> Floats:
    return matrices.swapaxes(1, 2)


def _inverses(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrices))


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[:, :, None])[:, :, 0])


def _log_determinant(triangles: Floats) -> Floats:
    return np.asarray(np.log(np.diagonal(triangles, axis1=-2, axis2=-1)).sum(axis=-1))


def _left_out(left: Floats, leverage: Floats, weights: Floats) -> Floats:
    """Each measurement's chi-square, had the fit been made without it."""
    undo = _inverses(np.eye(4) - weights[:, None, None] * leverage)
    missing = _times(undo, left)
    precision = _inverses(np.eye(4) + leverage @ undo)
    return np.asarray(np.sum(missing * _times(precision, missing), axis=1))
