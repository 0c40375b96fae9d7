"""Finds onsets in a worn sensor's readings, as section 6.2.2 of the thesis does."""

import math
from collections.abc import Sequence

from radiodrum.rhythm.onsets import Onset
from radiodrum.settings.tempo import Sensor

# The thesis's sensors were read at this interval, to which its constants belong.
THESIS_FRAME_S = 512 / 44_100
_DECAY_PER_FRAME = 0.998  # beta in equation 6.1


class SensorOnsets:
    """An onset is a change, within one thesis frame, of the magnitude of the sensor's axes."""

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._before: tuple[float, float] | None = None  # time and magnitude, a frame ago
        self._latest: tuple[float, float] | None = None
        self._onset_s, self._onset_size = -math.inf, 0.0

    def feed(self, time_s: float, axes: Sequence[float]) -> Onset | None:
        sensor = self._sensor
        centred = [axis - sensor.centre for axis in axes]
        value = centred[0] if len(centred) == 1 else math.hypot(*centred)
        if not math.isfinite(value):
            return None
        # Readings may come faster than frames, or only when they change, as MIDI's do.
        if self._latest and (not self._before or time_s - self._before[0] >= 0.99 * THESIS_FRAME_S):
            self._before = time_s, self._latest[1]
        self._latest = time_s, value
        if self._before is None:
            return None

        change = value - self._before[1]
        size = abs(change) if sensor.direction == "both" else change
        since_s = time_s - self._onset_s
        if since_s < sensor.rest_ms / 1000:  # the same gesture, which may yet grow
            self._onset_size = max(self._onset_size, size)
            return None
        adapted = sensor.adaptive_share * self._onset_size
        if size <= max(sensor.threshold, adapted * _DECAY_PER_FRAME ** (since_s / THESIS_FRAME_S)):
            return None
        self._onset_s, self._onset_size = time_s, size
        return Onset(time_s, (size,))
