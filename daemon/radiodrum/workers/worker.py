"""The loop that every worker runs."""

import select
import signal
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from radiodrum.ipc.events import BeatGrid
from radiodrum.ipc.heartbeats import Heartbeat
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Configure, Start, Stop, ToWorker
from radiodrum.ipc.pipe import Outbox, Pipe
from radiodrum.ipc.roles import Role
from radiodrum.settings.config import Config

# A worker that hangs in a library, the interpreter's lock held, can run no code of ours.
# The kernel's alarm ends it then, even if the supervisor is dead.
ALARM_S, ALARM_UNSETTLED_S = 3, 30


class Worker(ABC):
    """It sleeps until the supervisor speaks, something `watched` is readable, or `step` is due."""

    heartbeat_every_s = 0.5

    def __init__(self, link: SupervisorLink, start: Start) -> None:
        self.link, self.options, self.config = link, start.options, start.config
        self.inbox = Pipe.inherited(start.inbox)
        pipes = {role: Pipe.inherited(descriptor) for role, descriptor in start.pipes.items()}
        self.outbox = Outbox(pipes, self.options.roles(self.config.settings))
        self.heartbeat_due_s = 0.0
        self.stopping = False
        self.settled = False  # whether it will make no more calls that may wait on a server

    def watched(self) -> Sequence[Readable]:
        return [self.inbox]

    @abstractmethod
    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        """Does its work, and returns when that is next due."""

    @abstractmethod
    def reconfigure(self, before: Config) -> None:
        """`config` has just been replaced."""

    @abstractmethod
    def handle(self, message: ToWorker) -> None:
        """Any other message from the supervisor."""

    @abstractmethod
    def finish(self) -> None: ...

    def heartbeat(self, now_s: float) -> Heartbeat:
        return Heartbeat()

    def post_grid(self, grid: BeatGrid) -> None:
        """The MIDI process is woken only for the beats that its clock follows."""
        if grid.source == self.config.settings.midi.clock:
            self.outbox.post(grid, Role.MIDI)
        self.outbox.post(grid, Role.MONITOR)

    def run(self, forward_logs: Callable[[], None]) -> None:
        due_s = 0.0
        self._read_link()  # more may have come with Start
        while not self.stopping and not self.link.broken:
            wait_s = max(min(due_s, self.heartbeat_due_s) - time.monotonic(), 0)
            ready = select.select([self.link, *self.watched()], [], [], wait_s)[0]
            if self.link in ready:
                self._read_link()
            due_s = self.step(ready, time.monotonic())
            if (now_s := time.monotonic()) >= self.heartbeat_due_s:
                self.heartbeat_due_s = next_multiple(now_s, self.heartbeat_every_s)
                signal.alarm(ALARM_S if self.settled else ALARM_UNSETTLED_S)
                self.link.send(self.heartbeat(now_s))
            self.link.flush()
            forward_logs()

    def _read_link(self) -> None:
        for message in self.link.receive():
            match message:
                case Configure(config):
                    before, self.config = self.config, config
                    self.outbox.listening = self.options.roles(config.settings)
                    self.reconfigure(before)
                case Stop():
                    self.stopping = True
                case _:
                    self.handle(message)


def next_multiple(now_s: float, period_s: float) -> float:
    """Chores that are due at such times share their wake-ups, which cost more than they do."""
    return (now_s // period_s + 1) * period_s
