"""The C tracker as an object: it writes each peak's track into the peak."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from radiodrum._partials import ffi, lib
from radiodrum.partials.models import core_model
from radiodrum.partials.peaks import Peaks
from radiodrum.settings.schema import Partials

NO_TRACK: int = lib.RD_NO_TRACK
_POINT = np.dtype([("track", "i4"), ("frequency_hz", "f8"), ("level_db", "f8")], align=True)


class PartialTracker:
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
