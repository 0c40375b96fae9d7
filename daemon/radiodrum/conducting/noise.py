"""Tells a sensor's errors from the hand's movement."""

import math
from collections import deque
from statistics import NormalDist

_SAMPLES = 90
# Below the median, since at 30 frames a second a quick stroke does show in many differences.
_QUANTILE = 0.4
_SCALE = NormalDist().inv_cdf((1 + _QUANTILE) / 2) * math.hypot(1, 3, 3, 1)
_LEAST = 1e-4
# From one sample to the next, a hand may gain this much speed, and noise add so many deviations.
_QUICKENING_M_S, _SPIKE_NOISES = 0.4, 3.0
_REBOUND = 3.0  # and a tall stroke may leave a beat this many times as fast as a small one came
_FRAME_S = 1 / 30  # a shorter step may be a stamp's error


class Jitter:
    """A signal's white noise, from third differences, in which smooth movement hardly shows."""

    def __init__(self) -> None:
        self._last: deque[float] = deque(maxlen=4)
        self._sizes: deque[float] = deque(maxlen=_SAMPLES)
        self._noise = _LEAST

    def follow(self, value: float) -> float:
        """The standard deviation. A value that is not a number is passed over."""
        if not math.isnan(value):
            self._last.append(value)
            if len(self._last) == 4:
                a, b, c, d = self._last
                self._sizes.append(abs(a - 3 * b + 3 * c - d))
                size = sorted(self._sizes)[int(_QUANTILE * len(self._sizes))]
                self._noise = max(size / _SCALE, _LEAST)
        return self._noise


class SpikeGate:
    """Catches a lone height that no hand could have reached, as when a camera finds an elbow."""

    def __init__(self) -> None:
        self._last_m = math.nan
        self._speeds_m_s: deque[float] = deque(maxlen=3)
        self._has_refused = False

    def refuses(self, seconds: float, height_m: float, noise_m: float) -> bool:
        """Never twice running, so a hand that did leap is followed one sample late."""
        leap_m, seconds = abs(height_m - self._last_m), max(seconds, _FRAME_S)
        speed_m_s = max(self._speeds_m_s, default=math.inf)
        reach_m = _SPIKE_NOISES * noise_m + (_REBOUND * speed_m_s + _QUICKENING_M_S) * seconds
        self._has_refused = leap_m > reach_m and not self._has_refused
        if not self._has_refused:
            if not math.isnan(leap_m):
                self._speeds_m_s.append(leap_m / seconds)
            self._last_m = height_m
        return self._has_refused
