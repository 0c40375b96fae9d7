"""Applies a kit: whacks and positions in, MIDI messages out. It has no clock or port."""

from collections.abc import Sequence
from functools import partial

from radiodrum.events import STICKS, Position, Scale, Whack
from radiodrum.kit.cells import Cell, Spot, ZonePresence, along, struck_cells
from radiodrum.kit.controllers import StickControllers, between, speed_m_s
from radiodrum.kit.pads import Pads
from radiodrum.kit.switches import Cue, Switches
from radiodrum.midi.messages import Message, key_pressure
from radiodrum.midi.output import MidiOutput
from radiodrum.midi.parameters import Route
from radiodrum.settings.kit import Kit

# A hand that sweeps through the air is far slower than a tip that is flicked at the foam.
_AIR_STRENGTH = 2.5
# The ids of Max Mathews's Radio Baton for each stick: of strength, x and y, and of x, y and z.
_BATON_STRIKE = {1: (1, 15, 16), 2: (2, 17, 18)}
_BATON_POSITION = {1: (8, 9, 10), 2: (11, 12, 13)}


def _baton_report(identifiers: tuple[int, ...], *values: int) -> list[Message]:
    """The Radio Baton sent everything as polyphonic pressure on channel 1."""
    return [key_pressure(1, *pair) for pair in zip(identifiers, values, strict=True)]


class KitPlayer:
    """Times are any clock's seconds. Send what each call returns. The output ends the notes."""

    def __init__(self, kit: Kit, scale: Scale, output: MidiOutput) -> None:
        self._throttle, self._parameters = output.throttle, output.parameters
        self._pads, self._switches = Pads(kit, scale, output), Switches(output.parameters)
        self._cues: list[Cue] = []
        self._adopt(kit, scale)

    def _adopt(self, kit: Kit, scale: Scale) -> None:
        self._kit, self._scale = kit, scale
        self._pads.change(kit, scale)
        self._presence = {stick: ZonePresence(kit, scale, stick) for stick in STICKS}
        self._controllers = {s: StickControllers(kit.controllers, scale, s) for s in STICKS}

    def change(self, kit: Kit, scale: Scale) -> list[Message]:
        """The notes that sound end as they would have."""
        self._adopt(kit, scale)
        routes = {route for each in self._controllers.values() for route in each.routes.values()}
        zones = {parameter for zone in kit.zones for parameter in zone.parameters}

        def is_orphan(route: Route) -> bool:
            if route.source == "zone":  # a stick must take hold of a fader again
                return bool(route.stick) or route.parameter not in zones
            return route.source.startswith("controller") and route not in routes

        return self._parameters.drop(is_orphan) + self._pads.settle()

    def resend_state(self) -> list[Message]:
        """For a synth that has just been connected. Controllers are sent afresh after it."""
        set_up = self._pads.settle() or self._pads.mpe.resend_state()
        return set_up + self._parameters.resend(self._kit.parameters)

    def whack(self, whack: Whack, now_s: float) -> list[Message]:
        stick, scale = whack.stick, self._scale
        at = Position(whack.time_s, stick, whack.x_m, whack.y_m, 0.0)
        strength, out = scale.strength(whack.speed_m_s), []
        self._parameters.see(stick, now_s)
        self._pads.let_go(stick, "strike")
        if self._kit.protocol == "baton" and not self._parameters.solo:
            out += self._baton_strike(whack, strength)
        cells = struck_cells(self._kit.zones, stick, Spot.of(at, scale), scale)
        for cell, _ in cells:
            if cell.zone.slides:
                self._presence[stick].take_hold(cell)
        return out + self._play(cells, strength, at, now_s)

    def position(
        self, position: Position, now_s: float, *, touching: bool = False
    ) -> list[Message]:
        """Returns what cannot wait. The controllers take their turns in the output."""
        stick, scale, out = position.stick, self._scale, []
        place, presence = Spot.of(position, scale), self._presence[stick]
        self._parameters.see(stick, now_s)
        self._pads.follow(position, now_s, touching=touching)
        entered, left = presence.move(place, now_s)
        for cell in left:
            if cell.zone.slides:
                out += self._switches.leave(cell, stick)
        if entered:
            if any(cell.zone.kind == "notes" for cell in entered):
                self._pads.let_go(stick, "enter")
            strength = scale.strength(_AIR_STRENGTH * speed_m_s(position))
            out += self._play([(cell, 1.0) for cell in entered], strength, position, now_s)
        for cell in presence.cells.values():
            if cell.zone.slides and (cell.zone.trigger == "enter" or presence.touches(place)):
                self._add_cue(self._switches.slide(cell, stick, place, anew=False))

        if self._kit.protocol == "baton" and not self._parameters.solo:
            self._offer_baton_position(position)
        for route, value in self._controllers[stick].follow(position, now_s):
            self._parameters.offer(route, value)
        return out

    def _play(
        self, cells: Sequence[tuple[Cell, float]], strength: float, at: Position, now_s: float
    ) -> list[Message]:
        """A change of program comes before the notes that are played with it."""
        place, out, notes = Spot.of(at, self._scale), [], []
        for cell, share in cells:
            zone = cell.zone
            if zone.slides:
                self._add_cue(self._switches.slide(cell, at.stick, place, anew=True))
            elif zone.kind != "notes":
                pressed, cue = self._switches.press(cell, at.stick, now_s)
                out += pressed
                self._add_cue(cue)
            elif not self._parameters.solo:
                within = along(zone.x, place.x), along(zone.y, place.y)
                self._add_cue(Cue(cell, at.stick, (*within, strength * share, cell.number + 1)))
                notes += [(cell, share)] if zone.midi else []
        return out + self._pads.play(notes, self._velocity(strength), at, now_s)

    def _baton_strike(self, whack: Whack, strength: float) -> list[Message]:
        x, y = self._scale.place(whack)
        values = map(round, (self._velocity(strength), 127 * x, 127 * y))
        return _baton_report(_BATON_STRIKE[whack.stick], *values)

    def _offer_baton_position(self, position: Position) -> None:
        """Its z is the signal's strength, so it is largest on the surface."""
        (x, y), nearness = self._scale.place(position), 1 - self._scale.height(position)
        encode = partial(_baton_report, _BATON_POSITION[position.stick])
        self._throttle.offer(("baton", position.stick), (127 * x, 127 * y, 127 * nearness), encode)

    def _velocity(self, strength: float) -> float:
        return between(self._kit.velocity_range, strength**self._kit.velocity_curve)

    def _add_cue(self, cue: Cue | None) -> None:
        if cue:
            self._cues.append(cue)

    def take_cues(self) -> list[Cue]:
        """The cells that have been played since it was last called."""
        cues, self._cues = self._cues, []
        return cues

    def settle(self) -> list[Message]:
        """Call it after notes have ended: a change to or from MPE may have waited for that."""
        return self._pads.settle()

    def close(self) -> list[Message]:
        """Undoes what the kit set up in the synths. The output has been released."""
        return self._pads.mpe.set_up(wanted=False)
