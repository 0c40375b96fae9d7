"""Where on the surface, and above it, the cells of a zone are."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from radiodrum.events import Position, Scale, unit
from radiodrum.settings.zone import Zone

# A stick has left a cell only when it is this far out, and further when it is high, where its
# position is less sure. So a stick that hovers on a border enters once.
_LEEWAY_M, _LEEWAY_PER_M = 0.008, 0.06
# A neighbour with less of a strike than this would not be heard.
_FAINTEST_SHARE = 0.02
_FAR_EDGE = 1 - 1e-9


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
