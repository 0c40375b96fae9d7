"""What the engine reports.

Times are seconds of input. Places are metres: x from the left edge, y from the near edge and
z up from the foam. Sticks are 1 and 2.
"""

from dataclasses import dataclass
from typing import Literal

STICKS = (1, 2)


@dataclass(frozen=True, slots=True)
class Position:
    """Where a stick is at `time_s`, and how likely the slow, fast and whack models of z are.

    `pressure` runs from 0 to 1, and is 0 unless the stick stays on the foam.
    """

    time_s: float
    stick: int
    x_m: float
    y_m: float
    z_m: float
    vx_m_s: float = 0.0
    vy_m_s: float = 0.0
    vz_m_s: float = 0.0
    p_slow: float = 1.0
    p_fast: float = 0.0
    p_whack: float = 0.0
    pressure: float = 0.0


@dataclass(frozen=True, slots=True)
class Whack:
    """A stick met the foam at `time_s`, which was known at `detected_s`."""

    time_s: float
    detected_s: float
    stick: int
    x_m: float
    y_m: float
    speed_m_s: float


TouchKind = Literal["dead", "laid", "press", "slide", "lift"]


@dataclass(frozen=True, slots=True)
class Touch:
    """What a stick that stays on the foam was known to have done, at `time_s`.

    A touch begins with "dead" or "laid", may have one "press" and one "slide", and ends in "lift".
    """

    time_s: float
    stick: int
    kind: TouchKind
    x_m: float
    y_m: float


@dataclass(frozen=True, slots=True)
class Presence:
    """A stick came into range, or left it."""

    time_s: float
    stick: int
    present: bool


NO_FRAME = -1


@dataclass(frozen=True, slots=True)
class Deadline:
    """When a message is to leave, by time.monotonic. JACK's frame says the same more exactly."""

    time_s: float
    jack_frame: int = NO_FRAME


AT_ONCE = Deadline(0.0)


@dataclass(frozen=True, slots=True)
class Scale:
    """The sizes that turn metres into the range 0 to 1 of OSC and MIDI."""

    width_m: float
    depth_m: float
    height_m: float
    full_speed_m_s: float

    def place(self, event: Position | Whack) -> tuple[float, float]:
        return unit(event.x_m / self.width_m), unit(event.y_m / self.depth_m)

    def height(self, position: Position) -> float:
        return unit(position.z_m / self.height_m)

    def strength(self, speed_m_s: float) -> float:
        return unit(speed_m_s / self.full_speed_m_s)


def unit(value: float) -> float:
    """The nearest number from 0 to 1."""
    return min(value, 1.0) if value > 0 else 0.0
