"""The C core's tuning, which may change as it runs, and unfiltered positions under a tuning."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radiodrum._core import ffi, lib
from radiodrum.calibration import grid
from radiodrum.calibration.grid import Floats
from radiodrum.calibration.model import (
    DEFAULT_CALIBRATION,
    IDEAL_LAW,
    SEEN_CONTRAST,
    SHAPE_SPREADS,
    USUAL_SHADOW,
    Calibration,
    StickCalibration,
    StickLaw,
)
from radiodrum.settings.schema import Settings

# Near the foam, about this much height changes a level by a factor of e.
_FALLS_M = 0.1
# The RMS error of a level's logarithm. With no calibration the level may be anything, the edges
# fall away as they like, and the plate's layout is unknown, so its balance says nothing.
_UNCALIBRATED = {"level": 0.7, "input": 0.02, "relief": 0.12, "roughness": 0.03, "balance": 1.0}
_CALIBRATED = {"level": 0.002, "input": 0.002, "roughness": 0.0025, "balance": 0.003}
_UNKNOWN_LAYOUT = 0.25, -0.25, -0.25, 0.25  # the pattern that no place on an ideal plate gives
_LAW_BALANCE = 0.02  # no real plate keeps to the law of version 1
_MEASURED_STICK, _COPIED_STICK = 0.001, 0.1
_FOLDING_MARGIN_M, _STRAIGHT_MARGIN_M = 0.012, 0.1
_GRAZE_M = 0.001  # a map is smooth where it is wrong, and the relief soon mends that
_UNKNOWN_STRENGTH = 0.7  # the sigma of a shadow that starts at none
_MEASURED_SHAPE = 0.25  # the share of its spread that is left, since nobody plays as they calibrate
_RELIEF_SMOOTHNESS = 1.3  # in splines


def core_tuning(settings: Settings, calibration: Calibration) -> Any:
    # Each step of 0.5 in sensitivity changes the gentlest whack by a factor of four.
    dullness = 4 ** (1 - 2 * settings.whacks.sensitivity)
    size_m, sticks = (calibration.width_m, calibration.depth_m), calibration.sticks.both
    surfaces = [_surface(stick, size_m, settings.tracking.frame_rate_hz) for stick in sticks]
    shape, shape_sigmas = _shape(calibration, is_real=surfaces[0]["folds"])
    fields = {
        "surfaces": surfaces,
        "shape": shape,
        "sigmas": _sigmas(calibration) | {"shape": shape_sigmas},
        "range_m": settings.tracking.range_m,
        "full_depth_m": settings.tracking.full_pressure_mm / 1000,
        "whack": {
            "lookahead_s": settings.whacks.lookahead_ms / 1000,
            "slowest_m_s": 0.1 * dullness,
            "lift_m": 0.0025 * dullness**0.5,
            "sigmas": 3.0 * dullness**0.15,
        },
    }
    tuning = ffi.new("rd_tuning *", fields)
    for surface, stick in zip(tuning.surfaces, sticks, strict=True):
        ffi.buffer(surface.map)[:] = grid.splines(stick, size_m).tobytes()
    ffi.buffer(tuning.sigmas.relief_shape)[:] = _relief_shape().astype(np.float32).tobytes()
    return tuning


def _is_law(stick: StickCalibration) -> bool:
    return isinstance(stick, StickLaw) or stick.layout == "law"


def _surface(stick: StickCalibration, size_m: grid.Size, frame_rate_hz: int) -> dict[str, Any]:
    foam = grid.splines(stick, size_m)[2] / stick.gain
    return {
        "width_m": size_m[0],
        "depth_m": size_m[1],
        "lowest_m": grid.LOWEST_M,
        "highest_m": grid.HIGHEST_M,
        "edge_crowding": grid.EDGE_CROWDING,
        "knee_m": grid.KNEE_M,
        "margin_m": _FOLDING_MARGIN_M if _folds(foam) else _STRAIGHT_MARGIN_M,
        "folds": _folds(foam),
        "graze_m": stick.tolerance_m if _is_law(stick) else _GRAZE_M,
        "leak": np.multiply(stick.gain, stick.leak).tolist(),
        "noise_variance": (np.square(stick.noise) * frame_rate_hz / 1000).tolist(),
        "wobble_variance": stick.wobble**2,
        "unknown": _UNKNOWN_LAYOUT if stick == IDEAL_LAW else (0,) * 4,
        "sides": _sides(foam).tolist(),
        "mix": _mix(stick, size_m).tolist(),
    }


def _folds(layer: Floats) -> bool:
    """Whether the signal falls steeply at the edges. The ideal of the thesis does not."""
    along_x = layer[len(layer) // 2].sum(axis=1)
    return bool(along_x[1] < 0.97 * along_x[2])


def _sides(layer: Floats) -> Floats:
    """Which antennas grow to the right, away, nearer and to the left."""
    middle_y, middle_x = np.array(layer.shape[:2]) // 2
    right = layer[middle_y, middle_x + 1] - layer[middle_y, middle_x - 1]
    far = layer[middle_y + 1, middle_x] - layer[middle_y - 1, middle_x]
    growth = np.array([right, far, -far, -right])
    return np.asarray(growth > 0.5 * growth.max(axis=1, keepdims=True), float)


def _mix(stick: StickCalibration, size_m: grid.Size) -> Floats:
    """Each antenna's copper, from its part in the signal over the middle of the foam."""
    u, v = np.reshape(np.meshgrid(*[np.linspace(-0.3, 0.3, 3)] * 2), (2, -1))
    places_m = np.column_stack([u + 0.5, v + 0.5, 0 * u]) * (*size_m, 0)
    signals = grid.amplitudes(stick, size_m, places_m) / stick.gain - stick.leak
    shares = signals / signals.mean(axis=1, keepdims=True) * stick.gain
    seen = np.column_stack([u**0, u, v, u * v]) * SEEN_CONTRAST ** np.array([0, 1, 1, 2])
    return np.asarray(np.linalg.lstsq(seen, shares, rcond=None)[0])


