"""The notes that are sounding. Every note-on is made here, so every one gets its note-off."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from radiodrum.midi import messages
from radiodrum.midi.messages import Key, Message

# A stick that has sent no position for this long is gone, and holds no note.
STICK_GONE_S = 0.25


@dataclass
class Voice:
    channel: int
    note: int
    stick: int
    struck_x: float
    ends_s: float  # at the earliest
    held_until_s: float = -math.inf  # while a stick keeps it down

    @property
    def off_s(self) -> float:
        return max(self.ends_s, self.held_until_s)


class Voices:
    def __init__(self) -> None:
        self.sounding: dict[Key, Voice] = {}

    def start(self, voice: Voice, velocity: int, before: list[Message]) -> list[Message]:
        """`before` goes directly ahead of the note-on."""
        key = voice.channel, voice.note
        again = self.release(lambda old: (old.channel, old.note) == key)
        self.sounding[key] = voice
        return [*again, *before, messages.note_on(*key, velocity)]

    def release(self, which: Callable[[Voice], bool]) -> list[Message]:
        ended = [key for key, voice in self.sounding.items() if which(voice)]
        for key in ended:
            del self.sounding[key]
        return [messages.note_off(*key) for key in ended]

    def follow(self, stick: int, now_s: float, *, down: bool) -> None:
        """A stick keeps its held notes while it is down, and lets go of them for good."""
        for voice in self.sounding.values():
            if voice.stick == stick and voice.held_until_s > -math.inf:
                voice.held_until_s = now_s + STICK_GONE_S if down else -math.inf

    @property
    def due_s(self) -> float:
        return min((voice.off_s for voice in self.sounding.values()), default=math.inf)
