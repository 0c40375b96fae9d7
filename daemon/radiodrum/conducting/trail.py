"""Where the hand has lately been, and so whether it has begun to move or has stopped."""

import math
from bisect import bisect_left

from radiodrum.conducting.models import Sample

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
    def __init__(self, smallest_m: float) -> None:
        self._smallest_m = smallest_m
        self._rows: list[tuple[float, ...]] = []  # the time, and then the smoothed place
        self._noise_m: tuple[float, ...] = ()

    def add(self, time_s: float, sample: Sample) -> None:
        place_m, self._noise_m = sample.place_m, sample.noise_m
        if self._rows:
            before_s, *before_m = self._rows[-1]
            kept = math.exp(min(before_s - time_s, 0) / _SMOOTHING_S)
            place_m = tuple(
                new if math.isnan(old) else old if math.isnan(new) else new + kept * (old - new)
                for old, new in zip(before_m, place_m, strict=True)
            )
        self._rows.append((time_s, *place_m))
        while time_s - self._rows[0][0] > _KEPT_S:
            del self._rows[0]

    def settle(self) -> None:
        """The hand has stopped, so what came before its rest cannot start it again."""
        while self._rows[-1][0] - self._rows[0][0] > _HELD_S[0]:
            del self._rows[0]

    def heights_m(self, seconds: float = _KEPT_S) -> tuple[float, float]:
        """The lowest and the highest."""
        heights_m = self._lately_m(0, seconds)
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

    def _lately_m(self, axis: int, seconds: float) -> list[float]:
        since_s = self._rows[-1][0] - max(seconds, 0)
        first = min(bisect_left(self._rows, (since_s,)), len(self._rows) - 1)
        return [row[1 + axis] for row in self._rows[first:]]

    def _covered_m(self, axis: int, seconds: float) -> float:
        if math.isnan(self._rows[-1][1 + axis]):
            return 0.0
        places_m = self._lately_m(axis, seconds)
        if math.isnan(places_m[0]):  # this axis has only just come into view
            return 0.0
        return max(places_m) - min(places_m) - _NOISES * self._noise_m[axis]
