"""From readings at known places to a calibration, with a report on how well it fits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import msgspec
import numpy as np

from radiodrum.calibration.law import Floats
from radiodrum.calibration.model import (
    DEFAULT_CALIBRATION,
    VERSION,
    Calibration,
    StickLaw,
    StickLaws,
)
from radiodrum.errors import InputError
from radiodrum.events import STICKS
from radiodrum.files.document import convert
from radiodrum.settings.schema import Settings
from radiodrum.setup.carrier import Reading
from radiodrum.setup.fit import Fit, Points, fit_law

FEWEST_POINTS = 6
# A hand that sways the amplitudes by more than this share was not holding still.
MOST_SWAY = 0.04
# The way in which each antenna's signal grows, as u and v.
_DIRECTIONS = np.array([[1, 0], [0, 1], [0, -1], [-1, 0]])


@dataclass(frozen=True)
class Target:
    """A place to hold a stick. The name says which, in a message."""

    name: str
    stick: int
    x_m: float
    y_m: float
    z_m: float

    def __str__(self) -> str:
        return f"{self.name} (x {self.x_m:.3f}, y {self.y_m:.3f}, z {self.z_m:.3f} m)"


@dataclass
class Report:
    residuals: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    wrong: list[Target] = field(default_factory=list)

    def leave_out(self, target: Target, why: str) -> None:
        self.wrong.append(target)
        self.warnings.append(f"stick {target.stick}, {target}: {why}, so it was left out.")


def calibrate(
    readings: Sequence[tuple[Target, Reading]],
    settings: Settings,
    size_m: tuple[float, float],
    earlier: Calibration = DEFAULT_CALIBRATION,
) -> tuple[Calibration, Report]:
    """A stick with no readings keeps what was measured for it earlier, or copies the other."""
    report, laws = Report(), {}
    for stick in STICKS:
        if own := [pair for pair in readings if pair[0].stick == stick]:
            laws[stick] = _calibrate_stick(stick, own, settings, size_m, report)
    for stick in set(STICKS) - laws.keys():
        kept = earlier.sticks.both[stick - 1]
        if kept.carrier_hz and (earlier.width_m, earlier.depth_m) == size_m:
            laws[stick] = kept
            report.residuals.append(f"stick {stick}: its earlier calibration was kept")
        else:
            other = 3 - stick
            laws[stick] = msgspec.structs.replace(laws[other], carrier_hz=0, carrier_level=0.0)
            report.warnings.append(
                f"stick {stick} has no points, so it was given stick {other}'s calibration."
            )
    return Calibration(VERSION, *size_m, StickLaws(laws[1], laws[2])), report


def _calibrate_stick(
    stick: int,
    readings: Sequence[tuple[Target, Reading]],
    settings: Settings,
    size_m: tuple[float, float],
    report: Report,
) -> StickLaw:
    carrier = settings.sticks.both[stick - 1]
    if not any(reading.audible for _, reading in readings):
        raise InputError(
            f"stick {stick}: no {carrier.carrier_hz} Hz carrier was heard at any point. Check "
            f"that the stick is on output {carrier.output}, and sticks.{stick}.carrier_hz."
        )
    steady = []
    for target, reading in readings:
        if not reading.audible:
            report.leave_out(target, "the carrier was too faint to measure")
        elif reading.sway > MOST_SWAY:
            report.leave_out(target, "the stick was moving")
        else:
            steady.append((target, reading))
    targets = [target for target, _ in steady]
    places_m = np.reshape([(t.x_m, t.y_m, t.z_m) for t in targets], (-1, 3))
    _check_coverage(stick, places_m, size_m, len(readings))

    measured = _amplitudes([reading for _, reading in steady])
    _check_antennas(stick, measured, settings)
    fit = fit_law(Points(size_m, places_m, measured, np.array([r.doubt for _, r in steady])))
    law = _finished(stick, fit, places_m, [reading for _, reading in steady], settings)

    for target, error_m, kept in zip(targets, fit.errors_m, fit.kept, strict=True):
        if not kept:
            x, y, z = np.add((target.x_m, target.y_m, target.z_m), error_m)
            report.leave_out(
                target, f"it seems to have been held at x {x:.3f}, y {y:.3f}, z {z:.3f}"
            )
    report.residuals += _residuals(stick, fit, places_m)
    report.warnings += _wiring(stick, law, settings)
    return law


def _amplitudes(readings: Sequence[Reading]) -> Floats:
    """Along each antenna's own phase, as the engine reads them: a magnitude would add noise."""
    phasors = np.array([reading.phasors for reading in readings])
    pattern = np.exp(1j * np.angle(np.linalg.svd(phasors, full_matrices=False)[2][0]))
    aligned = phasors * pattern.conj()
    return np.asarray((aligned * np.exp(-1j * np.angle(aligned.sum(axis=1)))[:, None]).real)


