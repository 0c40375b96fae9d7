"""The supervisor's side of one worker: it starts it, hears its pulse, and replaces it."""

import logging
import math
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

from radiodrum.service.link import Link
from radiodrum.service.logs import forward
from radiodrum.service.protocol import Begin, Logged, Pulse, Remember, Stop

# Python and its libraries may have to come off a slow card at boot.
_FIRST_PULSE_S = 20.0
_PULSE_S, _PULSE_WHILE_LOOKING_S = 2.0, 6.0
_STOP_S = 2.5
# A worker that keeps dying at once is started at most this often.
_RESTART_EVERY_S = 0.5

log = logging.getLogger(__name__)


class Child:
    def __init__(self, role: str, begin: Callable[[object], Begin]) -> None:
        self.role, self._begin = role, begin
        self.link: Link | None = None
        self.memory: object = None
        self.pulse = Pulse()
        self._process: subprocess.Popen[bytes] | None = None
        self._started_s = self._deadline_s = -math.inf
        self._stopping = False
        # The others may load a library or fit a calibration between pulses, and hold no notes.
        self._patience_s = _PULSE_S if role in ("audio", "midi") else _FIRST_PULSE_S

    @property
    def alive(self) -> bool:
        return self._process is not None

    def send(self, message: object) -> None:
        if self.link:
            self.link.send(message)

    def start(self, now_s: float) -> bool:
        """Unless it is alive, or it is too soon."""
        if self.alive or now_s - self._started_s < _RESTART_EVERY_S:
            return False
        begin, (ours, theirs) = self._begin(self.memory), socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "radiodrum.service.worker",
                    self.role,
                    str(theirs.fileno()),
                ],
                pass_fds=(
                    theirs.fileno(),
                    begin.inbox,
                    *begin.feeds.values(),
                    *({begin.listener} - {-1}),
                ),
                stdin=subprocess.DEVNULL,
                # ALSA and JACK print without limit when a device goes away.
                stdout=None if begin.plan.verbose else subprocess.DEVNULL,
                stderr=None if begin.plan.verbose else subprocess.DEVNULL,
                env=os.environ | {"JACK_NO_START_SERVER": "1", "OPENBLAS_NUM_THREADS": "1"},
            )
        self.link = Link(ours)
        self.link.send(begin)
        self._started_s, self._deadline_s = now_s, now_s + _FIRST_PULSE_S
        self._stopping = False
        return True

    def excuse(self, now_s: float) -> None:
        """Its silence so far is not its own fault."""
        if not self._stopping:
            self._deadline_s = max(self._deadline_s, now_s + _PULSE_S)

    def stop(self) -> None:
        """Asks it to end. `messages` kills it if it does not."""
        if self.alive and not self._stopping:
            self._stopping, self._deadline_s = True, time.monotonic() + _STOP_S
            self.send(Stop())

    def messages(self, now_s: float) -> Iterator[object]:
        """What it has said, less what is dealt with here. Call this often."""
        if self._process is None or self.link is None:
            return
        self.link.flush()
        for message in self.link.receive():
            match message:
                case Logged():
                    forward(message)
                case Remember(memory) if not self._stopping:
                    self.memory = memory
                case Pulse() if not self._stopping:
                    # Not `now_s`: if the supervisor was held up, that is long past.
                    looking = message.trouble or message.opening
                    self._deadline_s = time.monotonic() + (
                        _PULSE_WHILE_LOOKING_S if looking else self._patience_s
                    )
                    self.pulse = message
                    yield message
                case Pulse() | Remember():
                    pass
                case _:
                    yield message
        if self.link.broken:
            self._reap(self._process, "")
        elif now_s > self._deadline_s:
            self.kill("has hung")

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
        if status and not self._stopping:
            why = why or (f"died of signal {-status}" if status < 0 else f"exited with {status}")
            log.warning("the %s process %s, and is being replaced.", self.role, why)
        if self.link:
            self.link.close()
        self._process = self.link = None
        self.pulse = Pulse()
