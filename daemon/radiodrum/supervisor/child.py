"""The supervisor's side of one worker: it starts it, hears its heartbeat, and replaces it."""

import logging
import math
import os
import socket
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from radiodrum.ipc.commands import Command
from radiodrum.ipc.heartbeats import FROZEN_SERVER_S, AudioHeartbeat, Heartbeat
from radiodrum.ipc.link import Readable, WorkerLink
from radiodrum.ipc.messages import FromWorker, Logged, Memory, Start, Stop, ToWorker
from radiodrum.ipc.roles import Role
from radiodrum.supervisor.logs import forward

# Python and its libraries may have to come off a slow card at boot, which takes less than this.
_FIRST_HEARTBEAT_S = FROZEN_SERVER_S
_SILENCE_S, _SILENCE_WHILE_LOOKING_S = 2.0, 6.0
_STOP_S = 2.5
# A worker that keeps dying at once is started at most this often.
_RESTART_EVERY_S = 0.5
_MOST_UNSENT = 100

log = logging.getLogger(__name__)


class Child:
    def __init__(self, role: Role, start_with: Callable[[Memory | None], Start]) -> None:
        self.role, self._start_with = role, start_with
        self.link: WorkerLink | None = None
        self.memory: Memory | None = None
        self._unsent: deque[Command] = deque(maxlen=_MOST_UNSENT)
        self._held: ToWorker | None = None
        self.held_until_s = math.inf
        self.heartbeat = Heartbeat()
        self._process: subprocess.Popen[bytes] | None = None
        self.may_start_s = self._deadline_s = -math.inf
        self._stopping = self._crashed = False
        # The others may load a library or fit a calibration between heartbeats, and hold no notes.
        self._patience_s = _SILENCE_S if role in (Role.AUDIO, Role.MIDI) else _FIRST_HEARTBEAT_S

    @property
    def alive(self) -> bool:
        return self._process is not None

    def send(self, message: ToWorker) -> None:
        """Only to a worker that is running, and is not on its way out."""
        if self.link and not self._stopping:
            self.link.send(message)

    def send_at(self, message: ToWorker, time_s: float) -> None:
        """One at a time. It is not for this process's successor."""
        if self.alive:
            self._held, self.held_until_s = message, time_s

    def send_once_started(self, command: Command) -> None:
        if self.alive and not self._stopping:
            self.send(command)
        else:
            self._unsent.append(command)

    def start(self, now_s: float) -> bool:
        """Unless it is alive, or it is too soon."""
        if self.alive or now_s < self.may_start_s:
            return False
        start, (ours, theirs) = self._start_with(self.memory), socket.socketpair()
        listeners = [] if start.listener is None else [start.listener]
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "radiodrum.workers", self.role, str(theirs.fileno())],
                pass_fds=(theirs.fileno(), start.inbox, *start.pipes.values(), *listeners),
                stdin=subprocess.DEVNULL,
                # ALSA and JACK print without limit when a device goes away.
                stdout=None if start.options.verbose else subprocess.DEVNULL,
                stderr=None if start.options.verbose else subprocess.DEVNULL,
                env=os.environ | {"JACK_NO_START_SERVER": "1", "OPENBLAS_NUM_THREADS": "1"},
            )
        self.link = WorkerLink(ours)
        self.link.send(start)
        for command in self._unsent:
            self.link.send(command)
        self._unsent.clear()
        self.may_start_s, self._deadline_s = now_s + _RESTART_EVERY_S, now_s + _FIRST_HEARTBEAT_S
        self._stopping = False
        return True

    def take_crash(self) -> bool:
        """Whether it has ended with no chance to finish its work, since this was last called."""
        crashed, self._crashed = self._crashed, False
        return crashed

    def put_off_start(self, until_s: float) -> None:
        self.may_start_s = max(self.may_start_s, until_s)

    def extend_deadline(self, now_s: float) -> None:
        """For a worker whose silence has another cause than a hang."""
        if not self._stopping:
            self._deadline_s = max(self._deadline_s, now_s + _SILENCE_S)

    def stop(self) -> None:
        """Asks it to end. `messages` kills it if it does not."""
        if self.alive and not self._stopping:
            self.send(Stop())
            self._stopping, self._deadline_s = True, time.monotonic() + _STOP_S

    def messages(self, ready: Sequence[Readable], now_s: float) -> Iterator[FromWorker]:
        """Its messages, but for log lines and memories. Call this several times a second."""
        if self._process is None or self.link is None:
            return
        if self._held and now_s >= self.held_until_s:
            self.send(self._held)
            self.held_until_s = math.inf
        self.link.flush()
        # If it seems overdue, it may be the supervisor that was held up.
        has_news = self.link in ready or now_s > self._deadline_s
        for message in self.link.receive() if has_news else ():
            if isinstance(message, Logged):
                forward(message)
            elif not isinstance(message, Memory | Heartbeat):
                yield message
            elif self._stopping:
                pass
            elif isinstance(message, Heartbeat):
                self._hear(message)
                yield message
            else:
                self.memory = message
        if self.link.has_overflowed:
            self.kill("has stopped reading its messages")
        elif self.link.broken:
            self._reap(self._process, "")
        elif now_s > self._deadline_s:
            self.kill("has hung")

    def _hear(self, heartbeat: Heartbeat) -> None:
        looking = isinstance(heartbeat, AudioHeartbeat) and (heartbeat.trouble or heartbeat.opening)
        patience_s = _SILENCE_WHILE_LOOKING_S if looking else self._patience_s
        self.heartbeat, self._deadline_s = heartbeat, time.monotonic() + patience_s

    def kill(self, why: str = "") -> None:
        if self._process is not None:
            self._stopping |= not why
            self._process.kill()
            self._reap(self._process, why)

    def _reap(self, process: "subprocess.Popen[bytes]", why: str) -> None:
        try:
            status = process.wait(1)
        except subprocess.TimeoutExpired:  # stuck in a driver; it is reaped when it comes out
            status = 0
        self._crashed |= process.returncode != 0
        if status and not self._stopping:
            why = why or (f"died of signal {-status}" if status < 0 else f"exited with {status}")
            log.warning("the %s process %s, and is being replaced.", self.role, why)
        if self.link:
            self.link.close()
        self._process = self.link = None
        self.heartbeat, self.held_until_s = Heartbeat(), math.inf
