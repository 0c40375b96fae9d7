"""The tracker of the thesis's appendix A, after Cemgil: timing and score differences alone.

Each particle is one reading of the onsets as a score, with a Kalman filter over the last onset's
time and the beat's period (equation A.3). It branches at every onset, once for each score
difference that could have led there.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from radiodrum.rhythm.onsets import Onset
from radiodrum.rhythm.tracker import Floats, GivenPulse, Hypotheses, Ints, Tracker
from radiodrum.settings.tempo import TICKS, Tempo

# The thesis gives none of its constants. These did best of those tried on real drummers.
_ONSET_S = 0.02  # how far an onset strays from the pulse
_PULSE_S = 0.01  # how far the pulse wanders in a beat
_TEMPO = 0.008  # the share by which the period wanders in a beat
_FIRST_PERIOD_SPREAD = 0.02
_PARTICLES, _EACH_SIDE = 100, 2
_CELL_TEMPO, _CELL_PHASES = 0.02, 12
# A score difference is less likely the more finely it divides the beat.
_BY_DIVISION = {1: 1.0, 2: 1.0, 3: 0.2, 4: 0.4, 6: 0.2, 12: 0.05}
_PER_BEAT = 5.0  # and the longer it is, by this many nats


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
    def started(cls, time_s: float, periods_s: Floats) -> Self:
        """On an onset that is on a beat."""
        zero, ticks = np.zeros(len(periods_s)), np.zeros(len(periods_s), np.int64)
        variances = zero + _ONSET_S**2, zero, (_FIRST_PERIOD_SPREAD * periods_s) ** 2
        return cls(zero, ticks, zero + time_s, periods_s, *variances)

    def _arrays(self) -> list[NDArray[np.generic]]:
        return [getattr(self, field.name) for field in fields(self)]

    def __getitem__(self, rows: Ints) -> "Particles":
        return Particles(*(array[rows] for array in self._arrays()))  # type: ignore[arg-type]

    def weighed(self, log_factor: Floats | float) -> "Particles":
        return replace(self, log_weight=self.log_weight + log_factor)

    def beats_at(self, time_s: float) -> Floats:
        return self.tick / TICKS + (time_s - self.time_s) / self.period_s

    def branch(self, time_s: float) -> tuple["Particles", Ints]:
        """The children around each ideal score difference (A.5), and their steps."""
        ideal = np.rint(TICKS * (time_s - self.time_s) / self.period_s).astype(np.int64)
        steps = (ideal[:, None] + np.arange(-_EACH_SIDE, _EACH_SIDE + 1)).ravel()
        (forward,) = np.nonzero(steps > 0)
        parents, steps = forward // (2 * _EACH_SIDE + 1), steps[forward]
        return self[parents]._observe(time_s, steps), steps

    def _observe(self, time_s: float, steps: Ints) -> "Particles":
        beats = steps / TICKS
        period_variance = self.period_variance + beats * (_TEMPO * self.period_s) ** 2
        covariance = self.covariance + beats * period_variance
        variance = self.time_variance + beats * (self.covariance + covariance + _PULSE_S**2)
        expected_s = self.time_s + beats * self.period_s
        total = variance + _ONSET_S**2
        pull = (time_s - expected_s) / total
        return Particles(
            self.log_weight - 0.5 * (pull**2 * total + np.log(2 * np.pi * total)),
            self.tick + steps,
            expected_s + variance * pull,
            self.period_s + covariance * pull,
            variance * _ONSET_S**2 / total,
            covariance * _ONSET_S**2 / total,
            period_variance - covariance**2 / total,
        )

    def fittest(self, time_s: float, most: int, periods_s: tuple[float, float]) -> Ints:
        """The best of each small cell of tempo and phase, best first. Duplicates are dropped."""
        (allowed,) = np.nonzero((self.period_s >= periods_s[0]) & (self.period_s <= periods_s[1]))
        order = allowed[np.argsort(-self.log_weight[allowed])[: 4 * most]]
        tempo = np.rint(np.log(self.period_s[order]) / _CELL_TEMPO).astype(np.int64)
        phase = np.rint(self.beats_at(time_s)[order] * _CELL_PHASES).astype(np.int64) % _CELL_PHASES
        first = np.unique(tempo * _CELL_PHASES + phase, return_index=True)[1]
        return np.asarray(order[np.sort(first)[:most]])


class ThesisTracker(Tracker):
    def __init__(self, settings: Tempo) -> None:
        super().__init__(settings)
        divisions = TICKS // np.gcd(np.arange(len(self.priors)), TICKS)
        self.priors += np.log([_BY_DIVISION[division] for division in divisions])
        self.priors -= _PER_BEAT * np.arange(len(self.priors)) / TICKS
        self._particles: Particles | None = None

    def _begin(self, onset: Onset) -> None:
        self._particles = Particles.started(onset.time_s, np.geomspace(*self.periods_s, 40))

    def _resume(self, given: GivenPulse) -> None:
        self._particles = Particles.started(given.pulse.beat_s, np.array([given.pulse.period_s]))

    def _follow(self, onset: Onset, gap_s: float) -> None:
        assert self._particles is not None
        children, steps = self._particles.branch(onset.time_s)
        children = children.weighed(self.priors[np.minimum(steps, len(self.priors) - 1)])
        if len(kept := children.fittest(onset.time_s, _PARTICLES, self.periods_s)):
            self._particles = children[kept].weighed(-children.log_weight[kept[0]])

    def _hypotheses(self, time_s: float) -> Hypotheses:
        assert self._particles is not None
        best = self._particles[np.arange(1)]
        beats_s = best.time_s - best.tick % TICKS / TICKS * best.period_s
        return Hypotheses(time_s, beats_s, best.period_s, np.ones(1), 1 - math.exp(-self.heard / 4))
