"""A calibration: what the antennas receive from each stick at every place, and the shadows."""

import math
from array import array
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated, Literal

from msgspec import Meta, field, structs

from radiodrum.files.toml import LARGEST_MB, Section

VERSION = 3

# The thesis's surface, and its antennas' level with a stick on the centre: -22 dBFS.
WIDTH_M, DEPTH_M = 0.543, 0.38
NOMINAL_LEVEL = 10 ** (-22 / 20)
# From the foam, the field has already blurred the copper's slopes to about this share.
SEEN_CONTRAST = 0.85
# A map's nodes along z, y and x, and its antennas. calibration/grid.py says where the nodes are.
MAP_SHAPE = (16, 17, 21, 4)

# The last is a map that was made from a law of version 1, and is no better than that.
Layout = Literal["strips", "corners", "other", "law"]

_Four = Meta(min_length=4, max_length=4)
_Size = Annotated[float, Meta(ge=0.05, le=5)]
_Signed = Annotated[tuple[Annotated[float, Meta(ge=-10, le=10)], ...], _Four]
_Loss = Annotated[float, Meta(ge=-1.2, le=1.2)]
_Positive = Annotated[tuple[Annotated[float, Meta(ge=1e-6, le=2)], ...], _Four]


class _Stick(Section, frozen=True):
    # RMS noise on each amplitude, averaged over a millisecond.
    noise: _Positive
    # RMS of slow interference that the antennas share, which looks like movement.
    wobble: Annotated[float, Meta(ge=0, le=1)]
    # How far from z = 0 the foam may be.
    tolerance_m: Annotated[float, Meta(ge=0, le=0.02)]
    # The carrier that it was measured with, or 0 if that is unknown.
    carrier_hz: int
    carrier_level: float
    # Each antenna's amplitude with the stick on the centre, and the share of that which leaks
    # from the stick's cable wherever it is.
    gain: _Positive
    leak: _Signed


class StickMap(_Stick, frozen=True):
    """At a node, antenna i receives gain[i] (leak[i] + its number in `map` / 100,000)."""

    layout: Layout
    # Whole numbers in the order of MAP_SHAPE. As a TOML list they would be slow to read.
    map: Annotated[str, Meta(max_length=LARGEST_MB * 2**20)]

    @property
    def numbers(self) -> "array[int]":
        return _numbers(self.map)

    def __post_init__(self) -> None:
        if not _is_intact(self.map):
            raise ValueError("the map is damaged. Put back a copy of the file, or calibrate again.")


def _numbers(text: str) -> "array[int]":
    return array("i", map(int, text.split()))


