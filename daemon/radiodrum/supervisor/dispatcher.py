"""Runs commands, in the order in which they came."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import assert_never

from radiodrum.errors import InputError
from radiodrum.ipc.commands import (
    Change,
    Command,
    DriveSong,
    MarkOne,
    Panic,
    Reload,
    Rewind,
    Save,
    ScaleTempo,
    SendStatus,
    SwitchRecording,
    TapTempo,
)
from radiodrum.ipc.messages import PassedOn
from radiodrum.ipc.roles import Role
from radiodrum.settings.schema import Midi
from radiodrum.supervisor.config_keeper import ConfigKeeper
from radiodrum.supervisor.pool import WorkerPool
from radiodrum.supervisor.record_switch import RecordSwitch
from radiodrum.supervisor.status import StatusSender

log = logging.getLogger(__name__)


@contextmanager
def _unless_refused(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        log.warning("the %s command was refused: %s", name, error)


def _require_clock(midi: Midi) -> None:
    if midi.clock == "off":
        raise InputError('no MIDI clock is sent. Set midi.clock to "tempo" or "conductor".')
    if midi.system == "none":
        raise InputError('no MIDI clock is sent. Set midi.system to "auto".')


class Dispatcher:
    def __init__(
        self,
        keeper: ConfigKeeper,
        workers: WorkerPool,
        recording: RecordSwitch,
        status: StatusSender,
    ) -> None:
        self._keeper, self._workers, self._recording = keeper, workers, recording
        self._status, self._panicked_s = status, -math.inf

    def run(self, commands: Iterable[Command], now_s: float) -> None:
        """One that is refused does not stop the others."""
        for command in commands:
            self._run(command, now_s)
        self._keeper.commit()

    def _run(self, command: Command, now_s: float) -> None:
        match command:
            case Panic():
                # It has all been done by a panic of the same moment, and a flood would jam a cable.
                if now_s != self._panicked_s:
                    self._workers[Role.MIDI].send(command)
                self._panicked_s = now_s
            case Reload():
                if self._keeper.reload(now_s):
                    self._workers[Role.MIDI].send(command)
                    self._workers[Role.TEMPO].send_once_started(command)
            case Change():
                with _unless_refused(command.name):
                    self._keeper.change(command)
            case SendStatus(asker):
                self._status.answer(asker)
            case SwitchRecording(on):
                self._keeper.commit()  # which may replace the worker that would record
                with _unless_refused("record"):
                    self._recording.switch(self._keeper.config.settings.recording.folder, on=on)
            case TapTempo() | MarkOne():
                self._keeper.commit()
                self._workers[Role.TEMPO].send(command)  # it would mean nothing later
            case ScaleTempo():
                self._pass_on(command, Role.TEMPO)
            case DriveSong(action):
                with _unless_refused(f"transport/{action}"):
                    _require_clock(self._keeper.config.settings.midi)
                    self._pass_on(command, Role.MIDI)
                    self._workers[Role.TEMPO].send(command)
            case Rewind():
                self._pass_on(command, Role.CONDUCTOR)
            case Save():
                self._pass_on(command, Role.MONITOR)
            case _:
                assert_never(command)

    def _pass_on(self, command: PassedOn, role: Role) -> None:
        self._keeper.commit()  # so that the worker has had the changes that came before it
        self._workers[role].send_once_started(command)
