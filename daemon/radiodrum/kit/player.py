"""Applies a kit: whacks and positions in, MIDI messages out. It has no clock or port."""

from collections.abc import Sequence

from radiodrum.events import STICKS, Position, Scale, Whack
from radiodrum.kit import baton
from radiodrum.kit.cells import Cell, Spot, along, struck_cells
from radiodrum.kit.controllers import StickControllers, between, speed_m_s
from radiodrum.kit.pads import Pads
from radiodrum.kit.parameters import Lane, Parameters
from radiodrum.kit.presence import ZonePresence
from radiodrum.kit.switches import Cue, Switches
from radiodrum.midi.messages import Message
from radiodrum.midi.throttle import Throttle
from radiodrum.settings.kit import Kit

# A hand that sweeps through the air is far slower than a tip that is flicked at the foam.
_AIR_STRENGTH = 2.5


class KitPlayer:
    """Times are any clock's seconds. Call `poll` again by `due_s`, and `close` at the end."""

    def __init__(self, kit: Kit, scale: Scale, messages_per_s: float) -> None:
        self.throttle = Throttle(messages_per_s)
        self.parameters = Parameters(self.throttle)
        self._pads, self._switches = (
            Pads(kit, scale, self.parameters),
            Switches(self.parameters),
        )
        self.voices = self._pads.voices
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
        lanes = {lane for each in self._controllers.values() for lane in each.lanes.values()}
        zones = {parameter for zone in kit.zones for parameter in zone.parameters}

        def is_orphan(lane: Lane) -> bool:
            if lane.source == "zone":  # a stick must take hold of a fader again
                return bool(lane.stick) or lane.parameter not in zones
            return lane.source != "mpe" and lane not in lanes

        return self.parameters.drop(is_orphan) + self._pads.settle()

    def greeting(self) -> list[Message]:
        """For a synth that has just been connected. Controllers are sent afresh after it."""
        set_up = self._pads.settle() or self._pads.mpe.greeting()
        return set_up + self.parameters.afresh(self._kit.parameters)

    def whack(self, whack: Whack, now_s: float) -> list[Message]:
        stick, scale = whack.stick, self._scale
        at = Position(whack.time_s, stick, whack.x_m, whack.y_m, 0.0)
        strength, out = scale.strength(whack.speed_m_s), []
        self.parameters.see(stick, now_s)
        self._pads.let_go(stick, "strike")
        if self._kit.protocol == "baton" and not self.parameters.solo:
            out += baton.strike(stick, self._velocity(strength), *scale.place(whack))
        cells = struck_cells(self._kit.zones, stick, Spot.of(at, scale), scale)
        for cell, _ in cells:
            if cell.zone.slides:
                self._presence[stick].take_hold(cell)
        return self.throttle.urgent(out + self._play(cells, strength, at, now_s), now_s)

    def position(
        self, position: Position, now_s: float, *, touching: bool = False
    ) -> list[Message]:
        """Returns what cannot wait. The rest comes from `poll`."""
        stick, scale, out = position.stick, self._scale, []
        place, presence = Spot.of(position, scale), self._presence[stick]
        self.parameters.see(stick, now_s)
        self._pads.touching[stick] = touching
        self.voices.follow(position, now_s)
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
                self._note(self._switches.slide(cell, stick, place, anew=False))

        if self._kit.protocol == "baton" and not self.parameters.solo:
            baton.offer_position(position, scale, self.throttle)
        self._pads.mpe.follow(position, scale)
        for lane, value in self._controllers[stick].follow(position, now_s):
            self.parameters.offer(lane, value)
        return self.throttle.urgent(out, now_s)

    def _play(
        self, cells: Sequence[tuple[Cell, float]], strength: float, at: Position, now_s: float
    ) -> list[Message]:
        """A change of program comes before the notes that are played with it."""
        place, out, notes = Spot.of(at, self._scale), [], []
        for cell, share in cells:
            zone = cell.zone
            if zone.slides:
                self._note(self._switches.slide(cell, at.stick, place, anew=True))
            elif zone.kind != "notes":
                pressed, cue = self._switches.press(cell, at.stick, now_s)
                out += pressed
                self._note(cue)
            elif not self.parameters.solo:
                within = along(zone.x, place.x), along(zone.y, place.y)
                self._note(Cue(cell, at.stick, (*within, strength * share, cell.number + 1)))
                notes += [(cell, share)] if zone.midi else []
        return out + self._pads.play(notes, self._velocity(strength), at, now_s)

    def _velocity(self, strength: float) -> float:
        return between(self._kit.velocity_range, strength**self._kit.velocity_curve)

    def _note(self, cue: Cue | None) -> None:
        if cue:
            self._cues.append(cue)

    def take_cues(self) -> list[Cue]:
        """The cells that have been played since it was last called."""
        cues, self._cues = self._cues, []
        return cues

    @property
    def due_s(self) -> float:
        return min(self.voices.due_s, self.parameters.due_s, self.throttle.due_s)

    def poll(self, now_s: float) -> list[Message]:
        ended = self.voices.expire(now_s) + self.parameters.expire(now_s) + self._pads.settle()
        return self.throttle.urgent(ended, now_s) + self.throttle.poll(now_s)

    def release(self) -> list[Message]:
        """Ends every note, and leaves no channel bent, pressed or sustaining."""
        self.throttle.forget_all()
        ended = self.voices.release(lambda _: True)
        return ended + self.parameters.release() + self._pads.settle()

    def close(self) -> list[Message]:
        return self.release() + self._pads.mpe.set_up(wanted=False)
