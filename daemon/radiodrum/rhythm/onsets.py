"""Onsets, and how notes and whacks become them."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from radiodrum.errors import InputError

# What an onset's levels mean: one strength; one for each drum class; those, and one for pitched
# notes; one for each band.
StreamKind = Literal["plain", "drums", "notes", "audio"]

# General MIDI's notes, with Roland's 22, 26 and 58.
DRUM_CLASSES = {
    "kick": (35, 36),
    "snare": (37, 38, 39, 40),
    "tom": (41, 43, 45, 47, 48, 50, 58),
    "hi-hat and ride": (22, 26, 42, 46, 51, 53, 54, 56, 59, 69, 70),
    "pedal": (44,),
    "crash": (49, 52, 55, 57),
}
DRUMS = len(DRUM_CLASSES)
LEVELS: dict[StreamKind, int] = {"plain": 1, "drums": DRUMS, "notes": DRUMS + 1, "audio": 5}
DRUM_CHANNEL = 10
# A spectrum reaches five octaves up from 55 Hz, and needs this much sound to tell its semitones.
LOWEST_NOTE, SEMITONES, SPECTRUM_S = 33, 60, 0.17
_CLASS_OF = {note: index for index, notes in enumerate(DRUM_CLASSES.values()) for note in notes}
_OTHER_DRUM = list(DRUM_CLASSES).index("tom")

# Limbs that mean to play together land within this of the first.
CHORD_S = 0.04


@dataclass(frozen=True, slots=True)
class Onset:
    """Something was played at `time_s`. Levels are on any scale that grows with loudness."""

    time_s: float
    levels: tuple[float, ...] = (1.0,)
    pitches: tuple[int, ...] = ()  # the MIDI numbers of the notes that began


@dataclass(frozen=True, slots=True)
class Release:
    """A pitched note ended."""

    time_s: float
    note: int


@dataclass(frozen=True, slots=True)
class Spectrum:
    """What sounds about `time_s`: the strength of each semitone from LOWEST_NOTE up."""

    time_s: float
    strengths: tuple[float, ...]


Heard = Onset | Release | Spectrum


def drum_onset(time_s: float, note: int, velocity: float) -> Onset:
    own = _CLASS_OF.get(note, _OTHER_DRUM)
    return Onset(time_s, tuple(velocity * (index == own) for index in range(DRUMS)))


def note_onset(time_s: float, note: int, velocity: float, channel: int = 1) -> Onset:
    """A note of a band or of one instrument. Those on channel 10 are drums."""
    if note not in range(128):
        raise InputError(f"there is no note {note!r}. Give a MIDI note's number, from 0 to 127.")
    if channel == DRUM_CHANNEL:
        return Onset(time_s, (*drum_onset(time_s, note, velocity).levels, 0.0))
    return Onset(time_s, (0.0,) * DRUMS + (velocity,), (int(note),))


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
        together = tuple(map(max, levels))
        if len(together) == 1:  # nothing else tells two hands from one
            together = (math.hypot(*(note.levels[0] for note in notes)),)
        pitches = tuple(pitch for note in notes for pitch in note.pitches)
        return Onset(first_s + late_s / sum(weights), together, pitches)


class Accents:
    """Grades each level, from 0 for absent to 3 for accented, against its own recent peak."""

    GRADES = 4
    _HALF_LIFE_S = 12.0
    _STEPS = (0.25, 0.55, 0.8)

    def __init__(self, kind: StreamKind) -> None:
        self._drums = kind in ("drums", "notes")
        self._peaks: list[float] = []
        self._last_s = 0.0

    def strengths(self, time_s: float, levels: Sequence[float]) -> list[float]:
        """From 0 to 1."""
        kept = 0.5 ** (max(time_s - self._last_s, 0) / self._HALF_LIFE_S)
        before = self._peaks or levels
        self._peaks = [max(kept * peak, x) for peak, x in zip(before, levels, strict=True)]
        self._last_s = time_s
        # A drum that has had only ghost notes so far is not accented.
        least = max((0.7 if self._drums else 0.1) * max(self._peaks), 1e-30)
        return [max(x, 0) / max(peak, least) for x, peak in zip(levels, self._peaks, strict=True)]

    def grades(self, strengths: Sequence[float]) -> list[int]:
        return [max(bisect_left(self._STEPS, x), int(self._drums and x > 0)) for x in strengths]
