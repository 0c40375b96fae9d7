"""Gauss-Newton for a surface, and for where the stick really was at each measurement.

The standard deviations of the surface's correction and of the player's aim are estimated along the
way by MacKay's rule: each becomes the RMS of the values that the measurements determine.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import KDTree

from radiodrum.calibration.grid import HIGHEST_M, LOWEST_M, Floats
from radiodrum.fitting.surface import Surface

Mask = NDArray[np.bool_]

# The RMS error of a usual player's aim: sideways, and in height on the foam and in the air.
_ACROSS_M, _ON_FOAM_M, _IN_AIR_M, _IN_AIR_SHARE = 0.005, 0.0007, 0.004, 0.025
# A sweep's x and y are unknown. This loose prior only limits how far one step moves them.
_UNAIMED_M = 0.05
# What no smooth surface explains, as a share of the signal.
_ROUGHNESS = 0.0007
# Student's degrees of freedom: a measurement far from the rest counts for less.
_STUDENT_DOF = 8.0
# The groups whose standard deviation is estimated, and how many measurements its prior is worth.
_ESTIMATED = {"foam": 0.5, "across": 1.0, "balance": 0.5, "air": 1.0, "sticks": 1.0, "mix": 0.5}
_ESTIMATED |= {"own_gain": 1.0, "height": 2.0}
_AIM_PRIOR_COUNT = 0.3
_LONGEST_STEP, _LONGEST_STEP_M = 2.0, 0.04
_CONVERGED = 0.1  # in the logarithm of the evidence


@dataclass(frozen=True)
class Measurements:
    sticks: NDArray[np.int64]
    nominal_m: Floats  # where the stick should have been; in a sweep, x and y are NaN
    amplitudes: Floats
    standard_errors: Floats  # of each amplitude

    @property
    def swept(self) -> Mask:
        return np.isnan(self.nominal_m[:, 0])

    def __len__(self) -> int:
        return len(self.sticks)

    def __getitem__(self, rows: Mask) -> "Measurements":
        return Measurements(*(getattr(self, field.name)[rows] for field in fields(self)))


class Solver:
    """After `iterate`, the public attributes describe the best surface so far."""

    def __init__(self, surface: Surface, data: Measurements, parameters: Floats | None = None):
        self.surface, self.data = surface, data
        self.parameters = np.zeros(len(surface.groups)) if parameters is None else parameters
        self.sigmas = dict.fromkeys(_ESTIMATED, 1.0)
        self.aim_error_ratio = 1.0  # the player's error of aim, over a usual player's
        self.kept = np.ones(len(data), bool)
        self.places_m = np.where(data.swept[:, None], self._nearest_on_foam(), data.nominal_m)
        self.log_evidence = -np.inf
        # For each measurement, its chi-square against the surface that the others give.
        self.chi_squares = np.zeros(len(data))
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

    def with_data(self, data: Measurements) -> "Solver":
        """A solver for more measurements, which starts from the surface found so far."""
        return Solver(self.surface, data, self.parameters)

    def iterate(self, most_steps: int, *, adapt: bool) -> None:
        for step in range(most_steps):
            before = self.log_evidence
            self._step(adapt=adapt)
            # The evidence is that of the standard deviations before the step.
            if step and abs(self.log_evidence - before) < _CONVERGED:
                return

    def _aim_sigmas_m(self) -> Floats:
        """For each measurement, the expected RMS error of its nominal place along each axis."""
        z = self.data.nominal_m[:, 2]
        upward = np.where(z > 0, _IN_AIR_M + _IN_AIR_SHARE * z, _ON_FOAM_M)
        sigmas_m = self.aim_error_ratio * np.column_stack([np.full((len(z), 2), _ACROSS_M), upward])
        sigmas_m[self.data.swept] = _UNAIMED_M, _UNAIMED_M, _ON_FOAM_M
        return np.asarray(sigmas_m)

    def _step(self, *, adapt: bool) -> None:
        data, sigmas_m = self.data, self._aim_sigmas_m()
        nominal_m = np.where(np.isnan(data.nominal_m), self.places_m, data.nominal_m)
        local = self.surface.linearised(self.parameters, self.places_m, data.sticks)

        # A misplaced stick is noise along the slopes, so each measurement is whitened for that.
        by_aim = local.by_place * sigmas_m[:, None]
        roughness = _ROUGHNESS * data.amplitudes.mean(axis=1, keepdims=True)
        noise = data.standard_errors**2 + roughness**2
        root = np.linalg.cholesky(by_aim @ _transposed(by_aim) + noise[:, None] * np.eye(4))
        whiten = np.linalg.inv(root)
        residuals = data.amplitudes - local.amplitudes
        residuals = _matvec(whiten, residuals + _matvec(local.by_place, self.places_m - nominal_m))
        slopes, by_aim = whiten @ local.by_parameter, whiten @ by_aim

        squares, dof = np.square(residuals).sum(axis=1), np.where(data.swept, 2, 4)
        scale = max(float(np.median(squares / dof)), 1)  # at first, all are outliers
        weights = self.kept * np.minimum((_STUDENT_DOF + dof) / (_STUDENT_DOF + squares / scale), 1)
        precisions = np.array([self.sigmas.get(group, 1) for group in self.surface.groups]) ** -2.0
        rows = np.vstack(slopes * np.sqrt(weights)[:, None, None])
        factor = cho_factor(rows.T @ rows + np.diag(precisions))
        self.covariance = cho_solve(factor, np.eye(len(precisions)))
        gradient = np.einsum("nap,na->p", slopes, weights[:, None] * residuals)
        step = self.covariance @ (gradient - precisions * self.parameters)

        misfit = (_STUDENT_DOF + dof) * np.log1p(squares / _STUDENT_DOF) / 2
        misfit += _log_determinant(root)
        self.log_evidence = self.surface.prior.log_odds - float(
            misfit[self.kept].sum()
            + (precisions @ self.parameters**2 - np.log(precisions).sum()) / 2
            + _log_determinant(factor[0])
        )
        step /= max(np.abs(step[self.surface.groups == "prior"]).max() / _LONGEST_STEP, 1)
        self.parameters = self.parameters + step
        remaining = residuals - slopes @ step
        aim_errors = _matvec(_transposed(by_aim), remaining)  # in standard deviations
        # A sweep stays at z = 0: slopes taken at its noisy heights would bias the scale of z.
        aim_errors[data.swept, 2] = 0
        self._move(nominal_m + sigmas_m * aim_errors)

        aimed = ~data.swept
        leverage = slopes[aimed] @ self.covariance @ _transposed(slopes[aimed])
        self.chi_squares[aimed] = _leave_one_out(remaining[aimed], leverage, weights[aimed])
        if adapt:
            unexplained = np.eye(4) - weights[aimed, None, None] * leverage
            determined = np.einsum("nai,nab,nbi->n", by_aim[aimed], unexplained, by_aim[aimed])
            aim_squares = weights[aimed] @ np.square(aim_errors[aimed]).sum(axis=1)
            self._estimate_sigmas(aim_squares, weights[aimed] @ determined)

    def _move(self, towards_m: Floats) -> None:
        step_m = np.clip(towards_m - self.places_m, -_LONGEST_STEP_M, _LONGEST_STEP_M)
        # Just past the edges, two places can give the same amplitudes.
        beyond_m = np.where(self.data.swept, 0.003, 0.1)[:, None] * (1, 1, 0)
        low_m, high_m = np.array([(0, 0, LOWEST_M), (*self.surface.size_m, HIGHEST_M)])
        self.places_m = np.clip(self.places_m + step_m, low_m - beyond_m, high_m + beyond_m)

    def _estimate_sigmas(self, aim_squares: float, aims_determined: float) -> None:
        squares = self.aim_error_ratio**2 * aim_squares
        self.aim_error_ratio = _mackay(squares, aims_determined, _AIM_PRIOR_COUNT)
        for group, count in _ESTIMATED.items():
            own = self.surface.groups == group
            determined = np.sum(1 - np.diag(self.covariance)[own] / self.sigmas[group] ** 2)
            squares = np.square(self.parameters[own]).sum()
            self.sigmas[group] = _mackay(squares, determined, count)


def _mackay(squares: float, determined: float, prior_count: float) -> float:
    """The RMS of the determined values, with `prior_count` more values of 1."""
    return float(np.sqrt((squares + prior_count) / (determined + prior_count)))


def _transposed(matrices: Floats) -> Floats:
    return matrices.swapaxes(1, 2)


def _matvec(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[:, :, None])[:, :, 0])


def _log_determinant(triangles: Floats) -> Floats:
    return np.asarray(np.log(np.diagonal(triangles, axis1=-2, axis2=-1)).sum(axis=-1))


def _leave_one_out(remaining: Floats, leverage: Floats, weights: Floats) -> Floats:
    """Each measurement's chi-square, had the fit been made without it."""
    inflation = np.asarray(np.linalg.inv(np.eye(4) - weights[:, None, None] * leverage))
    residuals = _matvec(inflation, remaining)
    precision = np.asarray(np.linalg.inv(np.eye(4) + leverage @ inflation))
    return np.asarray(np.sum(residuals * _matvec(precision, residuals), axis=1))
