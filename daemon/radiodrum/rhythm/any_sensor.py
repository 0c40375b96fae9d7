"""Finds strokes in the readings of a sensor whose scale, rest and rate nobody has described.

A stroke is a swing away from where the sensor rests. It must stand out from the noise, and be a
fair share of the last strong one, as in equation 6.1 of the thesis.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from radiodrum.rhythm.onsets import Onset

Floats = NDArray[np.float64]

_LEARNING_S, _LEARNS_EVERY_S = 1.5, 0.25  # rest and noise are those of so long a past
_NOISE_QUANTILE, _ABOVE_NOISE = 0.25, 7.0  # of the readings' bend; for white noise, 5.5 deviations
_NOISE_GROWTH = 3.0  # times the least so far. More is motion
_SHARE, _MEMORY_S = 0.3, 5.8
_REST_S = 0.08  # a swing this soon after another belongs to it
_BACKWARD, _FAR_STRONGER = -0.7, 1.5  # a cosine; and a swing that is so is no backswing


@dataclass
class _Swing:
    start_s: float
    peak: float
    row: int  # of its peak
    after_rest: bool


def strokes_of(times_s: Floats, readings: Floats) -> Iterator[tuple[float, Onset]]:
    """From rows of axes, in order of time. Each stroke comes with the time at which it is known."""
    away, floors = _away_from_rest(times_s, readings)
    last: _Swing | None = None
    for known_s, swing in _swings(times_s, np.linalg.norm(away, axis=1), floors):
        if last and not swing.after_rest and swing.peak < _FAR_STRONGER * last.peak:
            is_backward = away[swing.row] @ away[last.row] < _BACKWARD * swing.peak * last.peak
            if is_backward or swing.start_s - last.start_s < _REST_S:
                continue
        last = swing
        strength = math.sqrt(swing.peak)  # rows catch a short peak by chance, which is no accent
        yield max(known_s, float(times_s[0]) + _LEARNING_S), Onset(swing.start_s, (strength,))


def _away_from_rest(times_s: Floats, readings: Floats) -> tuple[Floats, Floats]:
    """And for each row, the least swing that counts. The first rows are judged by themselves."""
    away, floors = np.empty_like(readings), np.zeros(len(readings))
    quietest = math.inf
    turns = np.maximum(times_s - times_s[0] - _LEARNING_S, -_LEARNS_EVERY_S) // _LEARNS_EVERY_S
    edges = [0, *(np.flatnonzero(np.diff(turns)) + 1).tolist(), len(turns)]
    for start, end in pairwise(edges):
        until = start or end
        past = readings[np.searchsorted(times_s, times_s[until - 1] - _LEARNING_S) : until]
        away[start:end] = readings[start:end] - np.median(past, axis=0)
        if len(past) > 2:
            bends = np.abs(np.diff(past, 2, axis=0))
            noise = np.quantile(bends, _NOISE_QUANTILE, axis=0).max()
            quietest = min(quietest, noise or math.inf)
            floors[start:end] = _ABOVE_NOISE * min(noise, _NOISE_GROWTH * quietest)
    first = slice(edges[1])
    floors[first] = np.maximum(floors[first], _SHARE * np.linalg.norm(away[first], axis=1).max())
    return away, floors


def _swings(times_s: Floats, distances: Floats, floors: Floats) -> Iterator[tuple[float, _Swing]]:
    """Each rise from a trough, once it has turned back."""
    swing, trough = None, 0.0
    strong, strong_s, moved_s = 0.0, float(times_s[0]), -math.inf
    rows = zip(times_s.tolist(), distances.tolist(), floors.tolist(), strict=True)
    before_s = -math.inf
    for row, (time_s, distance, floor) in enumerate(rows):
        remembered = strong * math.exp((strong_s - time_s) / _MEMORY_S)
        least = max(floor, _SHARE * remembered)
        if swing is None:
            trough = min(trough, distance)
            if distance - trough > least:
                swing = _Swing(time_s, distance, row, before_s - moved_s > _REST_S)
        elif distance > swing.peak:
            swing.peak, swing.row = distance, row
        elif distance < (1 - _SHARE) * swing.peak:
            yield time_s, swing
            strong, strong_s = max(swing.peak, remembered), time_s
            swing, trough = None, distance
        if distance > least / 2:
            moved_s = time_s
        before_s = time_s
