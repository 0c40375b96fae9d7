"""The one reader for tables of numbers, as programs, spreadsheets and people write them."""

import csv
import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radiodrum.errors import InputError, quoted
from radiodrum.files.layout import (
    HEADER_LINES,
    LayoutError,
    TableLayout,
    number,
    numeric_columns,
    row_of,
    with_header,
    without_header,
)
from radiodrum.files.text import read_text

LARGEST_MB, LONGEST_LINE = 256, 100_000
_START_OF_A_NUMBER = re.compile(r"[+-]?([.,]|[\d.,]+[eE][+-]?)?")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Table:
    path: Path
    columns: dict[str, NDArray[np.float64]]
    lines: NDArray[np.int64]  # where each row stands in the file

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.columns[name]

    def or_unknown(self, name: str) -> NDArray[np.float64]:
        """An optional column, which is all NaN if the file lacks it."""
        return self.columns.get(name, np.full(len(self), math.nan))

    def where(self, chosen: NDArray[np.bool_]) -> "Table":
        columns = {name: column[chosen] for name, column in self.columns.items()}
        return Table(self.path, columns, self.lines[chosen])

    def require(self, holds: NDArray[np.bool_], complaint: str) -> None:
        """Refuses the file at the first row for which `holds` is false."""
        if not holds.all():
            raise InputError(f"{quoted(self.path)}, line {self.lines[holds.argmin()]}: {complaint}")


def which_header(path: Path, *choices: Sequence[str]) -> Sequence[str] | None:
    """The first of these whose columns it has. If it is no table, `read_table` says why."""
    head = read_text(path, LARGEST_MB).split("\n", HEADER_LINES)[:HEADER_LINES]
    lines = [line[:LONGEST_LINE] for line in head]
    try:
        return next((columns for columns in choices if with_header(lines, columns, ())), None)
    except csv.Error:
        return None


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    bare: bool = False,
    others: bool = False,
    may_be_empty: Sequence[str] = (),
    hints: Sequence[str] = (),
) -> Table:
    """The named columns. With `bare`, a file with no header gives its first column instead.

    With `others`, so does every other column that has a name and begins with a number.
    An empty cell is NaN, unless its column is required and not in `may_be_empty`.
    `hints` are optional columns in which any other cell that is no number is NaN too.
    """
    lines = read_text(path, LARGEST_MB).split("\n")
    try:
        if max(map(len, lines)) > LONGEST_LINE:
            raise LayoutError(
                f"has a line of over {LONGEST_LINE} characters. Give a row to a line."
            )
        layout = with_header(lines, required, [*optional, *hints])
        if layout is None and not bare:
            raise LayoutError(
                f"has no header with the columns {', '.join(required)}. "
                "Put those names in a row above the numbers."
            )
        layout = layout or without_header(lines, required[0])
        if others:
            layout = replace(layout, places=numeric_columns(lines, layout) | layout.places)
        filled = [name for name in required if name not in may_be_empty]
        rows = _rows(path, lines, layout, filled, hints)
        numbers = np.fromiter(chain.from_iterable(rows), float)
    except LayoutError as error:
        raise InputError(f"{quoted(path)} {error}") from None
    except csv.Error as error:
        raise InputError(f"{quoted(path)} is not a table: {error}. Save it as CSV.") from None
    line_numbers, *columns = numbers.reshape(-1, 1 + len(layout.places)).T
    return Table(
        path, dict(zip(layout.places, columns, strict=True)), line_numbers.astype(np.int64)
    )


def _rows(
    path: Path, lines: list[str], layout: TableLayout, required: Sequence[str], hints: Sequence[str]
) -> Iterator[list[float]]:
    width = len(layout.names)
    for line, text in enumerate(islice(lines, layout.first, None), layout.first + 1):
        if not (cells := row_of(text, layout.delimiter)):
            continue
        if width and any(cells[width:]):
            raise InputError(
                f"{quoted(path)}, line {line}: there are more values than the header's {width} "
                "columns. With decimal commas, separate the columns by semicolons."
            )
        row = [float(line)]
        for name, place in layout.places.items():
            cell = cells[place] if place < len(cells) else ""
            row.append(number(cell))
            if math.isfinite(row[-1]) or name in hints or not (cell or name in required):
                continue
            unended = line == len(lines) and place >= len(cells) - 1
            if unended and _START_OF_A_NUMBER.fullmatch(cell):
                log.warning("%s is cut short in line %d; using the rows above.", quoted(path), line)
                return
            raise InputError(
                f"{quoted(path)}, line {line}: {name} is {quoted(cell, 40)}. "
                "Write a plain number, such as 0.25, or remove the row."
            )
        yield row
