"""Finds a table's layout: its delimiter, its header, its first row and the wanted columns.

`with_header` looks for the columns by name. `without_header` takes the first column of a plain
list for its times, and refuses the list if that column looks like something else.
"""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise, product, zip_longest

from radiodrum.errors import quoted
from radiodrum.tables.cells import counts_rows, is_gap, is_time, number, ruler_of, time_value
from radiodrum.tables.columns import (
    MOST_NAMES,
    Column,
    Resemblance,
    column_name,
    is_unit,
    match,
    split_unit,
)

_TITLE_LINES = 50  # the most that may stand above the first row
_SAMPLE_ROWS, _SAMPLE_LINES = 50, 1000  # a layout is judged by this many rows, in this many lines
HEAD_LINES = _TITLE_LINES + _SAMPLE_LINES
_DELIMITERS = ("\t", ";", ",", "|", " ")
_MOST_COLUMNS = 2000  # further ones are ignored
# Audacity's rows of pitch begin with a backslash. A spreadsheet's #REF! is no comment.
_COMMENT = re.compile(r"\\|#(?![A-Z/0]+[!?]?$|#+$)")
_AFTER_STAMP = " -> "  # in the Arduino IDE's serial monitor

_LETTER = re.compile(r"[^\W\deE]")  # but not an exponent's
_NUMERAL = re.compile(r"[+-]?[.,]?\d")
_NO_PART_OF_A_NAME = re.compile(r"^\s*#\s+|(?<=\S) (?=[(\[])")  # as in "# time (s) height (cm)"

_COMMA_MAY_BE_DECIMAL = re.compile(r"-?[\d:]{1,9}(,\d+)?($|[\s;|](?!->))")
_WIDEST_ROW = 8  # more numbers than this on a list's only line are the whole list
_LEAST_STAMP = 1e9  # a whole number this large is a time stamp, and has no decimals after it
_MARKED_UNIT = re.compile(r"[(\[_/]|^\w+$| in (ms|\w+seconds)$")  # "Ms. Jackson" has none
_WORDS_AFTER_A_NUMBER = re.compile(r'"?[\d:]+ +[^\W\d]')  # as in "120 BPM, second take"


class LayoutError(Exception):
    """Its text completes a sentence that begins with the file's name."""


@dataclass(frozen=True)
class Layout:
    head: list[str]  # the file's first lines
    first: int  # the index of the first line that may be a row
    delimiter: str
    header: Sequence[str] = ()
    columns: dict[str, Column] = field(default_factory=dict)  # by our own names
    is_strict: bool = True  # a row may have no more cells than the header

    @cached_property
    def rows(self) -> list[list[str]]:
        """A sample from the top of the table."""
        lines = self.head[self.first : self.first + _SAMPLE_LINES]
        rows = (row_of(line, self.delimiter) for line in lines)
        return list(islice(filter(None, rows), _SAMPLE_ROWS))

    @cached_property
    def has_number_in_header(self) -> bool:
        return any(map(is_time, self.header))

    def cells_at(self, place: int) -> list[str]:
        """The sample's cells in one column, without the gaps."""
        return [row[place] for row in self.rows if place < len(row) and not is_gap(row[place])]

    def with_other_columns(self) -> "Layout":
        """Adds every column that begins with a number, by its name or else by its place from 1."""
        others, header = {}, self.header
        for place in range(min(max(map(len, self.rows), default=0), _MOST_COLUMNS)):
            name = column_name(header[place]) if place < len(header) else str(place + 1)
            is_numeric = any(math.isfinite(number(cell)) for cell in self.cells_at(place)[:1])
            if name and is_numeric and place != self.columns["time_s"].place:
                others[name] = Column(place)
        return replace(self, columns=others | self.columns)


def _cells_of(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True))
    elif delimiter in line:
        cells = line.replace(_AFTER_STAMP, delimiter).split(None if delimiter == " " else delimiter)
    else:
        cells = line.split() if delimiter == " " else [line]
    return [cell.strip() for cell in cells]


def row_of(line: str, delimiter: str) -> list[str]:
    """The line's cells, or none for an empty row or a comment."""
    cells = _cells_of(line, delimiter)
    return cells if any(cells) and not _COMMENT.match(cells[0]) else []


def _check_unit(header: Sequence[str], column: Column, name: str) -> None:
    if not column.scale:
        units = "seconds or milliseconds" if name.endswith("_s") else "metres, cm, mm or inches"
        raise LayoutError(
            f"has its column {quoted(header[column.place], 40)} in another unit, whose size it "
            f"does not give. Export it in {units}."
        )


