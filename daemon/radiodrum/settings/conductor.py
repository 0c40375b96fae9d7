"""The keys of conducting: whose hand is followed, how, and what it plays."""

from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import replace

from radiodrum.files.toml import Section
from radiodrum.settings.address import split_address
from radiodrum.settings.metre import parse_note_value
from radiodrum.settings.zone import Cc, Span, Values

Resampler = Literal["stratified", "multinomial", "residual", "halving"]

Bar = Annotated[int, Meta(ge=1, le=100_000)]


class Dynamic(Section, frozen=True):
    """One thing that the beat's strength, or the other stick's place, does to a score."""

    source: Literal["strength", "x", "y", "z"] = "strength"
    span: Span = (0.0, 1.0)
    sets: Literal["loudness", "balance", "cc"] = "loudness"
    tracks: Annotated[
        tuple[Annotated[int, Meta(ge=1, le=999)] | str, ...], Meta(max_length=64)
    ] = ()
    depth: Annotated[float, Meta(ge=-1, le=1)] = 0.5
    cc: Cc = 11
    values: Values = (0, 127)

    def __post_init__(self) -> None:
        if self.span[0] >= self.span[1]:
            raise ValueError("the span is empty. Give it as [low, high].")
        if self.sets == "balance" and len(self.tracks) == 1:
            raise ValueError("one track has no balance. Name two or more, or none for all.")


SCORE_KEYS = "score", "note_value", "strokes", "early", "hold_s", "loop", "plays_kit", "dynamics"
_DYNAMICS = (
    Dynamic(source="strength", span=(0.0, 0.8)),
    Dynamic(source="y", depth=0.4),
    Dynamic(source="x", sets="balance"),
)


class Conductor(Section, frozen=True):
    source: Literal["off", "stick1", "stick2", "osc"] = "off"
    address: str = "127.0.0.1:9004"
    down: Literal["smaller", "larger"] = "smaller"
    model: Literal["default", "thesis"] = "default"
    particles: Annotated[int, Meta(ge=100, le=100_000)] = 1000
    resampler: Resampler = "stratified"
    seed: Annotated[int, Meta(ge=0, le=2**31)] = 0
    smallest_stroke_m: Annotated[float, Meta(ge=0.005, le=1)] = 0.03
    recording: str = ""
    beats: str = ""
    video: str = ""
    outputs: Annotated[
        tuple[Annotated[int, Meta(ge=1, le=256)], ...], Meta(min_length=1, max_length=2)
    ] = (3, 4)
    score: str = ""
    note_value: Annotated[int, Meta(ge=1, le=32)] | str = "auto"
    strokes: Literal["whacks", "air"] = "whacks"
    early: Literal["hurry", "drop"] = "hurry"
    hold_s: Annotated[float, Meta(ge=0, le=60)] = 4.0
    loop: Annotated[tuple[Bar, ...], Meta(max_length=2)] = ()
    plays_kit: bool = False
    dynamics: Annotated[tuple[Dynamic, ...], Meta(max_length=32)] = _DYNAMICS

    def __post_init__(self) -> None:
        split_address(self.address)
        if self.recording and self.score:
            raise ValueError("a recording and a score cannot both be conducted. Remove one.")
        if bool(self.recording) != bool(self.beats) and not self.score:
            raise ValueError(
                "recording and beats go together. Give both or neither, or beats with a score."
            )
        if parse_note_value(self.note_value) and self.beats:
            raise ValueError("beats and note_value both say where the beats are. Remove one.")
        if self.loop and (len(self.loop) < 2 or self.loop[0] > self.loop[1]):
            raise ValueError("the loop has no bars. Give its first and then its last, as [5, 8].")

    @property
    def plays(self) -> bool:
        return self.source != "off" and bool(self.recording)

    @property
    def plays_score(self) -> bool:
        return self.source != "off" and bool(self.score)

    @property
    def without_score(self) -> "Conductor":
        """A change to a score's keys, such as a loop, does not disturb the following of a hand."""
        blank = Conductor()
        keys = *SCORE_KEYS, *(() if self.recording else ("beats",))
        return replace(self, **{key: getattr(blank, key) for key in keys})

    @property
    def stick(self) -> int:
        """That beats time, or 0 if none does."""
        return {"stick1": 1, "stick2": 2}.get(self.source, 0)

    @property
    def score_stick(self) -> int:
        """That conducts a score, or 0 if none does."""
        return self.stick if self.score else 0

    @property
    def beats_in_air(self) -> bool:
        return self.strokes == "air" or self.source == "osc"

    @property
    def other_stick(self) -> int:
        """That shapes a score's dynamics."""
        return 1 if self.stick == 2 else 2
