"""Fits a surface, and the stick's true place at each measurement, by Gauss-Newton.

`fit_surface` chooses a prior, leaves out the outliers, and says how well the rest fits. The two
sticks play one plate, so they are fitted together. The standard deviations of the surface's
correction and of the player's aim are estimated along the way by MacKay's rule: each becomes the
RMS of the values that the measurements determine.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import KDTree

from radiodrum.calibration.grid import HIGHEST_M, LOWEST_M, Floats, Size
from radiodrum.events import STICKS
from radiodrum.fitting.priors import PRIORS, Prior, find_wiring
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


# ---- The whole fit ----

LOW_M = 0.02  # a point up to this high counts as on the foam
# A point is an outlier if it lies five standard deviations from the fit of the others.
_OUTLIER_CHI_SQUARE = 25.0
_MOST_OUTLIER_SHARE = 0.25
# The points alone give the foam's height to within this, so a sweep that is higher was lifted.
_SWEPT_WITHIN_M = 0.007


@dataclass(frozen=True)
class Fit:
    surface: Surface
    parameters: Floats
    kept: Mask
    places_m: Floats  # for each measurement, where the surface puts it
    unexplained: Floats  # and the share of its amplitudes that no place can give
    correction_m: float  # its RMS over the space that is played in
    aim_error_ratio: float  # the player's error of aim, over a usual player's
    foam_sigmas_m: tuple[float, ...]  # for each stick, the standard error of the foam's height

    def amplitudes(self, stick: int, places_m: Floats) -> Floats:
        return self.surface.amplitudes(self.parameters, places_m, np.full(len(places_m), stick))


def fit_surface(data: Measurements, size_m: Size) -> Fit:
    # The points come first: a sweep alone could converge to any place.
    solvers = [_from_points(prior, data, size_m) for prior in PRIORS]
    on_foam = _on_foam(_best(solvers).with_data(data))
    solvers = [solver.with_data(data) for solver in solvers]
    for solver in solvers:
        solver.kept = on_foam.copy()
        solver.iterate(2, adapt=False)
        solver.iterate(5, adapt=True)

    solver = _best(solvers)
    solver.iterate(12, adapt=True)
    aimed = ~data.swept
    while np.sum(aimed & ~solver.kept) + 1 <= _MOST_OUTLIER_SHARE * aimed.sum():
        chi_squares = solver.chi_squares * solver.kept
        if chi_squares.max() < _OUTLIER_CHI_SQUARE:
            break
        solver.kept[chi_squares.argmax()] = False
        solver.iterate(8, adapt=True)

    places_m, unexplained = _located(solver)
    played_m = _grid_over(size_m, (0, 0.08, 0.16))
    first_stick = np.ones(len(played_m), int)
    correction = solver.surface.corrections(solver.parameters, played_m, first_stick)
    return Fit(
        solver.surface,
        solver.parameters,
        solver.kept,
        places_m,
        unexplained,
        correction_m=float(np.sqrt(np.square(correction[:, :3]).sum(axis=1).mean())),
        aim_error_ratio=solver.aim_error_ratio,
        foam_sigmas_m=tuple(_foam_sigma_m(solver, stick) for stick in STICKS),
    )


def _best(solvers: list[Solver]) -> Solver:
    return max(solvers, key=lambda solver: solver.log_evidence)


def _from_points(prior: Prior, data: Measurements, size_m: Size) -> Solver:
    points = data[~data.swept]
    low = points[points.nominal_m[:, 2] <= LOW_M]
    wiring = find_wiring(low.nominal_m[:, :2] / size_m - 0.5, low.amplitudes)
    levels = [low.amplitudes[low.sticks == s].mean() if s in low.sticks else 1 for s in STICKS]
    solver = Solver(Surface(prior, wiring, size_m, np.array(levels)), points)
    solver.iterate(6, adapt=False)
    return solver


def _on_foam(solver: Solver) -> Mask:
    """False for a moment of a sweep with the stick lifted, and for all of one made in the air."""
    data, heights_m = solver.data, _located(solver)[0][:, 2]
    touching = ~data.swept
    for stick in np.unique(data.sticks[data.swept]):
        own = data.swept & (data.sticks == stick)
        if abs(usual_m := np.quantile(heights_m[own], 1 / 3)) < _SWEPT_WITHIN_M:
            touching |= own & (heights_m < usual_m + _SWEPT_WITHIN_M)
    return touching


def _located(solver: Solver) -> tuple[Floats, Floats]:
    """The place that best fits each measurement's amplitudes, and their relative residual."""
    surface, data, places_m = solver.surface, solver.data, solver.places_m
    low_m, high_m = (-0.01, -0.01, LOWEST_M), (*np.add(surface.size_m, 0.01), HIGHEST_M)
    for _ in range(10):  # Gauss-Newton, in steps short enough for a curved field
        residuals = data.amplitudes - surface.amplitudes(solver.parameters, places_m, data.sticks)
        slopes = surface.slopes(solver.parameters, places_m, data.sticks)
        step_m = (np.linalg.pinv(slopes, 1e-3) @ residuals[:, :, None])[:, :, 0]
        places_m = np.clip(places_m + np.clip(step_m, -0.05, 0.05), low_m, high_m)
    return places_m, np.linalg.norm(residuals, axis=1) / np.linalg.norm(data.amplitudes, axis=1)


def _grid_over(size_m: Size, heights_m: tuple[float, ...]) -> Floats:
    x, y = (np.linspace(0.07, 0.93, 7) * side_m for side_m in size_m)
    return np.stack(np.meshgrid(x, y, heights_m), axis=-1).reshape(-1, 3)


def _foam_sigma_m(solver: Solver, stick: int) -> float:
    foam_m = _grid_over(solver.surface.size_m, (0,))
    local = solver.surface.linearised(solver.parameters, foam_m, np.full(len(foam_m), stick))
    height = (np.linalg.pinv(local.by_place) @ local.by_parameter)[:, 2]
    return float(np.sqrt(np.mean(np.sum(height @ solver.covariance * height, axis=1))))
