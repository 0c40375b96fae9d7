"""What drummers play where in a bar: a small mixture of styles for each alphabet of onsets.

patterns.npz holds statistics of the Groove MIDI Dataset (Gillick, Roberts, Engel, Eck and Bamman,
2019; CC BY 4.0). `python -m benchmarks patterns` makes it.
"""

from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np

from radiodrum.rhythm.onsets import Alphabet
from radiodrum.rhythm.particles import Floats, Ints
from radiodrum.settings.tempo import TICKS

BEATS = 4
BAR = BEATS * TICKS


@dataclass(frozen=True)
class Styles:
    share: Floats  # of each style
    log_bpm: Floats  # its mean and its standard deviation
    played: Floats  # for each style and tick of the bar, the chance of an onset
    grades: Floats  # and given one, for each level, the chance of each grade


class Patterns:
    """Scores onsets under every pairing of a style with the beat on which the bar begins."""

    def __init__(self, styles: Styles) -> None:
        def paired(table: Floats) -> Floats:  # from style and tick, to tick and pairing
            turns = [np.roll(table, beat * TICKS, axis=1) for beat in range(BEATS)]
            return np.ascontiguousarray(np.concatenate(turns).swapaxes(0, 1), np.float32)

        self._share, (self._mean, self._spread) = styles.share / BEATS, styles.log_bpm.T
        self._played = paired(styles.played)
        rests = np.log1p(-np.tile(self._played, (3, 1)))
        rested = np.cumsum(rests, axis=0)
        ends = np.arange(BAR)[:, None] + np.arange(2 * BAR)
        self._resting = np.exp(rested[ends] - rested[:BAR, None])

        # Grades are scored against their overall frequency, which is that of a spurious onset.
        weights = styles.share[:, None] * styles.played
        overall = np.tensordot(weights, styles.grades, 2) / weights.sum()
        self._grades = np.ascontiguousarray(
            np.moveaxis(paired(styles.grades / overall), (2, 3), (0, 1))
        )

    def prior(self, period_s: Floats) -> Floats:
        """The density, over the logarithm of tempo, of each style at each period."""
        distance = (np.log(60 / period_s)[:, None] - self._mean) / self._spread
        return np.asarray(
            self._share / self._spread * np.exp(-0.5 * distance**2) + 1e-9, np.float32
        )

    def sounding(self, grades: tuple[int, ...], emphasis: float) -> Floats:
        """For each tick and pairing, the likelihood of an onset with these grades."""
        match = self._grades[range(len(grades)), grades].prod(axis=0)
        return np.asarray(self._played * match**emphasis)

    def resting(self, ticks: Ints, steps: Ints) -> Floats:
        """The likelihood of silence between each tick and the one `steps` later, up to two bars."""
        return np.asarray(self._resting[ticks % BAR, np.minimum(steps, 2 * BAR) - 1])


@cache
def patterns_of(alphabet: Alphabet) -> Patterns:
    with (resources.files(__package__) / "patterns.npz").open("rb") as file, np.load(file) as saved:
        parts = {name: saved[f"{alphabet}_{name}"].astype(float) for name in Styles.__annotations__}
    return Patterns(Styles(**parts))
