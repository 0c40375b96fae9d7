"""A MIDI port of our own, on whichever system, and its connections to ports that come and go."""

import math
import re
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Literal

from radiodrum.events import AT_ONCE, Deadline
from radiodrum.midi.messages import FIRST_SYSTEM_STATUS, Message

NAME, INPUT_NAME = "radiodrum", "radiodrum-in"
# A driver may hold a message for this long, and drop it if its port is disconnected meanwhile.
_DELIVERY_S = 0.05

Direction = Literal["out", "in"]


def lasting_name(port: str) -> str:
    """Without ALSA's client and port numbers, which change when a synth is replugged."""
    return re.sub(r"\s+\d+:\d+$", "", port.strip())


def is_ours(port: str) -> bool:
    """JACK numbers a client whose name is taken, and on CoreMIDI no port's name follows."""
    return bool(re.match(rf"{NAME}(-in|-devices|-doctor)?(-\d+)?(:|$)", port))


def choose_port(wanted: str, ports: Iterable[str]) -> str | None:
    """The port of that name, or else the first that has it as a part. Never our own."""
    part = lasting_name(wanted).casefold()
    names = {port: lasting_name(port).casefold() for port in ports if not is_ours(port)}
    found = [port for port, name in names.items() if part in name]
    return min(found, key=lambda port: names[port] != part, default=None)


class MidiPort(ABC):
    """Its peers are the ports that face the other way.

    One thread may list and connect the peers, which can take long, while another sends or receives.
    """

    system: str

    def __init__(self) -> None:
        self._kept: set[str] = set()

    @property
    def lost(self) -> bool:
        """Whether the system has gone, so that only a new process can use it again."""
        return False

    def keep_connected(
        self, peers: set[str], patched: Iterable[str] = ()
    ) -> tuple[set[str], set[str]]:
        """Connections that the user made in a patchbay stay. `patched` are made as if so.

        Returns the connections before and after.
        """
        before = self.connections()
        missing, dropped = peers.union(patched) - before, (self._kept & before) - peers
        for peer in missing:
            self._connect(peer)
        for peer in dropped:
            self._disconnect(peer)
        self._kept = set(peers)
        return before, self.connections() if missing or dropped else before

    @abstractmethod
    def peers(self) -> list[str]: ...

    @abstractmethod
    def connections(self) -> set[str]:
        """As the system has them now: a synth that restarts keeps its name, but not these."""

    @abstractmethod
    def _connect(self, peer: str) -> None:
        """Does nothing if the peer has gone again, or is busy."""

    @abstractmethod
    def _disconnect(self, peer: str) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class InputPort(MidiPort):
    poll_every_s = math.inf  # finite if `fileno` cannot tell when a message has come
    _descriptor = -1

    def fileno(self) -> int:
        """It is readable when there are messages to `receive`."""
        return self._descriptor

    @abstractmethod
    def receive(self) -> Iterator[tuple[float, Message]]:
        """The channel messages that have come, each with its time. The caller may stop early."""


class OutputPort(MidiPort):
    lead_s = 0.0  # it wants a message this long before its deadline, if it is known so soon

    @abstractmethod
    def open_input(self, client: str) -> InputPort:
        """On the same system. Close it before this one. Raises OSError if it is refused."""

    def is_flowing(self) -> bool:
        """Whether the system has been taking messages since this was last asked."""
        return not self.lost

    @abstractmethod
    def send(self, messages: Iterable[Message], deadline: Deadline = AT_ONCE) -> None:
        """Never waits, whatever a synth does.

        Channel messages keep their order whatever their deadlines, so a note-off cannot pass its
        note-on. So do system messages, such as the clock's. Neither kind waits for the other.
        """

    @property
    def due_s(self) -> float:
        """When to call `send_due`, if the system itself keeps no deadlines."""
        return math.inf

    @abstractmethod
    def send_due(self, now_s: float) -> None: ...

    @abstractmethod
    def drain(self) -> None:
        """Waits until the peers have all that was sent."""


class TimedPort(OutputPort):
    """For a system that delivers each message as it is sent: ALSA, and CoreMIDI.

    It keeps each message until its deadline, and those that come after it too.
    """

    def __init__(self) -> None:
        super().__init__()
        self._channel_messages: deque[tuple[float, Message]] = deque()
        self._system_messages: deque[tuple[float, Message]] = deque()

    @abstractmethod
    def _deliver(self, message: Message) -> None:
        """Never waits, whatever a synth does."""

    def send(self, messages: Iterable[Message], deadline: Deadline = AT_ONCE) -> None:
        for message in messages:
            is_system = message[0] >= FIRST_SYSTEM_STATUS
            queue = self._system_messages if is_system else self._channel_messages
            queue.append((deadline.time_s, message))
        self.send_due(time.monotonic())

    @property
    def due_s(self) -> float:
        queues = self._system_messages, self._channel_messages
        return min((queue[0][0] for queue in queues if queue), default=math.inf)

    def send_due(self, now_s: float) -> None:
        for queue in (self._system_messages, self._channel_messages):
            while queue and queue[0][0] <= now_s:
                self._deliver(queue.popleft()[1])

    def drain(self) -> None:
        self.send_due(math.inf)
        time.sleep(_DELIVERY_S)
