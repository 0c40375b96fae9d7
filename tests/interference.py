"""Interference that a simulated room does not have by itself: narrow tones, and bursts of noise."""

from dataclasses import dataclass

import numpy as np

from radiodrum.simulator.rig import Simulation


@dataclass(frozen=True)
class Whine:
    """A power supply's tone, whose pitch swings with its load."""

    hz: float
    peak: float
    swing_hz: float = 0.0
    swings_per_s: float = 0.1
    gains: tuple[float, ...] = (0.8, 1.0, 0.5, 0.9)

    def at(self, t):
        turn = 2 * np.pi * self.swings_per_s
        cycles = self.hz * t + self.swing_hz * np.sin(turn * t) / turn
        return np.outer(self.peak * np.sin(2 * np.pi * cycles), self.gains)


class DisturbedSimulation(Simulation):
    def __init__(self, rig, sticks, seed, whines, bursts_per_s):
        super().__init__(rig, sticks, seed)
        self._whines, self._bursts_per_s = whines, bursts_per_s
        self._burst = np.zeros((0, 4), np.float32)  # the part beyond the last piece

    def interference(self, count):
        t = np.arange(self.rendered, self.rendered + count) / self.rig.sample_rate_hz
        audio = super().interference(count)
        for whine in self._whines:
            audio += whine.at(t)
        self._add_bursts(audio)
        return audio

    def _add_bursts(self, audio):
        """A dimmer or a phone: one source that reaches each antenna with its own gain."""
        rng, rate = self._rng, self.rig.sample_rate_hz
        room = np.zeros((len(audio) + rate // 40, 4), np.float32)
        room[: len(self._burst)] = self._burst
        for start in rng.integers(
            0, len(audio), rng.poisson(self._bursts_per_s * len(audio) / rate)
        ):
            source = rng.standard_normal((rng.integers(rate // 2000, rate // 40), 1))
            room[start : start + len(source)] += (
                source * rng.uniform(0.05, 0.2) * rng.uniform(0.4, 1, 4)
            )
        audio += room[: len(audio)]
        self._burst = room[len(audio) :]
