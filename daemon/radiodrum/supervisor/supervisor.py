"""The supervisor's loop and its signals. It touches no device, so that nothing can hang it."""

import logging
import math
import select
import signal
import socket
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.ipc.commands import Command, Reload
from radiodrum.ipc.link import Readable
from radiodrum.ipc.messages import Ended, RecordingFailed
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.roles import WORKERS, Role
from radiodrum.settings.config import Config
from radiodrum.settings.requirements import require_device
from radiodrum.supervisor.audio_watch import AudioWatch
from radiodrum.supervisor.config_store import ConfigStore
from radiodrum.supervisor.control import ControlPort
from radiodrum.supervisor.dispatcher import Dispatcher
from radiodrum.supervisor.pool import WorkerPool
from radiodrum.supervisor.status import StatusSender
from radiodrum.supervisor.systemd import Notifier

if TYPE_CHECKING:
    from radiodrum.supervisor.terminal import TerminalView

# A worker's silence is noticed within this long.
_LONGEST_SLEEP_S = 0.25

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(
        self, options: RunOptions, config: Config, view: "TerminalView | None" = None
    ) -> None:
        self._options, self._view = options, view
        self._signals, self._systemd = Signals(), Notifier()
        self._store = ConfigStore(options, config, self._systemd, self._configure)
        self._workers = WorkerPool(options, config)
        if options.live and not self._workers.has_page:  # on which one could have been chosen
            require_device(config.settings)
        self._audio = AudioWatch(options, self._workers)
        self._control = ControlPort(config.settings.control)
        self._status = StatusSender(config, self._systemd, self._workers, self._control)
        self._dispatcher = Dispatcher(self._store, self._workers, self._audio, self._status)

    def run(self) -> None:
        """Until a signal, or the end of a take. Raises what stopped the audio process."""
        self._store.log_summary()
        self._systemd.ready()  # a missing device must not hold up the boot
        ready: Sequence[Readable] = ()
        try:
            while not (self._signals.stop or self._audio.ended):
                due_s = self._step(ready, time.monotonic())
                ready = () if self._audio.ended else self._sleep(due_s)
        finally:
            self._shut_down()
        if (ended := self._audio.ended) and ended.exit_status:
            kind = InputError if ended.exit_status == InputError.exit_status else RadiodrumError
            raise kind(ended.message)
        if self._audio.recording_failed and self._options.record:
            raise RadiodrumError(f"the recording {quoted(self._options.record)} is incomplete.")

    def _sleep(self, due_s: float) -> Sequence[Readable]:
        now_s = time.monotonic()
        watched = [self._signals, *self._workers.watched(now_s), *self._control.watched(now_s)]
        due_s = min(due_s, self._control.rests_until_s(now_s), now_s + _LONGEST_SLEEP_S)
        return select.select(watched, [], [], max(due_s - now_s, 0))[0]

    def _step(self, ready: Sequence[Readable], now_s: float) -> float:
        """Returns when it is next due, unless something is readable sooner."""
        self._audio.step(ready, now_s)
        commands = self._hear_others(ready, now_s)
        if self._signals in ready and self._signals.take_reload():
            commands.append(Reload())
        self._dispatcher.run(commands, now_s)
        self._control.serve(ready, now_s, self._dispatcher.run)
        return min(
            self._workers.keep_running(ready, self._audio.health.state, now_s),
            self._audio.due_s,
            self._status.step(self._audio, now_s),
            self._view.step(self._workers.inbox, now_s) if self._view else math.inf,
        )

    def _hear_others(self, ready: Sequence[Readable], now_s: float) -> list[Command]:
        commands = []
        for role in WORKERS:
            for message in () if role is Role.AUDIO else self._workers[role].messages(ready, now_s):
                if isinstance(message, Ended):  # the sticks play on without it
                    log.error("the %s process has failed: %s", role, message.message)
                elif isinstance(message, Command):
                    commands.append(message)
        return commands

    def _configure(self, before: Config, config: Config, reloaded: bool) -> None:
        self._status.configure(config)
        self._audio.configure(before, config, reloaded=reloaded)
        self._workers.configure(config, reloaded=reloaded)
        if reloaded:
            self._control.configure(config.settings.control)

    def _shut_down(self) -> None:
        self._systemd.stopping()
        for message in self._workers.stop():
            if isinstance(message, RecordingFailed):
                self._audio.recording_failed = True
        self._status.close()
        self._control.close()


class Signals:
    """SIGINT and SIGTERM stop the daemon, and SIGHUP reloads it. Each makes this readable."""

    def __init__(self) -> None:
        self.stop = False
        self._reader, self._writer = socket.socketpair()
        for end in (self._reader, self._writer):
            end.setblocking(False)
        signal.set_wakeup_fd(self._writer.fileno(), warn_on_full_buffer=False)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "stop", True))
        signal.signal(signal.SIGHUP, lambda *_: None)

    def fileno(self) -> int:
        return self._reader.fileno()

    def take_reload(self) -> bool:
        with suppress(BlockingIOError):
            return signal.SIGHUP in self._reader.recv(4096)  # each has left its number there
        return False
