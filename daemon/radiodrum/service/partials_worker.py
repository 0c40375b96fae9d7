"""The partials' process: one input's sound in, and its strongest partials out as OSC."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from radiodrum.outputs import addresses
from radiodrum.partials.live import LivePartials, PartialEvent
from radiodrum.service.feed import SideAudio
from radiodrum.service.link import Link
from radiodrum.service.osc_worker import OscWorker
from radiodrum.service.protocol import Begin, Remember

# With no sound for this long the device has gone, and the partials must not ring on.
_SILENT_S = 0.3
# A few frames at a time cost far less than one at a time.
_EVERY_S = 0.025


class PartialsWorker(OscWorker):
    def __init__(self, link: Link, begin: Begin) -> None:
        super().__init__(link, begin)
        self._live: LivePartials | None = None
        self._heard_s = -math.inf
        self._voices: dict[int, int] = {}  # of each partial that lives
        if isinstance(begin.memory, dict):  # those of a process that was killed
            self._send([PartialEvent("death", *each) for each in begin.memory.items()])
        self.settled = True

    def handle(self, message: object) -> None:
        before = self.setup.settings.partials
        super().handle(message)
        if self.setup.settings.partials != before:
            self.finish()

    def watched(self) -> Sequence[Any]:
        return []

    def step(self, ready: Sequence[Any], now_s: float) -> float:
        settings = self.setup.settings.partials
        pieces = []
        for _, event in self.inbox.receive(_SILENT_S):
            if isinstance(event, SideAudio) and settings.input in event.inputs:
                self._live = self._live or LivePartials(event.sample_rate_hz, settings)
                samples = np.frombuffer(event.samples, np.float32)
                pieces.append(samples[event.inputs.index(settings.input) :: len(event.inputs)])
        if self._live and pieces:
            self._send(self._live.feed(np.concatenate(pieces)))
            self._heard_s = now_s
        if now_s - self._heard_s > _SILENT_S:
            self.finish()
        return now_s + _EVERY_S

    def _send(self, events: Sequence[PartialEvent]) -> None:
        if changes := [e for e in events if e.kind != "point"]:
            for e in changes:
                self._voices.pop(e.id, None)
                if e.kind == "birth":
                    self._voices[e.id] = e.voice
            self.link.send(Remember(self._voices))
        for e in events:
            if e.kind == "point":
                self.publish(addresses.PARTIAL, e.id, e.frequency_hz, e.amplitude, e.voice)
            else:
                address = addresses.PARTIAL_BIRTH if e.kind == "birth" else addresses.PARTIAL_DEATH
                self.publish(address, e.id, e.voice)

    def finish(self) -> None:
        if self._live:
            self._send(self._live.end())
        self._live = None
