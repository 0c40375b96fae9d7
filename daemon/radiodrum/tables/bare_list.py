"""Finds the times in a list that has no header, or none with a name for them."""

import math
import re

from radiodrum.tables.cells import counts_rows, number, time_value
from radiodrum.tables.columns import split_unit
from radiodrum.tables.layout import (
    DELIMITERS,
    WITHIN_LINES,
    Column,
    LayoutError,
    TableLayout,
    first_rows,
    inconvertible,
    row_of,
)

_COMMA_MAY_BE_DECIMAL = re.compile(r"-?[\d:]{1,9}(,\d+)?($|[\s;|](?!->))")
_WIDEST_ROW = 8
_LEAST_STAMP = 1e9  # a whole number this large is a clock's, and has no decimals after it
_MARKED_UNIT = re.compile(r"[(\[_/]|^\w+$| in (ms|\w+seconds)$")  # "Ms. Jackson" has none
_WORDS_AFTER_A_NUMBER = re.compile(r'"?[\d:]+ +[^\W\d]')  # as in "120 BPM, second take"


def without_header(lines: list[str], name: str) -> TableLayout:
    if (first := _after_an_index(lines)) is not None:
        return TableLayout(first, ",", {name: Column(1)})
    first = _below_title(lines)
    delimiter = _delimiter(lines, first)
    rows = first_rows(lines, first, delimiter)
    above = row_of(lines[first - 1], delimiter) if first else []
    header = above if rows and len(above) == len(rows[0]) else []
    if doubt := _doubt(header, rows, delimiter):
        raise LayoutError(
            f"has no column named {name}, and {doubt}. Put a header above the numbers, with "
            f"{name} over the column that is in seconds."
        )
    if delimiter != " " and header[1:] and math.isfinite(number(header[1]) + number(rows[0][1])):
        # neither header nor title, but a row whose time is wrong
        return TableLayout(first - 1, delimiter, {name: Column(0)})
    return TableLayout(
        first, delimiter, {name: _first_column(header, name)}, header, is_strict=False
    )


def _first_column(header: list[str], name: str) -> Column:
    if not (header and _MARKED_UNIT.search(header[0])):
        return Column(0)
    _, unit, scale = split_unit(header[0], "_s")
    if scale is None:
        raise inconvertible(header[0], name)
    return Column(0, unit, scale)


def _after_an_index(lines: list[str]) -> int | None:
    """The first row, where pandas has numbered the rows, or Sonic Annotator has named the sound."""
    rows = first_rows(lines, 0, ",")
    if len(rows) < 3 or not all(row[1:] and math.isfinite(number(row[1])) for row in rows[1:]):
        return None
    corner, *firsts = (row[0] for row in rows)
    if not corner and len(rows[0]) == 2 and counts_rows(firsts):
        return 1
    return 0 if corner and not any(firsts) else None


def _delimiter(lines: list[str], first: int) -> str:
    """The one that leaves the most rows with a time in front."""
    sample = [" ".join(row) for row in first_rows(lines, first, " ")]
    is_decimal = all(map(_COMMA_MAY_BE_DECIMAL.match, sample)) and "->" not in "".join(lines[:9])

    def times(mark: str) -> int:
        return sum(math.isfinite(time_value(row[0])) for row in first_rows(lines, first, mark))

    return max((mark for mark in DELIMITERS if not (is_decimal and mark == ",")), key=times)


def _leading_time(line: str) -> str:
    cells = ((row_of(line, mark) or [""])[0] for mark in DELIMITERS)
    return next((cell for cell in cells if math.isfinite(time_value(cell))), "")


def _below_title(lines: list[str]) -> int:
    """The first line that begins with a time, unless that is a title's number or time of day."""
    leading = enumerate(map(_leading_time, lines[: 2 * WITHIN_LINES]))
    times = [(index, cell) for index, cell in leading if cell]
    if not times:  # so that the row is refused in words
        return next((n for n, line in enumerate(lines) if line.strip()[:1].isdigit()), len(lines))
    (first, cell), (second, next_cell) = times[0], times[min(1, len(times) - 1)]
    is_unlike = ":" in cell and ":" not in next_cell
    is_title = is_unlike or _WORDS_AFTER_A_NUMBER.match(lines[first].strip())
    return second if is_title and time_value(cell) > time_value(next_cell) else first


def _doubt(header: list[str], rows: list[list[str]], delimiter: str) -> str:
    """Why the first column may not be the one that is wanted."""
    if len(rows) == 1 and sum(math.isfinite(number(cell)) for cell in rows[0]) > _WIDEST_ROW:
        raise LayoutError("has all its numbers in one line. Give a time to a line.")
    if len(rows) < 3:
        return ""
    values = [time_value(row[0]) for row in rows]
    beside = [time_value(row[1]) if row[1:] else math.nan for row in rows]
    if beside == values or not all(map(math.isfinite, beside)):  # no other column has a claim
        return ""
    if counts_rows([row[0] for row in rows]):
        return "its first column only counts the rows"
    is_all_whole = not any("." in cell for row in rows for cell in row) and rows[0][0].isdecimal()
    if delimiter == "," and is_all_whole and values[0] < _LEAST_STAMP and not header:
        return "its first commas may be decimal commas"
    return "its first column is not in order" if header and values != sorted(values) else ""
