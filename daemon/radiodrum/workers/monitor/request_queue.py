"""Carries the pages' messages from the server's thread to the worker's, and wakes that at once."""

import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

_MOST_WAITING = 1000


class RequestQueue:
    def __init__(self) -> None:
        self._waiting: deque[tuple[float, str]] = deque(maxlen=_MOST_WAITING)
        self._woken, self._wake = os.pipe()
        os.set_blocking(self._woken, False)
        os.set_blocking(self._wake, False)

    def fileno(self) -> int:
        return self._woken

    def put(self, text: str) -> None:
        self._waiting.append((time.monotonic(), text))
        with suppress(BlockingIOError):  # a full pipe will wake its reader anyway
            os.write(self._wake, b"!")

    def take(self) -> Iterator[tuple[float, str]]:
        """Each that is waiting, with the time at which it came."""
        with suppress(BlockingIOError):
            os.read(self._woken, _MOST_WAITING)
        for _ in range(len(self._waiting)):
            yield self._waiting.popleft()
