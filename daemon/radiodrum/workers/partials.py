"""The partials' process: one input's sound in, and its strongest partials out as OSC."""

import math
from collections.abc import Sequence

import numpy as np

from radiodrum.ipc.events import InputSamples, SoundingPartials
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import PartialsMemory, Start, ToWorker
from radiodrum.ipc.roles import Role
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput
from radiodrum.partials.live import LivePartials, PartialEvent
from radiodrum.settings.config import Config
from radiodrum.workers.worker import Worker

# With no sound for this long the device has gone, and the partials must not ring on.
_SILENT_S = 0.3


class PartialsWorker(Worker):
    def __init__(self, link: SupervisorLink, start: Start) -> None:
        super().__init__(link, start)
        self._osc = OscOutput(self.config.settings.osc)
        self._live: LivePartials | None = None
        self._heard_s = -math.inf
        self._voices: dict[int, int] = {}  # of each partial that lives
        if isinstance(start.memory, PartialsMemory):  # those of a process that was killed
            self._send([PartialEvent("death", *each) for each in start.memory.voices.items()])
        self.settled = True

    def reconfigure(self, before: Config) -> None:
        self._osc.configure(self.config.settings.osc)
        if self.config.settings.partials != before.settings.partials:
            self.finish()

    def handle(self, message: ToWorker) -> None:
        """No command is for it."""

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        settings = self.config.settings.partials
        pieces = []
        for _, event in self.inbox.receive(_SILENT_S):
            if isinstance(event, InputSamples) and settings.input in event.inputs:
                self._live = self._live or LivePartials(event.sample_rate_hz, settings)
                samples = np.frombuffer(event.samples, np.float32)
                pieces.append(samples[event.inputs.index(settings.input) :: len(event.inputs)])
        if self._live and pieces:
            self._send(self._live.feed(np.concatenate(pieces)))
            self._heard_s = now_s
        if now_s >= self._heard_s + _SILENT_S:
            self.finish()
        return self._heard_s + _SILENT_S if self._live else math.inf

    def _send(self, events: Sequence[PartialEvent]) -> None:
        if changes := [e for e in events if e.kind != "point"]:
            for e in changes:
                self._voices.pop(e.id, None)
                if e.kind == "birth":
                    self._voices[e.id] = e.voice
            self.link.send(PartialsMemory(self._voices))
        for e in events:
            if e.kind == "point":
                self._osc.send(addresses.PARTIAL, e.id, e.frequency_hz, e.amplitude, e.voice)
            else:
                address = addresses.PARTIAL_BIRTH if e.kind == "birth" else addresses.PARTIAL_DEATH
                self._osc.send(address, e.id, e.voice)
        if events:
            points = {
                e.id: (e.id, e.frequency_hz, e.amplitude) for e in events if e.kind == "point"
            }
            living = [points[each] for each in self._voices if each in points]
            self.outbox.post(SoundingPartials(living), Role.MONITOR)

    def finish(self) -> None:
        if self._live:
            self._send(self._live.end())
        self._live = None
