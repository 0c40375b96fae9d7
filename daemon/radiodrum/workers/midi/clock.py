"""Sends MIDI clock for the tempo or the conductor, each tick by its own deadline."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from radiodrum.events import Deadline
from radiodrum.ipc.events import BeatGrid
from radiodrum.midi.clock import CONTINUE, STOP, Clock
from radiodrum.settings.config import Config
from radiodrum.workers.midi.output import MidiOutput

# Its sources repeat their beats twice a second, so one that has been quiet this long has died.
_GRID_LASTS_S = 3.0


class ClockSender:
    def __init__(self, output: MidiOutput, config: Config) -> None:
        self._output, self._clock = output, Clock()
        self._source, self._expires_s = config.settings.midi.clock, math.inf

    def configure(self, config: Config) -> None:
        self._source = config.settings.midi.clock
        if self._source == "off":
            self.stop()

    @property
    def _lead_s(self) -> float:
        return self._output.port.lead_s if self._output.port else 0.0

    @property
    def due_s(self) -> float:
        return min(self._clock.due_s - self._lead_s, self._expires_s)

    def follow(self, grid: BeatGrid, now_s: float) -> None:
        if grid.source != self._source:
            return
        if grid.period_s:
            self._expires_s = now_s + _GRID_LASTS_S
            self._clock.follow(grid.beat_s, grid.period_s, now_s)
        else:
            self.stop()

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        if now_s >= self._expires_s:
            self.stop()
        while (due_s := self._clock.due_s) <= (ahead_s := now_s + self._lead_s):
            self._output.send(self._clock.poll(ahead_s), Deadline(due_s))
        return self.due_s

    def stop(self) -> None:
        self._expires_s = math.inf
        self._output.send(self._clock.stop())

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._output.send([STOP] if self._clock.running else [])
        yield
        self._output.send([CONTINUE] if self._clock.running else [])
