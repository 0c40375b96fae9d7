"""A signal's white noise, from third differences, in which smooth movement hardly shows."""

import math
from collections import deque
from statistics import NormalDist

_SAMPLES = 90
# Below the median, since at 30 frames a second a quick stroke does show in many differences.
_QUANTILE = 0.4
_SCALE = NormalDist().inv_cdf((1 + _QUANTILE) / 2) * math.hypot(1, 3, 3, 1)
_LEAST = 1e-4


class Jitter:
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
