"""Works out where a table's numbers are: its header if it has one, its delimiter, its columns."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise, product, zip_longest

from radiodrum.errors import quoted
from radiodrum.files.cells import is_gap, number, ruler_of, time_value
from radiodrum.files.columns import Match, Resemblance, column_name, is_unit, match, split_unit

_WITHIN_LINES = 50
HEADER_LINES = 21 * _WITHIN_LINES  # that are looked at to find a header
_DELIMITERS = ("\t", ";", ",", "|", " ")
_MOST_NAMES = 2000  # a row of more cells is not searched for them
# Audacity's rows of pitch begin with a backslash. A spreadsheet's #REF! is no comment.
_REMARK = re.compile(r"\\|#(?![A-Z/0]+[!?]?$|#+$)")
_COMMA_MAY_BE_DECIMAL = re.compile(r"-?[\d:]{1,9}(,\d+)?($|[\s;|])")
_LEAST_STAMP = 1e9  # a whole number this large is a clock's, and has no decimals after it


class LayoutError(Exception):
    """Its text goes on from the file's name."""


@dataclass(frozen=True)
class Column:
    place: int
    unit: str = ""  # as its name gives it
    scale: float = 1.0  # from that to seconds or metres


@dataclass(frozen=True)
class TableLayout:
    first: int  # the index of the first line that may be a row
    delimiter: str
    columns: dict[str, Column]
    header: Sequence[str] = field(default_factory=tuple)  # all its cells
    is_strict: bool = True  # a row has no more cells than the header


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def row_of(line: str, delimiter: str) -> list[str]:
    """Its cells, or none for an empty row or a remark."""
    cells = _cells(line, delimiter)
    return cells if any(cells) and not _REMARK.match(cells[0]) else []


def _first_rows(lines: list[str], first: int, delimiter: str) -> list[list[str]]:
    rows = (row_of(line, delimiter) for line in lines[first : first + 20 * _WITHIN_LINES])
    return list(islice(filter(None, rows), _WITHIN_LINES))


def with_header(
    lines: list[str], required: Sequence[str], optional: Sequence[str] = ()
) -> TableLayout | None:
    """The line whose names are most like the required ones."""
    headers = [
        header
        for index, line in enumerate(lines[:_WITHIN_LINES])
        for delimiter in sorted(_DELIMITERS, key=lambda mark: mark not in line)
        if (header := _header_at(lines, index, delimiter))
    ]
    for resemblance, layout in product(Resemblance, headers):
        if resemblance is Resemblance.RELATED and layout.delimiter == " ":  # a title has such words
            continue
        if not all(_matches(layout.header, name, resemblance) for name in required):
            continue
        rows = _first_rows(lines, layout.first, layout.delimiter)
        found = {name: _column(layout, rows, name) for name in (*required, *optional)}
        is_title = resemblance is not Resemblance.EXACT and not _fits(layout, rows)
        if not is_title and all(found[name] for name in required):
            return replace(layout, columns=_converted(layout.header, found, required))
    return None


def _header_at(lines: list[str], index: int, delimiter: str) -> TableLayout | None:
    """Units may stand in brackets after a space, or in a row of their own."""
    line = re.sub(r"(?<=\S) (?=[(\[])", "", lines[index]) if delimiter == " " else lines[index]
    header, first = _cells(line, delimiter), index + 1
    if len(header) > _MOST_NAMES or not re.search(r"[^\W\deE]", line):
        return None
    below = _cells(lines[first], delimiter) if first < len(lines) else []
    if any(map(is_unit, below)) and not any(re.match(r"[+-]?[.,]?\d", cell) for cell in below):
        header = [
            name if column_name(name).endswith(f"_{column_name(unit)}") else f"{name} {unit}"
            for name, unit in zip_longest(header, below, fillvalue="")
        ]
        first += 1
    return TableLayout(first, delimiter, {}, header)


def _matches(header: Sequence[str], name: str, least: Resemblance) -> list[tuple[int, Match]]:
    """With their places, the best first."""
    found = ((place, match(cell, name)) for place, cell in enumerate(header))
    alike = [(place, each) for place, each in found if each and each.resemblance <= least]
    return sorted(alike, key=lambda pair: (pair[1].scale is None, pair[1].resemblance))


def _column(layout: TableLayout, rows: list[list[str]], name: str) -> tuple[int, Match] | None:
    for place, each in _matches(layout.header, name, Resemblance.RELATED):
        if each.resemblance is Resemblance.RELATED and not _could_be(
            name, layout.header, rows, place
        ):
            continue
        if [column_name(cell) for cell in layout.header].count(
            column_name(layout.header[place])
        ) > 1:
            raise csv.Error(f"line {layout.first} has two columns named {name}")
        return place, each
    return None


def _could_be(name: str, header: Sequence[str], rows: list[list[str]], place: int) -> bool:
    """A name that is only related needs values to match, and a header with no number in it."""
    cells = [row[place] for row in rows if place < len(row) and not is_gap(row[place])]
    if not cells or any(math.isfinite(time_value(cell)) for cell in header):
        return False
    values = list(filter(math.isfinite, map(time_value, cells)))
    if len(values) < len(cells) / 2:
        return bool(ruler_of(cells[0]))
    # Markers are listed as they were made, and a log may pass midnight.
    is_ordered = name == "time_s" and column_name(header[place]) != "start"
    return not is_ordered or sum(b < a for a, b in pairwise(values)) <= len(values) / 10


