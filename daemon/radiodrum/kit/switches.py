"""Plays the zones that are no notes: faders, XY pads, toggles, and changes of program."""

import math
from collections.abc import Hashable
from typing import NamedTuple

from radiodrum.kit.cells import Cell, Spot, along
from radiodrum.kit.controllers import between
from radiodrum.midi import messages
from radiodrum.midi.messages import Message
from radiodrum.midi.parameters import NO_STICK, Parameters, Route
from radiodrum.settings.zone import Parameter

# A stick that bounces, or a flam, presses a button once.
_BOUNCE_S = 0.15
# A fader's OSC is sent when it has moved by this much, which is under MIDI's step.
_NOTICED = 0.003


class Cue(NamedTuple):
    """A cell has been played. The values are those of its zone's own OSC message."""

    cell: Cell
    stick: int
    values: tuple[float | str, ...]


class Switches:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._pressed_s: dict[Hashable, float] = {}
        self._told: dict[tuple[int, int], tuple[float, float]] = {}  # by stick and zone
        self._lit: set[tuple[str, int]] = set()  # the toggles that send OSC alone, and are on

    def press(self, cell: Cell, stick: int, now_s: float) -> tuple[list[Message], Cue | None]:
        zone = cell.zone
        button = "any kit" if zone.kind == "kit" else (zone, cell.number)
        self._pressed_s = {b: s for b, s in self._pressed_s.items() if now_s - s < _BOUNCE_S}
        if button in self._pressed_s:
            return [], None
        self._pressed_s[button] = now_s
        if zone.kind == "toggle":
            return self._toggle(cell, stick)
        if self._parameters.solo:
            return [], None
        if zone.kind == "kit":
            return [], Cue(cell, stick, (zone.kit,))
        program = zone.program + cell.number
        out = [messages.program_change(zone.channel, program)] if zone.midi else []
        return out, Cue(cell, stick, (program,))

    def _toggle(self, cell: Cell, stick: int) -> tuple[list[Message], Cue]:
        """It goes by the value that the synth has, so it is the same toggle in every kit."""
        zone, parameter = cell.zone, cell.zone.parameter_of(cell.number)
        if not zone.midi:
            self._lit ^= {(zone.osc, cell.number)}
            return [], Cue(cell, stick, ((zone.osc, cell.number) in self._lit, cell.number + 1))
        off, on = zone.values
        value = self._parameters.values.get(parameter, off)
        turns_on = abs(value - on) >= abs(value - off)
        out = self._parameters.set(Route(parameter, "zone"), on if turns_on else off)
        return out, Cue(cell, stick, (turns_on, cell.number + 1))

    def slide(self, cell: Cell, stick: int, place: Spot, *, anew: bool) -> Cue | None:
        zone = cell.zone
        x, y = map(along, cell.spans, place)
        if zone.kind == "xy":
            shares, values = {0: x, 1: y}, (x, y)
        else:
            share = x if zone.along == "x" else y
            shares, values = {cell.number: share}, (share, cell.number + 1)
        for number, share in shares.items() if zone.midi else ():
            route = _route(zone.parameter_of(number), stick)
            self._parameters.offer(route, between(zone.values, share), anew=anew)
        if anew or math.dist(values, self._told.get((stick, cell.zone_index), (-1, -1))) > _NOTICED:
            self._told[stick, cell.zone_index] = values
            return Cue(cell, stick, values)
        return None

    def leave(self, cell: Cell, stick: int) -> list[Message]:
        """A fader stays where it was left, unless it bends or presses."""
        route = _route(cell.zone.parameter_of(cell.number), stick)
        return self._parameters.drop(lambda each: each == route) if route.stick else []


def _route(parameter: Parameter, stick: int) -> Route:
    return Route(
        parameter, "zone", stick if parameter.message in ("bend", "pressure") else NO_STICK
    )
