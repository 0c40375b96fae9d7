"""A tracker for each stream, and what they say together."""

from collections.abc import Iterator, Sequence

import numpy as np

from radiodrum.rhythm.belief import Belief, Floats, Given, Pulse, Tracker
from radiodrum.rhythm.fusion import InOrder, Verdict, by_confidence, places_of
from radiodrum.rhythm.onsets import Alphabet, Chords, Heard, Onset
from radiodrum.rhythm.repertoire import metres_of
from radiodrum.rhythm.thesis import ThesisTracker
from radiodrum.rhythm.tracker import PatternTracker
from radiodrum.settings.metre import parse_metre
from radiodrum.settings.tempo import Tempo

_LOUDEST_KEPT = 0.99  # from one onset to the next

StreamChords = Iterator[tuple[int, Onset]]  # each with the index of its tracker


class Ensemble:
    def __init__(self, alphabets: Sequence[Alphabet], settings: Tempo) -> None:
        # Streams that each carry part of a rhythm make more sense together, so that votes too.
        self._pooled = len(alphabets) > 1 and (settings.tracker, settings.fusion) == (
            "default",
            "confidence",
        )
        self._loudest = [0.0] * len(alphabets)
        if self._pooled:
            alphabets = [*alphabets, "plain"]
        self._trackers: list[Tracker] = [
            ThesisTracker(settings)
            if settings.tracker == "thesis"
            else PatternTracker(each, settings)
            for each in alphabets
        ]
        self._chords = [Chords() for _ in alphabets]
        self._beliefs: dict[int, Belief] = {}
        self._fuse = InOrder(settings.hold_s) if settings.fusion == "ordered" else by_confidence
        self._hold_s, self._last_s = settings.hold_s, 0.0
        self.metres = metres_of(parse_metre(settings.metre))

    @property
    def due_s(self) -> float:
        return min(chords.due_s for chords in self._chords)

    def hear(self, stream: int, heard: Heard, now_s: float) -> StreamChords:
        """Yields the chords that it shows to be complete."""
        if not isinstance(heard, Onset):
            self._trackers[stream].note(heard)
            return
        if chord := self._chords[stream].add(heard, now_s):
            yield stream, chord
        if self._pooled:
            level, pool = max(heard.levels), len(self._loudest)
            self._loudest[stream] = max(level, _LOUDEST_KEPT * self._loudest[stream], 1e-30)
            pooled = Onset(heard.time_s, (level / self._loudest[stream],))
            if chord := self._chords[pool].add(pooled, now_s):
                yield pool, chord

    def closing(self, now_s: float) -> StreamChords:
        for stream, chords in enumerate(self._chords):
            if chords.due_s <= now_s:
                yield stream, chords.close()

    def track(self, stream: int, chord: Onset, previous: Pulse | None) -> Verdict:
        self._beliefs[stream], self._last_s = self._trackers[stream].hear(chord), chord.time_s
        return self._fuse(self._fresh(), previous, chord.time_s)

    def _fresh(self) -> list[Belief]:
        since_s = self._last_s - self._hold_s
        return [belief for _, belief in sorted(self._beliefs.items()) if belief.time_s > since_s]

    def places(self, pulse: Pulse) -> Floats:
        return places_of(self._fresh(), pulse, self.metres, self._last_s)

    def places_in_four(self, pulse: Pulse) -> Floats:
        opinions = [tracker.places_in_four(pulse) for tracker in self._trackers]
        return np.asarray(np.mean(opinions, axis=0))

    def give(self, given: Given) -> None:
        self._beliefs.clear()
        for tracker in self._trackers:
            tracker.give(given)
