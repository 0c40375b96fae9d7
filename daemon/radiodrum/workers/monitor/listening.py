"""Gives the antennas to one job at a time, and ends that job with a reason if they cannot come."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

from radiodrum.errors import RadiodrumError
from radiodrum.ipc.events import InputSamples, QuietSamples, TracesWanted
from radiodrum.ipc.heartbeats import AudioHeartbeat, MidiHeartbeat
from radiodrum.ipc.messages import Status
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.roles import State
from radiodrum.settings.config import Config
from radiodrum.workers.monitor.reports import PageData, notice, why_waiting

# For a cause that the status does not show. A new audio process starts, and SciPy loads, by then.
_SILENT_S = 15.0

log = logging.getLogger(__name__)


class AntennaJob(ABC):
    """Its methods may raise RadiodrumError, which ends it."""

    name: str
    request_id: str
    unwatched_s = 0.0  # how long it may go on with no page open

    @property
    @abstractmethod
    def wants(self) -> TracesWanted: ...

    @abstractmethod
    def hear(self, samples: InputSamples | QuietSamples, status: Status) -> None: ...

    @abstractmethod
    def result(self) -> PageData | None:
        """Once there is one. Call this often."""

    def failure(self, reason: str) -> list[PageData]:
        return [notice(reason, fault=True, request_id=self.request_id)]


class Listening:
    def __init__(
        self, broadcast: Callable[[PageData], None], options: RunOptions, config: Config
    ) -> None:
        self._broadcast, self._options, self._config = broadcast, options, config
        self.status = Status(0.0, State.STARTING, "", AudioHeartbeat(), MidiHeartbeat(), False)
        self.job: AntennaJob | None = None
        self._heard_s = self._watched_s = 0.0
        self._unreported: list[PageData] = []  # how a job ended while no page was open

    @property
    def wants(self) -> TracesWanted:
        return self.job.wants if self.job else TracesWanted(antennas=False)

    def obstacle(self) -> str:
        """Why the antennas cannot be had now, with the remedy."""
        if self.status.state is State.WAITING:
            return why_waiting(self.status, self._options, self._config)
        if self.status.recording:
            return "a take is being recorded. Stop the recording first."
        return ""

    def begin(self, job: AntennaJob, now_s: float) -> None:
        """It takes the place of one of its own kind."""
        reason = self.obstacle()
        if self.job and self.job.name != job.name:
            reason = f"{self.job.name} is under way. Let that end first."
        if reason:
            for message in job.failure(f"{job.name} cannot start: {reason}"):
                self._broadcast(message)
        else:
            self.job, self._heard_s, self._watched_s = job, now_s, now_s

    def configure(self, config: Config) -> None:
        before, self._config = self._config, config
        if config.stream_settings != before.stream_settings:
            self.status = replace(self.status, state=State.STARTING, trouble="")
            self._fail("the audio settings were changed. Start it again.")

    def hear(self, samples: InputSamples | QuietSamples, now_s: float) -> None:
        self._heard_s = now_s
        try:
            if self.job:
                self.job.hear(samples, self.status)
        except RadiodrumError as error:
            self._fail(str(error))

    def step(self, now_s: float, *, is_watched: bool) -> None:
        try:
            if self.job and (result := self.job.result()):
                self.job, self._unreported = None, [result]
        except RadiodrumError as error:
            self._fail(str(error))
        if is_watched:
            self._watched_s = now_s
        if not (self.job and self.wants.antennas):
            self._heard_s = now_s
        elif now_s - self._watched_s > self.job.unwatched_s:
            self._fail("the page was closed. Start it again, and keep the page open.")
        elif reason := self.obstacle():
            self._fail(reason)
        elif now_s - self._heard_s > _SILENT_S:
            self._fail("the interface delivers no samples. Check its cable, and start again.")
        while is_watched and self._unreported:
            self._broadcast(self._unreported.pop(0))

    def _fail(self, reason: str) -> None:
        if job := self.job:
            log.warning("%s has stopped: %s", job.name, reason)
            self.job, self._unreported = None, job.failure(f"{job.name} has stopped: {reason}")
