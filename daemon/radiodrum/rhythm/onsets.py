"""Onsets, and how notes and whacks become them."""

import math
from dataclasses import dataclass
from typing import Literal

# What an onset's levels mean: one strength; one for each drum class; one for each band.
Alphabet = Literal["plain", "drums", "audio"]

# General MIDI's notes, with Roland's 22, 26 and 58.
DRUM_CLASSES = {
    "kick": (35, 36),
    "snare": (37, 38, 39, 40),
    "tom": (41, 43, 45, 47, 48, 50, 58),
    "hi-hat and ride": (22, 26, 42, 46, 51, 53, 54, 56, 59, 69, 70),
    "pedal": (44,),
    "crash": (49, 52, 55, 57),
}
LEVELS: dict[Alphabet, int] = {"plain": 1, "drums": len(DRUM_CLASSES), "audio": 5}
DRUM_CHANNEL = 10
_CLASS_OF = {note: index for index, notes in enumerate(DRUM_CLASSES.values()) for note in notes}
_OTHER_DRUM = list(DRUM_CLASSES).index("tom")

# Limbs that mean to play together land within this of the first.
CHORD_S = 0.04


@dataclass(frozen=True, slots=True)
class Onset:
    """Something was played at `time_s`. Levels are on any scale that grows with loudness."""

    time_s: float
    levels: tuple[float, ...] = (1.0,)


def drum_onset(time_s: float, note: int, velocity: float) -> Onset:
    own = _CLASS_OF.get(note, _OTHER_DRUM)
    return Onset(time_s, tuple(velocity * (index == own) for index in range(len(DRUM_CLASSES))))


class Chords:
    """Joins onsets that are nearly simultaneous, and drops any that come out of order."""

    def __init__(self) -> None:
        self._open: list[Onset] = []
        self._closed_s = -math.inf
        self.due_s = math.inf  # when to `close` the chord, if no later onset has

    def add(self, onset: Onset, now_s: float) -> Onset | None:
        """Returns the chord before this onset, if this one does not belong to it."""
        late = self._open and onset.time_s > self._open[0].time_s + CHORD_S
        earlier = self.close() if late else None
        if onset.time_s > self._closed_s:
            self._open.append(onset)
            self.due_s = min(self.due_s, max(now_s, onset.time_s) + CHORD_S)
        return earlier

    def close(self) -> Onset:
        notes, self._open, self.due_s = self._open, [], math.inf
        self._closed_s = max(note.time_s for note in notes)
        weights = [max(note.levels) + 1e-9 for note in notes]  # a grace note hardly counts
        first_s = notes[0].time_s
        late_s = sum(w * (note.time_s - first_s) for w, note in zip(weights, notes, strict=True))
        levels = zip(*(note.levels for note in notes), strict=True)
        return Onset(first_s + late_s / sum(weights), tuple(map(max, levels)))


class Accents:
    """Grades each level, from 0 for absent to 3 for accented, against its own recent peak."""

    GRADES = 4
    _HALF_LIFE_S = 12.0
    _STEPS = (0.25, 0.55, 0.8)

    def __init__(self, alphabet: Alphabet) -> None:
        self._drums = alphabet == "drums"
        self._peaks: list[float] = []
        self._last_s = 0.0

    def grade(self, onset: Onset) -> tuple[int, ...]:
        kept = 0.5 ** (max(onset.time_s - self._last_s, 0) / self._HALF_LIFE_S)
        before = self._peaks or onset.levels
        self._peaks = [max(kept * peak, x) for peak, x in zip(before, onset.levels, strict=True)]
        self._last_s = onset.time_s
        # A drum that has had only ghost notes so far is not accented.
        least = (0.7 if self._drums else 0.1) * max(self._peaks)
        return tuple(
            max(sum(x > step * max(peak, least) for step in self._STEPS), self._drums and x > 0)
            for x, peak in zip(onset.levels, self._peaks, strict=True)
        )
