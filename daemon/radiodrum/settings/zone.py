"""The keys of a kit's parts: its zones and its controllers. config/ has examples."""

from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from radiodrum.errors import quoted
from radiodrum.files.toml import Section
from radiodrum.settings.address import check_osc_address
from radiodrum.settings.notes import SCALES, note_number

# Those above are not controllers, but messages such as All Notes Off.
_LAST_CC, _LAST_CC14 = 119, 31

Share = Annotated[float, Meta(ge=0, le=1)]
Span = Annotated[tuple[Share, ...], Meta(min_length=2, max_length=2)]
StickNumber = Annotated[int, Meta(ge=1, le=2)]
MidiChannel = Annotated[int, Meta(ge=1, le=16)]
DataByte = Annotated[int, Meta(ge=0, le=127)]
Values = Annotated[tuple[DataByte, ...], Meta(min_length=2, max_length=2)]
Note = DataByte | str
Cc = Annotated[int, Meta(ge=0, le=_LAST_CC)]
Program = Annotated[int, Meta(ge=1, le=128)]
Curve = Annotated[float, Meta(ge=0.1, le=10)]
Cells = Annotated[int, Meta(ge=1, le=64)]
Continuous = Literal["cc", "cc14", "bend", "pressure"]


class Parameter(NamedTuple):
    """What a continuous message sets in a synth."""

    message: Continuous
    channel: int
    cc: int = 0

    @classmethod
    def of(cls, message: Continuous, channel: int, cc: int) -> "Parameter":
        return cls(message, channel, cc if message in ("cc", "cc14") else 0)

    def __str__(self) -> str:
        return f"{self.label} on channel {self.channel}"

    @property
    def label(self) -> str:
        return {"bend": "Bend", "pressure": "Pressure"}.get(self.message, f"CC {self.cc}")


def _check_cc(message: Continuous, cc: int) -> None:
    if message == "cc14" and cc > _LAST_CC14:
        raise ValueError(f"cc {cc} has no 14-bit form. Choose a cc from 0 to {_LAST_CC14}.")
    if message == "cc" and cc > _LAST_CC:
        raise ValueError(f"the cells climb to cc {cc}, past {_LAST_CC}. Lower cc or use fewer.")


class Layer(Section, frozen=True):
    """What a zone plays instead, from a velocity up."""

    velocity: Annotated[int, Meta(ge=2, le=127)]
    note: Note | None = None
    channel: MidiChannel | None = None


