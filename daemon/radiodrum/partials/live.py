"""The strongest partials of a sound as it arrives, each in a voice that it keeps for its life."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from radiodrum.partials.peaks import PeakFinder
from radiodrum.partials.tracker import Frame, PartialTracker
from radiodrum.settings.schema import Partials

# A partial must be this much louder than one that has a voice, to take it.
_TENURE_DB = 6.0


@dataclass(frozen=True, slots=True)
class PartialEvent:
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
        found = self._finder.find(self._finder.spectra(samples))
        return [event for peaks in found for event in self._report(self._tracker.step(peaks))]

    def end(self) -> list[PartialEvent]:
        return self._bury(set(self._voices))

    def _bury(self, ids: set[int]) -> list[PartialEvent]:
        return [PartialEvent("death", each, self._voices.pop(each)) for each in sorted(ids)]

    def _report(self, frame: Frame) -> list[PartialEvent]:
        ids = (frame.ids % 2**24).tolist()  # the whole numbers that Pd's floats can hold
        claims_db = frame.level_db + _TENURE_DB * np.array([each in self._voices for each in ids])
        (confirmed,) = np.nonzero(frame.confirmed)
        strongest = confirmed[np.argsort(-claims_db[confirmed])[: self._count]].tolist()
        events = self._bury(self._voices.keys() - {ids[index] for index in strongest})
        for index in strongest:
            if (own := ids[index]) not in self._voices:
                self._voices[own] = min(set(range(1, self._count + 1)) - set(self._voices.values()))
                events.append(PartialEvent("birth", own, self._voices[own]))
            amplitude = float(10 ** (frame.level_db[index] / 20))
            events.append(
                PartialEvent(
                    "point", own, self._voices[own], float(frame.frequency_hz[index]), amplitude
                )
            )
        return events
