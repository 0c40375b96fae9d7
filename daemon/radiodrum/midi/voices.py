"""The notes that are sounding. Every note-on is made here, so every one gets its note-off."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from radiodrum.midi import messages
from radiodrum.midi.messages import Key, Message


@dataclass(eq=False)
class Voice:
    """One reason for a note to sound, such as a stroke on a pad or a note in a score."""

    channel: int
    note: int
    ends_s: float  # at the earliest
    held_until_s: float = field(default=-math.inf, kw_only=True)

    @property
    def key(self) -> Key:
        return self.channel, self.note

    @property
    def is_held(self) -> bool:
        return self.held_until_s > -math.inf

    def let_go(self) -> None:
        self.held_until_s = -math.inf


AnyVoice = TypeVar("AnyVoice", bound=Voice)


class Voices:
    """A note sounds until the last of its voices is over."""

    def __init__(self) -> None:
        self.sounding: dict[Key, list[Voice]] = {}

    def start(
        self, voices: Sequence[Voice], velocity: int, before: Sequence[Message] = ()
    ) -> list[Message]:
        """They are all of one note. `before` goes directly ahead of the note-on."""
        key, ends_s = voices[0].key, max(voice.ends_s for voice in voices)
        earlier = self.sounding.get(key, [])
        self.sounding[key] = [*(v for v in earlier if v.is_held or v.ends_s > ends_s), *voices]
        again = [messages.note_off(*key)] if earlier else []
        return [*again, *before, messages.note_on(*key, velocity)]

    def of_kind(self, kind: type[AnyVoice]) -> list[AnyVoice]:
        return [v for voices in self.sounding.values() for v in voices if isinstance(v, kind)]

    def release(self, which: Callable[[Key], bool] = lambda _: True) -> list[Message]:
        """Ends those notes, whatever holds them."""
        keys = list(filter(which, self.sounding))
        for key in keys:
            del self.sounding[key]
        return [messages.note_off(*key) for key in keys]

    def cut(self, voices: Iterable[Voice], now_s: float) -> list[Message]:
        """Their notes end, unless another voice still wants them."""
        for voice in voices:
            voice.let_go()
            voice.ends_s = now_s
        return self.expire(now_s)

    def expire(self, now_s: float) -> list[Message]:
        return self.release(lambda key: off_s(self.sounding[key]) <= now_s)

    @property
    def due_s(self) -> float:
        return min(map(off_s, self.sounding.values()), default=math.inf)


def off_s(voices: Iterable[Voice]) -> float:
    """When a note with those voices ends."""
    return max(max(voice.ends_s, voice.held_until_s) for voice in voices)
