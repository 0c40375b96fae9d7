"""What every tracker of one stream has in common, and the tempo hypotheses that it returns."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from radiodrum.rhythm.onsets import Onset, Release, Spectrum
from radiodrum.settings.metre import parse_metre
from radiodrum.settings.tempo import TICKS, Tempo, score_ticks
from radiodrum.timeline import Timeline

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# A tapped or configured tempo keeps the tracker within this ratio of it, so in its octave.
_ANCHOR_RATIO = 1.3
_ANCHOR_MEMORY_S = 10.0
_LONGEST_COUNTED_S = 20.0  # no player comes in on the same pulse after a longer rest


def beat_after(pulse: Timeline, time_s: float) -> float:
    return pulse.time_of(pulse.beats_at(time_s) // 1 + 1)


@dataclass(frozen=True)
class GivenPulse:
    """A pulse that the trackers are to go on from."""

    pulse: Timeline
    one_s: float | None  # a first beat of a bar
    anchors: bool  # whether they are to keep to its octave


def whole_range_s(settings: Tempo) -> tuple[float, float]:
    """The periods that are followed: a little wider than asked, for a tempo on the limit.

    Where the beat is an eighth, as in 7/8, the fastest tempo is one of quarter notes.
    """
    quarters = min(max(parse_metre(settings.metre).quarters, 0.5), 1)
    return 0.98 * 60 / settings.fastest_bpm * quarters, 1.02 * 60 / settings.slowest_bpm


@dataclass(frozen=True)
class Hypotheses:
    """Rival pulses, the likeliest first, as they stood at the stream's last onset."""

    time_s: float
    beats_s: Floats
    periods_s: Floats
    shares: Floats
    fit: float  # from 0 to 1: how much better than chance they explain the recent onsets
    places: Floats | None = None  # for each, the chance that its beat is at each place in a bar
    sigma_s: float = 0.0  # of the likeliest's next beat
    pitched: bool = False

    @property
    def best(self) -> Timeline:
        return Timeline(float(self.beats_s[0]), float(self.periods_s[0]))


class Tracker(ABC):
    """Follows one stream. It begins afresh after a long rest, or on a given pulse."""

    def __init__(self, settings: Tempo) -> None:
        self._settings = settings
        # The logarithm of the configured weight of each score difference, by its ticks.
        self.priors = np.zeros(4 * TICKS + 2)
        for beats, weight in settings.priors.items():
            self.priors[score_ticks(beats)] = math.log(max(weight, 1e-9))
        self.heard = 0  # onsets since it began
        self._last_s = -math.inf
        self._anchor_s = 0.0
        self._given: GivenPulse | None = None
        self.whole_range_s = whole_range_s(settings)

    @property
    def periods_s(self) -> tuple[float, float]:
        low, high = self.whole_range_s
        if not self._anchor_s:
            return low, high
        return max(low, self._anchor_s / _ANCHOR_RATIO), min(high, self._anchor_s * _ANCHOR_RATIO)

    def give(self, given: GivenPulse) -> None:
        """A pulse that is outside the range is passed over."""
        low, high = self.whole_range_s
        self._given = given if low <= given.pulse.period_s <= high else None

    def note(self, heard: Release | Spectrum) -> None:  # noqa: B027
        """What is heard between onsets."""

    def places_in_four(self, pulse: Timeline) -> Floats:
        """A second opinion on the pulse's beat, in nats for each place in a bar of four."""
        return np.zeros(4)

    def hear(self, onset: Onset) -> Hypotheses:
        gap_s, self._last_s = onset.time_s - self._last_s, onset.time_s
        given, self._given = self._given, None
        self.heard += 1
        if given and onset.time_s - given.pulse.beat_s < self._settings.hold_s:
            period_s = given.pulse.period_s
            self._anchor_s = period_s if given.anchors else 0.0
            earlier_s = beat_after(given.pulse, onset.time_s - 1.5 * period_s)
            self._resume(replace(given, pulse=Timeline(earlier_s, period_s)))
            self._follow(onset, onset.time_s - earlier_s)
        elif gap_s > min(self._settings.hold_s, _LONGEST_COUNTED_S):
            if gap_s > self._settings.hold_s:
                self._anchor_s = 60 / self._settings.start_bpm if self._settings.start_bpm else 0.0
            self.heard = 1
            self._begin(onset)
        else:
            self._follow(onset, gap_s)
        hypotheses = self._hypotheses(onset.time_s)
        if self._anchor_s:  # it goes with the player
            share = hypotheses.fit * min(gap_s, 1) / _ANCHOR_MEMORY_S
            self._anchor_s += share * (hypotheses.best.period_s - self._anchor_s)
        return hypotheses

    @abstractmethod
    def _begin(self, onset: Onset) -> None: ...

    @abstractmethod
    def _resume(self, given: GivenPulse) -> None:
        """On the beat of its pulse."""

    @abstractmethod
    def _follow(self, onset: Onset, gap_s: float) -> None: ...

    @abstractmethod
    def _hypotheses(self, time_s: float) -> Hypotheses: ...
