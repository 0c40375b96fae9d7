"""Cleans a sensor's samples of the hand: its noise, its spikes, and whether the hand is moving."""

import math
from bisect import bisect_left, insort
from collections import deque
from statistics import NormalDist

from radiodrum.conducting.models import Sample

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
        self._sizes: deque[float] = deque()
        self._sorted: list[float] = []  # the same sizes, in order
        self._noise = _LEAST

    def follow(self, value: float) -> float:
        """The standard deviation. A value that is not a number is passed over."""
        if not math.isnan(value):
            self._last.append(value)
            if len(self._last) == 4:
                a, b, c, d = self._last
                self._sizes.append(abs(a - 3 * b + 3 * c - d))
                insort(self._sorted, self._sizes[-1])
                if len(self._sizes) > _SAMPLES:
                    del self._sorted[bisect_left(self._sorted, self._sizes.popleft())]
                size = self._sorted[int(_QUANTILE * len(self._sorted))]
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


_KEPT_S = 1.6
_SMOOTHING_S = 0.05
_NOISES = 2.5  # smoothed noise alone spans about this many of its standard deviations
# A hand is still if it has hardly moved in this share of a beat, or within these times:
_HELD_BEATS, _HELD_S = 0.8, (0.5, 1.2)  # when the model, too, takes it to be held
_QUIET_BEATS, _QUIET_S = 1.5, (1.0, _KEPT_S)  # when it does not, as in a shallow inner beat
# Shares of the smallest stroke, which start a hand and keep it going.
_STARTING, _GOING = 0.5, 0.25
_TREMOR = 0.03  # as a share of the usual stroke, a still hand may move this far
_LEAST_TREMOR_M = 0.001


class HandTrail:
    """Where the hand has lately been, and so whether it has begun to move or has stopped."""

    def __init__(self, smallest_m: float) -> None:
        self._smallest_m = smallest_m
        self._times_s: list[float] = []
        self._axes_m: tuple[list[float], ...] = [], [], []  # the smoothed places
        self._noise_m: tuple[float, ...] = ()

    def add(self, time_s: float, sample: Sample) -> None:
        self._noise_m = sample.noise_m
        kept = math.exp(min(self._times_s[-1] - time_s, 0) / _SMOOTHING_S) if self._times_s else 0
        self._times_s.append(time_s)
        for places_m, new in zip(self._axes_m, sample.place_m, strict=True):
            old = places_m[-1] if places_m else math.nan
            places_m.append(
                new if math.isnan(old) else old if math.isnan(new) else new + kept * (old - new)
            )
        self._keep(_KEPT_S)

    def settle(self) -> None:
        """The hand has stopped, so what came before its rest cannot start it again."""
        self._keep(_HELD_S[0])

    def _keep(self, seconds: float) -> None:
        first = self._first_within(seconds)
        for column in self._times_s, *self._axes_m:
            del column[:first]

    def heights_m(self, seconds: float = _KEPT_S) -> tuple[float, float]:
        """The lowest and the highest."""
        heights_m = self._axes_m[0][self._first_within(seconds) :]
        return min(heights_m), max(heights_m)

    def swept_m(self, seconds: float) -> float:
        """How far sideways, along the axis on which it went further. 0 if neither is known."""
        return max(0.0, self._covered_m(1, seconds), self._covered_m(2, seconds))

    def has_started(self, *, from_high: bool) -> bool:
        """A hand that was held high may be on its way to a beat that is mostly sideways."""
        if from_high and self.swept_m(_HELD_S[0]) > self._smallest_m:
            return True
        return self._covered_m(0, _HELD_S[1]) > _STARTING * self._smallest_m + self._noise_m[0]

    def has_stopped(self, period_s: float, size_m: float, *, held: bool) -> bool:
        tremor_m = max(_GOING * self._smallest_m, _TREMOR * size_m)
        if held and self._has_kept_within(tremor_m, _KEPT_S):
            return True
        # In less time, allowing for both tremor and noise would hide a shallow stroke.
        tremor_m = max(tremor_m - _NOISES * self._noise_m[0], _LEAST_TREMOR_M)
        beats, (least_s, most_s) = (_HELD_BEATS, _HELD_S) if held else (_QUIET_BEATS, _QUIET_S)
        return self._has_kept_within(tremor_m, min(max(beats * period_s, least_s), most_s))

    def _has_kept_within(self, height_m: float, seconds: float) -> bool:
        return self._covered_m(0, seconds) < height_m and self.swept_m(seconds) < self._smallest_m

    def _first_within(self, seconds: float) -> int:
        times_s = self._times_s
        return bisect_left(times_s, times_s[-1] - seconds, hi=len(times_s) - 1)

    def _covered_m(self, axis: int, seconds: float) -> float:
        places_m = self._axes_m[axis][self._first_within(seconds) :]
        if math.isnan(places_m[0]):  # this axis is unseen, or has only just come into view
            return 0.0
        return max(places_m) - min(places_m) - _NOISES * self._noise_m[axis]
