"""The score's notes that sound. Every note-on is made here, so every one gets its note-off."""

import math
from collections.abc import Iterable, Set
from dataclasses import dataclass

from radiodrum.midi import messages
from radiodrum.midi.messages import Key, channel_of
from radiodrum.score.score import ScoreEvent, Sent

# A note that was hurried lasts at least this long, or a synth would hardly sound it.
_SHORTEST_S = 0.03


@dataclass
class _HeldKey:
    part: int
    notes: set[int]  # that hold it down
    until_s: float  # at least


class SoundingNotes:
    def __init__(self) -> None:
        self._held: dict[Key, _HeldKey] = {}

    @property
    def keys(self) -> Set[Key]:
        return self._held.keys()

    def start(self, event: ScoreEvent, velocity: int, time_s: float) -> list[Sent]:
        key = channel_of(event.message), event.message[1]
        earlier = self._held.get(key)
        again = self._end([key], time_s) if earlier else []
        notes = {event.note, *(earlier.notes if earlier else ())}
        self._held[key] = _HeldKey(event.part, notes, time_s + _SHORTEST_S)
        return [*again, Sent(time_s, event.part, messages.note_on(*key, velocity))]

    def stop(self, event: ScoreEvent, time_s: float) -> list[Sent]:
        """Does nothing for a note that was dropped, jumped into or let go."""
        key = channel_of(event.message), event.message[1]
        if (held := self._held.get(key)) is None:
            return []
        held.notes.discard(event.note)
        return [] if held.notes or time_s < held.until_s else self._end([key], time_s)

    def stop_all(self, time_s: float) -> list[Sent]:
        """As if each had come to its end."""
        for held in self._held.values():
            held.notes.clear()
        return self.expire(time_s)

    @property
    def due_s(self) -> float:
        return min((h.until_s for h in self._held.values() if not h.notes), default=math.inf)

    def expire(self, time_s: float) -> list[Sent]:
        over = [key for key, h in self._held.items() if not h.notes and h.until_s <= time_s]
        return self._end(over, time_s)

    def cut(self, time_s: float) -> list[Sent]:
        return self._end(list(self._held), time_s)

    def _end(self, keys: Iterable[Key], time_s: float) -> list[Sent]:
        return [Sent(time_s, self._held.pop(key).part, messages.note_off(*key)) for key in keys]
