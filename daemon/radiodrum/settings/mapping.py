"""The keys of a mapping: how whacks and movement become MIDI. config/ has examples."""

import re
from typing import Annotated, Literal

from msgspec import Meta

from radiodrum.errors import quoted
from radiodrum.files.document import Section

SCALES = {  # semitones above the root
    "chromatic": tuple(range(12)),
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "major-pentatonic": (0, 2, 4, 7, 9),
    "minor-pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
    "whole-tone": (0, 2, 4, 6, 8, 10),
}
_LETTERS = dict(zip("cdefgab", SCALES["major"], strict=True))
_ACCIDENTALS = {"": 0, "#": 1, "b": -1}

Share = Annotated[float, Meta(ge=0, le=1)]
Span = Annotated[tuple[Share, ...], Meta(min_length=2, max_length=2)]
StickNumber = Annotated[int, Meta(ge=1, le=2)]
MidiChannel = Annotated[int, Meta(ge=1, le=16)]
Note = Annotated[int, Meta(ge=0, le=127)] | str
Velocity = Annotated[int, Meta(ge=1, le=127)]
Cells = Annotated[int, Meta(ge=1, le=64)]


def note_number(note: int | str) -> int:
    """A MIDI note from its number, or from a name such as "F#3", where C4 is 60."""
    if isinstance(note, int):
        return note
    if match := re.fullmatch(r"([a-g])([#b]?)(-1|[0-9])", note.strip().lower()):
        number = _LETTERS[match[1]] + _ACCIDENTALS[match[2]] + 12 * (int(match[3]) + 1)
        if 0 <= number <= 127:
            return number
    raise ValueError(f'{quoted(note)} is not a note. Write 0 to 127, or a name such as "F#3".')


class Zone(Section, frozen=True):
    """A rectangle, cut into a grid of cells that are counted from its near left corner."""

    name: str = ""
    stick: StickNumber | None = None
    x: Span = (0.0, 1.0)
    y: Span = (0.0, 1.0)
    columns: Cells = 1
    rows: Cells = 1
    note: Note = 60
    scale: str = "chromatic"
    notes: tuple[Note, ...] = ()
    channel: MidiChannel = 1
    length_ms: Annotated[float, Meta(ge=1, le=60_000)] = 100.0
    hold: bool = False

    def __post_init__(self) -> None:
        if self.x[0] >= self.x[1] or self.y[0] >= self.y[1]:
            raise ValueError("the zone has no area. Give x and y as [low, high].")
        if self.scale.lower() not in SCALES:
            raise ValueError(
                f"unknown scale {quoted(self.scale)}. Choose from {', '.join(SCALES)}."
            )
        cells = self.columns * self.rows
        if self.notes and len(self.notes) != cells:
            raise ValueError(
                f"there are {len(self.notes)} notes for {self.columns} columns by {self.rows} "
                f"rows. Give {cells} notes, or change columns and rows."
            )
        if (highest := max(map(self.note_of, range(cells)))) > 127:
            raise ValueError(
                f"the scale climbs to note {highest}, past 127. Lower note or use fewer cells."
            )

    def note_of(self, cell: int) -> int:
        if self.notes:
            return note_number(self.notes[cell])
        steps = SCALES[self.scale.lower()]
        octave, degree = divmod(cell, len(steps))
        return note_number(self.note) + 12 * octave + steps[degree]


class Controller(Section, frozen=True):
    """One of a stick's coordinates, or its speed, as a continuous message."""

    source: Literal["x", "y", "z", "speed"]
    message: Literal["cc", "cc14", "bend", "pressure"] = "cc"
    stick: StickNumber = 1
    channel: MidiChannel = 1
    cc: Annotated[int, Meta(ge=0, le=119)] = 1
    span: Span = (0.0, 1.0)

    def __post_init__(self) -> None:
        if self.message == "cc14" and self.cc > 31:
            raise ValueError(f"cc {self.cc} has no 14-bit form. Choose a cc from 0 to 31.")
        if self.span[0] == self.span[1]:
            raise ValueError("span begins and ends at the same value. Give two different ones.")


class Mapping(Section, frozen=True):
    protocol: Literal["notes", "mpe", "baton"] = "notes"
    velocity_curve: Annotated[float, Meta(ge=0.1, le=10)] = 0.6
    velocity_range: Annotated[tuple[Velocity, ...], Meta(min_length=2, max_length=2)] = (1, 127)
    fine_velocity: bool = False
    glide_semitones: Annotated[float, Meta(ge=0, le=48)] = 12.0
    release_m: Annotated[float, Meta(ge=0.005, le=0.5)] = 0.03
    zones: Annotated[tuple[Zone, ...], Meta(max_length=256)] = ()
    controllers: Annotated[tuple[Controller, ...], Meta(max_length=64)] = ()

    def __post_init__(self) -> None:
        if self.velocity_range[0] > self.velocity_range[1]:
            raise ValueError("velocity_range runs backwards. Give it as [softest, loudest].")

    @property
    def follows_movement(self) -> bool:
        held = any(zone.hold for zone in self.zones)
        return held or bool(self.controllers) or self.protocol != "notes"


BUILT_IN_MAPPINGS = {
    "default": Mapping(
        zones=(
            Zone(stick=1, columns=8, note=48, scale="major-pentatonic", channel=1),
            Zone(stick=2, columns=8, note=60, scale="major-pentatonic", channel=2),
        )
    ),
    "baton": Mapping(protocol="baton"),
}
