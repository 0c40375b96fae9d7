"""The messages of Max Mathews's Radio Baton."""

from functools import partial

from radiodrum.events import Position, Scale
from radiodrum.midi import messages
from radiodrum.midi.messages import Message
from radiodrum.midi.throttle import Throttle

# For each stick, the ids of strength, x and y, and of x, y and z.
_STRIKE = {1: (1, 15, 16), 2: (2, 17, 18)}
_POSITION = {1: (8, 9, 10), 2: (11, 12, 13)}


def strike(stick: int, velocity: float, x: float, y: float) -> list[Message]:
    return _report(_STRIKE[stick], round(velocity), round(127 * x), round(127 * y))


def offer_position(position: Position, scale: Scale, throttle: Throttle) -> None:
    """Its z is the signal's strength, so it is largest on the surface."""
    (x, y), nearness = scale.place(position), 1 - scale.height(position)
    encode = partial(_report, _POSITION[position.stick])
    throttle.offer(("baton", position.stick), (127 * x, 127 * y, 127 * nearness), encode)


def _report(identifiers: tuple[int, ...], *values: int) -> list[Message]:
    return [messages.baton(*pair) for pair in zip(identifiers, values, strict=True)]
