"""What a calibration tells the player: how well it fits, and the likely cause where it does not.

A badly aimed stick still gives four levels that belong to some place, and a sweep needs no aim. So
levels that fit no place, and a sweep that is not flat, show a fault in the map. Points that lie far
from their marks show a fault in the player's aim.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from radiodrum.calibration.grid import Floats
from radiodrum.fitting.fit import LOW_M, Fit, Mask, Measurements
from radiodrum.fitting.priors import Wiring
from radiodrum.settings.schema import Settings
from radiodrum.setup.targets import Target

# The map does not fit if the RMS residual of the levels, or of a sweep's height, is above these.
_MOST_UNEXPLAINED, _ROUGHEST_FOAM_M = 0.015, 0.002
# A surface that is further than this from a plain plate needs more than the short routine.
_FAR_FROM_PLAIN_M, _FEW_POINTS = 0.02, 40
_POOR_AIM_RATIO = 2.0
# The foam is divided into patches, and a sweep must reach this many of them.
_PATCHES, _LEAST_SWEPT = (4, 3), 9

_LAYOUTS = {
    "strips": "a strip plate",
    "corners": "a backgammon plate with four corner outputs",
    "other": "a plate of no known layout",
}
_CORNERS = ("far right", "far left", "near right", "near left")


@dataclass
class Report:
    residuals: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    wrong: list[Target] = field(default_factory=list)

    def leave_out(self, target: Target, why: str) -> None:
        self.wrong.append(target)
        self.warnings.append(f"stick {target.stick}, {target}: {why}, so it was left out.")


def describe(
    report: Report, fit: Fit, data: Measurements, targets: Sequence[Target], settings: Settings
) -> None:
    """`targets` has one for each measurement."""
    wiring = fit.surface.wiring
    report.residuals.append(f"surface: {_LAYOUTS[wiring.layout]}")
    if wiring.layout == "corners":
        inputs = zip(settings.audio.antenna_inputs, wiring.acts_as, strict=True)
        report.residuals.append("  " + ", ".join(f"input {n} {_CORNERS[c]}" for n, c in inputs))
    report.residuals.append(
        f"  it is {1000 * fit.correction_m:.0f} mm RMS from a plain plate, which the map follows"
    )
    for row in np.flatnonzero(~fit.kept & ~data.swept).tolist():
        report.leave_out(targets[row], _why_wrong(fit, row))
    for stick in np.unique(data.sticks):
        own = data.sticks == stick
        report.residuals += _points(stick, fit, data, own & ~data.swept & fit.kept)
        for sweep in dict.fromkeys(t for t in targets if t.swept and t.stick == stick):
            _check_sweep(report, fit, np.array([target is sweep for target in targets]), sweep)
        if (swept := own & data.swept & fit.kept).any():
            _describe_sweeps(report, fit, swept, stick)
    report.warnings += _misfits(fit, data) + _swaps(wiring, settings)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _why_wrong(fit: Fit, row: int) -> str:
    if fit.unexplained[row] > 2 * _MOST_UNEXPLAINED:
        return (
            "no place gives its four levels, so it was not your aim. Something else was near the "
            "surface, or a gain moved"
        )
    x, y, z = fit.places_m[row]
    return f"it seems to have been held at x {x:.3f}, y {y:.3f}, z {z:.3f}"


def _points(stick: int, fit: Fit, data: Measurements, rows: Mask) -> list[str]:
    lines = [f"stick {stick}: {rows.sum()} points; the residuals include your aim"]
    errors_mm = 1000 * np.linalg.norm(fit.places_m - data.nominal_m, axis=1)
    bands = np.digitize(data.nominal_m[:, 2], [LOW_M, 0.2], right=True)
    for band, name in enumerate(("on the foam", "up to 20 cm", "above 20 cm")):
        if len(mm := errors_mm[rows & (bands == band)]):
            lines.append(f"  residual {name}: {_rms(mm):.1f} mm RMS, {mm.max():.1f} mm at worst")
    return lines


def _check_sweep(report: Report, fit: Fit, rows: Mask, target: Target) -> None:
    if not fit.kept[rows].any():
        height_mm = 1000 * np.median(fit.places_m[rows, 2])
        side = "above" if height_mm > 0 else "below"
        report.leave_out(target, f"it seems to have been {abs(height_mm):.0f} mm {side} the foam")


def _describe_sweeps(report: Report, fit: Fit, rows: Mask, stick: int) -> None:
    places_m = fit.places_m[rows]
    report.residuals.append(
        f"  the sweep is {1000 * _rms(places_m[:, 2]):.1f} mm RMS from the foam"
    )
    patches = np.clip(places_m[:, :2] / fit.surface.size_m, 0, 0.999) * _PATCHES
    if len(np.unique(patches.astype(int), axis=0)) < _LEAST_SWEPT:
        report.warnings.append(
            f"stick {stick}'s sweep covered only part of the foam. For the best timing, "
            "scribble over all of it, out to the edges."
        )


def map_misfit(fit: Fit, data: Measurements) -> str:
    """A message if the levels fit no place, which bad aim cannot cause. Otherwise it is empty."""
    kinds = (fit.kept & data.swept, fit.kept & ~data.swept)
    unexplained = max(_rms(fit.unexplained[rows]) for rows in kinds if rows.any())
    if not unexplained > _MOST_UNEXPLAINED:
        return ""
    return (
        f"the map does not fit this surface: {100 * unexplained:.1f}% of the levels belong to no "
        "place, which no aim can cause. Check the cables, and that no gain and nothing near the "
        "surface moved. Then calibrate again."
    )


def _misfits(fit: Fit, data: Measurements) -> list[str]:
    swept = fit.kept & data.swept
    roughness_m = _rms(fit.places_m[swept, 2]) if swept.any() else 0
    if misfit := map_misfit(fit, data):
        return [misfit]
    if roughness_m > _ROUGHEST_FOAM_M:
        return [
            f"the map does not fit the sweep, by {1000 * roughness_m:.1f} mm. Keep the tip lightly "
            "on the foam as you scribble. If you did, the foam is uneven: replace it."
        ]
    if fit.correction_m > _FAR_FROM_PLAIN_M and np.sum(~data.swept) < _FEW_POINTS:
        return [
            "this surface is far from a plain plate, as it is with metal nearby. That is not your "
            "aim. Places in the air may be wrong: move the metal, or calibrate with all 45 points."
        ]
    if fit.aim_error_ratio > _POOR_AIM_RATIO:
        return [
            "the map fits the levels, but the points lie far from where they were said to be. "
            "Check the marks and the surface's size, and hold the tip to a ruler."
        ]
    return []


def _swaps(wiring: Wiring, settings: Settings) -> list[str]:
    """A warning if some antennas of a strip plate are plugged into each other's inputs."""
    swapped = [str(antenna + 1) for antenna in range(4) if wiring.acts_as[antenna] != antenna]
    if wiring.layout != "strips" or not swapped:
        return []
    inputs = [settings.audio.antenna_inputs[antenna] for antenna in np.argsort(wiring.acts_as)]
    return [
        f"antennas {', '.join(swapped[:-1])} and {swapped[-1]} are swapped. This "
        "calibration allows for it as long as the cables stay as they are. To mend it, "
        f"replug them or set audio.antenna_inputs = {inputs}, and then calibrate again."
    ]
