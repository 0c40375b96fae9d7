"""Output that never waits, even for a terminal that Ctrl-S has paused or a pipe that is full."""

import io
import os
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stderr
from typing import TextIO

_MOST_WAITING, _LAST_LINES_S = 1000, 1.0


class Spool(io.StringIO):
    """Takes text at once, and leaves it to a thread to wait for the descriptor."""

    def __init__(self, descriptor: int, like: TextIO | None) -> None:
        super().__init__()
        self._descriptor, self._encoding = descriptor, like.encoding if like else "utf-8"
        self.error: OSError | None = None  # the last
        self._waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._copy, name="spool", daemon=True)
        self._writer.start()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._encoding

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    @property
    def is_behind(self) -> bool:
        return not self._waiting.empty()

    def write(self, text: str) -> int:
        if text and self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put(text.encode(self._encoding, "backslashreplace"))
        return len(text)

    def _copy(self) -> None:
        while data := self._waiting.get():
            try:
                while data:  # not through sys.stderr, whose lock Python needs in order to exit
                    data = data[os.write(self._descriptor, data) :]
            except OSError as error:
                self.error = error

    def close(self) -> None:
        if not self.closed:
            self._waiting.put(b"")
            self._writer.join(_LAST_LINES_S)
        super().close()


@contextmanager
def spooled_log() -> Iterator[None]:
    """Meanwhile nobody who logs is held up."""
    with closing(Spool(2, sys.stderr)) as spool, redirect_stderr(spool):
        yield
