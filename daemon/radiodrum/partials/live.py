"""The strongest partials of a sound as it arrives, each in a voice that it keeps for its life."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from radiodrum.framing import pieces
from radiodrum.partials.peaks import PeakFinder
from radiodrum.partials.tracker import PartialTracker
from radiodrum.settings.schema import Partials

# A partial must be this much louder than one that has a voice, to take it.
_HYSTERESIS_DB = 6.0
_MOST_SAMPLES = 1 << 12  # at a time, out of the backlog after a stall


class PartialEvent(NamedTuple):
    kind: Literal["birth", "point", "death"]
    id: int
    voice: int  # from 1 to the count, so that a bank of oscillators needs no table
    frequency_hz: float = 0.0
    amplitude: float = 0.0


class LivePartials:
    def __init__(self, sample_rate_hz: int, settings: Partials | None = None) -> None:
        settings = settings or Partials()
        self._finder, self._tracker = PeakFinder(sample_rate_hz, settings), PartialTracker(settings)
        self._count = settings.count
        self._voices: dict[int, int] = {}

    def feed(self, samples: ArrayLike) -> list[PartialEvent]:
        events = []
        for piece in pieces(np.asarray(samples), _MOST_SAMPLES):
            for peaks in self._finder.find(self._finder.spectra(piece)):
                self._tracker.follow(peaks)
                events += self._report()
        return events

    def end(self) -> list[PartialEvent]:
        return self._end(set(self._voices))

    def _end(self, ids: set[int]) -> list[PartialEvent]:
        return [PartialEvent("death", each, self._voices.pop(each)) for each in sorted(ids)]

    def _report(self) -> list[PartialEvent]:
        points = self._tracker.confirmed()
        points["track"] %= 2**24  # the whole numbers that Pd's floats can hold
        ranked = sorted(points.tolist(), key=lambda point: -self._rank_db(point[0], point[2]))
        strongest = ranked[: self._count]
        events = self._end(self._voices.keys() - {own for own, _, _ in strongest})
        for own, frequency_hz, level_db in strongest:
            if own not in self._voices:
                self._voices[own] = min(set(range(1, self._count + 1)) - set(self._voices.values()))
                events.append(PartialEvent("birth", own, self._voices[own]))
            amplitude = 10 ** (level_db / 20)
            events.append(PartialEvent("point", own, self._voices[own], frequency_hz, amplitude))
        return events

    def _rank_db(self, own: int, level_db: float) -> float:
        return level_db + _HYSTERESIS_DB * (own in self._voices)