def _shape(calibration: Calibration, *, is_real: bool) -> tuple[list[float], list[float]]:
    """The player's shape at the start, and its sigmas.

    Only a map of a real field gives ground to expect a shadow that was not measured.
    """
    if calibration.shadow:
        return calibration.shadow.shape, [_MEASURED_SHAPE * spread for spread in SHAPE_SPREADS]
    if is_real:
        return USUAL_SHADOW.shape, list(SHAPE_SPREADS)
    return [0.0, *USUAL_SHADOW.shape[1:]], [_UNKNOWN_STRENGTH, *SHAPE_SPREADS[1:]]


def _sigmas(calibration: Calibration) -> dict[str, Any]:
    if calibration == DEFAULT_CALIBRATION:
        return _UNCALIBRATED | {"sticks": [0.05] * 2}
    sticks = calibration.sticks.both
    foam = max(stick.tolerance_m for stick in sticks) / 2 / _FALLS_M
    sigmas = _CALIBRATED | {"relief": foam / 2}
    if any(map(_is_law, sticks)):
        sigmas |= {"balance": _LAW_BALANCE, "relief": foam, "roughness": foam / 2}
    return sigmas | {"sticks": [_MEASURED_STICK if s.carrier_hz else _COPIED_STICK for s in sticks]}


@cache
def _relief_shape() -> Floats:
    """A map is least sure at the edges, and all of them are likely to be wrong alike."""
    along = np.arange(lib.RD_RELIEF_SIDE) - lib.RD_RELIEF_SIDE // 2
    smooth = np.exp(-0.5 * ((along[:, None] - along) / _RELIEF_SMOOTHNESS) ** 2)
    outward = (along / (along[-1] - 1)) ** 2
    rim = np.add.outer(outward, outward).ravel()
    local = np.kron(smooth, smooth) * np.outer(0.3 + 0.7 * rim, 0.3 + 0.7 * rim)
    return np.asarray(local + 4 * np.outer(rim, rim))


def locate(tuning: Any, stick: int, amplitudes: ArrayLike) -> NDArray[np.float32]:
    """For a stick that is alone, from rows of four antennas to rows of x, y and z."""
    given, places_m = _buffers(amplitudes)
    lib.rd_surface_locate_all(
        tuning.surfaces + stick - 1, _floats(given), _floats(places_m), len(given)
    )
    return places_m


def locate_both(tuning: Any, shape: Sequence[float], amplitudes: ArrayLike) -> NDArray[np.float32]:
    """Under the shadows of a player of this shape. The first two axes are moment and stick."""
    given, places_m = _buffers(amplitudes)
    lib.rd_shadow_locate_all(tuning.surfaces, shape, _floats(given), _floats(places_m), len(given))
    return places_m


def _buffers(amplitudes: ArrayLike) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    given = np.ascontiguousarray(amplitudes, np.float32)
    return given, np.empty((*given.shape[:-1], lib.RD_AXES), np.float32)


def _floats(array: NDArray[np.float32]) -> Any:
    return ffi.from_buffer("float[]", array)
