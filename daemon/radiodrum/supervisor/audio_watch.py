"""Watches the audio worker and its recording. Its heartbeats give the daemon's state."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace

from radiodrum.audio_files.recordings import dated_recording
from radiodrum.ipc.heartbeats import COMPLAINTS, FROZEN_SERVER_S, AudioHeartbeat
from radiodrum.ipc.link import Readable
from radiodrum.ipc.messages import (
    Answer,
    AudioMemory,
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
from radiodrum.supervisor.pool import WorkerPool
from radiodrum.system.privacy import silent_inputs

# No callback for this long is a stall, also straight after the stream has opened.
STALL_S = 1.0
_SILENT_FOR_S = 5.0
_FRESH_S = 1.5
# A slider gives a run of changes. The stream opens again once they have stopped for this long.
_STEADY_S = 0.3

log = logging.getLogger(__name__)


class Health:
    """Whether the worker is running, waiting or stalled, and what is amiss."""

    def __init__(self) -> None:
        self.state, self.trouble = State.STARTING, ""
        self.reopening = False  # it waits only because the stream was closed on purpose
        self.counters: dict[str, int] = {}
        self._heartbeat_s = self._callback_s = self._opened_s = -math.inf
        self._unheard = ""  # why no stick is heard, as it was last logged
        self._patience_s = STALL_S

    def hear(self, heartbeat: AudioHeartbeat, now_s: float) -> None:
        before, self.counters, self._heartbeat_s = self.counters, heartbeat.counters, now_s
        self._patience_s = FROZEN_SERVER_S if heartbeat.behind_server else STALL_S
        if heartbeat.trouble:
            if heartbeat.trouble != self.trouble:
                log.warning("waiting: %s", heartbeat.trouble)
            self.state, self.trouble, self.reopening = State.WAITING, heartbeat.trouble, False
        elif heartbeat.counters and not before:
            self._callback_s = self._opened_s = now_s
            self._unheard = ""
        elif heartbeat.counters and heartbeat.counters["callbacks"] > before["callbacks"]:
            self.state, self.trouble, self._callback_s = State.RUNNING, "", now_s
            self.reopening = False
            self._complain(heartbeat, before, now_s)
        elif heartbeat.counters and now_s - self._callback_s > STALL_S:
            log.warning("waiting: the audio device has stopped calling back.")
            self.state, self.reopening = State.WAITING, False

    def _complain(self, heartbeat: AudioHeartbeat, before: dict[str, int], now_s: float) -> None:
        for name, complaint in COMPLAINTS.items():
            if self.counters[name] > before[name]:
                log.warning(complaint)
        if now_s - self._opened_s <= _SILENT_FOR_S:
            return
        before_unheard, self._unheard = self._unheard, _why_unheard(heartbeat)
        if self._unheard and self._unheard != before_unheard:
            log.warning(self._unheard)

    def lose(self) -> None:
        """The worker has gone."""
        self.counters, self._heartbeat_s = {}, -math.inf
        if self.state is State.RUNNING:
            self.state = State.WAITING

    def reopen(self) -> None:
        self.lose()
        self.trouble, self.reopening = "", True

    @property
    def stalled(self) -> bool:
        """Whether only a new process can help."""
        return bool(self.counters) and self._heartbeat_s - self._callback_s > self._patience_s

    def is_good(self, now_s: float) -> bool:
        """Playing, or looking for its device; a restart would help with neither."""
        working = self.state is State.RUNNING or (bool(self.trouble) and not self.counters)
        return working and now_s - self._heartbeat_s < _FRESH_S


def _why_unheard(heartbeat: AudioHeartbeat) -> str:
    if heartbeat.has_silent_inputs:
        return silent_inputs()
    if heartbeat.counters["positions"]:
        return ""
    return (
        "no stick has been heard yet. If one is near the surface, its carrier is not coming back: "
        "press Examine on the monitor page, or stop the daemon and run `radiodrum doctor`."
    )


class AudioWatch:
    def __init__(self, options: RunOptions, workers: WorkerPool) -> None:
        self._live, self._workers = options.live, workers
        self._audio, self._midi = workers[Role.AUDIO], workers[Role.MIDI]
        self._give_up_s = time.monotonic() + options.seconds  # the worker counts the time played
        self.health = Health()
        self.ended: Ended | None = None
        self.take = options.record  # being recorded. If the worker dies, its successor resumes it
        self.recording_failed = False  # at any time in this run

    def record(self, folder: str, *, on: bool) -> None:
        if on != bool(self.take):
            self.take = dated_recording(folder) if on else None
            self._audio.send(Record(self.take))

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
        if self.ended is None and self._audio.start(now_s) and self.take:
            self._audio.send(Record(self.take))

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
                self.take, self.recording_failed = None, True
                failure = Answer(refusal=f"the recording has stopped: {reason}")
                self._workers[Role.MONITOR].send(failure)
            case Reopening():
                self._reopen()
            case Ended(status, text) if status and self._workers.must_go_on and self._live:
                self.health.hear(AudioHeartbeat(trouble=text), now_s)  # until a reload mends it
            case Ended():
                self.ended = message

    def configure(self, before: Config, config: Config, *, reloaded: bool) -> None:
        is_changed, memory = config.stream_settings != before.stream_settings, self._audio.memory
        if (reloaded or is_changed) and isinstance(memory, AudioMemory) and memory.stays_silent:
            self._audio.memory = replace(memory, moves=memory.moves - 1)  # one more try
            self._reopen()
        if is_changed:
            log.info("the audio settings have changed, so the stream starts again")
            self._reopen()
            self._audio.put_off_start(time.monotonic() + _STEADY_S)
            if config.settings.audio.device != before.settings.audio.device:
                self._audio.memory = None

    def _reopen(self) -> None:
        self._audio.stop()
        self.health.reopen()
        self._midi.send(ReleaseNotes())
