"""The tracker of the thesis's appendix A, after Cemgil: timing and score differences alone."""

import math

import numpy as np

from radiodrum.rhythm.belief import Belief, Floats, Given, Tracker
from radiodrum.rhythm.onsets import Onset
from radiodrum.rhythm.particles import Noise, Particles
from radiodrum.settings.tempo import TICKS, Tempo

# The thesis gives none of its constants. These did best of those tried on real drummers.
_NOISE = Noise(onset_s=0.02, pulse_s=0.01, tempo=0.008)
_PARTICLES, _EACH_SIDE = 100, 2
# A score difference is less likely the more finely it divides the beat.
_BY_DIVISION = {1: 1.0, 2: 1.0, 3: 0.2, 4: 0.4, 6: 0.2, 12: 0.05}
_PER_BEAT = 5.0  # and the longer it is, by this many nats


class ThesisTracker(Tracker):
    def __init__(self, settings: Tempo) -> None:
        super().__init__(settings)
        divisions = TICKS // np.gcd(np.arange(len(self.priors)), TICKS)
        self.priors += np.log([_BY_DIVISION[division] for division in divisions])
        self.priors -= _PER_BEAT * np.arange(len(self.priors)) / TICKS
        self._particles: Particles | None = None

    def _begin(self, onset: Onset) -> None:
        self._bear(onset.time_s, np.geomspace(*self.periods_s, 40))

    def _resume(self, given: Given) -> None:
        self._bear(given.pulse.beat_s, np.array([given.pulse.period_s]))

    def _bear(self, time_s: float, periods_s: Floats) -> None:
        zero = np.zeros(len(periods_s), np.int64)
        self._particles = Particles.born(np.zeros(len(zero)), zero, time_s, periods_s, 0.02, _NOISE)

    def _follow(self, onset: Onset, gap_s: float) -> None:
        assert self._particles is not None
        children, steps = self._particles.branch(onset.time_s, _EACH_SIDE, _NOISE)
        children = children.weighed(self.priors[np.minimum(steps, len(self.priors) - 1)])
        if len(kept := children.fittest(onset.time_s, _PARTICLES, self.periods_s)):
            self._particles = children[kept].weighed(-children.log_weight[kept[0]])

    def _belief(self, time_s: float) -> Belief:
        assert self._particles is not None
        best = self._particles[np.arange(1)]
        beats_s = best.time_s - best.tick % TICKS / TICKS * best.period_s
        return Belief(time_s, beats_s, best.period_s, np.ones(1), 1 - math.exp(-self.heard / 4))
