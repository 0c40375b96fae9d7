"""The thesis's Kalman filters over the last onset's time and the beat's period (equation A.3).

Each particle is one reading of the onsets as a score. It branches at every onset, once for each
score difference that could have led there.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from radiodrum.rhythm.belief import Floats, Ints
from radiodrum.settings.tempo import TICKS


@dataclass(frozen=True)
class Noise:
    onset_s: float  # how far an onset strays from the pulse
    pulse_s: float  # how far the pulse wanders in a beat
    tempo: float  # the share by which the period wanders in a beat


@dataclass(frozen=True)
class Particles:
    log_weight: Floats
    tick: Ints  # the score position of the last onset
    time_s: Floats  # when that position fell
    period_s: Floats
    time_variance: Floats
    covariance: Floats
    period_variance: Floats

    @classmethod
    def born(
        cls,
        log_weight: Floats,
        tick: Ints,
        time_s: float,
        period_s: Floats,
        doubt: float,
        noise: Noise,
    ) -> Self:
        """On an onset at `time_s`, with periods that may be out by the share `doubt`."""
        zero = np.zeros(len(period_s))
        return cls(
            log_weight,
            tick,
            zero + time_s,
            period_s,
            zero + noise.onset_s**2,
            zero,
            (doubt * period_s) ** 2,
        )

    def _arrays(self) -> list[NDArray[np.generic]]:
        return [getattr(self, field.name) for field in _FIELDS]

    def __getitem__(self, rows: Ints) -> "Particles":
        return Particles(*(array[rows] for array in self._arrays()))  # type: ignore[arg-type]

    def weighed(self, log_factor: Floats | float) -> "Particles":
        return replace(self, log_weight=self.log_weight + log_factor)

    def beats_at(self, time_s: float) -> Floats:
        return self.tick / TICKS + (time_s - self.time_s) / self.period_s

    def branch(self, time_s: float, each_side: int, noise: Noise) -> tuple["Particles", Ints]:
        """The children around each ideal score difference (A.5), and their steps."""
        ideal = np.rint(TICKS * (time_s - self.time_s) / self.period_s).astype(np.int64)
        steps = (ideal[:, None] + np.arange(-each_side, each_side + 1)).ravel()
        (forward,) = np.nonzero(steps > 0)
        parents, steps = forward // (2 * each_side + 1), steps[forward]
        return self[parents]._observe(time_s, steps, noise), steps

    def _observe(self, time_s: float, steps: Ints, noise: Noise) -> "Particles":
        beats = steps / TICKS
        period_variance = self.period_variance + beats * (noise.tempo * self.period_s) ** 2
        covariance = self.covariance + beats * period_variance
        variance = self.time_variance + beats * (self.covariance + covariance + noise.pulse_s**2)
        expected_s = self.time_s + beats * self.period_s
        total = variance + noise.onset_s**2
        pull = (time_s - expected_s) / total
        return Particles(
            self.log_weight - 0.5 * (pull**2 * total + np.log(2 * np.pi * total)),
            self.tick + steps,
            expected_s + variance * pull,
            self.period_s + covariance * pull,
            variance * noise.onset_s**2 / total,
            covariance * noise.onset_s**2 / total,
            period_variance - covariance**2 / total,
        )

    def fittest(self, time_s: float, most: int, periods_s: tuple[float, float]) -> Ints:
        """The best of each small cell of tempo and phase, best first. Twins crowd out rivals."""
        (allowed,) = np.nonzero((self.period_s >= periods_s[0]) & (self.period_s <= periods_s[1]))
        order = allowed[np.argsort(-self.log_weight[allowed])[: 4 * most]]
        tempo = np.rint(np.log(self.period_s[order]) / _CELL_TEMPO).astype(np.int64)
        phase = np.rint(self.beats_at(time_s)[order] * _CELL_PHASES).astype(np.int64) % _CELL_PHASES
        first = np.unique(tempo * _CELL_PHASES + phase, return_index=True)[1]
        return np.asarray(order[np.sort(first)[:most]])


_FIELDS = fields(Particles)
_CELL_TEMPO, _CELL_PHASES = 0.02, 12
