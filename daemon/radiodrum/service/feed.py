"""The datagram pipes that carry events between the daemon's processes, and what they carry.

Every time here is by time.monotonic, which processes share, unless it is called an input time.
"""

import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

import msgspec

from radiodrum.events import Position, Whack

# Events that waited longer, while their reader was being replaced, would be wrong by now.
STALE_S = 0.1


class _Event(msgspec.Struct, array_like=True, tag=True):
    pass


class Batch(_Event):
    input_s: float  # the newest input time, which is about when this was sent
    whacks: Sequence[Whack]
    positions: Sequence[Position]


class SideAudio(_Event):
    """The newest samples of the inputs that are not antennas, as interleaved float32."""

    sample_rate_hz: int
    inputs: tuple[int, ...]
    samples: bytes


class MidiIn(_Event):
    message: tuple[int, ...]


class Pace(_Event):
    """A pulse from the tempo or the conductor. A period of 0 says that it has stopped."""

    source: str
    beat_s: float = 0.0
    period_s: float = 0.0
    confidence: float = 0.0


class Playhead(_Event):
    position_s: float  # in the conducted recording
    speed: float


class Playback(_Event):
    """The player's next samples, as interleaved float32."""

    samples: bytes


class Demand(_Event):
    """How much of the playback the callback has still to play."""

    queued_s: float


class Watch(_Event):
    """A page is open. It wants traces, and while it calibrates the raw antennas."""

    antennas: bool


class Traces(_Event):
    """Rows of time, stick, x, y, z, the three modes, and the unfiltered x, y and z."""

    rows: list[list[float]]


class Hand(_Event):
    """Moves a stick of the demo, and with a speed strikes. With no place, it scribbles."""

    stick: int
    place_m: tuple[float, float, float] | None
    speed_m_s: float = 0.0


Event = Batch | SideAudio | MidiIn | Pace | Playhead | Playback | Demand | Watch | Traces | Hand


class Feed:
    """One end of a pipe. It outlives the workers at both ends, and no call on it blocks."""

    _decoder = msgspec.msgpack.Decoder(tuple[float, Event])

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

    def send(self, event: Event) -> None:
        with suppress(OSError):  # a reader that has stalled loses events, and delays nobody
            self._socket.send(msgspec.msgpack.encode((time.monotonic(), event)))

    def receive(self, stale_s: float = STALE_S) -> Iterator[tuple[float, Event]]:
        """Each event that is waiting, with the time at which it was sent."""
        with suppress(BlockingIOError):
            while True:
                sent_s, event = self._decoder.decode(self._socket.recv(1 << 17))
                if time.monotonic() - sent_s < stale_s:
                    yield sent_s, event
