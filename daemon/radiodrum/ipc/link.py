"""The socket between the supervisor and one worker. No call here ever blocks.

Messages wait while the other end is not reading. A snapshot then gives way to the next of its kind,
so that a stall alone piles nothing up. No other message is ever dropped: if too many wait, the link
breaks, and the worker is replaced by one that is told all anew.
"""

import io
import pickle
import socket
import struct
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Generic, NamedTuple, Protocol, TypeVar

from radiodrum.ipc.messages import FromWorker, Snapshot, ToWorker

_LENGTH = struct.Struct("!I")
# A calibration's maps are long texts, and come with every change of a setting. Both ends keep the
# last few such texts, so that each is sent only once.
_LONG, _KEPT = 10_000, 4
MOST_WAITING_MB = 16  # several of the largest configuration, or 100,000 commands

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


class _Waiting(NamedTuple):
    message: object
    pickled: bytes


class Link(Generic[Outgoing, Incoming]):
    """Messages in order. Either end learns if the other dies. Any thread may send."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection
        self._inbox, self._outbox = bytearray(), bytearray()  # the second has one message at most
        self._waiting: deque[_Waiting] = deque()
        self._waiting_bytes = 0
        self._sent: deque[str] = deque(maxlen=_KEPT)
        self._received: deque[str] = deque(maxlen=_KEPT)
        self._sending = threading.RLock()
        self.broken = self.has_overflowed = False

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: Outgoing) -> None:
        pickled = pickle.dumps(message)
        with self._sending:
            if isinstance(message, Snapshot):
                self._drop_outdated(type(message))
            if self.has_overflowed or self._waiting_bytes > MOST_WAITING_MB * 2**20:
                self.broken = self.has_overflowed = True
                return
            self._waiting.append(_Waiting(message, pickled))
            self._waiting_bytes += len(pickled)
            self.flush()

    def _drop_outdated(self, kind: type) -> None:
        """But not one that another sort of message follows, since that may depend on it."""
        for back, waiting in enumerate(reversed(self._waiting), 1):
            if not isinstance(waiting.message, Snapshot):
                return
            if type(waiting.message) is kind:
                self._waiting_bytes -= len(waiting.pickled)
                del self._waiting[-back]
                return

    @property
    def is_behind(self) -> bool:
        """Whether `flush` has more to send."""
        return bool(self._outbox or self._waiting)

    def flush(self) -> None:
        if self.is_behind:
            with self._sending, suppress(OSError):  # full, or broken, which `receive` reports
                while self.is_behind:
                    self._outbox = self._outbox or self._framed_next()
                    del self._outbox[: self._socket.send(self._outbox)]

    def _framed_next(self) -> bytearray:
        """Long texts are noted only now, when it is certain that the other end will get them."""
        message, data = self._waiting.popleft()
        self._waiting_bytes -= len(data)
        if len(data) >= _LONG:  # the search for long texts is slow
            _Packer(packed := io.BytesIO(), self._sent).dump(message)
            data = packed.getvalue()
        return bytearray(_LENGTH.pack(len(data)) + data)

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
