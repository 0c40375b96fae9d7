"""A score as it is conducted: each message has its beat, and its place within that beat.

Its beats and events are packed into bytes. So the MIDI process can take in a million, or drop them,
without holding up a note.
"""

import struct
from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from radiodrum.errors import InputError, quoted
from radiodrum.files.toml import suggestion
from radiodrum.midi.messages import Message, channel_of, unpacked
from radiodrum.score.chase import Chase

NO_NOTE, OPENING = -1, -1
EVENT_FIELDS = "idhi"  # how all but an event's message is packed, in struct's and NumPy's codes
_FIELDS, _BEAT = struct.Struct("=" + EVENT_FIELDS), struct.Struct("=3d5i")


class ScoreBeat(NamedTuple):
    time_s: float  # by the score's own tempo, as is its length
    length_s: float
    quarters: float  # of its length
    bar: int
    in_bar: int
    per_bar: int
    ticks: range  # of the MIDI clock


class ScoreBeats:
    def __init__(self, beats: Iterable[ScoreBeat]) -> None:
        self._packed = b"".join(_BEAT.pack(*b[:-1], b.ticks.start, b.ticks.stop) for b in beats)

    def __len__(self) -> int:
        return len(self._packed) // _BEAT.size

    def __getitem__(self, index: int) -> ScoreBeat:
        *fields, start, stop = _BEAT.unpack_from(self._packed, index * _BEAT.size)
        return ScoreBeat._make((*fields, range(start, stop)))

    def __iter__(self) -> Iterator[ScoreBeat]:
        return map(self.__getitem__, range(len(self)))


class ScoreEvent(NamedTuple):
    beat: int  # from 0. The programs and controllers that are set up ahead of it have OPENING
    share: float  # of the beat: under 1, unless the beat is the last
    part: int
    message: Message
    note: int = NO_NOTE  # the same for a note-on and its note-off


@dataclass(frozen=True)
class ScoreEvents:
    fields: bytearray
    messages: bytes  # three for each
    firsts: "array[int]"  # the index of each beat's first event, and then the number of events

    def __len__(self) -> int:
        return len(self.messages) // 3

    def __getitem__(self, index: int) -> ScoreEvent:
        index = range(len(self))[index]  # as for a list, from the end if it is negative
        beat, share, part, note = _FIELDS.unpack_from(self.fields, index * _FIELDS.size)
        return ScoreEvent(beat, share, part, unpacked(self.messages, index), note)

    def __iter__(self) -> Iterator[ScoreEvent]:
        return self.between(0, len(self))

    def between(self, start: int, end: int) -> Iterator[ScoreEvent]:
        return map(self.__getitem__, range(start, end))


class Part(NamedTuple):
    """A track that has notes, or a channel if one track has them all."""

    name: str
    channels: frozenset[int]


class Sent(NamedTuple):
    time_s: float
    part: int
    message: Message


@dataclass(frozen=True)
class Score:
    name: str
    beats: ScoreBeats
    events: ScoreEvents
    parts: list[Part]
    markers: dict[str, int]  # each one's beat
    chase: Chase

    @property
    def bars(self) -> int:
        return self.beats[-1].bar

    @property
    def description(self) -> str:
        tracks = ", ".join(f"{n} {quoted(part.name)}" for n, part in enumerate(self.parts, 1))
        markers = f"; markers {', '.join(map(quoted, self.markers))}" if self.markers else ""
        size = f"{len(self.beats)} beats in {self.bars} bars"
        return f"{quoted(self.name)} has {size}; tracks {tracks}{markers}"

    def part_of(self, message: Message) -> int:
        """The first that plays on its channel, if any does."""
        channel = channel_of(message)
        return next((n for n, part in enumerate(self.parts) if channel in part.channels), 0)

    def first_event(self, beat: int) -> int:
        return self.events.firsts[beat]

    def first_beat(self, bar: int) -> int:
        return bisect_left(self.beats, bar, key=attrgetter("bar"))

    def find(self, place: int | str) -> int:
        """The beat at which a bar or a marker is."""
        if isinstance(place, str):
            plain = place.strip().casefold()
            names = (name for name in self.markers if name.casefold() == plain)
            if (name := place if place in self.markers else next(names, None)) is not None:
                return self.markers[name]
            if not (plain.isdecimal() and len(plain) < 10):
                advice = suggestion(place, self.markers) if self.markers else "Give a bar's number."
                raise InputError(f"{quoted(self.name)} has no marker {quoted(place, 60)}. {advice}")
        if not 1 <= int(place) <= self.bars:
            raise InputError(
                f"{quoted(self.name)} has no bar {int(place)}. Give one from 1 to {self.bars}."
            )
        return self.first_beat(int(place))
