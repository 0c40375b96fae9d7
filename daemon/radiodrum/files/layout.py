"""Works out where a table's numbers are: its header if it has one, its delimiter, its columns."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

_WITHIN_LINES = 50
HEADER_LINES = 21 * _WITHIN_LINES  # that are looked at to find a header
_DELIMITERS = ("\t", ";", ",", "|", " ")
# Audacity's rows of pitch begin with a backslash. A spreadsheet's #REF! is no comment.
_REMARK = re.compile(r"\\|#(?![A-Z/0]+[!?]?$|#+$)")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_UNIT = re.compile(r"_(m_s|m|s)$")
_OTHER_UNIT = re.compile(r"(^|_)(m?ms|msec|milliseconds?|us|samples?|ticks?|frames?)$")
_COMMA_MAY_BE_DECIMAL = re.compile(r"-?\d+(,\d+)?($|[\s;|])")


class LayoutError(Exception):
    """Its text goes on from the file's name."""


@dataclass(frozen=True)
class TableLayout:
    first: int  # the index of the first line that may be a row
    delimiter: str
    places: dict[str, int]
    names: Sequence[str] = ()  # of all the header's columns


def column_name(cell: str) -> str:
    """'Time (s)' and 'TIME_S' are both time_s."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def number(cell: str) -> float:
    """NaN if it is none."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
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
    lines: list[str], required: Sequence[str], optional: Sequence[str]
) -> TableLayout | None:
    """A name may lack its unit, unless some line has the names in full."""
    for in_full in (True, False):
        for first, line in enumerate(lines[:_WITHIN_LINES], 1):
            for delimiter in sorted(_DELIMITERS, key=lambda mark: mark not in line):
                names = [column_name(cell) for cell in _cells(line, delimiter)]
                if in_full and not set(required) <= set(names):
                    continue
                names = _with_units(names, [*required, *optional])
                if set(required) <= set(names) and (
                    in_full or _is_no_title(names, _first_rows(lines, first, delimiter))
                ):
                    wanted = [name for name in (*required, *optional) if name in names]
                    if twice := [name for name in wanted if names.count(name) > 1]:
                        raise csv.Error(f"line {first} has two columns named {twice[0]}")
                    return TableLayout(first, delimiter, {n: names.index(n) for n in wanted}, names)
    return None


def _with_units(names: list[str], wanted: Sequence[str]) -> list[str]:
    lacking = {_UNIT.sub("", name): name for name in wanted if name not in names}
    return [lacking.get(re.sub(r"_(sec|secs|seconds)$", "", name), name) for name in names]


def _is_no_title(names: list[str], rows: list[list[str]]) -> bool:
    """'Beat time' above one column is a title."""
    return any(len(row) == len(names) for row in rows)


def numeric_columns(lines: list[str], layout: TableLayout) -> dict[str, int]:
    """Those that have a name, and a number for their first value."""
    rows, places = _first_rows(lines, layout.first, layout.delimiter), {}
    for place, name in enumerate(layout.names):
        values = (row[place] for row in rows if place < len(row) and row[place])
        if name and math.isfinite(number(next(values, ""))):
            places[name] = place
    return places


def without_header(lines: list[str], name: str) -> TableLayout:
    """For a list that has the named values in its first column."""
    first = _below_title(lines)
    sample = [" ".join(row) for row in _first_rows(lines, first, " ")]
    decimal = all(map(_COMMA_MAY_BE_DECIMAL.match, sample))
    delimiter = max(
        (mark for mark in _DELIMITERS if not (decimal and mark == ",")),
        key=lambda mark: sum(math.isfinite(number(r[0])) for r in _first_rows(lines, first, mark)),
    )
    rows = _first_rows(lines, first, delimiter)
    above = row_of(lines[first - 1], delimiter) if first else []
    header = above if rows and len(above) == len(rows[0]) else []
    if delimiter != " " and header[1:] and math.isfinite(number(header[1]) + number(rows[0][1])):
        first -= 1  # neither header nor title, but a row whose time is wrong
    elif doubt := _doubt(header, rows, delimiter):
        raise LayoutError(
            f"has no column named {name}, and {doubt}. Put a header above the numbers, with "
            f"{name} over the column that is in seconds."
        )
    return TableLayout(first, delimiter, {name: 0})


def _leading_number(line: str) -> float:
    values = (number((row_of(line, mark) or [""])[0]) for mark in _DELIMITERS)
    return next(filter(math.isfinite, values), math.nan)


def _below_title(lines: list[str]) -> int:
    head = lines[: 2 * _WITHIN_LINES]
    values = [(n, x) for n, x in enumerate(map(_leading_number, head)) if math.isfinite(x)]
    if not values:  # so that the row is refused in words
        return next((n for n, line in enumerate(lines) if line.strip()[:1].isdigit()), len(lines))
    (first, value), *rest = values
    if rest and value > rest[0][1] and re.match(r'"?\d+ +[^\W\d]', lines[first].strip()):
        return rest[0][0]  # as in "120 BPM, second take"
    return first


def _doubt(header: list[str], rows: list[list[str]], delimiter: str) -> str:
    """Why the first column may not be the one that is wanted."""
    if len(rows) < 3:
        return ""
    values = [number(row[0]) for row in rows]
    if header and _OTHER_UNIT.search(column_name(header[0])):
        return "its first column is in another unit"
    beside = [number(row[1]) if row[1:] else math.nan for row in rows]
    if beside == values or not all(map(math.isfinite, beside)):  # no other column has a claim
        return ""
    if all(row[0].isdecimal() for row in rows):
        if values == [values[0] + step for step in range(len(rows))]:
            return "its first column only counts the rows"
        if delimiter == ",":
            return "its first commas may be decimal commas"
    return "its first column is not in order" if header and values != sorted(values) else ""
