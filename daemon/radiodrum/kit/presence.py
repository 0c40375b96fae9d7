"""Which zones a stick is in as it moves: those in the air, and the faders that it has touched."""

import math

from radiodrum.events import Scale
from radiodrum.kit.cells import Cell, Spot, cell_at, nearest_cell, on_surface
from radiodrum.midi.parameters import STICK_GONE_S
from radiodrum.settings.kit import Kit
from radiodrum.settings.zone import Zone

# A stick that skims a fader any higher, on its way to a pad, does not move it.
_TOUCH_M = 0.008


class ZonePresence:
    """Of one stick. A stick that turns up inside a zone, or has one put around it, enters none."""

    def __init__(self, kit: Kit, scale: Scale, stick: int) -> None:
        self._scale, self._release_z = scale, kit.release_m / scale.height_m
        self._zones = [
            (index, zone)
            for index, zone in enumerate(kit.zones)
            if (zone.trigger == "enter" or zone.slides) and zone.stick in (None, stick)
        ]
        self.cells: dict[int, Cell] = {}  # by their zones
        self._down, self._seen_s = False, -math.inf

    def touches(self, place: Spot) -> bool:
        return place.z < min(self._release_z / 2, _TOUCH_M / self._scale.height_m)

    def take_hold(self, cell: Cell) -> None:
        """Of a fader that was struck."""
        self.cells[cell.zone_index], self._down = cell, True

    def move(self, place: Spot, now_s: float) -> tuple[list[Cell], list[Cell]]:
        """The cells that it has entered, and those that it has left."""
        turned_up, self._seen_s = now_s - self._seen_s > STICK_GONE_S, now_s
        was_down = self._down or turned_up
        self._down = self.touches(place) or (self._down and place.z < self._release_z)
        before, self.cells = self.cells, {}
        for index, zone in self._zones:
            cell = before.get(index)
            if zone.trigger == "enter":
                cell = self._in_air(index, zone, place, cell, turned_up=turned_up)
            elif not self._down:
                cell = None
            elif not was_down:  # it keeps the fader that it came down on, until it lifts
                cell = cell_at(index, zone, *on_surface(place))
            if cell:
                self.cells[index] = cell
        entered = [cell for index, cell in self.cells.items() if before.get(index) != cell]
        left = [cell for index, cell in before.items() if self.cells.get(index) != cell]
        return [] if turned_up else entered, left

    def _in_air(
        self, index: int, zone: Zone, place: Spot, was: Cell | None, *, turned_up: bool
    ) -> Cell | None:
        if turned_up:  # on a border, it counts as inside
            nearest = nearest_cell(index, zone, place.x, place.y)
            return nearest if nearest.keeps(place, self._scale) else None
        if was and was.keeps(place, self._scale):
            return was
        if not zone.z[0] <= place.z <= zone.z[1]:
            return None
        inside, onward = cell_at(index, zone, place.x, place.y), was and was.toward(place)
        return onward if onward and (inside or onward.keeps(place, self._scale)) else inside