class Zone(Section, frozen=True):
    """A rectangle, cut into a grid of cells that are counted from its near left corner."""

    name: str = ""
    kind: Literal["notes", "fader", "xy", "toggle", "program", "kit"] = "notes"
    trigger: Literal["strike", "enter"] = "strike"
    stick: StickNumber | None = None
    x: Span = (0.0, 1.0)
    y: Span = (0.0, 1.0)
    z: Span = (0.1, 0.5)
    columns: Cells = 1
    rows: Cells = 1
    channel: MidiChannel = 1
    midi: bool = True
    osc: str = ""

    note: Note = 60
    scale: str = "chromatic"
    notes: tuple[Note, ...] = ()
    length_ms: Annotated[float, Meta(ge=1, le=60_000)] = 100.0
    hold: bool = False
    layers: Annotated[tuple[Layer, ...], Meta(max_length=8)] = ()
    blend_m: Annotated[float, Meta(ge=0, le=0.2)] = 0.0
    choke: Annotated[int, Meta(ge=0, le=16)] = 0

    along: Literal["x", "y"] = "y"
    message: Continuous = "cc"
    cc: Cc = 1
    cc_y: Cc = 2
    values: Values = (0, 127)
    program: Program = 1
    kit: str = "next"

    def __post_init__(self) -> None:
        if self.x[0] >= self.x[1] or self.y[0] >= self.y[1]:
            raise ValueError("the zone has no area. Give x and y as [low, high].")
        if self.z[0] >= self.z[1]:
            raise ValueError("the zone has no height. Give z as [low, high].")
        if self.osc:
            check_osc_address(self.osc)
        if self.kind == "notes":
            self._check_notes()
        elif self.kind == "program":
            if (last := self.program + self.cells - 1) > 128:
                raise ValueError(
                    f"the cells climb to program {last}, past 128. Lower program or use fewer."
                )
        elif self.cells > 1 and not self._counts_up_cc:
            raise ValueError("a zone of this kind has one cell. Set columns and rows to 1.")
        elif self.kind == "xy" and self.cc == self.cc_y:
            raise ValueError(f"x and y both send cc {self.cc}. Give cc_y another.")
        if self.midi and self.kind in ("fader", "toggle"):
            last_cell = self.parameter_of(self.cells - 1)
            _check_cc(last_cell.message, last_cell.cc)

    @property
    def _counts_up_cc(self) -> bool:
        return self.kind == "toggle" or (self.kind == "fader" and self.message in ("cc", "cc14"))

    def _check_notes(self) -> None:
        if self.scale.lower() not in SCALES:
            raise ValueError(
                f"unknown scale {quoted(self.scale)}. Choose from {', '.join(SCALES)}."
            )
        if self.notes and len(self.notes) != self.cells:
            raise ValueError(
                f"there are {len(self.notes)} notes for {self.columns} columns by {self.rows} "
                f"rows. Give {self.cells} notes, or change columns and rows."
            )
        cells = range(self.cells) if self.notes else (0, self.cells - 1)  # a scale only climbs
        notes = list(map(self.note_of, cells))
        lowest, highest = min(notes), max(notes)
        if highest > 127:
            raise ValueError(
                f"the scale climbs to note {highest}, past 127. Lower note or use fewer cells."
            )
        for layer in self.layers:
            if not -lowest <= self._interval(layer) <= 127 - highest:
                raise ValueError(
                    f"the layer from velocity {layer.velocity} moves a cell's note outside 0 to "
                    "127. Give it a note nearer to the first cell's."
                )

    @property
    def cells(self) -> int:
        return self.columns * self.rows

    def note_of(self, cell: int) -> int:
        if self.notes:
            return note_number(self.notes[cell])
        steps = SCALES[self.scale.lower()]
        octave, degree = divmod(cell, len(steps))
        return note_number(self.note) + 12 * octave + steps[degree]

    def key_of(self, cell: int, velocity: int) -> tuple[int, int]:
        """The channel and the note, of the highest layer that the velocity reaches."""
        reached = (layer for layer in self.layers if layer.velocity <= velocity)
        if (layer := max(reached, key=lambda layer: layer.velocity, default=None)) is None:
            return self.channel, self.note_of(cell)
        return layer.channel or self.channel, self.note_of(cell) + self._interval(layer)

    def _interval(self, layer: Layer) -> int:
        return 0 if layer.note is None else note_number(layer.note) - self.note_of(0)

    def parameter_of(self, cell: int) -> Parameter:
        """Of a fader or a toggle. In an XY pad, x counts as cell 0 and y as cell 1."""
        if self.kind == "xy":
            return Parameter("cc", self.channel, self.cc_y if cell else self.cc)
        message = self.message if self.kind == "fader" else "cc"
        return Parameter.of(message, self.channel, self.cc + cell)

    @property
    def parameters(self) -> list[Parameter]:
        count = {"fader": self.cells, "toggle": self.cells, "xy": 2}.get(self.kind, 0)
        return list(map(self.parameter_of, range(count if self.midi else 0)))

    @property
    def slides(self) -> bool:
        return self.kind in ("fader", "xy")

    @property
    def follows_movement(self) -> bool:
        return self.trigger == "enter" or self.slides or self.hold


class Controller(Section, frozen=True):
    """One of a stick's coordinates, or its speed, as a continuous message."""

    source: Literal["x", "y", "z", "speed"]
    message: Continuous = "cc"
    stick: StickNumber = 1
    channel: MidiChannel = 1
    cc: Cc = 1
    span: Span = (0.0, 1.0)
    curve: Curve = 1.0
    smooth_ms: Annotated[float, Meta(ge=0, le=2000)] = 0.0
    values: Values = (0, 127)
    name: str = ""

    def __post_init__(self) -> None:
        _check_cc(self.message, self.cc)
        if self.span[0] == self.span[1]:
            raise ValueError("span begins and ends at the same value. Give two different ones.")

    @property
    def parameter(self) -> Parameter:
        return Parameter.of(self.message, self.channel, self.cc)
