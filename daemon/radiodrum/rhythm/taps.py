"""A run of even taps, or the strokes of a count-in, and the range that their tempo needs."""

import logging
import math
from collections import deque

import msgspec
import numpy as np

from radiodrum.rhythm.tracker import whole_range_s
from radiodrum.settings.tempo import FASTEST_BPM, SLOWEST_BPM, Tempo
from radiodrum.timeline import Timeline

_MOST_FITTED, _UNEVEN = 6, 0.25
_SAME_S = 0.06  # a pedal's bounce, or one stroke as two streams heard it
_REST_S, _REST_BEATS = 1.0, 1.5
_ROOM = 1.2  # that a widened range leaves beyond the tapped tempo, as a ratio

log = logging.getLogger(__name__)


class Taps:
    def __init__(self, after_s: float = -math.inf) -> None:
        """Whatever came before them ended at `after_s`."""
        self._before_s = self._first_s = after_s
        self._times_s: deque[float] = deque(maxlen=_MOST_FITTED)
        self.count = 0  # in the run

    def add(self, time_s: float) -> None:
        times_s = self._times_s
        if times_s and time_s <= times_s[-1] + _SAME_S:
            return
        if (
            self.count > 1
            and abs((time_s - times_s[-1]) / (times_s[-1] - times_s[-2]) - 1) > _UNEVEN
        ):
            self._before_s, self._first_s = times_s[-2], times_s[-1]
            self._times_s, self.count = deque([times_s[-1]], _MOST_FITTED), 1
        elif not self.count:
            self._first_s = time_s
        self._times_s.append(time_s)
        self.count += 1

    @property
    def after_rest(self) -> bool:
        """Even strokes in the middle of a groove are no count-in."""
        return self._first_s - self._before_s > max(_REST_S, _REST_BEATS * self.pulse.period_s)

    @property
    def pulse(self) -> Timeline:
        """With its beat on the last of two or more."""
        last_s, count = self._times_s[-1], len(self._times_s)
        period_s, late_s = np.polyfit(
            np.arange(1 - count, 1), np.subtract(self._times_s, last_s), 1
        )
        return Timeline(last_s + float(late_s), float(period_s))


def in_range(pulse: Timeline, settings: Tempo) -> bool:
    low, high = whole_range_s(settings)
    return low <= pulse.period_s <= high


def widened(settings: Tempo, tapped: Timeline) -> Tempo | None:
    """With a range that takes in the taps; or None if there is no such range."""
    bpm = tapped.bpm
    if not SLOWEST_BPM <= bpm <= FASTEST_BPM:
        log.warning(
            "the taps give %.0f BPM, which cannot be followed. Tap between %d and %d BPM.",
            *(bpm, SLOWEST_BPM, FASTEST_BPM),
        )
        return None
    slowest_bpm, fastest_bpm = settings.slowest_bpm, settings.fastest_bpm
    if bpm < slowest_bpm:
        slowest_bpm = max(bpm / _ROOM, SLOWEST_BPM)
    else:
        fastest_bpm = min(bpm * _ROOM, FASTEST_BPM)
    log.info("the taps widen the tempo's range to %.0f to %.0f BPM", slowest_bpm, fastest_bpm)
    return msgspec.structs.replace(settings, slowest_bpm=slowest_bpm, fastest_bpm=fastest_bpm)