def _check_coverage(stick: int, places_m: Floats, size_m: tuple[float, float], given: int) -> None:
    low = places_m[places_m[:, 2] <= 0.02]
    across = low[:, :2] / size_m
    if len(places_m) < FEWEST_POINTS:
        lack = f"only {len(places_m)} of {given} points can be used, and {FEWEST_POINTS} are needed"
    elif len(low) < 3 or np.linalg.svd(across - across.mean(axis=0))[1][1] < 0.1:
        lack = "the points on the foam do not spread over both x and y"
    elif len(np.unique(places_m[:, 2].round(2))) < 3:
        lack = "the points are at fewer than three heights"
    else:
        return
    raise InputError(
        f"stick {stick}: {lack}. Hold the stick still on the centre and near the four corners, "
        "and at two or more heights above the centre."
    )


def _check_antennas(stick: int, measured: Floats, settings: Settings) -> None:
    strongest = measured.max(axis=0)
    faintest = int(strongest.argmin())
    if strongest[faintest] < 0.05 * strongest.max():
        raise InputError(
            f"stick {stick}: antenna {faintest + 1} hardly receives it. Check the cable and the "
            f"gain of input {settings.audio.antenna_inputs[faintest]}."
        )


def _finished(
    stick: int, fit: Fit, places_m: Floats, readings: Sequence[Reading], settings: Settings
) -> StickLaw:
    carrier = settings.sticks.both[stick - 1]
    low = fit.kept & (places_m[:, 2] <= 0.02)
    on_foam = fit.errors_m[low, 2]
    at_rest = list(compress(readings, low))  # in the air, a hand's tremor would count as wobble
    failure = InputError(
        f"stick {stick}: no surface explains these points. Check that they are in metres, that "
        "their times match the take, and that the two sticks were not exchanged."
    )
    if not fit.plausible or not len(on_foam):
        raise failure
    values = msgspec.to_builtins(fit.law) | {
        "noise": np.median([reading.noise for reading in readings], axis=0).tolist(),
        "wobble": max(float(np.median([r.wobble_variance for r in at_rest])), 0) ** 0.5,
        "tolerance_m": float(np.clip(2 * np.sqrt(np.mean(on_foam**2)), 0.001, 0.006)),
        "carrier_hz": carrier.carrier_hz,
        "carrier_level": carrier.level,
    }
    try:
        return convert({key: _rounded(value) for key, value in values.items()}, StickLaw)
    except InputError:
        raise failure from None


def _rounded(value: float | Sequence[float]) -> float | list[float]:
    if isinstance(value, Sequence):
        return [float(f"{item:.6g}") for item in value]
    return float(f"{value:.6g}")


def _residuals(stick: int, fit: Fit, places_m: Floats) -> list[str]:
    law = fit.law
    halves_m = (2 ** (1 / law.exponent) - 1) * law.exponent / law.decay_per_m
    lines = [
        f"stick {stick}: {fit.kept.sum()} points; the signal halves at {100 * halves_m:.1f} cm, "
        f"with exponent {law.exponent:.2f}"
    ]
    bands = np.digitize(places_m[:, 2], [0.02, 0.2], right=True)
    for band, name in enumerate(("on the foam", "up to 20 cm", "above 20 cm")):
        if len(mm := 1000 * np.linalg.norm(fit.errors_m[fit.kept & (bands == band)], axis=1)):
            rms = np.sqrt(np.mean(mm**2))
            lines.append(f"  residual {name}: {rms:.1f} mm RMS, {mm.max():.1f} mm at worst")
    return lines


def _wiring(stick: int, law: StickLaw, settings: Settings) -> list[str]:
    """A warning if the antennas respond as each other should."""
    acts_as = (np.column_stack([law.x_slope, law.y_slope]) @ _DIRECTIONS.T).argmax(axis=1)
    swapped = [str(antenna + 1) for antenna in range(4) if acts_as[antenna] != antenna]
    if not swapped or len(set(acts_as)) < 4:
        return []
    inputs = [settings.audio.antenna_inputs[antenna] for antenna in np.argsort(acts_as)]
    return [
        f"stick {stick}: antennas {', '.join(swapped[:-1])} and {swapped[-1]} are swapped. This "
        "calibration allows for it as long as the cables stay as they are. To mend it, "
        f"replug them or set audio.antenna_inputs = {inputs}, and then calibrate again."
    ]
