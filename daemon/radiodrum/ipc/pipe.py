"""The datagram sockets that carry events. They outlive the workers, and no call on them blocks."""

import socket
import time
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress

import msgspec

from radiodrum.ipc.events import Event
from radiodrum.ipc.roles import Role

# An event that has waited longer than this is late.
STALE_S = 0.1
_LARGEST_BYTES = 1 << 17


class Pipe:
    """One end of one."""

    _decoder = msgspec.msgpack.Decoder(tuple[float, Event])

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection

    @classmethod
    def pair(cls) -> tuple["Pipe", "Pipe"]:
        ends = socket.socketpair(type=socket.SOCK_DGRAM)
        for end in ends:
            for option in (socket.SO_SNDBUF, socket.SO_RCVBUF):  # macOS starts with 2 kB
                end.setsockopt(socket.SOL_SOCKET, option, 2 * _LARGEST_BYTES)
        return cls(ends[0]), cls(ends[1])

    @classmethod
    def inherited(cls, descriptor: int) -> "Pipe":
        return cls(socket.socket(fileno=descriptor))

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, event: Event, time_s: float | None = None) -> None:
        """The event is stamped with `time_s`, or else with the present time."""
        with suppress(OSError):  # a reader that has stalled loses events, and delays nobody
            self._socket.send(msgspec.msgpack.encode((time_s or time.monotonic(), event)))

    def receive(self, stale_s: float = STALE_S) -> Iterator[tuple[float, Event]]:
        """Each event that is waiting, with its time stamp, unless it is older than `stale_s`."""
        with suppress(BlockingIOError):
            while True:
                sent_s, event = self._decoder.decode(self._socket.recv(_LARGEST_BYTES))
                if time.monotonic() - sent_s < stale_s:
                    yield sent_s, event


class Outbox:
    """The pipes that lead from a worker to each role. Only the `listening` roles get events."""

    def __init__(self, pipes: Mapping[Role, Pipe], listening: Set[Role]) -> None:
        self._pipes, self.listening = pipes, listening

    def pipes_to(self, *roles: Role) -> list[Pipe]:
        return [self._pipes[role] for role in roles if role in self.listening]

    def post(self, event: Event, *roles: Role, time_s: float | None = None) -> None:
        for pipe in self.pipes_to(*roles):
            pipe.send(event, time_s)
