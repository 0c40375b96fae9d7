"""The one reader for tables of numbers, as programs, spreadsheets and people write them."""

import csv
import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.files import svl
from radiodrum.files.cells import DAY_S, clock_seconds, is_gap, number, ruler_of
from radiodrum.files.kinds import FileKind, kind_of
from radiodrum.files.layout import (
    HEADER_LINES,
    LayoutError,
    TableLayout,
    other_columns,
    row_of,
    with_header,
    without_header,
)
from radiodrum.files.table import Table
from radiodrum.files.text import read_lines

LARGEST_MB = 256
_START_OF_A_NUMBER = re.compile(r"[+-]?([.,]|[\d.,]+[eE][+-]?)?")
_TIMES = ("time_s", "start_s", "end_s")  # which may be written as a clock shows them

log = logging.getLogger(__name__)


class TableFile:
    """Its header can be asked about, and then it is read, once and a line at a time."""

    def __init__(self, path: Path) -> None:
        if (kind := kind_of(path)) in (FileKind.MIDI, FileKind.AUDIO, FileKind.PACKED):
            raise kind.refusal(path)
        self.path, self._has_clock = path, False
        lines: Iterator[tuple[int, str]] = enumerate(read_lines(path, LARGEST_MB), 1)
        head = list(islice(lines, HEADER_LINES))
        if svl.is_layer("".join(text for _, text in head[:3])):
            lines = svl.as_table(path, chain(head, lines))
            head = list(islice(lines, HEADER_LINES))
        self._head, self._lines = [text for _, text in head], chain(head, lines)

    def has(self, *names: str) -> bool:
        with self._explaining():
            return with_header(self._head, names) is not None

    def begins_with(self, *names: str) -> bool:
        """Whether its header does, to the letter, as in a table that radiodrum wrote."""
        return "".join(self._head[:1]).startswith(",".join(names))

    def read(
        self,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        bare: bool = False,
        others: bool = False,
        may_be_empty: Sequence[str] = (),
        hints: Sequence[str] = (),
    ) -> Table:
        """The named columns. With `bare`, a file with no header gives its first column instead.

        An empty cell or a "nan" is NaN, unless its column is required and not in `may_be_empty`.
        `hints` are optional columns in which any other cell that is no number is NaN too. With
        `others`, every other column that begins with a number is read so, in its own unit.
        """
        with self._explaining():
            layout = with_header(self._head, required, [*optional, *hints])
            if layout is None and not bare:
                raise LayoutError(
                    f"has no header with the columns {', '.join(required)}. "
                    "Put those names in a row above the numbers."
                )
            layout = layout or without_header(self._head, required[0])
            strict = {*required, *optional}
            if others:
                layout = replace(layout, columns=other_columns(self._head, layout) | layout.columns)
            rows = self._rows(layout, {*required} - {*may_be_empty}, strict)
            numbers = np.fromiter(chain.from_iterable(rows), float)
        lines, *columns = numbers.reshape(-1, 1 + len(layout.columns)).T
        table = Table(self.path, dict(zip(layout.columns, columns, strict=True)), lines.astype(int))
        return self._timed(table, layout) if "time_s" in layout.columns else table

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except LayoutError as error:
            raise InputError(f"{quoted(self.path)} {error}") from None
        except csv.Error as error:
            raise InputError(
                f"{quoted(self.path)} is not a table: {error}. Save it as CSV."
            ) from None

    def _timed(self, table: Table, layout: TableLayout) -> Table:
        times_s, column = table["time_s"], layout.columns["time_s"]
        if self._has_clock:  # which may have no date, and pass midnight
            known = np.flatnonzero(np.isfinite(times_s))
            falls_s = -np.diff(times_s[known])
            times_s[known[1:]] += DAY_S * np.cumsum((falls_s > DAY_S / 2) & (falls_s < DAY_S))
            return table.with_times(times_s, "clock")
        unit = "s" if column.unit and column.scale == 1 else column.unit
        return table.with_times(times_s, unit).with_stamps_converted()

    def _rows(
        self, layout: TableLayout, filled: set[str], strict: set[str]
    ) -> Iterator[list[float]]:
        width = len(layout.header) if layout.is_strict else 0
        for line, text in islice(self._lines, layout.first, None):
            cells = row_of(text, layout.delimiter)
            if not cells or cells == layout.header:  # as where two logs were joined
                continue
            if width and any(cells[width:]):
                raise InputError(
                    f"{quoted(self.path)}, line {line}: there are more values than the header's "
                    f"{width} columns. With decimal commas, separate the columns by semicolons."
                )
            row = [float(line)]
            for name, column in layout.columns.items():
                cell = cells[column.place] if column.place < len(cells) else ""
                value = number(cell) * column.scale
                if not math.isfinite(value):
                    value = self._clock_seconds(name, cell)
                row.append(value)
                if (
                    math.isfinite(value)
                    or name not in strict
                    or (is_gap(cell) and name not in filled)
                ):
                    continue
                is_unended = not text.endswith("\n") and column.place >= len(cells) - 1
                if is_unended and (self._has_clock or _START_OF_A_NUMBER.fullmatch(cell)):
                    log.warning(
                        "%s is cut short in line %d; using the rows above.", quoted(self.path), line
                    )
                    return
                raise InputError(f"{quoted(self.path)}, line {line}: {_complaint(name, cell)}")
            yield row

    def _clock_seconds(self, name: str, cell: str) -> float:
        seconds = clock_seconds(cell) if name in _TIMES else math.nan
        self._has_clock |= name == "time_s" and math.isfinite(seconds)
        return seconds


def _complaint(name: str, cell: str) -> str:
    fact = f"{name} is {quoted(cell, 40)}"
    if name in _TIMES and (ruler := ruler_of(cell)):
        return f"{fact}, in {ruler}. Set the ruler to seconds, and export the list again."
    return f"{fact}. Write a plain number, such as 0.25, or remove the row."
