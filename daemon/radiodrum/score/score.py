"""A score as it is conducted: each message has its beat, and its place within that beat."""

from bisect import bisect_left
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from radiodrum.errors import InputError, quoted
from radiodrum.files.toml import suggestion
from radiodrum.midi.messages import Message, channel_of
from radiodrum.score.beats import ScoreBeat
from radiodrum.score.chase import Chase

NO_NOTE, OPENING = -1, -1


class ScoreEvent(NamedTuple):
    beat: int  # from 0. The programs and controllers that are set up ahead of it have OPENING
    share: float  # of the beat: under 1, unless the beat is the last
    part: int
    message: Message
    note: int = NO_NOTE  # the same for a note-on and its note-off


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
    beats: list[ScoreBeat]
    events: list[ScoreEvent]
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
        return bisect_left(self.events, beat, key=attrgetter("beat"))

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
