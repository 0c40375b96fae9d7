"""The score's notes as voices of the output, and the pedals that wait for hurried ones to end."""

import math
from dataclasses import dataclass

from radiodrum.midi.messages import HOLDING_PEDALS, Key, Message, channel_of
from radiodrum.midi.voices import Voice, Voices
from radiodrum.score.score import ScoreEvent, Sent

# A note that was hurried lasts at least this long, or a synth would hardly sound it.
_SHORTEST_S = 0.03


@dataclass(eq=False)
class _ScoreVoice(Voice):
    """A key has one, however many of its notes overlap, so that they add no work."""

    written: set[int]  # the numbers of the notes that hold it, among all those of the score


class ScoreNotes:
    def __init__(self, voices: Voices) -> None:
        self._voices = voices
        self._pedals: list[ScoreEvent] = []
        self.pedals_due_s = math.inf

    def _holding(self, key: Key) -> _ScoreVoice | None:
        voices = self._voices.sounding.get(key, ())
        return next((v for v in voices if isinstance(v, _ScoreVoice) and v.is_held), None)

    def start(self, event: ScoreEvent, velocity: int, time_s: float) -> list[Message]:
        key, ends_s = (channel_of(event.message), event.message[1]), time_s + _SHORTEST_S
        voice = _ScoreVoice(*key, ends_s, set(), held_until_s=math.inf)
        if earlier := self._holding(key):
            voice.written = earlier.written
            earlier.let_go()
        voice.written.add(event.note)
        return self._voices.start([voice], velocity)

    def stop(self, event: ScoreEvent, time_s: float) -> list[Message]:
        """Does nothing for a note that was dropped, jumped into or released."""
        if voice := self._holding((channel_of(event.message), event.message[1])):
            voice.written.discard(event.note)
            if not voice.written:
                voice.let_go()
        return self._voices.expire(time_s)

    def stop_all(self, time_s: float, *, at_once: bool = False) -> list[Sent]:
        """As if each had come to its end. With `at_once`, even those that have only just begun."""
        for voice in self._voices.of_kind(_ScoreVoice):
            voice.let_go()
            voice.ends_s = time_s if at_once else voice.ends_s
        return self.take_pedals(time_s)

    def control(self, event: ScoreEvent) -> list[Message]:
        """A pedal must not catch a note that sounds on only because it was hurried."""
        message = event.message
        if message[0] >> 4 != 0xB or message[1] not in HOLDING_PEDALS:
            return [message]
        voices = [v for v in self._voices.of_kind(_ScoreVoice) if v.channel == channel_of(message)]
        held = {voice.note for voice in voices if voice.is_held}
        ends_s = [voice.ends_s for voice in voices if message[2] and voice.note not in held]
        if not ends_s and not self._pedals:
            return [message]
        self.pedals_due_s = max([*ends_s, self.pedals_due_s if self._pedals else -math.inf])
        self._pedals.append(event)
        return []

    def take_pedals(self, time_s: float) -> list[Sent]:
        """After the ends of the notes that are over by then."""
        pedals, self._pedals, self.pedals_due_s = self._pedals, [], math.inf
        ended = [Sent(time_s, 0, message) for message in self._voices.expire(time_s)]
        return ended + [Sent(time_s, event.part, event.message) for event in pedals]
