"""Where a table's numbers are, and how its lines come apart into cells."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from radiodrum.errors import quoted
from radiodrum.tables.cells import is_gap, number
from radiodrum.tables.columns import column_name

WITHIN_LINES = 50  # that may stand above the first row
HEAD_LINES = 21 * WITHIN_LINES  # that are looked at to find the layout
DELIMITERS = ("\t", ";", ",", "|", " ")
MOST_COLUMNS = 2000  # that are looked at
# Audacity's rows of pitch begin with a backslash. A spreadsheet's #REF! is no comment.
_REMARK = re.compile(r"\\|#(?![A-Z/0]+[!?]?$|#+$)")
_AFTER_STAMP = " -> "  # in the Arduino IDE's serial monitor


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
    header: Sequence[str] = ()  # all its cells
    is_strict: bool = True  # a row has no more cells than the header


def cells_of(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True))
    elif delimiter in line:
        cells = line.replace(_AFTER_STAMP, delimiter).split(None if delimiter == " " else delimiter)
    else:
        cells = line.split() if delimiter == " " else [line]
    return [cell.strip() for cell in cells]


def row_of(line: str, delimiter: str) -> list[str]:
    """Its cells, or none for an empty row or a remark."""
    cells = cells_of(line, delimiter)
    return cells if any(cells) and not _REMARK.match(cells[0]) else []


def first_rows(lines: list[str], first: int, delimiter: str) -> list[list[str]]:
    rows = (row_of(line, delimiter) for line in lines[first : first + 20 * WITHIN_LINES])
    return list(islice(filter(None, rows), WITHIN_LINES))


def values_at(rows: list[list[str]], place: int) -> list[str]:
    return [row[place] for row in rows if place < len(row) and not is_gap(row[place])]


def other_columns(lines: list[str], layout: TableLayout) -> dict[str, Column]:
    """Those beside the times that begin with a number, by name or else by their place from 1."""
    rows, columns = first_rows(lines, layout.first, layout.delimiter), dict[str, Column]()
    for place in range(min(max(map(len, rows), default=0), MOST_COLUMNS)):
        name = column_name(layout.header[place]) if place < len(layout.header) else str(place + 1)
        is_numeric = any(math.isfinite(number(cell)) for cell in values_at(rows, place)[:1])
        if name and is_numeric and place != layout.columns["time_s"].place:
            columns[name] = Column(place)
    return columns


def inconvertible(cell: str, name: str) -> LayoutError:
    units = "seconds or milliseconds" if name.endswith("_s") else "metres, cm, mm or inches"
    return LayoutError(
        f"has its column {quoted(cell, 40)} in another unit, whose size it does not give. "
        f"Export it in {units}."
    )
