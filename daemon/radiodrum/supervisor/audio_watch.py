"""Watches the audio worker and its recording. The daemon's state is that worker's."""

import logging
import math
import time
from collections.abc import Sequence
from pathlib import Path

from radiodrum.audio_files.recordings import dated_recording
from radiodrum.ipc.heartbeats import AudioHeartbeat
from radiodrum.ipc.link import Readable
from radiodrum.ipc.messages import (
    Answer,
    Ended,
    FromWorker,
    MayConnect,
    Record,
    RecordingFailed,
    ReleaseNotes,
    Reopening,
)
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.roles import Role, State
from radiodrum.settings.config import Config
from radiodrum.supervisor.child import Child
from radiodrum.supervisor.health import Health
from radiodrum.supervisor.pool import WorkerPool

# A slider gives a run of changes. The stream opens again once they have stopped for this long.
_STEADY_S = 0.3

log = logging.getLogger(__name__)


class RecordSwitch:
    """Whether a take is being recorded. If the audio process dies, its successor resumes it."""

    def __init__(self, audio: Child, path: Path | None) -> None:
        self._audio, self._path = audio, path
        self.failed = False  # at any time in this run

    @property
    def is_on(self) -> bool:
        return self._path is not None

    def switch(self, folder: str, *, on: bool) -> None:
        if on != self.is_on:
            self._path = dated_recording(folder) if on else None
            self._audio.send(Record(self._path))

    def resume(self) -> None:
        if self._path:
            self._audio.send(Record(self._path))

    def fail(self) -> None:
        self._path, self.failed = None, True


class AudioWatch:
    def __init__(self, options: RunOptions, workers: WorkerPool, recording: RecordSwitch) -> None:
        self._live, self._workers, self._recording = options.live, workers, recording
        self._audio, self._midi = workers[Role.AUDIO], workers[Role.MIDI]
        self._give_up_s = time.monotonic() + options.seconds  # the worker counts the time played
        self.health = Health()
        self.ended: Ended | None = None

    def step(self, ready: Sequence[Readable], now_s: float) -> None:
        health = self.health
        was_alive, was_running = self._audio.alive, health.state is State.RUNNING
        for message in self._audio.messages(ready, now_s):
            self._hear(message, now_s)
        if health.state is State.WAITING:  # so that the synths are ready when the device comes
            self._workers.let_midi_connect()
        if health.trouble and now_s > self._give_up_s:
            self.ended = Ended(1, f"--seconds ran out while waiting: {health.trouble}")
        if health.stalled:
            self._audio.kill("gets no callbacks from its device")
        if was_alive and not self._audio.alive and self.ended is None:
            health.lose()
        if health.state is not State.RUNNING:
            self._midi.extend_deadline(now_s)  # it may be waiting on the same frozen server
            if was_running:
                self._midi.send(ReleaseNotes())
        if self.ended is None and self._audio.start(now_s):
            self._recording.resume()

    @property
    def due_s(self) -> float:
        return math.inf if self._audio.alive else self._audio.may_start_s

    def _hear(self, message: FromWorker, now_s: float) -> None:
        match message:
            case AudioHeartbeat():
                self.health.hear(message, now_s)
                self._workers.must_go_on |= self.health.state is State.RUNNING
            case MayConnect():
                self._workers.let_midi_connect()
            case RecordingFailed(reason):
                self._recording.fail()
                failure = Answer(refusal=f"the recording has stopped: {reason}")
                self._workers[Role.MONITOR].send(failure)
            case Reopening():
                self._reopen()
            case Ended(status, text) if status and self._workers.must_go_on and self._live:
                self.health.hear(AudioHeartbeat(trouble=text), now_s)  # until a reload mends it
            case Ended():
                self.ended = message

    def configure(self, before: Config, config: Config) -> None:
        if config.stream_settings != before.stream_settings:
            log.info("the audio settings have changed, so the stream starts again")
            self._reopen()
            self._audio.put_off_start(time.monotonic() + _STEADY_S)
            if config.settings.audio.device != before.settings.audio.device:
                self._audio.memory = None

    def _reopen(self) -> None:
        self._audio.stop()
        self.health.reopen()
        self._midi.send(ReleaseNotes())
