"""Positions from amplitudes, with no filter. Each function takes an rd_tuning."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radiodrum._core import ffi, lib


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
