"""The default tracker of one stream: the thesis's switching Kalman filter, and these additions.

- A score position is likely according to the accents and drums that are played on it, under a
  mixture of styles and metres. That is what tells a beat from its half and its off-beat.
- An onset is likely where one like it fell a bar before, which learns the player's own pattern.
- Pitched notes that stand out are likely on a beat, and a new harmony on the first of a bar.
- The tempo may be steady, loose or rubato, and may change at once without losing its count.
- An onset may be a stray, and a position on which one was expected may stay silent.
- A periodicity estimate keeps proposing new guesses, so that a wrong one is left in the end.
"""

import math

import numpy as np

from radiodrum.rhythm.onset_features import LateFeatures, OnsetFeatures
from radiodrum.rhythm.onsets import Onset, Release, Spectrum, StreamKind
from radiodrum.rhythm.search import MOST_GUESSES, PROPOSAL_SIGMA, Search, proposals
from radiodrum.rhythm.style_tables import PERIODS_S, StyleTables, Table, metres_of, style_tables_of
from radiodrum.rhythm.tracker import Floats, GivenPulse, Hypotheses, Tracker
from radiodrum.settings.metre import parse_metre
from radiodrum.settings.tempo import TICKS, Tempo
from radiodrum.timeline import Timeline

_STEP = 0.01  # between neighbouring periods, as a share
_MEMORY_S = 2.0
_DIVISIONS = np.array([[1], [2], [3], [4]])  # of the beat


class Periodicity:
    """Proposes tempos, from a bank of leaky resonators: one for each division of each period."""

    def __init__(self, periods_s: tuple[float, float]) -> None:
        self.periods_s = np.exp(
            np.arange(np.log(periods_s[0]) + _STEP / 2, np.log(periods_s[1]), _STEP)
        )
        self._rates = 2j * np.pi * _DIVISIONS / self.periods_s - 1 / _MEMORY_S
        self._resonance = np.zeros_like(self._rates)

    def hear(self, gap_s: float, strength: float) -> None:
        self._resonance = self._resonance * np.exp(self._rates * gap_s) + strength

    def peaks_s(self, most: int, within_s: tuple[float, float]) -> Floats:
        allowed = (self.periods_s > within_s[0]) & (self.periods_s < within_s[1])
        power = np.concatenate([[0], np.square(np.abs(self._resonance)).sum(axis=0) * allowed, [0]])
        (peaks,) = np.nonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
        return np.asarray(self.periods_s[peaks[np.argsort(-power[peaks + 1])[:most]]])


_PROPOSALS, _USUAL_TICKS = 12, (0, 6, 3, 9, 4, 8)
# In nats: the cost of a new guess; how much more if it differs only by an octave or in
# phase; and its cost at the same tempo in pitched notes, whose runs are miscounted.
_NEW, _METRICAL, _MISCOUNTED = 13.0, 8.0, 10.0
# The head start of a first onset that is on a beat, and on the first of a bar; and of a given bar.
_FIRST_ON_BEAT, _FIRST_ON_ONE, _GIVEN_ONE = 1.5, 2.0, 10.0
_OPENING = 0.4  # in nats a second, for a drummer's bar that began with the first onset
# Once a tempo has held for a while, those outside these ratios of it cost so many nats a second.
# So a player who slows down is not heard at double speed, nor a fill as another tempo.
_SLOWEST, _FASTEST, _SETTLING_S, _LEANING = 0.71, 1.32, 15.0, 1.5
_LEANS_AHEAD_S = 10.0  # such a tempo must pay that cost this far in advance before it is sent
# The fit is judged over this long. It is 0.63 at this many nats better than chance.
_EVIDENCE_MEMORY_S, _FAIR_EVIDENCE = 3.0, 5.0
_PITCHED_ALLOWANCE = 0.6  # in nats an onset, since no table knows their rhythms as a kit's does
# How far pitched onsets stand out on average, in standard deviations: on each tick of the beat;
# and on the first, the middle and the other beats of a bar. Then how much each of those counts.
_ON_TICKS = np.array([0.7, -0.4, -0.4, -0.4, -0.3, -0.4, 0.0, -0.4, -0.3, -0.4, -0.4, -0.4])
_ON_ONE, _ON_MIDDLE, _ON_WEAK = 0.8, 0.3, 0.1
_BEAT_EMPHASIS, _BAR_EMPHASIS = 1.4, 1.8
_NEGLIGIBLE = 1e-6  # a rival's weight, beside the best's


def _evidence(salience: float, means: Floats, emphasis: float) -> Floats:
    """The likelihood of a salience under each mean, over that under a mean of 0."""
    return np.asarray(np.exp(emphasis * means * (salience - means / 2)))


