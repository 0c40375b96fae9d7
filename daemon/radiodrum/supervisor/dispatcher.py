"""Runs commands, in the order in which they came."""

import logging
import math
from collections.abc import Iterable

from radiodrum.errors import InputError
from radiodrum.ipc.commands import (
    Change,
    Command,
    DriveSong,
    GoTo,
    MarkOne,
    Panic,
    Reload,
    Request,
    Rewind,
    Saved,
    ScaleTempo,
    SendStatus,
    SwitchRecording,
    TapTempo,
)
from radiodrum.ipc.messages import Answer
from radiodrum.ipc.roles import Role
from radiodrum.settings.conductor import Conductor
from radiodrum.settings.schema import Midi
from radiodrum.settings.tempo import Tempo
from radiodrum.supervisor.audio_watch import RecordSwitch
from radiodrum.supervisor.config_store import ConfigStore, ReloadError
from radiodrum.supervisor.pool import WorkerPool
from radiodrum.supervisor.status import StatusSender

# A MIDI worker makes one request at a time. Its answer is held back for this long, so that a flood
# of program changes cannot keep every process busy with new configurations.
_MIDI_ANSWER_DELAY_S = 0.025

log = logging.getLogger(__name__)


def _require_tempo(tempo: Tempo) -> None:
    if not tempo.enabled:
        raise InputError("the tempo is not followed. Set tempo.enabled in the configuration.")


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
        store: ConfigStore,
        workers: WorkerPool,
        recording: RecordSwitch,
        status: StatusSender,
    ) -> None:
        self._store, self._workers, self._recording = store, workers, recording
        self._status, self._panicked_s = status, -math.inf

    def run(self, commands: Iterable[Command], now_s: float) -> None:
        """One that is refused does not stop the others."""
        for command in commands:
            if isinstance(command, Request):
                answer = Answer(command.id, self._try(command.command, now_s))
                self._store.commit()
                if command.asker is Role.MIDI:
                    self._workers[Role.MIDI].send_at(answer, now_s + _MIDI_ANSWER_DELAY_S)
                else:
                    self._workers[command.asker].send(answer)
            elif (refusal := self._try(command, now_s)) and isinstance(command, Reload):
                self._workers[Role.MONITOR].send(Answer(refusal=refusal))
        self._store.commit()

    def _try(self, command: Command, now_s: float) -> str:
        """Why it was refused, if it was."""
        try:
            self._run(command, now_s)
        except ReloadError as error:
            return str(error)
        except InputError as error:
            log.warning("the %s command was refused: %s", command.name, error)
            return str(error)
        return ""

    def _run(self, command: Command, now_s: float) -> None:
        settings = self._store.config.settings
        match command:
            case Panic():
                # It has all been done by a panic of the same moment, and a flood would jam a cable.
                if now_s != self._panicked_s:
                    self._workers.panic()
                self._panicked_s = now_s
            case Reload(keeping):
                self._store.reload(now_s, keeping)
                self._workers[Role.MIDI].send(command)
                self._workers[Role.TEMPO].send_once_started(command)
            case Change():
                before = self._store.config.stream_settings
                self._store.change(command)
                self._workers.must_go_on |= self._store.config.stream_settings != before
            case SendStatus(asker):
                self._status.answer(asker)
            case SwitchRecording(on, spare_folder):
                self._store.commit()  # which may replace the worker that would record
                self._recording.switch(settings.recording.folder or spare_folder, on=on)
            case TapTempo() | MarkOne():
                _require_tempo(settings.tempo)
                self._store.commit()
                self._workers[Role.TEMPO].send(command)  # it would mean nothing later
            case ScaleTempo():
                _require_tempo(settings.tempo)
                self._pass_on(command, Role.TEMPO)
            case DriveSong():
                _require_clock(settings.midi)
                self._pass_on(command, Role.MIDI)
                self._workers[Role.TEMPO].send(command)
            case Rewind():
                has_score = settings.conductor.plays_score
                self._pass_on(command, Role.MIDI if has_score else Role.CONDUCTOR)
            case GoTo():
                _require_score(settings.conductor)
                self._pass_on(command, Role.MIDI)
            case Saved():
                self._store.note_saved(command)

    def _pass_on(self, command: Command, role: Role) -> None:
        self._store.commit()  # so that the worker has had the changes that came before it
        self._workers[role].send_once_started(command)
