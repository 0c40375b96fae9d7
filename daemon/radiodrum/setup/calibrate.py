"""From readings at known places, and sweeps over the foam, to a calibration."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import msgspec
import numpy as np

from radiodrum.calibration.grid import Floats, Size, as_map, map_text, node_places
from radiodrum.calibration.model import (
    DEFAULT_CALIBRATION,
    VERSION,
    Calibration,
    MapCalibration,
    StickMap,
    StickMaps,
)
from radiodrum.errors import InputError
from radiodrum.events import STICKS
from radiodrum.files.toml import convert
from radiodrum.fitting.fit import LOW_M, Fit, Measurements, fit_surface
from radiodrum.settings.schema import Settings
from radiodrum.setup.carrier import CarrierReading, Pair, Sweep, amplitudes_of
from radiodrum.setup.report import Report, describe, map_misfit
from radiodrum.setup.shadow import fit_shadow
from radiodrum.setup.targets import Target, TargetReading

FEWEST_POINTS = 6
# A hand that sways the amplitudes by more than this share was not holding still.
MOST_SWAY = 0.04
# No real player or plate reaches these, so a fit that does has diverged.
_MOST_AIM_ERROR_RATIO, _MOST_CORRECTION_M = 5.0, 0.1
_TOLERANCES_M = (0.001, 0.006)
_DIVERGED = (
    "no surface explains these points. Check that they are in metres, that their times match "
    "the take, that the two sticks were not exchanged, and that no cable is loose."
)

_SoloReading = tuple[Target, CarrierReading | Sweep]


def calibrate(
    readings: Sequence[TargetReading],
    settings: Settings,
    size_m: Size,
    earlier: Calibration = DEFAULT_CALIBRATION,
) -> tuple[MapCalibration, Report]:
    """A stick with no readings keeps what was measured for it earlier, or copies the other."""
    pairs = [(target, reading) for target, reading in readings if isinstance(reading, Pair)]
    alone = [(target, reading) for target, reading in readings if not isinstance(reading, Pair)]
    report, sticks = Report(), sorted({target.stick for target, _ in alone or readings})
    usable = {
        stick: _usable(stick, [h for h in alone if h[0].stick == stick], settings, size_m, report)
        for stick in sticks
    }
    data, targets = _measurements(list(usable.values()), settings)
    with _catching_divergence():
        fit = fit_surface(data, size_m)
    if not (fit.aim_error_ratio < _MOST_AIM_ERROR_RATIO and fit.correction_m < _MOST_CORRECTION_M):
        raise InputError(map_misfit(fit, data) or _DIVERGED)
    with _catching_divergence():
        maps = {stick: _map(stick, fit, usable[stick], settings) for stick in sticks}
    describe(report, fit, data, targets, settings)

    for stick in set(STICKS) - maps.keys():
        kept, other = earlier.sticks.both[stick - 1], maps[3 - stick]
        if kept.carrier_hz and (earlier.width_m, earlier.depth_m) == size_m:
            maps[stick] = as_map(kept, size_m)
            report.residuals.append(f"stick {stick}: its earlier calibration was kept")
        else:
            maps[stick] = msgspec.structs.replace(other, carrier_hz=0, carrier_level=0.0)
            report.warnings.append(
                f"stick {stick} has no points, so it was given stick {3 - stick}'s calibration."
            )
    calibration = MapCalibration(VERSION, *size_m, StickMaps(maps[1], maps[2]))
    shadow = fit_shadow(pairs, calibration, settings, report)
    if not shadow and len(sticks) == 1 and (earlier.width_m, earlier.depth_m) == size_m:
        shadow = earlier.shadow
    if not shadow:
        report.residuals.append("the sticks' shadows were not measured, and are learnt as you play")
    return msgspec.structs.replace(calibration, shadow=shadow), report


@contextmanager
def _catching_divergence() -> Iterator[None]:
    """A fit that diverges fails in the algebra, or gives a map that StickMap refuses."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (ValueError, InputError):
        raise InputError(_DIVERGED) from None


def _usable(
    stick: int, readings: Sequence[_SoloReading], settings: Settings, size_m: Size, report: Report
) -> list[_SoloReading]:
    carrier = settings.sticks.both[stick - 1]
    held = [reading for target, reading in readings if target.aimed]
    if held and not any(reading.audible for reading in held):
        raise InputError(
            f"stick {stick}: no {carrier.carrier_hz} Hz carrier was heard at any point. Check "
            f"that the stick is on output {carrier.output}, and sticks.{stick}.carrier_hz."
        )
    usable: list[_SoloReading] = []
    for target, reading in sorted(readings, key=lambda each: each[0].swept):
        if not reading.audible:
            report.leave_out(target, "the carrier was too faint to measure")
        elif isinstance(reading, CarrierReading) and reading.sway > MOST_SWAY:
            report.leave_out(target, "the stick was moving")
        else:
            usable.append((target, reading))
    places_m = np.reshape([target.place_m for target, _ in usable if target.aimed], (-1, 3))
    _check_coverage(stick, places_m, size_m, len(held))
    return usable


def _measurements(
    by_stick: Sequence[Sequence[_SoloReading]], settings: Settings
) -> tuple[Measurements, list[Target]]:
    """A row for each point and for each moment of a sweep, and the target of each."""
    targets, amplitudes, errors = [], [], []
    for readings in by_stick:
        rows = [(t, row, r.standard_error) for t, r in readings for row in np.atleast_2d(r.phasors)]
        targets += [target for target, _, _ in rows]
        errors += [error for _, _, error in rows]
        amplitudes.append(amplitudes_of(np.array([phasors for _, phasors, _ in rows])))
        _check_antennas(targets[-1].stick, amplitudes[-1], settings)
    sticks, nominal_m = np.array([t.stick for t in targets]), np.array([t.place_m for t in targets])
    return Measurements(sticks, nominal_m, np.vstack(amplitudes), np.array(errors)), targets


def _check_coverage(stick: int, places_m: Floats, size_m: Size, given: int) -> None:
    low = places_m[places_m[:, 2] <= LOW_M]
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


def _map(stick: int, fit: Fit, readings: Sequence[_SoloReading], settings: Settings) -> StickMap:
    carrier, size_m = settings.sticks.both[stick - 1], fit.surface.size_m
    held = [(t, r) for t, r in readings if isinstance(r, CarrierReading)]
    # In the air, a hand's tremor would count as wobble.
    wobbles = [reading.wobble_variance for target, reading in held if target.place_m[2] <= LOW_M]
    leak = fit.surface.leaks(fit.parameters)[stick - 1]
    gain = fit.amplitudes(stick, np.array([(size_m[0] / 2, size_m[1] / 2, 0)]))[0] - leak
    numbers = {
        "noise": np.median([reading.noise for _, reading in held], axis=0),
        "wobble": max(np.median(wobbles), 0) ** 0.5,
        "tolerance_m": np.clip(3 * fit.foam_sigmas_m[stick - 1], *_TOLERANCES_M),
        "gain": gain,
        "leak": leak / gain,
    }
    rounded = np.vectorize(lambda number: float(f"{number:.6g}"))
    values = {key: rounded(value).tolist() for key, value in numbers.items()} | {
        "carrier_hz": carrier.carrier_hz,
        "carrier_level": carrier.level,
        "layout": fit.surface.wiring.layout,
        "map": map_text((fit.amplitudes(stick, node_places(size_m)) - leak) / gain),
    }
    return convert(values, StickMap)
