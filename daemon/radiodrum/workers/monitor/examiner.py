"""`doctor`'s examination, of the interface that the daemon holds. It loads NumPy at its end."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future

from radiodrum.errors import quoted
from radiodrum.ipc.events import InputSamples, QuietSamples, TracesWanted
from radiodrum.ipc.messages import Status
from radiodrum.settings.config import Config
from radiodrum.settings.schema import Midi
from radiodrum.setup.equipment import LISTEN_S, SETTLE_S, Finding
from radiodrum.workers.monitor.listening import AntennaJob
from radiodrum.workers.monitor.remedies import for_page
from radiodrum.workers.monitor.reports import PageData, missing_synths

_ROW_BYTES = 4 * 4  # a float32 from each antenna


def findings_report(findings: Sequence[Finding], *, done: bool) -> PageData:
    listed = [{"level": f.level, "topic": f.topic, "text": for_page(f.text)} for f in findings]
    return {"type": "findings", "done": done, "findings": listed}


class Examiner(AntennaJob):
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