@lru_cache(maxsize=2)  # a map is checked again whenever it passes between processes
def _is_intact(text: str) -> bool:
    """Whether every number is there, and the signal over the centre falls with height."""
    heights, rows, columns, antennas = MAP_SHAPE
    layer = rows * columns * antennas
    try:
        numbers = _numbers(text)
    except (ValueError, OverflowError):
        return False
    centres = range((layer - antennas) // 2, heights * layer, layer)
    totals = [sum(numbers[centre : centre + antennas]) for centre in centres]
    falls = totals == sorted(totals, reverse=True) and totals[0] > totals[1]
    return len(numbers) == heights * layer and falls


class StickLaw(_Stick, frozen=True):
    """Version 1. With u and v from -1/2 to 1/2 across the surface, antenna i receives

        gain[i] (leak[i] + edge s (1 + tilt[i] (1 - s) + contrast (x_slope[i] u + y_slope[i] v)))

    where s = (1 + decay z / exponent) ^ -exponent, contrast = 1 - blur (1 - s) ^ blur_power and
    edge = 1 - edge_loss[0] u^2 - edge_loss[1] v^2. A large exponent makes s exponential.
    """

    x_slope: _Signed
    y_slope: _Signed
    tilt: _Signed
    decay_per_m: Annotated[float, Meta(ge=0.5, le=200)]
    exponent: Annotated[float, Meta(ge=0.1, le=100)]
    blur: Annotated[float, Meta(ge=-2, le=1)]
    blur_power: Annotated[float, Meta(ge=0.3, le=5)]
    edge_loss: Annotated[tuple[_Loss, ...], Meta(min_length=2, max_length=2)]

    def __post_init__(self) -> None:
        pairs = list(zip(self.x_slope, self.y_slope, strict=True))
        if max(abs(x1 * y2 - x2 * y1) for x1, y1 in pairs for x2, y2 in pairs) < 0.01:
            raise ValueError("x_slope and y_slope cannot tell x from y. Calibrate again.")


class StickMaps(Section, frozen=True):
    first: StickMap = field(name="1")
    second: StickMap = field(name="2")

    @property
    def both(self) -> tuple[StickMap, StickMap]:
        return self.first, self.second


class StickLaws(Section, frozen=True):
    first: StickLaw = field(name="1")
    second: StickLaw = field(name="2")

    @property
    def both(self) -> tuple[StickLaw, StickLaw]:
        return self.first, self.second


_Length = Annotated[float, Meta(ge=0.002, le=0.15)]
_SIZES_FROM = 4  # the index of Shadow's first size


class Shadow(Section, frozen=True):
    """The player's shape, which sets how much each stick takes from the other's signal.

    cext/shadow.c has the model. It takes the fields in this order, and the sizes as logarithms.
    """

    strength: Annotated[float, Meta(ge=0, le=1)]  # as a share of what such conductors would take
    # From the middle of the surface to the elbow of stick 2; under 0 if that is the left one.
    elbow_m: Annotated[float, Meta(ge=-1, le=1)]
    # The sine of a stick's slope up to the hand, with its tip on the foam; and its fall as the tip
    # rises.
    pitch: Annotated[float, Meta(ge=-1, le=1)]
    pitch_per_m: Annotated[float, Meta(ge=-10, le=10)]
    grip_m: Annotated[float, Meta(ge=0.1, le=0.6)]  # from the tip to the hand
    standoff_m: _Length  # from the copper to the middle of a resting tip
    # The radii of balls that would hold as much charge.
    coil_m: _Length
    cable_m: _Length
    hand_m: _Length

    @property
    def shape(self) -> list[float]:
        values = structs.astuple(self)
        return [*values[:_SIZES_FROM], *map(math.log, values[_SIZES_FROM:])]

    @classmethod
    def of_shape(cls, shape: Iterable[float]) -> "Shadow":
        values = (math.exp(v) if n >= _SIZES_FROM else v for n, v in enumerate(shape))
        return cls(*(float(f"{value:.4g}") for value in values))


# An adult with stick 1 in the left hand, and the standard deviation of each number in a `shape`.
USUAL_SHADOW = Shadow(1.0, 0.2, 0.25, 2.0, 0.25, 0.03, 0.012, 0.011, 0.04)
SHAPE_SPREADS = (0.3, 0.12, 0.12, 0.6, 0.2, 0.3, 0.3, 0.4, 0.25)


class MapCalibration(Section, frozen=True):
    version: Annotated[int, Meta(ge=1, le=VERSION)]
    width_m: _Size
    depth_m: _Size
    sticks: StickMaps
    shadow: Shadow | None = None  # from version 3, if it was measured


class LawCalibration(Section, frozen=True):
    version: int  # 1
    width_m: _Size
    depth_m: _Size
    sticks: StickLaws

    @property
    def shadow(self) -> None:
        return None


Calibration = MapCalibration | LawCalibration
StickCalibration = StickMap | StickLaw

# x and y are the ratios of the thesis's equation 4.10, and the signal halves in the first 10 cm.
IDEAL_LAW = StickLaw(
    gain=(NOMINAL_LEVEL,) * 4,
    leak=(0.0,) * 4,
    x_slope=(2.0, 0.0, 0.0, -2.0),
    y_slope=(0.0, 2.0, -2.0, 0.0),
    tilt=(0.0,) * 4,
    decay_per_m=10.0,
    exponent=1.0,
    blur=0.0,
    blur_power=1.0,
    edge_loss=(0.0, 0.0),
    noise=(0.001,) * 4,
    wobble=0.0,
    tolerance_m=0.006,
    carrier_hz=0,
    carrier_level=0.0,
)
DEFAULT_CALIBRATION = LawCalibration(1, WIDTH_M, DEPTH_M, StickLaws(IDEAL_LAW, IDEAL_LAW))
