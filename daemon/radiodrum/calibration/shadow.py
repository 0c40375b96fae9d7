"""The player's shape, which sets how much each stick takes from the other's signal.

cext/shadow.c has the model. It takes the fields in this order, and the sizes as logarithms.
"""

import math
from collections.abc import Iterable
from typing import Annotated

from msgspec import Meta, structs

from radiodrum.files.toml import Section

_Size = Annotated[float, Meta(ge=0.002, le=0.15)]
_SIZES_FROM = 4


class Shadow(Section, frozen=True):
    strength: Annotated[float, Meta(ge=0, le=1)]  # as a share of what such conductors would take
    # From the middle of the surface to the elbow of stick 2; under 0 if that is the left one.
    elbow_m: Annotated[float, Meta(ge=-1, le=1)]
    # The sine of a stick's slope up to the hand, with its tip on the foam; and its fall as the tip
    # rises.
    pitch: Annotated[float, Meta(ge=-1, le=1)]
    pitch_per_m: Annotated[float, Meta(ge=-10, le=10)]
    grip_m: Annotated[float, Meta(ge=0.1, le=0.6)]  # from the tip to the hand
    standoff_m: _Size  # from the copper to the middle of a resting tip
    # The radii of balls that would hold as much charge.
    coil_m: _Size
    cable_m: _Size
    hand_m: _Size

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
