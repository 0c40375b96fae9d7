"""The life that every worker process shares: `python -m radiodrum.service.worker ROLE FD`."""

import importlib
import logging
import os
import select
import signal
import socket
import sys
import time
import traceback
from collections import deque
from collections.abc import Sequence
from typing import Any, NoReturn

from radiodrum import realtime
from radiodrum.errors import RadiodrumError
from radiodrum.service.feed import Event, Feed
from radiodrum.service.link import Link
from radiodrum.service.protocol import PULSE_S, Begin, Configure, Ended, Logged, Pulse, Stop

# A worker that hangs in a library, the interpreter's lock held, can run no code of ours.
# The kernel's alarm ends it then, even if the supervisor is dead.
_ALARM_S, _ALARM_UNSETTLED_S = 3, 30


class Worker:
    """Subclasses do their work in `step`, and say when that is next due."""

    def __init__(self, link: Link, begin: Begin) -> None:
        self.link, self.plan, self.setup = link, begin.plan, begin.setup
        self.inbox = Feed(socket.socket(fileno=begin.inbox))
        self._feeds = {role: Feed(socket.socket(fileno=fd)) for role, fd in begin.feeds.items()}
        self._roles = self.plan.roles(self.setup.settings)
        self.stopping = False
        self.settled = False  # whether it will make no more calls that may wait on a server

    def watched(self) -> Sequence[Any]:
        """What to wake for, beside the link."""
        return [self.inbox]

    def post(self, event: Event, *roles: str) -> None:
        """Sends an event to those of the roles that are running."""
        for role in roles:
            if role in self._roles:
                self._feeds[role].send(event)

    def step(self, ready: Sequence[Any], now_s: float) -> float:
        raise NotImplementedError

    def handle(self, message: object) -> None:
        match message:
            case Configure(setup):
                self.setup, self._roles = setup, self.plan.roles(setup.settings)
            case Stop():
                self.stopping = True

    def pulse(self) -> Pulse:
        return Pulse()

    def finish(self) -> None:
        raise NotImplementedError

    def run(self, logs: "LogQueue") -> None:
        due_s = pulse_due_s = 0.0
        for message in self.link.receive():  # those that came with Begin
            self.handle(message)
        while not self.stopping and not self.link.broken:
            wait_s = max(min(due_s, pulse_due_s) - time.monotonic(), 0)
            ready = select.select([self.link, *self.watched()], [], [], wait_s)[0]
            if self.link in ready:
                for message in self.link.receive():
                    self.handle(message)
            due_s = self.step(ready, time.monotonic())
            if (now_s := time.monotonic()) >= pulse_due_s:
                pulse_due_s = now_s + PULSE_S
                signal.alarm(_ALARM_S if self.settled else _ALARM_UNSETTLED_S)
                self.link.send(self.pulse())
                logs.forward(self.link)


class LogQueue(logging.Handler):
    """Any thread may log. The supervisor writes the lines, so a full pipe stalls no worker."""

    def __init__(self) -> None:
        super().__init__()
        self._waiting: deque[Logged] = deque(maxlen=100)

    def emit(self, record: logging.LogRecord) -> None:
        self._waiting.append(Logged(record.levelno, str(record.msg), self.format(record)))

    def forward(self, link: Link) -> None:
        while self._waiting:
            link.send(self._waiting.popleft())


def _first_message(link: Link) -> Begin:
    while not link.broken:
        select.select([link], [], [])
        if isinstance(message := next(link.receive(), None), Begin):
            return message
    os._exit(0)


def main(role: str, descriptor: int) -> NoReturn:
    for number in (signal.SIGINT, signal.SIGHUP):  # the terminal's are for the supervisor
        signal.signal(number, signal.SIG_IGN)
    signal.alarm(_ALARM_UNSETTLED_S)
    realtime.wake_when_parent_dies()
    link, logs = Link(socket.socket(fileno=descriptor)), LogQueue()
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[logs])
    ended = None
    try:
        module = importlib.import_module(f"radiodrum.service.{role}_worker")
        worker: Worker = getattr(module, f"{role.capitalize()}Worker")(link, _first_message(link))
        signal.signal(signal.SIGTERM, lambda *_: worker.handle(Stop()))
        try:
            worker.run(logs)
        finally:
            signal.alarm(_ALARM_S)
            worker.finish()
    except RadiodrumError as error:
        ended = Ended(error.exit_status, str(error))
    except Exception:
        logging.error("the %s process failed:\n%s", role, traceback.format_exc())
    logs.forward(link)
    if ended:
        link.send(ended)
    os._exit(0)  # PortAudio and JACK can hang in their destructors


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
