"""The features that tell an onset's place in the bar: some at once, and some a little later."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from radiodrum._rhythm import lib
from radiodrum.rhythm.downbeats import BEATS, Downbeats
from radiodrum.rhythm.onsets import DRUMS, LEVELS, Accents, Onset, Release, Spectrum, StreamKind
from radiodrum.rhythm.salience import (
    FOR_BAR,
    FOR_BEAT,
    HINDSIGHT_S,
    NoteTraits,
    SoundTraits,
    Standardiser,
)
from radiodrum.rhythm.style_tables import Players
from radiodrum.rhythm.tracker import Floats
from radiodrum.timeline import Timeline

_PLAYING_S = 4.0  # drums or pitched notes that have rested for longer have left the band
_HEARD_BEATS = 0.5  # in audio, traits show the bar as well as in notes, but the beat less
_TRAIT_SCALE = 0.15  # of a pitched onset's traits, beside strengths from 0 to 1


@dataclass(frozen=True)
class LateFeatures:
    """What is known of an onset only once some later ones have been heard."""

    ago: int  # in onsets
    pitched: bool
    beat: float  # if so, how much it stood out as beats do, in standard deviations
    bar: float  # and as the first beats of bars do
    likeness: Floats  # to the onset so many before it


class Likeness:
    """Compares each onset with those before it, on a scale on which the recent ones average 1."""

    _SHARPNESS, _LEAST_DISTANCE, _RECENT = 4.5, 0.01, 48

    def __init__(self, features: int) -> None:
        self._past = np.zeros((lib.RD_REMEMBERED_ONSETS, features))  # the last first
        self._count = 0

    def of(self, features: Floats) -> Floats:
        self._past[1:], self._past[0] = self._past[:-1], features
        self._count = count = min(self._count + 1, self._RECENT)
        distances = np.square(self._past - features).sum(axis=1)
        usual = distances[:count].sum() / count + self._LEAST_DISTANCE
        near = np.exp(-self._SHARPNESS / usual * distances)
        return np.asarray(near * (count / near[:count].sum()))


class OnsetFeatures:
    def __init__(self, kind: StreamKind) -> None:
        self._kind, self._accents, self._downbeats = kind, Accents(kind), Downbeats()
        self._notes, self._sound, self._standardiser = NoteTraits(), SoundTraits(), Standardiser()
        self._likeness = Likeness(min(LEVELS[kind], DRUMS) + len(FOR_BEAT))
        self._drums_s = self._pitched_s = -math.inf
        self._waiting: deque[tuple[Onset, list[float]]] = deque()  # each with its strengths
        self.players: Players = "pitched" if kind == "notes" else kind

    @property
    def pitched(self) -> bool:
        return self.players in ("band", "pitched", "music")

    def note(self, heard: Release | Spectrum) -> None:
        if isinstance(heard, Release):
            self._notes.release(heard)
        else:
            self._sound.hear(heard)

    def hear(self, onset: Onset) -> list[int] | None:
        """Its grades; or None if it has only pitched notes."""
        levels = onset.levels[:DRUMS]
        strengths = self._accents.strengths(onset.time_s, levels)
        self._downbeats.hear(onset.time_s, strengths)
        self._waiting.append((onset, strengths))
        if self._kind == "audio":
            self.players = "music" if self._sound.pitched else "audio"
        if self._kind != "notes":
            return self._accents.grades(strengths)
        if onset.pitches:
            self._notes.hear(onset)
            self._pitched_s = onset.time_s
        if struck := any(levels) or not onset.pitches:
            self._drums_s = onset.time_s
        drums, pitched = (onset.time_s - s < _PLAYING_S for s in (self._drums_s, self._pitched_s))
        self.players = "band" if drums and pitched else "drums" if drums else "pitched"
        return self._accents.grades(strengths) if struck else None

    def forget(self) -> None:
        """The onsets so far will not be asked about."""
        self._waiting.clear()

    def late_features(self, now_s: float) -> Iterator[LateFeatures]:
        """Of each onset, once enough has been heard after it."""
        while self._waiting and self._waiting[0][0].time_s + HINDSIGHT_S * self.pitched <= now_s:
            onset, strengths = self._waiting.popleft()
            own = (self._notes if self._kind == "notes" else self._sound).of(onset)
            traits = 0 * FOR_BEAT if own is None else self._standardiser.of(onset.time_s, own)
            yield LateFeatures(
                len(self._waiting),
                own is not None,
                float(traits @ FOR_BEAT) * (_HEARD_BEATS if self.players == "music" else 1),
                float(traits @ FOR_BAR),
                self._likeness.of(np.concatenate([strengths, _TRAIT_SCALE * traits])),
            )

    def places_in_four(self, pulse: Timeline) -> Floats:
        """As `Downbeats.judge`, which knows only percussion."""
        return np.zeros(BEATS) if self.pitched else self._downbeats.judge(pulse, self.players)
