"""Proposes tempos: the periods at which the recent onsets line up."""

import numpy as np

from radiodrum.rhythm.belief import Floats

_STEP = 0.01  # between neighbouring periods, as a share
_MEMORY_S = 2.0
_DIVISIONS = np.array([[1], [2], [3], [4]])  # of the beat


class Periodicity:
    """A bank of leaky resonators, one for each division of each period."""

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
