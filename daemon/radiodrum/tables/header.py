"""Finds a table's header, and in it the columns that are wanted."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product, zip_longest

from radiodrum.tables.cells import counts_rows, ruler_of, time_value
from radiodrum.tables.columns import Match, Resemblance, column_name, is_unit, match
from radiodrum.tables.layout import (
    DELIMITERS,
    MOST_COLUMNS,
    WITHIN_LINES,
    Column,
    TableLayout,
    cells_of,
    first_rows,
    inconvertible,
    values_at,
)

Rows = list[list[str]]

_LETTER = re.compile(r"[^\W\deE]")  # but not an exponent's
_NUMERAL = re.compile(r"[+-]?[.,]?\d")
_NO_PART_OF_A_NAME = re.compile(r"^\s*#\s+|(?<=\S) (?=[(\[])")  # as in "# time (s) height (cm)"


def with_header(
    lines: list[str], required: Sequence[str], optional: Sequence[str] = ()
) -> TableLayout | None:
    """The first line of those whose names are most like the required ones."""
    headers = [
        _as_header(lines, index, delimiter)
        for index, line in enumerate(lines[:WITHIN_LINES])
        if _LETTER.search(line)
        for delimiter in sorted(DELIMITERS, key=lambda mark: mark not in line)
    ]
    for least, layout in product(Resemblance, headers):
        if not all(_matches(layout.header, name, least) for name in required):
            continue
        rows = first_rows(lines, layout.first, layout.delimiter)
        if len(required) == 1 and _is_title(layout, rows, least):
            continue
        found = {name: _choice(layout, rows, name) for name in (*required, *optional)}
        if all(found[name] for name in required):
            return replace(layout, columns=_converted(layout.header, found, required))
    return None


def _as_header(lines: list[str], index: int, delimiter: str) -> TableLayout:
    """With the row below, if that has the units."""
    line = _NO_PART_OF_A_NAME.sub("", lines[index]) if delimiter == " " else lines[index]
    names = cells_of(line, delimiter)[:MOST_COLUMNS]
    below = cells_of("".join(lines[index + 1 : index + 2]), delimiter)[:MOST_COLUMNS]
    if any(map(_NUMERAL.match, below)) or not any(map(is_unit, below)):
        return TableLayout(index + 1, delimiter, {}, names)
    with_units = [
        name if column_name(name).endswith(f"_{column_name(unit)}") else f"{name} {unit}"
        for name, unit in zip_longest(names, below, fillvalue="")
    ]
    return TableLayout(index + 2, delimiter, {}, with_units)


def _is_title(layout: TableLayout, rows: Rows, resemblance: Resemblance) -> bool:
    """One word for a time proves little: "Beat time" may stand above a single column."""
    width = len(layout.header)
    if resemblance is Resemblance.EXACT:
        return False
    if layout.delimiter == " ":
        is_prose = resemblance is Resemblance.RELATED and not match(layout.header[0], "time_s")
        return is_prose or all(len(row) != width for row in rows)
    if width == 1:
        return bool(rows) and all(len(row) > 1 for row in rows)
    return bool(rows) and all(len(row) == 1 or any(row[width:]) for row in rows)


def _matches(header: Sequence[str], name: str, least: Resemblance) -> list[tuple[int, Match]]:
    found = ((place, match(cell, name)) for place, cell in enumerate(header))
    return [(place, each) for place, each in found if each and each.resemblance <= least]


def _choice(layout: TableLayout, rows: Rows, name: str) -> tuple[int, Match] | None:
    """Our own name wins. Or else one that can be converted, and whose values are the finer."""

    def unfitness(candidate: tuple[int, Match]) -> tuple[bool, bool, bool, Resemblance]:
        each, values = candidate[1], values_at(rows, candidate[0])
        is_coarse = len(set(values)) < len(values) / 4
        is_own = each.resemblance is Resemblance.EXACT
        return not is_own, each.scale is None, is_coarse, each.resemblance

    candidates = [
        (place, each)
        for place, each in _matches(layout.header, name, Resemblance.RELATED)
        if each.resemblance is not Resemblance.RELATED or _could_be(name, layout, rows, place, each)
    ]
    if (best := min(candidates, key=unfitness, default=None)) is None:
        return None
    names = list(map(column_name, layout.header))
    if names.count(names[best[0]]) > 1:
        raise csv.Error(f"line {layout.first} has two columns named {name}")
    return best


def _could_be(name: str, layout: TableLayout, rows: Rows, place: int, each: Match) -> bool:
    """A name that is only related needs values to match, and a header with no number in it."""
    if any(math.isfinite(time_value(cell)) for cell in layout.header):
        return False
    cells = values_at(rows, place)
    values = list(filter(math.isfinite, map(time_value, cells)))
    if len(values) < len(cells) / 2:
        return bool(ruler_of(cells[0]))
    if name != "time_s" or column_name(layout.header[place]) == "start":  # markers have any order
        return True
    if not values or (counts_rows(cells) and values[0] <= 1 and not each.unit):
        return False
    return _runs_one_way(values) and not (place and _are_seconds(values_at(rows, 0)))


def _runs_one_way(values: list[float]) -> bool:
    """But for a few steps, such as that past midnight."""
    rises = sum(later > earlier for earlier, later in pairwise(values))
    falls = sum(later < earlier for earlier, later in pairwise(values))
    return min(rises, falls) <= len(values) / 10


def _are_seconds(cells: list[str]) -> bool:
    """A first column like this is the time, whatever it and the others are called."""
    values = list(map(time_value, cells))
    rises = len(values) > 2 and all(later > earlier for earlier, later in pairwise(values))
    return rises and not all(value.is_integer() for value in values) and values[-1] > values[0] + 1


def _converted(
    header: Sequence[str], found: dict[str, tuple[int, Match] | None], required: Sequence[str]
) -> dict[str, Column]:
    columns = {}
    for name, (place, each) in ((name, pair) for name, pair in found.items() if pair):
        if each.scale is not None:
            columns[name] = Column(place, each.unit, each.scale)
        elif name in required:
            raise inconvertible(header[place], name)
    return columns
