"""Deadlines for a system that delivers each message as it is sent: ALSA, and CoreMIDI."""

import math
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Iterable

from radiodrum.events import AT_ONCE, Deadline
from radiodrum.midi.messages import FIRST_SYSTEM_STATUS, Message
from radiodrum.midi_ports.port import MidiPort

# A driver may hold a message for this long, and drop it if its port is disconnected meanwhile.
_DELIVERY_S = 0.05


class TimedPort(MidiPort):
    """It keeps each message until its deadline, and those that come after it too."""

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
