"""The notes that are sounding. Every note-on is made here, so every one gets its note-off."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from radiodrum.events import Position
from radiodrum.midi import messages
from radiodrum.midi.messages import Key, Message
from radiodrum.settings.zone import Zone

# A stick that has sent no position for this long is gone, and holds no note.
STICK_GONE_S = 0.25


@dataclass(frozen=True)
class Slide:
    """How a stick shapes a note in MPE."""

    from_x: float
    semitones: float  # across the whole width
    pressed_m: tuple[float, float] | None  # the heights of no and full pressure, if not by touch


@dataclass(eq=False)
class Voice:
    """One zone's reason for a note to sound. It knows all that it needs to outlast its kit."""

    channel: int
    note: int
    velocity: float
    stick: int
    ends_s: float  # at the earliest
    zone: Zone
    grip: Callable[[Position], bool] | None = None  # whether the stick still holds it
    held_until_s: float = -math.inf
    slide: Slide | None = None

    @property
    def key(self) -> Key:
        return self.channel, self.note

    @property
    def off_s(self) -> float:
        return max(self.ends_s, self.held_until_s)

    def let_go(self) -> None:
        self.grip, self.held_until_s = None, -math.inf


class Voices:
    """A note sounds until the last of its voices is over."""

    def __init__(self) -> None:
        self.sounding: dict[Key, list[Voice]] = {}

    def start(
        self, voices: Sequence[Voice], velocity: int, before: Sequence[Message]
    ) -> list[Message]:
        """They are all of one note. `before` goes directly ahead of the note-on."""
        key, ends_s = voices[0].key, max(voice.ends_s for voice in voices)
        earlier = self.sounding.get(key, [])
        self.sounding[key] = [*(v for v in earlier if v.grip or v.ends_s > ends_s), *voices]
        again = [messages.note_off(*key)] if earlier else []
        return [*again, *before, messages.note_on(*key, velocity)]

    def of(self, stick: int) -> Iterator[Voice]:
        return (v for voices in self.sounding.values() for v in voices if v.stick == stick)

    def release(self, which: Callable[[Voice], bool]) -> list[Message]:
        """Ends each note that has such a voice."""
        return self._end([key for key, voices in self.sounding.items() if any(map(which, voices))])

    def cut(self, voices: Sequence[Voice], now_s: float) -> list[Message]:
        """Their notes end, unless another voice still wants them."""
        for voice in voices:
            voice.let_go()
            voice.ends_s = now_s
        return self.expire(now_s) if voices else []

    def expire(self, now_s: float) -> list[Message]:
        return self._end([key for key, voices in self.sounding.items() if _off_s(voices) <= now_s])

    def _end(self, keys: Sequence[Key]) -> list[Message]:
        for key in keys:
            del self.sounding[key]
        return [messages.note_off(*key) for key in keys]

    def follow(self, position: Position, now_s: float) -> None:
        """A stick keeps its notes while it holds them, and lets go of them for good."""
        for voice in self.of(position.stick):
            if voice.grip and voice.grip(position):
                voice.held_until_s = max(voice.held_until_s, now_s + STICK_GONE_S)
            else:
                voice.let_go()

    @property
    def due_s(self) -> float:
        return min(map(_off_s, self.sounding.values()), default=math.inf)


def _off_s(voices: Sequence[Voice]) -> float:
    return max(voice.off_s for voice in voices)
