"""The keys of tempo tracking: its streams of onsets, and what it sends."""

from fractions import Fraction
from typing import Annotated, Literal

from msgspec import Meta, field

from radiodrum.errors import quoted
from radiodrum.files.toml import Section
from radiodrum.settings.address import split_address
from radiodrum.settings.metre import parse_metre

TICKS = 12  # to a beat: sixteenths, triplets and sixteenth triplets all fall on them

SLOWEST_BPM, FASTEST_BPM = 30, 300

Bpm = Annotated[float, Meta(ge=SLOWEST_BPM, le=FASTEST_BPM)]


class Sensor(Section, frozen=True):
    centre: float = 0.0
    threshold: Annotated[float, Meta(ge=0, le=1e9)] = 8.0
    adaptive_share: Annotated[float, Meta(ge=0, le=1)] = 0.0
    direction: Literal["up", "both"] = "up"
    rest_ms: Annotated[float, Meta(ge=10, le=1000)] = 80.0


class Stream(Section, frozen=True):
    source: Literal["whacks", "audio", "notes", "cc", "osc"]
    # audio
    input: Annotated[int, Meta(ge=1, le=256)] = 5
    detector: Literal["flux", "rms"] = "flux"
    # notes and cc
    channel: Annotated[int, Meta(ge=1, le=16)] | None = None
    drums: bool | None = None
    controllers: Annotated[tuple[Annotated[int, Meta(ge=0, le=127)], ...], Meta(max_length=8)] = ()
    # osc
    address: str = ""
    # cc, osc and CSV
    columns: tuple[str, ...] = ()
    sensor: Sensor = Sensor()

    def __post_init__(self) -> None:
        if self.source == "cc" and not self.controllers:
            raise ValueError(
                "a cc stream has no controllers. List the sensor's, such as [1, 2, 3]."
            )
        if self.source == "osc" and not self.address.startswith("/"):
            raise ValueError('an osc stream has no address. Give the sensor\'s, such as "/wisp".')


def score_ticks(beats: str) -> int:
    """A score difference such as "1/2" or "0.75", in ticks."""
    try:
        ticks = Fraction(beats) * TICKS if len(beats) < 12 and "e" not in beats.lower() else None
    except (ValueError, ZeroDivisionError):
        ticks = None
    if ticks is None or ticks.denominator != 1 or not 0 < ticks <= 4 * TICKS:
        raise ValueError(
            f"{quoted(beats)} is not a score difference. Write up to four beats in twelfths, "
            'such as "1/3".'
        )
    return int(ticks)


class Tempo(Section, frozen=True):
    enabled: bool = True
    tracker: Literal["default", "thesis"] = "default"
    fusion: Literal["confidence", "ordered"] = "confidence"
    slowest_bpm: Bpm = 55.0
    fastest_bpm: Bpm = 200.0
    start_bpm: Annotated[float, Meta(ge=0, le=300)] = 0.0
    metre: int | str = "auto"
    count_in: Annotated[int, Meta(ge=0, le=32)] = 0
    factor: Annotated[float, Meta(ge=0.25, le=4)] = 1.0
    hold_s: Annotated[float, Meta(ge=1, le=600)] = 6.0
    address: str = "127.0.0.1:9003"
    priors: dict[str, Annotated[float, Meta(ge=0, le=100)]] = field(default_factory=dict)
    streams: Annotated[tuple[Stream, ...], Meta(min_length=1, max_length=8)] = (Stream("whacks"),)

    def __post_init__(self) -> None:
        if self.fastest_bpm < 1.1 * self.slowest_bpm:
            raise ValueError(
                "the range is too narrow. Put fastest_bpm 10% or more above slowest_bpm."
            )
        if self.start_bpm and not self.slowest_bpm <= self.start_bpm <= self.fastest_bpm:
            raise ValueError("start_bpm is outside the range. Change it, or the range.")
        if self.factor not in (0.25, 0.5, 1, 2, 4):
            raise ValueError(f"factor is {self.factor:g}. Make it 0.25, 0.5, 1, 2 or 4.")
        if self.count_in == 1:
            raise ValueError("a count_in of 1 gives no tempo. Make it 2 or more, or 0 for none.")
        parse_metre(self.metre)
        split_address(self.address)
        for beats in self.priors:
            score_ticks(beats)

    @property
    def hears_midi(self) -> bool:
        return self.enabled and any(stream.source in ("notes", "cc") for stream in self.streams)
