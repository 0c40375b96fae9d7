"""The socket between the supervisor and one worker. No call here ever blocks."""

import io
import pickle
import socket
import struct
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Generic, Protocol, TypeVar

from radiodrum.ipc.messages import FromWorker, ToWorker

_LENGTH = struct.Struct("!I")
# A calibration's maps are long texts, and come with every change of a setting. Both ends keep the
# last few such texts, so that each is sent only once.
_LONG, _KEPT = 10_000, 4

Outgoing = TypeVar("Outgoing")
Incoming = TypeVar("Incoming")


class Readable(Protocol):
    """What a process can sleep on."""

    def fileno(self) -> int: ...


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, kept: deque[str]) -> None:
        super().__init__(file)
        self._kept = kept

    def persistent_id(self, item: object) -> int | str | None:
        if not isinstance(item, str) or len(item) < _LONG:
            return None
        if item in self._kept:
            return self._kept.index(item)
        self._kept.append(item)
        return item


class _Unpacker(pickle.Unpickler):
    def __init__(self, data: bytearray, kept: deque[str]) -> None:
        super().__init__(io.BytesIO(data))
        self._kept = kept

    def persistent_load(self, token: int | str) -> str:
        if isinstance(token, int):
            return self._kept[token]
        self._kept.append(token)
        return token


class Link(Generic[Outgoing, Incoming]):
    """Messages in order. Either end learns if the other dies. Any thread may send."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection
        self._inbox, self._outbox = bytearray(), bytearray()
        self._sent: deque[str] = deque(maxlen=_KEPT)
        self._received: deque[str] = deque(maxlen=_KEPT)
        self._sending = threading.RLock()
        self.broken = False

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: Outgoing) -> None:
        data = pickle.dumps(message)
        with self._sending:
            if len(data) >= _LONG:  # the search for long texts is slow
                _Packer(packed := io.BytesIO(), self._sent).dump(message)
                data = packed.getvalue()
            self._outbox += _LENGTH.pack(len(data)) + data
            self.flush()

    @property
    def is_behind(self) -> bool:
        """Whether `flush` has more to send."""
        return bool(self._outbox)

    def flush(self) -> None:
        if self._outbox:
            with self._sending, suppress(OSError):  # full, or broken, which `receive` reports
                del self._outbox[: self._socket.send(self._outbox)]

    def receive(self) -> Iterator[Incoming]:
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
            message = _Unpacker(self._inbox[_LENGTH.size : end], self._received).load()
            del self._inbox[:end]
            yield message

    def close(self) -> None:
        self._socket.close()


# Each end is named for the process that it leads to.
WorkerLink = Link[ToWorker, FromWorker]
SupervisorLink = Link[FromWorker, ToWorker]
