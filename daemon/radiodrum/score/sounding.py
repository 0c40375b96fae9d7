"""The score's notes that sound. Every note-on is made here, so every one gets its note-off."""

import math
from collections.abc import Iterable, Set
from dataclasses import dataclass

from radiodrum.midi import messages
from radiodrum.midi.messages import HOLDING_PEDALS, Key, channel_of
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
        self._pedals: list[ScoreEvent] = []  # that wait for hurried notes to end
        self._pedals_due_s = math.inf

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

    def control(self, event: ScoreEvent, time_s: float) -> list[Sent]:
        """A pedal must not catch a note that sounds on only because it was hurried."""
        status, *data = event.message
        if status >> 4 == 0xB and data[0] in HOLDING_PEDALS:
            channel = channel_of(event.message)
            over = (h for key, h in self._held.items() if key[0] == channel and not h.notes)
            ends_s = [held.until_s for held in over if data[1]]
            if ends_s or self._pedals:
                self._pedals_due_s = max(ends_s + [self._pedals_due_s] * bool(self._pedals))
                self._pedals.append(event)
                return []
        return [Sent(time_s, event.part, event.message)]

    def _take_pedals(self, time_s: float) -> list[Sent]:
        pedals, self._pedals, self._pedals_due_s = self._pedals, [], math.inf
        return [Sent(time_s, event.part, event.message) for event in pedals]

    def stop_all(self, time_s: float) -> list[Sent]:
        """As if each had come to its end."""
        for held in self._held.values():
            held.notes.clear()
        return self.expire(time_s) + self._take_pedals(time_s)

    @property
    def due_s(self) -> float:
        return min([self._pedals_due_s, *(h.until_s for h in self._held.values() if not h.notes)])

    def expire(self, time_s: float) -> list[Sent]:
        over = [key for key, h in self._held.items() if not h.notes and h.until_s <= time_s]
        pedals = self._take_pedals(time_s) if self._pedals_due_s <= time_s else []
        return self._end(over, time_s) + pedals

    def cut(self, time_s: float) -> list[Sent]:
        return self._end(list(self._held), time_s) + self._take_pedals(time_s)

    def _end(self, keys: Iterable[Key], time_s: float) -> list[Sent]:
        return [Sent(time_s, self._held.pop(key).part, messages.note_off(*key)) for key in keys]
