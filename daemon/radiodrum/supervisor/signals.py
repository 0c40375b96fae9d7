"""SIGINT and SIGTERM stop the daemon, and SIGHUP reloads it."""

import signal
import socket
from contextlib import suppress


class Signals:
    """It is readable once one has come."""

    def __init__(self) -> None:
        self.stop = False
        self._reader, self._writer = socket.socketpair()
        for end in (self._reader, self._writer):
            end.setblocking(False)
        signal.set_wakeup_fd(self._writer.fileno(), warn_on_full_buffer=False)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "stop", True))
        signal.signal(signal.SIGHUP, lambda *_: None)

    def fileno(self) -> int:
        return self._reader.fileno()

    def take_reload(self) -> bool:
        with suppress(BlockingIOError):
            return signal.SIGHUP in self._reader.recv(4096)  # each has left its number there
        return False