def _fits(layout: TableLayout, rows: list[list[str]]) -> bool:
    """'Beat time' above one column is a title. Between other marks, empty cells may be left out."""
    width, is_spaced = len(layout.header), layout.delimiter == " "
    return (not rows and not is_spaced) or any(
        len(row) == width or (not is_spaced and min(len(row), width) > 1 and not any(row[width:]))
        for row in rows
    )


def _converted(
    header: Sequence[str], found: dict[str, tuple[int, Match] | None], required: Sequence[str]
) -> dict[str, Column]:
    columns = {}
    for name, (place, each) in ((name, pair) for name, pair in found.items() if pair):
        if each.scale is not None:
            columns[name] = Column(place, each.unit, each.scale)
        elif name in required:
            raise _inconvertible(header[place], name)
    return columns


def _inconvertible(cell: str, name: str) -> LayoutError:
    units = "seconds or milliseconds" if name.endswith("_s") else "metres, cm, mm or inches"
    return LayoutError(
        f"has its column {quoted(cell, 40)} in another unit, whose size it does not give. "
        f"Export it in {units}."
    )


def other_columns(lines: list[str], layout: TableLayout) -> dict[str, Column]:
    """Those beside the times that begin with a number, by name or else by their place from 1."""
    rows, columns = _first_rows(lines, layout.first, layout.delimiter), dict[str, Column]()
    for place in range(min(max(map(len, rows), default=0), _MOST_NAMES)):
        name = column_name(layout.header[place]) if place < len(layout.header) else str(place + 1)
        values = (row[place] for row in rows if place < len(row) and not is_gap(row[place]))
        is_time = place == layout.columns["time_s"].place
        if name and not is_time and math.isfinite(number(next(values, ""))):
            columns[name] = Column(place)
    return columns


def without_header(lines: list[str], name: str) -> TableLayout:
    """For a list that has the named times in its first column."""
    first = _below_title(lines)
    sample = [" ".join(row) for row in _first_rows(lines, first, " ")]
    decimal = all(map(_COMMA_MAY_BE_DECIMAL.match, sample))
    delimiter = max(
        (mark for mark in _DELIMITERS if not (decimal and mark == ",")),
        key=lambda mark: sum(
            math.isfinite(time_value(r[0])) for r in _first_rows(lines, first, mark)
        ),
    )
    rows = _first_rows(lines, first, delimiter)
    above = row_of(lines[first - 1], delimiter) if first else []
    header = above if rows and len(above) == len(rows[0]) else []
    if delimiter != " " and header[1:] and math.isfinite(number(header[1]) + number(rows[0][1])):
        # neither header nor title, but a row whose time is wrong
        return TableLayout(first - 1, delimiter, {name: Column(0)})
    _, unit, scale = split_unit(header[0] if header else "", "_s")
    if doubt := _doubt(header, rows, delimiter):
        raise LayoutError(
            f"has no column named {name}, and {doubt}. Put a header above the numbers, with "
            f"{name} over the column that is in seconds."
        )
    if scale is None:
        raise _inconvertible(header[0], name)
    return TableLayout(first, delimiter, {name: Column(0, unit, scale)}, header, is_strict=False)


def _leading_time(line: str) -> str:
    cells = ((row_of(line, mark) or [""])[0] for mark in _DELIMITERS)
    return next((cell for cell in cells if math.isfinite(time_value(cell))), "")


def _below_title(lines: list[str]) -> int:
    times = [
        (n, cell) for n, cell in enumerate(map(_leading_time, lines[: 2 * _WITHIN_LINES])) if cell
    ]
    if not times:  # so that the row is refused in words
        return next((n for n, line in enumerate(lines) if line.strip()[:1].isdigit()), len(lines))
    (first, cell), *rest = times
    if rest and time_value(cell) > time_value(rest[0][1]):
        is_dated = ":" in cell and ":" not in rest[0][1]
        if is_dated or re.match(r'"?[\d:]+ +[^\W\d]', lines[first].strip()):
            return rest[0][0]  # as in "120 BPM, second take"
    return first


def _doubt(header: list[str], rows: list[list[str]], delimiter: str) -> str:
    """Why the first column may not be the one that is wanted."""
    if len(rows) < 3:
        return ""
    values = [time_value(row[0]) for row in rows]
    beside = [time_value(row[1]) if row[1:] else math.nan for row in rows]
    if beside == values or not all(map(math.isfinite, beside)):  # no other column has a claim
        return ""
    if all(row[0].isdecimal() for row in rows):
        if values == [values[0] + step for step in range(len(rows))]:
            return "its first column only counts the rows"
        if delimiter == "," and values[0] < _LEAST_STAMP and not header:
            return "its first commas may be decimal commas"
    return "its first column is not in order" if header and values != sorted(values) else ""