class PatternTracker(Tracker):
    def __init__(self, kind: StreamKind, settings: Tempo) -> None:
        super().__init__(settings)
        self._metre, self._search = parse_metre(settings.metre), Search(self.priors)
        self._features, self._periodicity = OnsetFeatures(kind), Periodicity(self.whole_range_s)
        places = [(beat, beats) for beats in metres_of(self._metre) for beat in range(beats)]
        self._beat, self._beats = np.transpose(places)
        middle = (2 * self._beat == self._beats) & (self._beat > 1)
        self._on_places = np.select([self._beat == 0, middle], [_ON_ONE, _ON_MIDDLE], _ON_WEAK)
        self._evidence, self._rate_hz, self._period_s = 0.0, 4.0, 1.0
        self._opened = False  # whether the search began with the playing

    def note(self, heard: Release | Spectrum) -> None:
        self._features.note(heard)

    def places_in_four(self, pulse: Timeline) -> Floats:
        return self._features.places_in_four(pulse)

    def _tables(self) -> StyleTables:
        tables = style_tables_of(self._features.players, self._metre)
        favour = _OPENING * (self._opened and not self._features.pitched)
        self._search.expect(tables, self.periods_s, favour)
        return tables

    def _sounding(self, onset: Onset, gap_s: float) -> Table:
        grades = self._features.hear(onset)
        self._periodicity.hear(gap_s, 1 + max(grades or [1]))
        return self._tables().sounding(grades, pitched=bool(onset.pitches))

    def _clear(self, evidence: float) -> None:
        self._search.clear()
        self._features.forget()
        self._evidence = evidence

    def _favour(self, on_beat: float, beats_in: int, on_place: float) -> None:
        """By so many nats: the last onset on a beat, and so many beats into its bar."""
        by_place = np.exp(on_place * (self._beat == beats_in % self._beats))
        self._search.review(0, np.exp(on_beat * (np.arange(TICKS) == 0)), by_place)

    def _begin(self, onset: Onset) -> None:
        self._clear(0.0)
        self._opened = True
        low, high = np.log(self.periods_s)
        periods_s = np.exp(np.arange(low + PROPOSAL_SIGMA, high, 2 * PROPOSAL_SIGMA))
        every = proposals(periods_s, 0, _USUAL_TICKS)
        self._search.hear(onset.time_s, self._sounding(onset, 1e3), every, MOST_GUESSES)
        self._favour(_FIRST_ON_BEAT, 0, _FIRST_ON_ONE)

    def _resume(self, given: GivenPulse) -> None:
        self._clear(2 * _FAIR_EVIDENCE)
        self._opened = False
        beat_s, self._period_s = given.pulse.beat_s, given.pulse.period_s
        only = proposals(np.array([self._period_s]), 0, (0,))
        self._search.hear(beat_s, self._tables().anywhere, only)
        if given.one_s is not None:
            self._favour(0, -round(given.pulse.beats_at(given.one_s)), _GIVEN_ONE)

    def _follow(self, onset: Onset, gap_s: float) -> None:
        sounding = self._sounding(onset, gap_s)
        self._weigh_evidence(self._search.hear(onset.time_s, sounding, self._proposals()), gap_s)
        self._lean(gap_s)
        for late in self._features.late_features(onset.time_s):
            self._look_back(late)

    def _proposals(self) -> Floats:
        periods_s = self._periodicity.peaks_s(_PROPOSALS, self.periods_s)
        octaves = np.log2(periods_s / self._period_s)
        costs = _NEW + _METRICAL * (np.abs(octaves - np.rint(octaves)) < 0.05)
        if self._features.players == "pitched":
            periods_s, costs = np.append(periods_s, self._period_s), np.append(costs, _MISCOUNTED)
        return proposals(periods_s, costs, _USUAL_TICKS)

    def _look_back(self, seen: LateFeatures) -> None:
        by_tick = _evidence(seen.beat, _ON_TICKS, _BEAT_EMPHASIS * seen.pitched)
        by_place = _evidence(seen.bar, self._on_places, _BAR_EMPHASIS * seen.pitched)
        self._search.review(seen.ago, by_tick, by_place, seen.likeness)

    def _lean(self, gap_s: float) -> None:
        speeds = self._period_s / PERIODS_S
        far = (speeds < _SLOWEST) | (speeds > _FASTEST)
        share = self._fit * min(gap_s, 1) / _SETTLING_S
        self._search.leaning += share * (-_LEANING * far - self._search.leaning)

    def _weigh_evidence(self, log_likelihood: float, gap_s: float) -> None:
        """Against onsets that come at random, at the rate at which these do."""
        gap_s = min(gap_s, 2.0)
        by_chance = math.log(self._rate_hz) - self._rate_hz * gap_s
        self._rate_hz = 1 / (0.85 / self._rate_hz + 0.15 * gap_s)
        gain = log_likelihood - by_chance + _PITCHED_ALLOWANCE * self._features.pitched
        self._evidence = self._evidence * math.exp(-gap_s / _EVIDENCE_MEMORY_S) + max(gain, -2)

    @property
    def _fit(self) -> float:
        return 1 - math.exp(-max(self._evidence, 0) / _FAIR_EVIDENCE)

    def _hypotheses(self, time_s: float) -> Hypotheses:
        rivals = self._search.rivals(_LEANS_AHEAD_S * (self._features.players != "pitched"))
        rivals = rivals[rivals["weight"] > math.log(_NEGLIGIBLE)]
        weights, self._period_s = np.exp(rivals["weight"]), float(rivals["period_s"][0])
        return Hypotheses(
            time_s,
            rivals["beat_s"],
            rivals["period_s"],
            weights / weights.sum(),
            self._fit,
            rivals["places"][:, : len(self._beat)],
            float(rivals["sigma_s"][0]),
            self._features.pitched,
        )
