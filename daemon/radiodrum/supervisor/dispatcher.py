"""Runs commands, in the order in which they came."""

import logging
from collections.abc import Iterator, Sequence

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
from radiodrum.settings.schema import Settings
from radiodrum.supervisor.audio_watch import AudioWatch
from radiodrum.supervisor.config_store import ConfigStore
from radiodrum.supervisor.pool import WorkerPool
from radiodrum.supervisor.status import StatusSender

# A MIDI worker makes one request at a time. Its answer is held back for this long, so that a flood
# of program changes cannot keep every process busy with new configurations.
_MIDI_ANSWER_DELAY_S = 0.025

log = logging.getLogger(__name__)


def _check_enabled(command: Command, settings: Settings) -> None:
    """Refuses a command for a part of the daemon that is turned off."""
    match command:
        case TapTempo() | MarkOne() | ScaleTempo() if not settings.tempo.enabled:
            raise InputError("the tempo is not followed. Set tempo.enabled in the configuration.")
        case DriveSong() if settings.midi.clock == "off":
            raise InputError('no MIDI clock is sent. Set midi.clock to "tempo" or "conductor".')
        case DriveSong() if settings.midi.system == "none":
            raise InputError('no MIDI clock is sent. Set midi.system to "auto".')
        case GoTo() if not settings.conductor.plays_score:
            raise InputError("no score is conducted. Set conductor.score and conductor.source.")


def _without_repeats(commands: Sequence[Command]) -> Iterator[Command]:
    """The last panic or reload does the work of all. A flood would jam a cable, or this process."""
    last = {type(command): place for place, command in enumerate(commands)}
    for place, command in enumerate(commands):
        if not isinstance(command, Panic | Reload) or place == last[type(command)]:
            yield command


class Dispatcher:
    def __init__(
        self, store: ConfigStore, workers: WorkerPool, audio: AudioWatch, status: StatusSender
    ) -> None:
        self._store, self._workers, self._audio = store, workers, audio
        self._status = status

    def run(self, commands: Sequence[Command], now_s: float) -> None:
        """One that is refused does not stop the others."""
        for command in _without_repeats(commands):
            if isinstance(command, Request):
                answer = Answer(command.id, self._try(command.command))
                self._store.commit()
                if command.asker is Role.MIDI:
                    self._workers[Role.MIDI].send_at(answer, now_s + _MIDI_ANSWER_DELAY_S)
                else:
                    self._workers[command.asker].send(answer)
            elif (refusal := self._try(command)) and isinstance(command, Reload):
                self._workers[Role.MONITOR].send(Answer(refusal=refusal))
        self._store.commit()

    def _try(self, command: Command) -> str:
        """Why it was refused, if it was."""
        try:
            self._run(command)
        except InputError as error:
            if not isinstance(command, Reload):  # which the store has logged
                log.warning("the %s command was refused: %s", command.name, error)
            return str(error)
        return ""

    def _run(self, command: Command) -> None:
        settings = self._store.config.settings
        _check_enabled(command, settings)
        match command:
            case Panic():
                self._workers.panic()
            case Reload(keeping):
                self._store.reload(keeping)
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
                self._audio.record(settings.recording.folder or spare_folder, on=on)
            case TapTempo() | MarkOne():
                self._store.commit()
                self._workers[Role.TEMPO].send(command)  # it would mean nothing later
            case ScaleTempo():
                self._pass_on(command, Role.TEMPO)
            case DriveSong():
                self._pass_on(command, Role.MIDI)
                self._workers[Role.TEMPO].send(command)
            case Rewind():
                has_score = settings.conductor.plays_score
                self._pass_on(command, Role.MIDI if has_score else Role.CONDUCTOR)
            case GoTo():
                self._pass_on(command, Role.MIDI)
            case Saved():
                self._store.note_saved(command)

    def _pass_on(self, command: Command, role: Role) -> None:
        self._store.commit()  # so that the worker has had the changes that came before it
        self._workers[role].send_once_started(command)
