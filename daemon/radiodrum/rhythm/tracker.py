"""The default tracker of one stream: the thesis's switching Kalman filter, and four additions.

- A score position is likely according to the accents and drums that are played on it, under a
  mixture of styles. That is what tells a beat from its half, its double and its off-beat.
- An onset may be spurious, and a position on which one was expected may stay silent.
- A periodicity estimate keeps proposing new particles, so that a jump in tempo is found.
- Twins are merged, so that rivals survive.
"""

import math

import numpy as np

from radiodrum.rhythm.belief import Belief, Pulse, Tracker
from radiodrum.rhythm.onsets import Accents, Alphabet, Onset
from radiodrum.rhythm.particles import Floats, Noise, Particles
from radiodrum.rhythm.patterns import BAR, BEATS, patterns_of
from radiodrum.rhythm.periodicity import Periodicity
from radiodrum.settings.tempo import Tempo

_PARTICLES, _PROPOSALS = 160, 12
_NOISE = Noise(onset_s=0.015, pulse_s=0.01, tempo=0.0055)
_SPURIOUS_PER_S = 0.05
_STYLE_CHANGE = 0.02  # at each onset
# Drums that are played together are not independent evidence.
_GRADE_EMPHASIS = 0.9
# A pattern repeats, and would outvote a prior on tempo that counted only once.
_PRIOR_PER_S = 0.5
# In nats: what a jump in tempo must overcome; how much more if it is only by an octave or in
# phase; and the head start of a first onset that is on a beat.
_JUMP, _METRICAL_JUMP, _FIRST_ON_BEAT = 13.0, 8.0, 1.5
# The fit is judged over this long. It is 0.63 at this many nats better than chance.
_EVIDENCE_MEMORY_S, _FAIR_EVIDENCE = 3.0, 5.0
_BIRTH_TICKS = np.array([0, 6, 3, 9, 4, 8])
_PROPOSAL_DOUBT = 0.015


class PatternTracker(Tracker):
    def __init__(self, alphabet: Alphabet, settings: Tempo) -> None:
        super().__init__(settings)
        self._patterns, self._accents = patterns_of(alphabet), Accents(alphabet)
        self._periodicity = Periodicity(self.whole_range_s)
        self._particles: Particles
        self._pairings: Floats  # for each particle, the chance of each
        self._evidence, self._rate_hz = 0.0, 4.0

    def _sounding(self, onset: Onset, gap_s: float) -> Floats:
        grades = self._accents.grade(onset)
        self._periodicity.hear(gap_s, 1 + max(grades))
        return self._patterns.sounding(grades, _GRADE_EMPHASIS)

    def _begin(self, pulse: Pulse | None, onset: Onset) -> None:
        sounding = self._sounding(onset, 1e3)
        if pulse:
            particles, pairings = self._born(pulse.beat_s, np.array([pulse.period_s]), sounding)
            self._particles, self._pairings, self._evidence = (
                particles[np.arange(1)],
                pairings[:1],
                2 * _FAIR_EVIDENCE,
            )
            return
        low, high = np.log(self.periods_s)
        periods_s = np.exp(np.arange(low + _PROPOSAL_DOUBT, high, 2 * _PROPOSAL_DOUBT))
        particles, pairings = self._born(onset.time_s, periods_s, sounding)
        self._keep(
            particles.weighed(_FIRST_ON_BEAT * (particles.tick == 0)),
            pairings,
            onset,
            len(particles),
        )
        self._evidence = 0.0

    def _follow(self, onset: Onset, gap_s: float) -> None:
        sounding = self._sounding(onset, gap_s)
        particles, pairings = self._explain(self._particles, onset.time_s, gap_s, sounding)
        best = float(particles.log_weight.max())
        self._weigh_evidence(best, gap_s)

        proposed_s = self._periodicity.peaks_s(_PROPOSALS, self.periods_s)
        newborn, theirs = self._born(onset.time_s, proposed_s, sounding)
        octaves = np.log2(newborn.period_s / self._particles.period_s[0])
        kin = np.abs(octaves - np.rint(octaves)) < 0.05
        newborn = newborn.weighed(best - _JUMP - _METRICAL_JUMP * kin)
        self._keep(particles.join(newborn), np.concatenate([pairings, theirs]), onset, _PARTICLES)

    def _keep(self, particles: Particles, pairings: Floats, onset: Onset, most: int) -> None:
        if len(kept := particles.fittest(onset.time_s, most, self.periods_s)):
            self._particles = particles[kept].weighed(-particles.log_weight[kept[0]])
            self._pairings = pairings[kept]

    def _born(self, time_s: float, periods_s: Floats, sounding: Floats) -> tuple[Particles, Floats]:
        ticks = np.tile(_BIRTH_TICKS, len(periods_s))
        pairings = (
            np.repeat(np.tile(self._patterns.prior(periods_s), BEATS), len(_BIRTH_TICKS), 0)
            * sounding[ticks]
        )
        totals, periods_s = pairings.sum(axis=1), np.repeat(periods_s, len(_BIRTH_TICKS))
        weights = np.log(totals, dtype=float)
        return Particles.born(
            weights, ticks, time_s, periods_s, _PROPOSAL_DOUBT, _NOISE
        ), pairings / totals[:, None]

    def _explain(
        self, particles: Particles, time_s: float, gap_s: float, sounding: Floats
    ) -> tuple[Particles, Floats]:
        """Each particle's children, and each particle itself with the onset taken as spurious."""
        prior = self._patterns.prior(particles.period_s)
        usual = (prior / (BEATS * prior.sum(axis=1, keepdims=True)))[:, None]
        by_style = self._pairings.reshape(len(prior), BEATS, -1)
        by_style = (1 - _STYLE_CHANGE) * by_style + _STYLE_CHANGE * usual
        by_style *= (prior * by_style[0].size)[:, None] ** np.float32(_PRIOR_PER_S * min(gap_s, 1))
        pairings = by_style.reshape(len(prior), -1)
        totals = pairings.sum(axis=1)
        particles, pairings = particles.weighed(np.log(totals)), pairings / totals[:, None]

        children, parents, steps = particles.branch(time_s, 1, _NOISE)
        theirs = pairings[parents] * sounding[children.tick % BAR]
        theirs *= self._patterns.resting(particles.tick[parents], steps)
        totals = theirs.sum(axis=1) + np.float32(1e-35)
        children = children.weighed(np.log(totals) + self.priors[np.minimum(steps, BAR + 1)])
        return (
            children.join(particles.weighed(math.log(_SPURIOUS_PER_S))),
            np.concatenate([theirs / totals[:, None], pairings]),
        )

    def _weigh_evidence(self, log_likelihood: float, gap_s: float) -> None:
        """Against onsets that come at random, at the rate at which these do."""
        gap_s = min(gap_s, 2.0)
        by_chance = math.log(self._rate_hz) - self._rate_hz * gap_s
        self._rate_hz = 1 / (0.85 / self._rate_hz + 0.15 * gap_s)
        self._evidence = self._evidence * math.exp(-gap_s / _EVIDENCE_MEMORY_S) + max(
            log_likelihood - by_chance, -2
        )

    def _belief(self, time_s: float) -> Belief:
        return Belief.of(
            self._particles, time_s, max(1 - math.exp(-self._evidence / _FAIR_EVIDENCE), 0)
        )
