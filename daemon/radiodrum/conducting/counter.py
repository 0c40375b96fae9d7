"""Counts beats. The hand must rise and then fall, and then the model says when it has landed."""

import math
from enum import Enum, auto

import numpy as np

from radiodrum.conducting.models import Cloud, Reals

# A rise or a fall is at least this share of the smallest stroke, of the noise and of the rise.
_OF_SMALLEST, _OF_NOISE, _OF_RISE = 0.25, 1.5, 0.07
# A stroke that sweeps sideways by so many smallest strokes needs only this share of that.
_SWEEP, _SWEEPING = 1.2, 0.3
_OVERDUE = 1.8  # one that is overdue needs this many times as much, since a held hand trembles
_HELD_HIGH = 0.8  # smallest strokes: a hand that stops after a lesser rise is resting low
_LANDED = 0.6  # the share of the cloud that must have passed the low point
# Where the model has missed a landing, a rebound tells of it: so many least rises, and a share
# of the fall. After a fall of less than that, it was a wobble.
_CLEAR, _REBOUND = 1.5, 0.1
_LAGGING_PHASE = 0.6  # just after a count, particles beyond this have yet to land on that beat
_SAME_BEAT_S = 0.25  # a particle that landed further from a counted beat landed on another beat


class _Stage(Enum):
    LOW = auto()
    RISEN = auto()
    FALLING = auto()


class BeatCounter:
    def __init__(self, smallest_m: float) -> None:
        self._smallest_m = smallest_m
        self.beat = 0
        self.beat_s = -math.inf  # of the last low point, unless the hand has stopped since
        self._stage = _Stage.LOW
        self._start_m = self._top_m = self._low_m = 0.0
        self._low_s = self._top_s = self._last_top_s = -math.inf

    @property
    def has_risen(self) -> bool:
        return self._stage is not _Stage.LOW

    @property
    def is_falling(self) -> bool:
        return self._stage is _Stage.FALLING

    @property
    def floor_m(self) -> float:
        """Where a raised hand came from."""
        return self._start_m if self._stage is _Stage.RISEN else math.inf

    def lose(self) -> None:
        """The hand has been out of sight."""
        self._stage = _Stage.LOW

    def stop(self) -> None:
        """The hand is still. If it had come most of the way down, that was a beat."""
        if self._top_m - self._start_m < _HELD_HIGH * self._smallest_m:
            self._stage = _Stage.LOW
        elif self.is_falling and self._low_m < (self._start_m + self._top_m) / 2:
            self._land(self._low_s)
        elif self.is_falling:
            self._stage = _Stage.RISEN

    def begin(self, time_s: float, low_m: float) -> None:
        """The hand moves again. One that was held high need only come down."""
        self.beat_s = self._last_top_s = -math.inf
        self._top_s = time_s
        if not self.has_risen:
            self._start_m = self._top_m = low_m

    def follow(
        self, time_s: float, cloud: Cloud, noise_m: float, swept_m: float, *, overdue: bool
    ) -> bool:
        """Whether a beat has been counted. `swept_m` is how far this stroke has gone sideways."""
        height_m = cloud.height_m
        least_m = max(_OF_SMALLEST * self._smallest_m, _OF_NOISE * noise_m)
        if overdue:
            least_m *= _OVERDUE
        elif swept_m > _SWEEP * self._smallest_m and not cloud.is_held and self.beat_s > -math.inf:
            least_m *= _SWEEPING
        if not self.has_risen:
            if height_m < self._start_m:
                self._start_m = self._top_m = height_m
            if height_m - self._start_m > least_m:
                self._stage = _Stage.RISEN
        if not self.is_falling and height_m > self._top_m:
            self._top_m, self._top_s = height_m, time_s
        least_m = max(least_m, _OF_RISE * (self._top_m - self._start_m))
        if self._stage is _Stage.RISEN and self._top_m - height_m > least_m:
            self._stage, self._low_m = _Stage.FALLING, math.inf
        return self.is_falling and self._fall(time_s, cloud, least_m)

    def _fall(self, time_s: float, cloud: Cloud, least_m: float) -> bool:
        if cloud.height_m < self._low_m:
            self._low_m, self._low_s = cloud.height_m, time_s
        fall_m, rebound_m = self._top_m - self._low_m, cloud.height_m - self._low_m
        landed = cloud.weights * (cloud.since_s < time_s - self._top_s)
        if (share := landed.sum()) > _LANDED:
            self._land(time_s - float(landed @ cloud.since_s / share))
        elif fall_m < _CLEAR * least_m:
            if rebound_m > fall_m:  # it was a wobble
                self._stage = _Stage.RISEN
        elif rebound_m > _CLEAR * least_m + _REBOUND * fall_m:
            self._land(self._low_s)
        return not self.has_risen

    def _land(self, beat_s: float) -> None:
        self.beat, self.beat_s, self._stage = self.beat + 1, beat_s, _Stage.LOW
        self._start_m = self._top_m = self._low_m
        self._last_top_s = self._top_s

    def left_s(self, time_s: float, cloud: Cloud) -> Reals:
        """Each particle's time to the first uncounted beat, which may be just behind it."""
        if self.is_falling:
            return np.where(cloud.since_s < time_s - self._top_s, -cloud.since_s, cloud.left_s)
        if self.has_risen:
            return cloud.left_s
        lagging = (cloud.since_s > time_s - self._last_top_s) & (cloud.phases > _LAGGING_PHASE)
        return cloud.left_s + cloud.period_s * lagging

    def review(self, time_s: float, cloud: Cloud) -> None:
        """Times the last beat again, now that the rebound has been seen too."""
        errors_s = time_s - self.beat_s - cloud.since_s.astype(float)
        self.beat_s += float(cloud.weights @ np.where(abs(errors_s) < _SAME_BEAT_S, errors_s, 0))
