"""The one reader for tables of numbers, as programs, spreadsheets and people write them."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import read_text

LARGEST_MB = 256
_HEADER_WITHIN_LINES = 50
_DELIMITERS = ("\t", ";", ",", "|", " ")
# Audacity's rows of pitch begin with a backslash. A spreadsheet's #REF! is no comment.
_REMARK = re.compile(r"\\|#(?![A-Z/0]+[!?]?$|#+$)")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Table:
    path: Path
    columns: dict[str, NDArray[np.float64]]
    lines: NDArray[np.int64]  # where each row stands in the file

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.columns[name]

    def require(self, holds: NDArray[np.bool_], complaint: str) -> None:
        """Refuses the file at the first row for which `holds` is false."""
        if not holds.all():
            raise InputError(f"{quoted(self.path)}, line {self.lines[holds.argmin()]}: {complaint}")


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    bare: bool = False,
    others: bool = False,
) -> Table:
    """The named columns. With `bare`, a file with no header gives its first columns instead.

    With `others`, so does every other column that has a name and begins with a number.
    An empty cell is NaN, unless its column is required.
    """
    lines = read_text(path, LARGEST_MB).split("\n")
    try:
        header = _find_header(lines, required, optional)
        first, delimiter, places = header or _no_header(path, lines, required, bare)
        names = (
            [column_name(cell) for cell in _cells(lines[first - 1], delimiter)] if header else []
        )
        if others:
            row = next(
                (_cells(line, delimiter) for line in lines[first:] if line.strip(" ,;\t")), []
            )
            numeric = enumerate(zip(names, row, strict=False))
            places |= {name: at for at, (name, cell) in numeric if name and _NUMBER.fullmatch(cell)}
        width = len(names) or None
        rows = _rows(path, lines, first, delimiter, places, width, required)
        values = np.fromiter(chain.from_iterable(rows), float).reshape(-1, 1 + len(places)).T
    except csv.Error as error:
        raise InputError(f"{quoted(path)} is not a table: {error}. Save it as CSV.") from None
    return Table(path, dict(zip(places, values[1:], strict=True)), values[0].astype(np.int64))


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def column_name(cell: str) -> str:
    """'Time (s)' and 'TIME_S' are both time_s."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def _find_header(
    lines: list[str], required: Sequence[str], optional: Sequence[str]
) -> tuple[int, str, dict[str, int]] | None:
    for number, line in enumerate(islice(lines, _HEADER_WITHIN_LINES), 1):
        for delimiter in sorted(_DELIMITERS, key=lambda mark: mark not in line):
            names = [column_name(cell) for cell in _cells(line, delimiter)]
            if all(name in names for name in required):
                wanted = [name for name in (*required, *optional) if name in names]
                if twice := [name for name in wanted if names.count(name) > 1]:
                    raise csv.Error(f"line {number} has two columns named {twice[0]}")
                return number, delimiter, {name: names.index(name) for name in wanted}
    return None


def _no_header(
    path: Path, lines: list[str], required: Sequence[str], bare: bool
) -> tuple[int, str, dict[str, int]]:
    if not bare:
        raise InputError(
            f"{quoted(path)} has no header with the columns {', '.join(required)}. "
            "Put those names in a row above the numbers."
        )
    places = {name: place for place, name in enumerate(required)}
    numeric = (n for n, line in enumerate(lines) if _NUMBER.match(line.strip().lstrip('"')))
    first = next(numeric, len(lines))
    sample = [line.strip() for line in lines[first : first + _HEADER_WITHIN_LINES] if line.strip()]
    if sample and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in sample):
        return first, ";", places  # one column with decimal commas
    shared = (mark for mark in _DELIMITERS if all(mark in line for line in sample))
    return first, next(shared, " "), places


def _rows(
    path: Path,
    lines: list[str],
    first: int,
    delimiter: str,
    places: dict[str, int],
    width: int | None,
    required: Sequence[str],
) -> Iterator[list[float]]:
    for number, line in enumerate(islice(lines, first, None), first + 1):
        cells = _cells(line, delimiter)
        if not any(cells) or _REMARK.match(cells[0]):
            continue
        if width is not None and any(cells[width:]):
            raise InputError(
                f"{quoted(path)}, line {number}: there are more values than the header's {width} "
                "columns. With decimal commas, separate the columns by semicolons."
            )
        row = [float(number)]
        for name, place in places.items():
            cell = cells[place].replace("\N{MINUS SIGN}", "-") if place < len(cells) else ""
            value = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
            if not math.isfinite(value) and (cell or name in required):
                raise InputError(
                    f"{quoted(path)}, line {number}: {name} is {quoted(cell, 40)}. "
                    "Write a plain number, such as 0.25, or remove the row."
                )
            row.append(value)
        yield row
