"""How much a pitched onset stands out from its neighbours.

Beats tend to have the loud, the long and the low notes. Bars tend to begin with a new harmony.
"""

import math

import numpy as np

from radiodrum.rhythm.belief import Floats

# What each of an onset's traits says for a beat, and for the first of a bar.
FOR_BEAT = np.array([0.17, 0.45, 0.45, 0.05, 0.2, 0.0])
FOR_BAR = np.array([0.0, 0.35, 0.0, 0.25, 0.25, 0.45])


class Standards:
    """Gives each trait in standard deviations from its neighbours'."""

    _NEIGHBOURS_S, _KEPT, _MOST = 0.7, 0.97, 2.5
    # So that a trait which hardly varies says nothing.
    _LEAST_SPREAD = np.array([3, 0.1, 0.1, 1, 0.05, 0.05])

    def __init__(self) -> None:
        self._time_s = -math.inf
        self._sum, self._squares = np.zeros((2, len(FOR_BEAT)))
        self._near = self._count = 0.0

    def of(self, time_s: float, traits: Floats) -> Floats:
        kept, self._time_s = math.exp((self._time_s - time_s) / self._NEIGHBOURS_S), time_s
        self._sum, self._near = kept * self._sum + traits, kept * self._near + 1
        above = traits - self._sum / self._near
        self._squares = self._KEPT * self._squares + above**2
        self._count = self._KEPT * self._count + 1
        spread = np.sqrt(self._squares / self._count + self._LEAST_SPREAD**2)
        return np.asarray((above / spread).clip(-self._MOST, self._MOST))
