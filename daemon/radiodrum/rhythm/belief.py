"""What one stream's tracker believes, and what all trackers have in common."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from radiodrum.rhythm.onsets import Onset
from radiodrum.rhythm.particles import Floats, Particles
from radiodrum.settings.tempo import TICKS, Tempo, score_ticks

_RIVALS, _NEGLIGIBLE = 24, 1e-4
# A tapped or configured tempo keeps the tracker within this ratio of it, so in its octave.
_ANCHOR_RATIO = 1.3
_ANCHOR_MEMORY_S = 10.0


@dataclass(frozen=True)
class Pulse:
    """A beat at `beat_s`, and one every `period_s` before and after."""

    beat_s: float
    period_s: float

    @property
    def bpm(self) -> float:
        return 60 / self.period_s

    def beat_after(self, time_s: float) -> float:
        return self.beat_s + self.period_s * (1 + (time_s - self.beat_s) // self.period_s)


@dataclass(frozen=True)
class Belief:
    """Rival pulses, the likeliest first, as they stood at the stream's last onset."""

    time_s: float
    beats_s: Floats
    periods_s: Floats
    shares: Floats
    fit: float  # from 0 to 1: how much better than chance they explain the recent onsets

    @classmethod
    def of(cls, particles: Particles, time_s: float, fit: float) -> "Belief":
        weights = np.exp(particles.log_weight[:_RIVALS] - particles.log_weight[0])
        weights = weights[weights > _NEGLIGIBLE]
        ticks, periods_s = particles.tick[: len(weights)], particles.period_s[: len(weights)]
        beats_s = particles.time_s[: len(weights)] - ticks % TICKS / TICKS * periods_s
        return cls(time_s, beats_s, periods_s, weights / weights.sum(), fit)

    @property
    def best(self) -> Pulse:
        return Pulse(float(self.beats_s[0]), float(self.periods_s[0]))


class Tracker(ABC):
    """Follows one stream. It begins afresh after a long rest, or on a tapped pulse."""

    def __init__(self, settings: Tempo) -> None:
        self._settings = settings
        # The logarithm of the configured weight of each score difference, by its ticks.
        self.priors = np.zeros(4 * TICKS + 2)
        for beats, weight in settings.priors.items():
            self.priors[score_ticks(beats)] = math.log(max(weight, 1e-9))
        self.heard = 0  # onsets since it began
        self._last_s = -math.inf
        self._anchor_s = 0.0
        self._tapped: Pulse | None = None

    @property
    def whole_range_s(self) -> tuple[float, float]:
        """A little wider than asked, so that a tempo on the limit can be followed."""
        return 0.98 * 60 / self._settings.fastest_bpm, 1.02 * 60 / self._settings.slowest_bpm

    @property
    def periods_s(self) -> tuple[float, float]:
        low, high = self.whole_range_s
        if not self._anchor_s:
            return low, high
        return max(low, self._anchor_s / _ANCHOR_RATIO), min(high, self._anchor_s * _ANCHOR_RATIO)

    def tap(self, pulse: Pulse) -> None:
        self._tapped = pulse

    def hear(self, onset: Onset) -> Belief:
        gap_s, self._last_s = onset.time_s - self._last_s, onset.time_s
        tapped, self._tapped = self._tapped, None
        self.heard += 1
        if tapped and onset.time_s - tapped.beat_s < self._settings.hold_s:
            self._anchor_s = tapped.period_s
            earlier = Pulse(
                tapped.beat_after(onset.time_s - 1.5 * tapped.period_s), tapped.period_s
            )
            self._begin(earlier, onset)
            self._follow(onset, onset.time_s - earlier.beat_s)
        elif gap_s > self._settings.hold_s:
            self._anchor_s = 60 / self._settings.start_bpm if self._settings.start_bpm else 0.0
            self.heard = 1
            self._begin(None, onset)
        else:
            self._follow(onset, gap_s)
        belief = self._belief(onset.time_s)
        if self._anchor_s:  # it goes with the player
            share = belief.fit * min(gap_s, 1) / _ANCHOR_MEMORY_S
            self._anchor_s += share * (belief.best.period_s - self._anchor_s)
        return belief

    @abstractmethod
    def _begin(self, pulse: Pulse | None, onset: Onset) -> None:
        """On a beat of the pulse, or with none on the onset."""

    @abstractmethod
    def _follow(self, onset: Onset, gap_s: float) -> None: ...

    @abstractmethod
    def _belief(self, time_s: float) -> Belief: ...
