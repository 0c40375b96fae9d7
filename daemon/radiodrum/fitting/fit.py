"""Chooses a prior, leaves out the outliers, and says how well the rest fits.

The two sticks play one plate, so they are fitted together.
"""

from dataclasses import dataclass

import numpy as np

from radiodrum.calibration.grid import HIGHEST_M, LOWEST_M, Floats, Size
from radiodrum.events import STICKS
from radiodrum.fitting.priors import PRIORS, Prior, find_wiring
from radiodrum.fitting.solver import Mask, Measurements, Solver
from radiodrum.fitting.surface import Surface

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
