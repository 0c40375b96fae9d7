"""The notes that a kit's zones have begun, and how the sticks go on holding and shaping them."""

from collections.abc import Callable
from dataclasses import dataclass

from radiodrum.events import Position
from radiodrum.midi.parameters import STICK_GONE_S
from radiodrum.midi.voices import Voice
from radiodrum.settings.zone import Zone


@dataclass(frozen=True)
class Slide:
    """How a stick shapes a note in MPE."""

    from_x: float
    semitones: float  # across the whole width
    pressed_m: tuple[float, float] | None  # the heights of no and full pressure, if not by touch


@dataclass(eq=False)
class ZoneVoice(Voice):
    """It carries its own rules, so that it outlasts a change of kit."""

    velocity: float
    stick: int
    zone: Zone
    grip: Callable[[Position], bool] | None = None  # whether the stick still holds it
    slide: Slide | None = None

    def follow(self, position: Position, now_s: float) -> None:
        """A stick that has let go of a note cannot take hold of it again."""
        if self.grip and self.is_held and self.grip(position):
            self.held_until_s = max(self.held_until_s, now_s + STICK_GONE_S)
        else:
            self.let_go()
