"""The log: a line for each message on standard error, with repeats held back.

Writing it never waits, even for a terminal that Ctrl-S has paused or a pipe that is full.
"""

import io
import logging
import os
import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stderr, suppress
from dataclasses import dataclass, field
from typing import TextIO

from radiodrum.ipc.messages import Logged

# Of one kind of message, this many lines in this long; and of one warning, one line.
_MOST_LINES, _WINDOW_S = 10, 60.0
_MOST_WAITING, _LAST_LINES_S = 1000, 1.0
_SYSLOG_PRIORITIES = {logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}


@dataclass
class _Window:
    ends_s: float
    lines: list[str] = field(default_factory=list)
    held_back: int = 0


class LineHandler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._windows: dict[str, _Window] = {}
        self._journal = _is_journal()

    def emit(self, record: logging.LogRecord) -> None:
        kind = "" if record.name == "root" else str(getattr(record, "template", record.msg))
        text, now_s = record.getMessage(), time.monotonic()
        window = self._windows.get(kind)
        earlier = 0
        if window is None or now_s >= window.ends_s:
            earlier = window.held_back if window else 0
            window = self._windows[kind] = _Window(now_s + _WINDOW_S)
        repeated = record.levelno > logging.INFO and text in window.lines
        if repeated or len(window.lines) >= _MOST_LINES:
            window.held_back += 1
            return
        window.lines.append(text)
        self._write(record.levelno, f"{text} ({earlier} more like this)" if earlier else text)

    def _write(self, level: int, text: str) -> None:
        if self._journal:  # it adds the time and the name, and reads the priority from the line
            lines = [f"<{_SYSLOG_PRIORITIES.get(level, 3)}>{line}" for line in text.splitlines()]
        else:
            label = f"{logging.getLevelName(level).lower()}: " if level > logging.INFO else ""
            lines = [f"radiodrum: {label}{text}"]
        with suppress(OSError):  # the terminal has gone, and the instrument plays on
            print("\n".join(lines) + "\n", end="", file=sys.stderr, flush=True)


def _is_journal() -> bool:
    try:
        stream = os.fstat(2)
    except OSError:
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def start_logging() -> None:
    logging.basicConfig(level=logging.WARNING, handlers=[LineHandler()], force=True)
    logging.getLogger("radiodrum").setLevel(logging.INFO)


def forward(line: Logged) -> None:
    """Logs what a worker has logged."""
    logging.getLogger(__name__).log(line.level, "%s", line.text, extra={"template": line.template})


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
