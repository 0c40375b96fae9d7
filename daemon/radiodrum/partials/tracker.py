"""The paper's models of a partial, and the tracker in cext/partials that runs them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radiodrum._partials import ffi, lib
from radiodrum.engine.structs import dtype_of
from radiodrum.partials.peaks import Peaks
from radiodrum.settings.schema import Partials

# The states are frequency, power, the noise that shapes each, and the slope of the power.
_TRANSITIONS = {
    # Equations 22 and 23, which have no slope.
    "sustained": [
        [1, 0, 2.2, 0, 0],
        [0, 1, 0, 1, 0],
        [0, 0, 0.43, 0, 0],
        [0, 0, 0, 0.52, 0],
        [0, 0, 0, 0, 0],
    ],
    # Equation 6. The paper gives it no constants: these are the other model's, with the noise on
    # the slope a tenth of that on the power.
    "decaying": [
        [1, 0, 2.2, 0, 0],
        [0, 1, 0, 0, 1],
        [0, 0, 0.43, 0, 0],
        [0, 0, 0, 0.52, 0],
        [0, 0, 0, 0.1, 1],
    ],
}
_PROCESS_NOISE = [0, 0, 5.0**2, 3.0**2, 0]
_UNCERTAINTY = [0, 0, math.hypot(1.8, 0.07), math.hypot(0.5, 0.09), 0]
_NOISE = 0.97
# Lambda is near its lower bound, 1 / R, and is taken as this much more (equation 16).
_ALPHA = 0.5


def core_model(settings: Partials) -> Any:
    """An rd_partial_model."""
    fields = {
        "transition": _TRANSITIONS[settings.model],
        "process_noise": np.diag(_PROCESS_NOISE).tolist(),
        "noise": _NOISE,
        "optimised": settings.filter == "optimised",
    }
    if settings.filter != "conventional":
        fields |= {"uncertainty": _UNCERTAINTY, "slack": _NOISE / (1 + _ALPHA)}
    return ffi.new("rd_partial_model *", fields)


NO_TRACK: int = lib.RD_NO_TRACK
_POINT = dtype_of(ffi, "rd_partial_point")


class PartialTracker:
    """It writes each peak's track into the peak."""

    def __init__(self, settings: Partials) -> None:
        bank = lib.rd_bank_create(core_model(settings), 1000 / settings.window_ms)
        if bank == ffi.NULL:
            raise MemoryError("no memory for the partial tracker")
        self._bank = ffi.gc(bank, lib.rd_bank_destroy)
        self._points = np.empty(lib.RD_MOST_TRACKS, _POINT)

    def follow(self, peaks: Peaks) -> None:
        """Takes the next frame."""
        lib.rd_follow_forward(self._bank, ffi.from_buffer("rd_peak[]", peaks), len(peaks))

    def confirmed(self) -> NDArray[np.void]:
        """The `track`, `frequency_hz` and `level_db` of those that have outlasted noise."""
        buffer = ffi.from_buffer("rd_partial_point[]", self._points)
        return self._points[: lib.rd_read_confirmed(self._bank, buffer)].copy()

    def follow_backward(self, peaks: Peaks, counts: Sequence[int]) -> None:
        """Ends the work. Takes the frames that were followed, end to end, and their sizes."""
        buffer = ffi.from_buffer("rd_peak[]", peaks)
        if not lib.rd_follow_backward(self._bank, buffer, counts, len(counts)):
            raise MemoryError("no memory to track backward")
