"""An engine behind a C audio callback, with a wake-up for whacks and a tap for the recorder."""

import math
import os
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radiodrum._core import ffi, lib
from radiodrum.engine.engine import Engine, counters_of, created

# A disk may stall for at least this long before a recording loses samples.
_TAP_S = 2.5
_SIDE_FLOATS = 1 << 14  # at a time, which fit in a datagram
_BUFFERED_S = 0.05  # for this long, the end of a fade may still be in the device's buffers


class AudioStream:
    def __init__(
        self, engine: Engine, side_columns: Sequence[int] = (), player_columns: Sequence[int] = ()
    ) -> None:
        """The columns, counted from 0, are those of the device's channels that carry sound."""
        self.engine = engine
        self.player_channels, self._queued = len(player_columns), 0
        self._woken, self._wake = os.pipe()
        os.set_blocking(self._woken, False)
        os.set_blocking(self._wake, False)
        tap_samples = 1 << int(_TAP_S * engine.sample_rate_hz).bit_length()
        routing = ffi.new(
            "rd_routing *",
            [len(side_columns), list(side_columns), len(player_columns), list(player_columns)],
        )
        self._side, self._side_inputs = ffi.new("float[]", _SIDE_FLOATS), len(side_columns)
        core = lib.rd_stream_create(engine.core, routing, self._wake, tap_samples)
        self.core = created(core, lib.rd_stream_destroy)
        self.callback: Any = ffi.addressof(lib, "rd_stream_callback")
        self._tapped = np.empty((engine.sample_rate_hz // 10, lib.RD_ANTENNAS), np.float32)

    def fileno(self) -> int:
        """Readable once a whack or a change is waiting in the engine. The publisher reads it."""
        return self._woken

    def play(self, block: NDArray[np.float32], status_flags: int = 0) -> NDArray[np.float32]:
        """Calls the callback as a device would, with contiguous rows, and returns its output."""
        if block.shape[1:] != (self.engine.input_channels,) or block.dtype != np.float32:
            raise ValueError(f"need float32 rows of {self.engine.input_channels} channels")
        output = np.empty((len(block), self.engine.output_channels), np.float32)
        buffers = ffi.from_buffer(block), ffi.from_buffer(output)
        self.callback(*buffers, len(block), ffi.NULL, status_flags, self.core)
        return output

    def tap(self, *, is_open: bool) -> None:
        lib.rd_stream_tap(self.core, is_open)

    def read_tap(self, most: int = 1 << 30) -> NDArray[np.float32]:
        """Up to a tenth of a second of the raw antennas; none if the tap is drained."""
        buffer = ffi.from_buffer("float[]", self._tapped)
        return self._tapped[
            : lib.rd_stream_read_tap(self.core, buffer, min(most, len(self._tapped)))
        ].copy()

    def read_side(self) -> bytes:
        """The next samples of the side inputs, as interleaved float32; none if all are read."""
        count = lib.rd_stream_read_side(self.core, self._side, _SIDE_FLOATS // self._side_inputs)
        return bytes(ffi.buffer(self._side, count * self._side_inputs * ffi.sizeof("float")))

    def queue_playback(self, samples: bytes) -> None:
        """Interleaved float32, with a channel for each of the player's columns."""
        buffer = ffi.from_buffer("float[]", samples)
        count = len(buffer) // self.player_channels
        self._queued += lib.rd_stream_queue_playback(self.core, buffer, count)

    @property
    def queued_s(self) -> float:
        played: int = lib.rd_stream_count(self.core).played_samples
        return (self._queued - played) / self.engine.sample_rate_hz

    @property
    def counters(self) -> dict[str, int]:
        """The engine's, and the fields of rd_stream_counters."""
        return self.engine.counters | counters_of(lib.rd_stream_count(self.core))

    def fade_out(self, patience_s: float) -> bool:
        """Waits for the carriers to end. False if the callbacks have stalled."""
        self.engine.fade_out()
        deadline_s, heard_s = time.monotonic() + patience_s, math.inf
        while self.engine.input_s < heard_s and time.monotonic() < deadline_s:
            time.sleep(0.005)
            if self.engine.silent:
                heard_s = min(heard_s, self.engine.input_s + _BUFFERED_S)
        return self.engine.input_s >= heard_s

    def close(self) -> None:
        """Only once nothing calls the callback any more."""
        os.close(self._woken)
        os.close(self._wake)
