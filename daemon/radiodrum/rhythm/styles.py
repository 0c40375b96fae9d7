"""What is played where in a bar: the styles that the tracker knows before it has heard the player.

patterns.npz holds statistics of the Groove MIDI Dataset (Gillick, Roberts, Engel, Eck and Bamman,
2019; CC BY 4.0) and of simulated drummers. `python -m benchmarks patterns` makes it.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib import resources

import numpy as np

from radiodrum.rhythm.tracker import Floats
from radiodrum.settings.tempo import TICKS


@dataclass(frozen=True)
class BarStyle:
    share: float  # among its kind
    bpm: float
    spread: float  # of the logarithm of its tempo
    played: Floats  # for each beat of the bar and tick of the beat, the chance of an onset
    grades: Floats  # and given one, for each level, the chance of each grade

    @property
    def beats(self) -> int:
        return len(self.played)

    @cached_property
    def in_three(self) -> bool:
        played = self.played.mean(axis=0)
        return bool(played[[4, 8]].sum() >= played[[3, 6, 9]].sum())

    @property
    def overall(self) -> Floats:
        """For each level, the chance of each grade anywhere."""
        return np.asarray(np.tensordot(self.played, self.grades, 2) / self.played.sum())

    def in_eighths(self) -> "BarStyle":
        """With two beats for each of these."""
        ticks = np.arange(2 * TICKS) // 2
        played = np.where(np.arange(2 * TICKS) % 2, _ANYWHERE, self.played[:, ticks])
        grades = self.grades[:, ticks].reshape(-1, *self.grades.shape[1:])
        return replace(self, played=played.reshape(-1, TICKS), grades=grades)

    def recut(self, beats: int) -> "BarStyle":
        """For a bar of another length: repeated if it fits, or else with its later beats alike."""
        if beats % self.beats == 0:
            rows = np.arange(beats) % self.beats
            return replace(self, played=self.played[rows], grades=self.grades[rows])
        weights = self.played[1:, :, None, None]
        later = (weights * self.grades[1:]).sum(axis=0) / weights.sum(axis=0)
        return replace(
            self,
            played=np.stack([self.played[0], *[self.played[1:].mean(axis=0)] * (beats - 1)]),
            grades=np.stack([self.grades[0], *[later] * (beats - 1)]),
        )


@dataclass(frozen=True)
class DrumStyles:
    """A drum kit's styles, as one kind of stream shows them."""

    fine: list[BarStyle]  # each in its own metre
    broad: list[BarStyle]  # fewer, in four, and vague enough to be recut
    average: BarStyle


def learned(name: str) -> Floats:
    with (resources.files(__package__) / "patterns.npz").open("rb") as file, np.load(file) as saved:
        return np.asarray(saved[name], float)


def _styles(name: str) -> list[BarStyle]:
    """Each head is a style's beats, and then its first fields. Their bars are stored end to end."""
    heads, played, grades = (learned(f"{name}_{part}") for part in ("heads", "played", "grades"))
    ends = np.cumsum(heads[:-1, 0]).astype(int)
    return list(map(BarStyle, *heads.T[1:], np.split(played, ends), np.split(grades, ends)))


@cache
def kit_of(kind: str) -> DrumStyles:
    fine, broad, (average,) = (_styles(f"{kind}_{each}") for each in ("fine", "broad", "average"))
    return DrumStyles(fine, broad, average)


# Textures are what any instrument may play: only how the beat is divided. For each: its share, its
# usual tempo, and the percentage of beats that have an onset on each tick.
_TEXTURES = {
    "beats": (1.0, 125, (90, 0, 0, 1, 0, 0, 5, 0, 0, 2, 0, 0)),
    "halves": (1.0, 115, (96, 0, 0, 2, 0, 0, 92, 0, 0, 3, 0, 0)),
    "some halves": (1.0, 115, (75, 0, 0, 3, 1, 0, 45, 0, 1, 15, 1, 0)),
    "quarters": (1.0, 92, (96, 1, 1, 90, 1, 1, 95, 1, 1, 92, 1, 1)),
    "some quarters": (1.0, 90, (85, 0, 1, 30, 2, 0, 75, 0, 2, 45, 1, 1)),
    "thirds": (0.6, 118, (95, 0, 2, 0, 88, 0, 2, 0, 90, 0, 2, 0)),
    "swing": (0.3, 125, (85, 0, 1, 1, 15, 0, 4, 8, 55, 3, 2, 0)),
    "sixths": (0.5, 92, (96, 1, 85, 1, 92, 1, 88, 1, 92, 1, 88, 1)),
    "swung quarters": (0.1, 85, (88, 0, 10, 2, 35, 0, 75, 0, 15, 2, 50, 0)),
    "a rest": (0.3, 105, (15, 0, 0, 1, 1, 0, 4, 0, 1, 2, 0, 0)),
}
_TEXTURE_SPREAD = 0.3
_ANYWHERE = 0.007
_SILENT_ONE = 0.4  # how often the first beat of a bar is silent, beside the others
_ACCENTED = 0.3

# The chance of each grade, where a player accents the bar.
_ON_ONE_BEAT, _ON_BEATS, _BETWEEN = (
    (0.01, 0.02, 0.1, 0.87),
    (0.05, 0.25, 0.55, 0.15),
    (0.15, 0.42, 0.37, 0.06),
)

# What the rest of a band plays whatever the drums do, with beats in two and in three; and how far
# it keeps to that.
_IN_TWO = np.array([90, 2, 2, 30, 2, 2, 75, 2, 2, 35, 2, 2]) / 100
_IN_THREE = np.array([90, 2, 8, 2, 35, 2, 8, 10, 65, 5, 8, 2]) / 100
_OWN_WAY = 0.7


def textures(average: BarStyle, beats: int) -> list[BarStyle]:
    """Accented partly as a kit is on average, and partly at random."""
    grades = _ACCENTED * average.recut(beats).grades + (1 - _ACCENTED) * average.overall
    styles = []
    for share, bpm, percentages in _TEXTURES.values():
        played = np.tile(_ANYWHERE + (1 - _ANYWHERE) * np.array(percentages) / 100, (beats, 1))
        played[0, 0] = 1 - _SILENT_ONE * (1 - played[0, 0])
        styles.append(BarStyle(share, bpm, _TEXTURE_SPREAD, played, grades))
    return styles


def accented(texture: BarStyle) -> BarStyle:
    """As one drum marks a bar: hardest on its first beat, and softest between beats."""
    grades = np.tile(_BETWEEN, (*texture.played.shape, 1, 1))
    grades[:, 0], grades[0, 0] = _ON_BEATS, _ON_ONE_BEAT
    return replace(texture, grades=grades)


def accompaniment(style: BarStyle, beat: int) -> Floats:
    """The chance of a pitched note on each tick of that beat, when the drums play this style."""
    usual = _IN_THREE if style.in_three else _IN_TWO
    return np.asarray(_OWN_WAY * usual + (1 - _OWN_WAY) * style.played[beat])
