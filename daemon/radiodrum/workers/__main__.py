"""The start and the end of every worker: `python -m radiodrum.workers ROLE DESCRIPTOR`."""

import logging
import os
import pkgutil
import select
import signal
import socket
import sys
import traceback
from collections import deque
from typing import NoReturn

from radiodrum.errors import RadiodrumError
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.messages import Ended, Logged, Start
from radiodrum.ipc.roles import Role
from radiodrum.system import realtime
from radiodrum.workers.worker import ALARM_S, ALARM_UNSETTLED_S, Worker

# By name, so that each process loads only its own.
_WORKERS = {
    Role.AUDIO: "audio.worker:AudioWorker",
    Role.MIDI: "midi.worker:MidiWorker",
    Role.TEMPO: "tempo:TempoWorker",
    Role.CONDUCTOR: "conductor:ConductorWorker",
    Role.PARTIALS: "partials:PartialsWorker",
    Role.MONITOR: "monitor.worker:MonitorWorker",
}


class LogQueue(logging.Handler):
    """Any thread may log. The supervisor writes the lines, so a full pipe stalls no worker."""

    def __init__(self, link: SupervisorLink) -> None:
        super().__init__()
        self._link = link
        self._waiting: deque[Logged] = deque(maxlen=100)

    def emit(self, record: logging.LogRecord) -> None:
        self._waiting.append(Logged(record.levelno, str(record.msg), self.format(record)))

    def forward(self) -> None:
        """While the supervisor is not reading, the newest lines wait here."""
        while self._waiting and not self._link.is_behind:
            self._link.send(self._waiting.popleft())


def _first_message(link: SupervisorLink) -> Start:
    while not link.broken:
        select.select([link], [], [])
        if isinstance(message := next(link.receive(), None), Start):
            return message
    os._exit(0)


def main(role: Role, descriptor: int) -> NoReturn:
    for number in (signal.SIGINT, signal.SIGHUP):  # the terminal's are for the supervisor
        signal.signal(number, signal.SIG_IGN)
    signal.alarm(ALARM_UNSETTLED_S)
    realtime.wake_when_parent_dies()
    link = SupervisorLink(socket.socket(fileno=descriptor))
    logs, ended = LogQueue(link), None
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[logs])
    try:
        kind: type[Worker] = pkgutil.resolve_name(f"radiodrum.workers.{_WORKERS[role]}")
        worker = kind(link, _first_message(link))
        signal.signal(signal.SIGTERM, lambda *_: setattr(worker, "stopping", True))
        try:
            worker.run(logs.forward)
        finally:
            signal.alarm(ALARM_S)
            worker.finish()
    except RadiodrumError as error:
        ended = Ended(error.exit_status, str(error))
    except Exception:
        logging.error("the %s process failed:\n%s", role, traceback.format_exc())
    logs.forward()
    if ended:
        link.send(ended)
    os._exit(0)  # PortAudio and JACK can hang in their destructors


if __name__ == "__main__":
    main(Role(sys.argv[1]), int(sys.argv[2]))
