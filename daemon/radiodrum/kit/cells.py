"""Where the cells of a zone are, and which of them a strike lands in or a moving stick is in."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from radiodrum.events import Position, Scale, unit
from radiodrum.midi.parameters import STICK_GONE_S
from radiodrum.settings.kit import Kit
from radiodrum.settings.zone import Zone

# A stick has left a cell only when it is this far out, and further when it is high, where its
# position is less sure. So a stick that hovers on a border enters once.
_LEEWAY_M, _LEEWAY_PER_M = 0.008, 0.06
# A neighbour with less of a strike than this would not be heard.
_FAINTEST_SHARE = 0.02
_FAR_EDGE = 1 - 1e-9
# A stick that skims a fader any higher, on its way to a pad, does not move it.
_TOUCH_M = 0.008


class Spot(NamedTuple):
    """In the units of a zone's x, y and z. Beside the surface, x and y go beyond 0 and 1."""

    x: float
    y: float
    z: float = 0.0

    @classmethod
    def of(cls, position: Position, scale: Scale) -> "Spot":
        return cls(
            position.x_m / scale.width_m, position.y_m / scale.depth_m, scale.height(position)
        )


class Cell(NamedTuple):
    zone_index: int
    zone: Zone
    number: int

    @property
    def spans(self) -> tuple[tuple[float, float], tuple[float, float]]:
        row, column = divmod(self.number, self.zone.columns)
        return _part(self.zone.x, column, self.zone.columns), _part(
            self.zone.y, row, self.zone.rows
        )

    def keeps(self, place: Spot, scale: Scale) -> bool:
        """Whether a stick that was in it, in the air, still is."""
        leeway_m = _LEEWAY_M + _LEEWAY_PER_M * place.z * scale.height_m
        sizes_m = scale.width_m, scale.depth_m, scale.height_m
        return all(
            low - leeway_m / size_m <= at <= high + leeway_m / size_m
            for at, (low, high), size_m in zip(
                place, (*self.spans, self.zone.z), sizes_m, strict=True
            )
        )

    def toward(self, place: Spot) -> "Cell":
        """The next cell on the way there, so that a sweep misses none, however narrow."""
        zone, (xs, ys) = self.zone, self.spans
        row, column = divmod(self.number, zone.columns)
        column = min(max(column + (place.x > xs[1]) - (place.x < xs[0]), 0), zone.columns - 1)
        row = min(max(row + (place.y > ys[1]) - (place.y < ys[0]), 0), zone.rows - 1)
        return self._replace(number=row * zone.columns + column)


def along(span: Sequence[float], value: float) -> float:
    """From 0 at the span's start to 1 at its end."""
    return unit((value - span[0]) / (span[1] - span[0])) if span[0] != span[1] else 0.0


def _part(span: Sequence[float], index: int, count: int) -> tuple[float, float]:
    size = (span[1] - span[0]) / count
    return span[0] + index * size, span[0] + (index + 1) * size


def cell_at(zone_index: int, zone: Zone, x: float, y: float) -> Cell | None:
    """A border belongs to the cell that begins at it."""
    is_inside = zone.x[0] <= x < zone.x[1] and zone.y[0] <= y < zone.y[1]
    return nearest_cell(zone_index, zone, x, y) if is_inside else None


def nearest_cell(zone_index: int, zone: Zone, x: float, y: float) -> Cell:
    column = min(int(along(zone.x, x) * zone.columns), zone.columns - 1)
    row = min(int(along(zone.y, y) * zone.rows), zone.rows - 1)
    return Cell(zone_index, zone, row * zone.columns + column)


def on_surface(place: Spot) -> tuple[float, float]:
    return min(unit(place.x), _FAR_EDGE), min(unit(place.y), _FAR_EDGE)


def struck_cells(
    zones: Sequence[Zone], stick: int, place: Spot, scale: Scale
) -> list[tuple[Cell, float]]:
    """Each with its share of the strike's power. Overlapping zones each have all of it."""
    x, y = on_surface(place)
    struck: list[tuple[Cell, float]] = []
    blended: list[tuple[Cell, float]] = []
    within = beside = 0.0  # how much of the strike is in its own zone, and in the neighbours
    for index, zone in enumerate(zones):
        if zone.trigger == "strike" and zone.stick in (None, stick):
            cell = cell_at(index, zone, x, y)
            if zone.blend_m and zone.kind == "notes":
                blended += (shares := _blend(index, zone, x, y, scale))
                total = sum(share for _, share in shares)
                within, beside = (max(within, total), beside) if cell else (within, beside + total)
            elif cell:
                struck.append((cell, 1.0))
    if within:  # where there is no neighbour, a cell keeps the whole strike
        whole = min(within + beside, 1)
        struck += [(cell, s / whole) for cell, s in blended if s / whole >= _FAINTEST_SHARE]
    return struck


def _blend(index: int, zone: Zone, x: float, y: float, scale: Scale) -> list[tuple[Cell, float]]:
    columns = list(_overlaps(zone.x, zone.columns, x, zone.blend_m / scale.width_m))
    return [
        (Cell(index, zone, row * zone.columns + column), across * deep)
        for row, deep in _overlaps(zone.y, zone.rows, y, zone.blend_m / scale.depth_m)
        for column, across in columns
    ]


def _overlaps(
    span: Sequence[float], count: int, at: float, width: float
) -> Iterator[tuple[int, float]]:
    """The strike is taken to be that wide, or as wide as a cell: how much of it is in each."""
    width = max(min(width, (span[1] - span[0]) / count), 1e-6)
    home = int(along(span, at) * count)
    for index in range(max(home - 1, 0), min(home + 2, count)):
        low, high = _part(span, index, count)
        if (overlap := min(high, at + width / 2) - max(low, at - width / 2)) > 0:
            yield index, min(overlap / width, 1)


class ZonePresence:
    """The zones in the air that one stick is in, and the faders that it has touched.

    A stick that turns up inside a zone, or has one put around it, enters none.
    """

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
