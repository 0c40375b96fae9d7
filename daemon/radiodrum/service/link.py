"""Sockets between the daemon's own processes. No call here ever blocks."""

import pickle
import socket
import struct
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

import msgspec

from radiodrum.events import Position, Whack

_LENGTH = struct.Struct("!I")


class Link:
    """Messages in order, between the supervisor and one worker. Either learns if the other dies."""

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


class Batch(msgspec.Struct, array_like=True):
    sent_s: float  # by time.monotonic, which processes share
    whacks: Sequence[Whack]
    positions: Sequence[Position]


class Feed:
    """One end of a datagram pipe for events. It outlives the workers at both ends."""

    _decoder = msgspec.msgpack.Decoder(Batch)

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection

    @classmethod
    def pair(cls) -> tuple["Feed", "Feed"]:
        ends = socket.socketpair(type=socket.SOCK_DGRAM)
        for end in ends:
            for option in (socket.SO_SNDBUF, socket.SO_RCVBUF):  # macOS starts with 2 kB
                end.setsockopt(socket.SOL_SOCKET, option, 1 << 18)
        return cls(ends[0]), cls(ends[1])

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, whacks: Sequence[Whack], positions: Sequence[Position]) -> None:
        with suppress(OSError):  # a reader that has stalled loses events, and delays nobody
            self._socket.send(msgspec.msgpack.encode(Batch(time.monotonic(), whacks, positions)))

    def receive(self) -> Iterator[Batch]:
        with suppress(BlockingIOError):
            while True:
                yield self._decoder.decode(self._socket.recv(1 << 17))

    def close(self) -> None:
        self._socket.close()
