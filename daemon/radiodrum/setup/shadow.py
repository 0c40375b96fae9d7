"""Measures the sticks' shadows on each other, from the calibration's paired steps.

One stick lies still while the other moves. The fit looks for the shape of the player's arms and
sticks under which the still stick seems to move least, so the step needs no aim.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from radiodrum._core import lib
from radiodrum.calibration.grid import Floats
from radiodrum.calibration.model import SHAPE_SPREADS, USUAL_SHADOW, MapCalibration, Shadow
from radiodrum.engine.tuning import core_tuning, locate_both
from radiodrum.settings.schema import Settings
from radiodrum.setup.carrier import Pair, amplitudes_of
from radiodrum.setup.report import Report
from radiodrum.setup.targets import Target

_USUAL = np.array(USUAL_SHADOW.shape)
_SIGMAS = np.array(SHAPE_SPREADS)
_BOUND = 3.5  # on each parameter, in standard deviations
_STEP = 0.02  # of a finite difference; it is large because the core works in single precision
# Standard deviations: of the model's error besides the noise, and of a resting tip's height.
_MODEL_ERROR_M, _RESTING_M = 0.0004, 0.001
# A step is left out if the still stick's height, or its scatter beyond noise, is above these.
_OFF_THE_FOAM_M, _MOST_SCATTER_M = 0.012, 0.005
# The moving stick must come this near, and its distance must vary by this much.
_NEAR_M, _VARIED_M = 0.12, 0.03


@dataclass(frozen=True)
class _Step:
    target: Target
    tuning: Any
    amplitudes: Floats  # by moment, stick and antenna

    def places_m(self, shape: Floats) -> tuple[Floats, Floats]:
        """Of the still stick, and of the other."""
        both = locate_both(self.tuning, shape.tolist(), self.amplitudes).astype(float)
        return both[:, self.target.stick - 1], both[:, self.target.moving_stick - 1]

    def noise_m(self) -> Floats:
        """Along each axis. A second difference has little movement, and six times the variance."""
        return np.asarray(np.diff(self.places_m(_USUAL)[0], 2, axis=0).std(axis=0) / np.sqrt(6))

    def scatter_m(self, shape: Floats) -> float:
        """The RMS distance of the still stick from its mean place."""
        return float(np.linalg.norm(self.places_m(shape)[0].std(axis=0)))

    def fault(self, shape: Floats) -> str:
        still_m, other_m = self.places_m(shape)
        apart_m, other = np.linalg.norm(other_m - still_m, axis=1), self.target.moving_stick
        if not self.scatter_m(shape) < np.hypot(_MOST_SCATTER_M, np.linalg.norm(self.noise_m())):
            return "it did not lie still"
        if abs(still_m[:, 2].mean()) > _OFF_THE_FOAM_M:
            return "it was not on the foam"
        if apart_m.min() > _NEAR_M or np.ptp(apart_m) < _VARIED_M:
            return f"stick {other} did not move close round it"
        return ""


def fit_shadow(
    pairs: Sequence[tuple[Target, Pair]],
    calibration: MapCalibration,
    settings: Settings,
    report: Report,
) -> Shadow | None:
    """None if no step can be used."""
    tuning, steps = core_tuning(settings, calibration), []
    for target, pair in pairs:
        if not all(stick.carrier_hz for stick in calibration.sticks.both):
            report.warnings.append(
                f"{target}: it needs the points of both sticks, and was not used."
            )
        elif pair.audible:
            amplitudes = np.stack([amplitudes_of(sweep.phasors) for sweep in pair.sweeps], axis=1)
            steps.append(_Step(target, tuning, amplitudes))
        else:
            report.leave_out(target, "a carrier was too faint to measure")
    while steps:
        shape = _best_shape(steps)
        if not (faulty := [step for step in steps if step.fault(shape)]):
            _describe(report, steps, shape)
            return Shadow.of_shape(shape)
        worst = max(faulty, key=lambda step: step.scatter_m(shape))  # it may have misled the rest
        report.leave_out(worst.target, worst.fault(shape))
        steps = [step for step in steps if step is not worst]
    return None


def _best_shape(steps: Sequence[_Step]) -> Floats:
    """Stick 1 may be in either hand, and a surface may show no shadow at all."""
    sigmas_m = [np.hypot(step.noise_m(), _MODEL_ERROR_M) for step in steps]
    strength = lib.RD_STRENGTH

    def fitted(usual: Floats) -> tuple[float, Floats]:
        def residuals(offsets: Floats) -> Floats:
            parts = [offsets]
            for step, sigma_m in zip(steps, sigmas_m, strict=True):
                still_m = step.places_m(usual + _SIGMAS * offsets)[0]
                mean_m = still_m.mean(axis=0)
                parts += [((still_m - mean_m) / sigma_m).ravel(), mean_m[2:] / _RESTING_M]
            return np.concatenate(parts)

        def slopes(offsets: Floats) -> Floats:
            nudged = [residuals(offsets + step) for step in _STEP * np.eye(len(offsets))]
            return np.asarray((nudged - residuals(offsets)).T / _STEP)

        bounds = np.outer((-_BOUND, _BOUND), np.ones(len(usual)))
        bounds[:, strength] = (np.array([0, 1]) - usual[strength]) / _SIGMAS[strength]
        start = np.clip(0 * usual, bounds[0] + _STEP, bounds[1] - _STEP)
        best = least_squares(residuals, start, slopes, bounds, loss="soft_l1", f_scale=3, ftol=1e-3)
        shape = usual + _SIGMAS * best.x
        shape[strength] = max(shape[strength], 0)  # rounding can cross the bound
        return best.cost, shape

    starts = np.tile(_USUAL, (3, 1))
    starts[1, lib.RD_ELBOW] *= -1
    starts[2, strength] = 0
    return min(map(fitted, starts), key=lambda fit: fit[0])[1]


def _describe(report: Report, steps: Sequence[_Step], shape: Floats) -> None:
    report.residuals.append("the sticks' shadows:")
    for step in steps:
        before_mm, after_mm = (1000 * step.scatter_m(s) for s in (np.r_[0, shape[1:]], shape))
        report.residuals.append(
            f"  stick {step.target.moving_stick} seemed to move stick {step.target.stick} by "
            f"{before_mm:.1f} mm RMS; {after_mm:.1f} mm is left, with the noise"
        )