def with_header(
    head: list[str], required: Sequence[str], optional: Sequence[str] = ()
) -> Layout | None:
    """The header is the line whose names are most like the required ones; of equals, the first."""
    candidates = list(_possible_headers(head))
    for loosest, layout in product(Resemblance, candidates):
        if not all(_matches(layout.header, name, loosest) for name in required):
            continue
        if len(required) == 1 and _is_title(layout, loosest):
            continue
        names = (*required, *optional)
        found = {name: column for name in names if (column := _best_column(layout, name))}
        if all(name in found for name in required):
            for name in required:
                _check_unit(layout.header, found[name], name)
            return replace(layout, columns={n: c for n, c in found.items() if c.scale})
    return None


def _possible_headers(head: list[str]) -> Iterator[Layout]:
    names: set[str] = set()
    for index, line in enumerate(head[:_TITLE_LINES]):
        if _LETTER.search(line) and len(names) < MOST_NAMES:
            for delimiter in sorted(_DELIMITERS, key=lambda mark: mark not in line):
                yield (layout := _headed_at(head, index, delimiter))
                names.update(layout.header)


def _headed_at(head: list[str], index: int, delimiter: str) -> Layout:
    """If the line below the header has units, they are added to the names."""
    line = _NO_PART_OF_A_NAME.sub("", head[index]) if delimiter == " " else head[index]
    names = _cells_of(line, delimiter)[:_MOST_COLUMNS]
    below = _cells_of("".join(head[index + 1 : index + 2]), delimiter)[:_MOST_COLUMNS]
    if any(map(_NUMERAL.match, below)) or not any(map(is_unit, below)):
        return Layout(head, index + 1, delimiter, names)
    with_units = [
        name if column_name(name).endswith(f"_{column_name(unit)}") else f"{name} {unit}"
        for name, unit in zip_longest(names, below, fillvalue="")
    ]
    return Layout(head, index + 2, delimiter, with_units)


def _is_title(layout: Layout, resemblance: Resemblance) -> bool:
    """A line such as "Beat time" is a title, and no header, if the rows have another width."""
    width, rows = len(layout.header), layout.rows
    if resemblance is Resemblance.EXACT:
        return False
    if layout.delimiter == " ":
        is_prose = resemblance is Resemblance.RELATED and not match(layout.header[0], "time_s")
        return is_prose or all(len(row) != width for row in rows)
    if width == 1:
        return bool(rows) and all(len(row) > 1 for row in rows)
    return bool(rows) and all(len(row) == 1 or any(row[width:]) for row in rows)


def _matches(header: Sequence[str], name: str, loosest: Resemblance) -> list[Column]:
    return [
        replace(column, place=place)
        for place, cell in enumerate(header)
        if (column := match(cell, name)) and column.resemblance <= loosest
    ]


def _best_column(layout: Layout, name: str) -> Column | None:
    """Prefers our own name, then a unit that can be converted, then values that seldom repeat."""

    def rank(column: Column) -> tuple[bool, bool, bool, Resemblance]:
        cells = layout.cells_at(column.place)
        is_coarse = len(set(cells)) < len(cells) / 4
        is_own = column.resemblance is Resemblance.EXACT
        return not is_own, not column.scale, is_coarse, column.resemblance

    candidates = [
        column
        for column in _matches(layout.header, name, Resemblance.RELATED)
        if column.resemblance is not Resemblance.RELATED or _could_be(name, layout, column)
    ]
    best = min(candidates, key=rank, default=None)
    names = list(map(column_name, layout.header))
    if best and names.count(names[best.place]) > 1:
        raise LayoutError(
            f"is not a table: line {layout.first} has two columns named {name}. Save it as CSV."
        )
    return best


def _could_be(name: str, layout: Layout, column: Column) -> bool:
    """A name that is only related needs plausible values, and a header with no number in it."""
    if layout.has_number_in_header:
        return False
    cells = layout.cells_at(column.place)
    values = list(filter(math.isfinite, map(time_value, cells)))
    if len(values) < len(cells) / 2:
        return bool(ruler_of(cells[0]))
    is_marker = column_name(layout.header[column.place]) == "start"  # these come in any order
    if name != "time_s" or is_marker:
        return True
    if not values or (counts_rows(cells) and values[0] <= 1 and not column.unit):
        return False
    return _runs_one_way(values) and not (column.place and _are_seconds(layout.cells_at(0)))


def _runs_one_way(values: list[float]) -> bool:
    """A few steps may go the other way, as the one past midnight does."""
    rises = sum(later > earlier for earlier, later in pairwise(values))
    falls = sum(later < earlier for earlier, later in pairwise(values))
    return min(rises, falls) <= len(values) / 10


