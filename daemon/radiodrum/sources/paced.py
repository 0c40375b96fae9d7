"""Plays samples from a take or the simulator through the audio callback, in real time."""

import threading
import time
from collections.abc import Iterable

from radiodrum.audio_files.sound import Samples
from radiodrum.engine.stream import AudioStream

_BLOCK_S = 0.002
# After a longer stall it carries on from where it was, and does not rush to catch up.
_LONGEST_CATCH_UP_S = 0.1


class PacedDriver:
    def __init__(self, pieces: Iterable[Samples], stream: AudioStream) -> None:
        self._pieces, self._stream = pieces, stream
        self._closing = threading.Event()
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="driver", daemon=True)
        self._thread.start()

    @property
    def finished(self) -> bool:
        ended = not self._thread.is_alive()
        if self._error:
            raise self._error
        return ended

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        rate = self._stream.engine.sample_rate_hz
        size, due_s = round(_BLOCK_S * rate), time.monotonic()
        try:
            for piece in self._pieces:
                for start in range(0, len(piece), size):
                    block, now_s = piece[start : start + size], time.monotonic()
                    due_s = max(due_s + len(block) / rate, now_s - _LONGEST_CATCH_UP_S)
                    if self._closing.wait(due_s - now_s):
                        return
                    self._stream.play(block)
        except Exception as error:  # raised again in the thread that asks whether we are done
            self._error = error
