"""The socket between the supervisor and one worker. No call here ever blocks."""

import pickle
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress

_LENGTH = struct.Struct("!I")


class Link:
    """Messages in order. Either end learns if the other dies."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection
        self._inbox, self._outbox = bytearray(), bytearray()
        self.broken = False

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: object) -> None:
        data = pickle.dumps(message)
        self._outbox += _LENGTH.pack(len(data)) + data
        self.flush()

    def flush(self) -> None:
        if self._outbox:
            with suppress(OSError):  # full, or broken, which `receive` reports
                del self._outbox[: self._socket.send(self._outbox)]

    def receive(self) -> Iterator[object]:
        try:
            while data := self._socket.recv(1 << 16):
                self._inbox += data
            self.broken = True
        except BlockingIOError:
            pass
        except OSError:
            self.broken = True
        while len(self._inbox) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(self._inbox)[0]
            if len(self._inbox) < end:
                return
            message = pickle.loads(self._inbox[_LENGTH.size : end])
            del self._inbox[:end]
            yield message

    def close(self) -> None:
        self._socket.close()
