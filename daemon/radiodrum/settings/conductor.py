"""The keys of conducting: whose hand is followed, how, and what it plays."""

from typing import Annotated, Literal

from msgspec import Meta

from radiodrum.files.document import Section
from radiodrum.settings.address import split_address

Resampler = Literal["stratified", "multinomial", "residual", "halving"]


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

    def __post_init__(self) -> None:
        split_address(self.address)
        if bool(self.recording) != bool(self.beats):
            raise ValueError("recording and beats go together. Give both, or neither.")

    @property
    def plays(self) -> bool:
        return self.source != "off" and bool(self.recording)
