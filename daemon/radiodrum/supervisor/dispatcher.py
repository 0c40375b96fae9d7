"""Runs commands, in the order in which they came."""

import logging
import math
from collections.abc import Iterable
from typing import assert_never

from radiodrum.errors import InputError
from radiodrum.ipc.commands import (
    Change,
    Command,
    DriveSong,
    FromPage,
    GoTo,
    MarkOne,
    Panic,
    Reload,
    Request,
    Rewind,
    Save,
    Saved,
    ScaleTempo,
    SendStatus,
    SwitchRecording,
    TapTempo,
)
from radiodrum.ipc.messages import Answer, PassedOn, Refused
from radiodrum.ipc.roles import Role
from radiodrum.settings.conductor import Conductor
from radiodrum.settings.schema import Midi
from radiodrum.supervisor.config_keeper import ConfigKeeper
from radiodrum.supervisor.pool import WorkerPool
from radiodrum.supervisor.record_switch import RecordSwitch
from radiodrum.supervisor.status import StatusSender

log = logging.getLogger(__name__)


def _name_of(command: Command) -> str:
    """Of one that can be refused."""
    match command:
        case Change():
            return command.name
        case DriveSong(action):
            return f"transport/{action}"
        case GoTo():
            return "conductor/goto"
        case SwitchRecording():
            return "record"
    return "page's"


def _require_clock(midi: Midi) -> None:
    if midi.clock == "off":
        raise InputError('no MIDI clock is sent. Set midi.clock to "tempo" or "conductor".')
    if midi.system == "none":
        raise InputError('no MIDI clock is sent. Set midi.system to "auto".')


def _require_score(conductor: Conductor) -> None:
    if not conductor.plays_score:
        raise InputError("no score is conducted. Set conductor.score and conductor.source.")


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
            refusal = ""
            try:
                self._run(command, now_s)
            except InputError as error:
                log.warning("the %s command was refused: %s", _name_of(command), error)
                refusal = str(error)
                if isinstance(command, FromPage):
                    self._keeper.commit()  # so that the page is shown what is in force
                    self._workers[Role.MONITOR].send(Refused(str(error), command.request_id))
            if isinstance(command, Request):
                self._keeper.commit()
                self._workers[command.asker].send(Answer(command.id, refusal))
        self._keeper.commit()

    def _run(self, command: Command, now_s: float) -> None:
        match command:
            case Panic():
                # It has all been done by a panic of the same moment, and a flood would jam a cable.
                if now_s != self._panicked_s:
                    self._workers.panic()
                self._panicked_s = now_s
            case Reload(keeping):
                if refusal := self._keeper.reload(now_s, keeping):
                    self._workers[Role.MONITOR].send(Refused(refusal))
                else:
                    self._workers[Role.MIDI].send(command)
                    self._workers[Role.TEMPO].send_once_started(command)
            case Change():
                before = self._keeper.config.stream_settings
                self._keeper.change(command)
                self._workers.must_go_on |= self._keeper.config.stream_settings != before
            case SendStatus(asker):
                self._status.answer(asker)
            case SwitchRecording(on, spare_folder):
                self._keeper.commit()  # which may replace the worker that would record
                folder = self._keeper.config.settings.recording.folder or spare_folder
                self._recording.switch(folder, on=on)
            case TapTempo() | MarkOne():
                self._keeper.commit()
                self._workers[Role.TEMPO].send(command)  # it would mean nothing later
            case ScaleTempo():
                self._pass_on(command, Role.TEMPO)
            case DriveSong():
                _require_clock(self._keeper.config.settings.midi)
                self._pass_on(command, Role.MIDI)
                self._workers[Role.TEMPO].send(command)
            case Rewind():
                has_score = self._keeper.config.settings.conductor.plays_score
                self._pass_on(command, Role.MIDI if has_score else Role.CONDUCTOR)
            case GoTo():
                _require_score(self._keeper.config.settings.conductor)
                self._pass_on(command, Role.MIDI)
            case Save():
                self._pass_on(command, Role.MONITOR)
            case Saved():
                self._keeper.note_saved(command)
            case FromPage() | Request():
                self._run(command.command, now_s)
            case _:
                assert_never(command)

    def _pass_on(self, command: PassedOn, role: Role) -> None:
        self._keeper.commit()  # so that the worker has had the changes that came before it
        self._workers[role].send_once_started(command)
