"""Which beat of four has just been played, judged from the last two bars as a whole.

A style scores each onset alone, so it can hardly tell beat 1 from beat 3. This small network also
sees how one bar differs from the one before it, and one half from the other, which is where fills
and crashes show. Its weights are in patterns.npz, and were learned with the styles.
"""

from collections import deque
from collections.abc import Sequence
from functools import cache

import numpy as np

from radiodrum.rhythm.styles import learned
from radiodrum.rhythm.tracker import Floats
from radiodrum.timeline import Timeline

BEATS, SEEN_BEATS, STEPS = 4, 8, 4  # the last, to a beat
_MOST_ONSETS = 128


def grid_of(beats: Floats, strengths: Floats, length: int) -> Floats:
    """The greatest of each level on each step of so many beats, from onsets at these beats."""
    steps, grid = np.rint(STEPS * beats).astype(int), np.zeros((STEPS * length, strengths.shape[1]))
    within = (steps >= 0) & (steps < len(grid))
    np.maximum.at(grid, steps[within], strengths[within])
    return grid


def features_of(grids: Floats) -> Floats:
    """For each grid of SEEN_BEATS: its last bar, and how that differs from the first and within."""
    before, last = np.split(grids.reshape(len(grids), -1), 2, axis=1)
    more, halves = last - before, np.subtract(*np.split(last, 2, axis=1))
    return np.hstack([last, np.maximum(more, 0), np.maximum(-more, 0), np.abs(halves)])


def log_chances(features: Floats, weights: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Of each place of the grid's last beat; and the hidden layer."""
    inner, bias, outer = weights
    hidden = np.maximum(features @ inner + bias, 0)
    scores = hidden @ outer
    return scores - np.logaddexp.reduce(scores, axis=1, keepdims=True), hidden


@cache
def _weights_of(kind: str) -> list[Floats]:
    return [learned(f"{kind}_downbeats_{part}") for part in ("inner", "bias", "outer")]


class Downbeats:
    def __init__(self) -> None:
        self._onsets: deque[tuple[float, ...]] = deque(maxlen=_MOST_ONSETS)

    def hear(self, time_s: float, strengths: Sequence[float]) -> None:
        self._onsets.append((time_s, *strengths))

    def judge(self, pulse: Timeline, kind: str) -> Floats:
        """The logarithm of the chance that the pulse's beat is at each place; or 0s in a rest."""
        if not self._onsets or self._onsets[-1][0] < pulse.time_of(-BEATS / 2):
            return np.zeros(BEATS)
        onsets = np.array(self._onsets)
        beats = (onsets[:, 0] - pulse.beat_s) / pulse.period_s + SEEN_BEATS
        features = features_of(grid_of(beats, onsets[:, 1:], SEEN_BEATS)[None])
        chances, _ = log_chances(features, _weights_of(kind))
        return np.roll(chances.ravel(), 1)  # the grid ends with the beat before