def _are_seconds(cells: list[str]) -> bool:
    """A first column of rising fractions is the time, whatever it and the others are called."""
    values = list(map(time_value, cells))
    rises = len(values) > 2 and all(later > earlier for earlier, later in pairwise(values))
    return rises and not all(value.is_integer() for value in values) and values[-1] > values[0] + 1


def without_header(head: list[str], name: str) -> Layout:
    """For a list that has no header, or none with a name for its times."""
    if (first := _first_row_after_an_index(head)) is not None:
        return Layout(head, first, ",", columns={name: Column(1)})
    layout = _delimited(head, _below_title(head))
    first, delimiter, rows = layout.first, layout.delimiter, layout.rows
    above = row_of(head[first - 1], delimiter) if first else []
    header = above if rows and len(above) == len(rows[0]) else []
    if reason := _why_not_times(header, rows, delimiter):
        raise LayoutError(
            f"has no column named {name}, and {reason}. Put a header above the numbers, with "
            f"{name} over the column that is in seconds."
        )
    column = Column(0)
    if delimiter != " " and header[1:] and math.isfinite(number(header[1]) + number(rows[0][1])):
        # The line above is neither header nor title, but a row with a bad time.
        return Layout(head, first - 1, delimiter, columns={name: column})
    if header and _MARKED_UNIT.search(header[0]):
        _, unit, scale = split_unit(header[0], "_s")
        column = Column(0, unit, scale)
        _check_unit(header, column, name)
    return replace(layout, header=header, columns={name: column}, is_strict=False)


def _first_row_after_an_index(head: list[str]) -> int | None:
    """The times are second if pandas has numbered the rows, or Sonic Annotator named the sound."""
    rows = Layout(head, 0, ",").rows
    if len(rows) < 3 or not all(row[1:] and math.isfinite(number(row[1])) for row in rows[1:]):
        return None
    corner, *firsts = (row[0] for row in rows)
    if not corner and len(rows[0]) == 2 and counts_rows(firsts):
        return 1
    return 0 if corner and not any(firsts) else None


def _delimited(head: list[str], first: int) -> Layout:
    """With the delimiter that leaves the most rows with a time in front."""
    sample = [" ".join(row) for row in Layout(head, first, " ").rows]
    is_decimal = all(map(_COMMA_MAY_BE_DECIMAL.match, sample)) and "->" not in "".join(head[:9])
    layouts = (Layout(head, first, d) for d in _DELIMITERS if not (is_decimal and d == ","))
    return max(layouts, key=lambda layout: sum(is_time(row[0]) for row in layout.rows))


def _leading_time(line: str) -> str:
    cells = ((row_of(line, mark) or [""])[0] for mark in _DELIMITERS)
    return next(filter(is_time, cells), "")


def _below_title(head: list[str]) -> int:
    """The first line that begins with a time, unless that is a title's number or time of day."""
    leading = enumerate(map(_leading_time, head[: 2 * _TITLE_LINES]))
    times = [(index, cell) for index, cell in leading if cell]
    if not times:  # the first line that begins with a digit will be refused, with the reason
        return next((n for n, line in enumerate(head) if line.strip()[:1].isdigit()), len(head))
    (first, cell), (second, next_cell) = times[0], times[min(1, len(times) - 1)]
    is_unlike = ":" in cell and ":" not in next_cell
    is_title = is_unlike or _WORDS_AFTER_A_NUMBER.match(head[first].strip())
    return second if is_title and time_value(cell) > time_value(next_cell) else first


def _why_not_times(header: list[str], rows: list[list[str]], delimiter: str) -> str:
    """Why the first column may not hold the times, or "" if nothing speaks against it."""
    if len(rows) == 1 and sum(math.isfinite(number(cell)) for cell in rows[0]) > _WIDEST_ROW:
        raise LayoutError("has all its numbers in one line. Give a time to a line.")
    if len(rows) < 3:
        return ""
    values = [time_value(row[0]) for row in rows]
    beside = [time_value(row[1]) if row[1:] else math.nan for row in rows]
    if beside == values or not all(map(math.isfinite, beside)):  # no other column could be meant
        return ""
    if counts_rows([row[0] for row in rows]):
        return "its first column only counts the rows"
    is_all_whole = not any("." in cell for row in rows for cell in row) and rows[0][0].isdecimal()
    if delimiter == "," and is_all_whole and values[0] < _LEAST_STAMP and not header:
        return "its first commas may be decimal commas"
    return "its first column is not in order" if header and values != sorted(values) else ""
