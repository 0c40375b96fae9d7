"""The page's jobs that need the antennas' samples: the calibration and the examination.

NumPy is loaded only when one of them needs it.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import msgspec

from radiodrum.errors import RadiodrumError, quoted
from radiodrum.ipc.commands import Change, Request
from radiodrum.ipc.events import InputSamples, MoveStick, QuietSamples, TracesWanted
from radiodrum.ipc.heartbeats import AudioHeartbeat, MidiHeartbeat
from radiodrum.ipc.messages import Status
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role, State
from radiodrum.settings.config import Config
from radiodrum.settings.schema import Midi
from radiodrum.setup.equipment import LISTEN_S, SETTLE_S, Finding
from radiodrum.workers.monitor.remedies import for_page
from radiodrum.workers.monitor.reports import PageData, missing_synths, notice, why_waiting
from radiodrum.workers.monitor.requests import CalibrateRequest

if TYPE_CHECKING:
    from radiodrum.setup.guide import Guide

# For a cause that the status does not show. A new audio process starts, and SciPy loads, by then.
_SILENT_S = 15.0
# The simulator needs no time to read an instruction.
_SIMULATED_PACE_S = 0.5, 0.4, 7.0  # to move, to hold and to sweep
_ROW_BYTES = 4 * 4  # a float32 from each antenna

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
    """Gives the antennas to one job at a time, and ends it with a reason if they cannot come."""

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


class Calibrator(AntennaJob):
    """The guided calibration, as the page shows it."""

    name = "the calibration"
    unwatched_s = 3.0  # a page whose Wi-Fi has dropped is back by then

    def __init__(
        self,
        request: CalibrateRequest,
        config: Config,
        submit: Callable[[Request], None],
        executor: Executor,
        simulator: Outbox | None,
    ) -> None:
        """In the demo, the `simulator` brings the stick to each target."""
        self._request, self.request_id, self._config = request, request.id, config
        self._submit, self._executor, self._simulator = submit, executor, simulator

    @cached_property
    def _guide(self) -> "Guide":
        from radiodrum.setup.guide import Guide
        from radiodrum.setup.targets import routine

        asked, earlier = self._request, self._config.calibration
        size_m, sticks = (earlier.width_m, earlier.depth_m), tuple(dict.fromkeys(asked.sticks))
        return Guide(
            routine(sticks, size_m, full=asked.full, sweep=asked.sweep),
            self._config.settings,
            size_m,
            *(_SIMULATED_PACE_S if self._simulator else ()),
            earlier=earlier,
            executor=self._executor,
        )

    @property
    def wants(self) -> TracesWanted:
        return TracesWanted(antennas=self._guide.target is not None)

    def hear(self, samples: InputSamples | QuietSamples, status: Status) -> None:
        import numpy as np

        if self._simulator and (target := self._guide.target):
            from radiodrum.simulator.calibrating import aside, step_for

            if not target.paired:
                other = 3 - target.stick
                self._simulator.post(MoveStick(other, aside(other)), Role.AUDIO)
            self._simulator.post(MoveStick(*step_for(target.stick, target.place_m)), Role.AUDIO)
        if isinstance(samples, InputSamples):
            self._guide.feed(np.frombuffer(samples.samples, np.float32).reshape(-1, 4))

    def result(self) -> PageData | None:
        self._guide.check_fit()
        if self._guide.result is None:
            return None
        calibration, report = self._guide.result
        self._submit(Request(Change({}, calibration)))
        return {"type": "calibrated", "residuals": report.residuals, "warnings": report.warnings}

    def instruction(self) -> PageData:
        guide = self._guide
        progress = {"done": guide.done, "total": guide.total, "advice": for_page(guide.advice)}
        left_s = {"move_left_s": guide.move_left_s, "sweep_left_s": guide.sweep_left_s}
        return {**(msgspec.to_builtins(guide.target) or {}), **progress, **left_s}


def findings_report(findings: Sequence[Finding], *, done: bool) -> PageData:
    listed = [{"level": f.level, "topic": f.topic, "text": for_page(f.text)} for f in findings]
    return {"type": "findings", "done": done, "findings": listed}


class Examiner(AntennaJob):
    """`doctor`'s examination, of the interface that the daemon holds."""

    name = "the examination"

    def __init__(self, request_id: str, config: Config, executor: Executor) -> None:
        self.request_id, self._config, self._executor = request_id, config, executor
        rate_hz = config.settings.audio.sample_rate_hz
        self._settle_bytes = _ROW_BYTES * round(SETTLE_S * rate_hz)
        self._listen_bytes = _ROW_BYTES * round(LISTEN_S * rate_hz)
        self._playing, self._quiet = bytearray(), bytearray()
        self._analysis: Future[list[Finding]] | None = None

    @property
    def wants(self) -> TracesWanted:
        if self._analysis:
            return TracesWanted(antennas=False)
        has_heard_carriers = len(self._playing) >= self._settle_bytes + self._listen_bytes
        return TracesWanted(antennas=True, quiet=has_heard_carriers)

    def hear(self, samples: InputSamples | QuietSamples, status: Status) -> None:
        wanted = self.wants
        if wanted.antennas and wanted.quiet == isinstance(samples, QuietSamples):
            (self._quiet if wanted.quiet else self._playing).extend(samples.samples)
            if len(self._quiet) >= self._listen_bytes:
                self._analysis = self._executor.submit(self._analyse, status)

    def _analyse(self, status: Status) -> list[Finding]:
        import numpy as np

        from radiodrum.setup import doctor

        config, settings = self._config, self._config.settings
        playing, quiet = (
            np.frombuffer(heard[-self._listen_bytes :], np.float32).reshape(-1, 4)
            for heard in (self._playing, self._quiet)
        )
        return [
            doctor.examine_priority(),
            *doctor.examine_osc(settings),
            *_midi(status, settings.midi),
            *doctor.examine_calibration(config),
            *_device(status),
            Finding("ok", "rate", f"{settings.audio.sample_rate_hz} Hz"),
            *doctor.examine_signals(playing, quiet, settings, config.calibration),
        ]

    def result(self) -> PageData | None:
        if self._analysis and self._analysis.done():
            return findings_report(self._analysis.result(), done=True)
        return None

    def failure(self, reason: str) -> list[PageData]:
        found = findings_report([Finding("fault", "device", reason)], done=True)
        return [found, *super().failure(reason)]


def _device(status: Status) -> Iterator[Finding]:
    if device := status.audio.device:
        yield Finding("ok", "device", f"{quoted(device.name)}: {device.about}")
        yield Finding("ok", "latency", device.latency)


def _midi(status: Status, settings: Midi) -> Iterator[Finding]:
    """From the MIDI process's heartbeat, since one more client could disturb JACK."""
    if settings.system == "none":
        yield Finding("ok", "MIDI", "turned off")
        return
    if not status.midi.ports:
        yield from (Finding("warning", "MIDI", fault) for fault in status.midi.faults)
        return
    own, *synths = status.midi.ports
    yield Finding("ok", "MIDI", own)
    yield from (Finding("ok", "MIDI", f"connected to {quoted(synth)}") for synth in synths)
    for name in missing_synths(status, settings):
        text = f"no port matches {quoted(name)}. Plug it in, or choose another in Set-up."
        yield Finding("warning", "MIDI", text)
