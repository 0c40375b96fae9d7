"""The one reader for tables of numbers, as programs, spreadsheets and people write them."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radiodrum.errors import InputError, quoted
from radiodrum.file_kinds import FileKind, kind_of
from radiodrum.files.text import read_lines
from radiodrum.tables import svl
from radiodrum.tables.bare_list import without_header
from radiodrum.tables.cells import DAY_S
from radiodrum.tables.header import with_header
from radiodrum.tables.layout import HEAD_LINES, LayoutError, other_columns
from radiodrum.tables.rows import RowReader
from radiodrum.tables.table import Table, Timing

LARGEST_MB = 256


class TableFile:
    """Its header can be asked about, and then it is read, once and a line at a time."""

    def __init__(self, path: Path) -> None:
        if (kind := kind_of(path)) in (FileKind.MIDI, FileKind.AUDIO, FileKind.PACKED):
            raise kind.refusal(path)
        self.path = path
        lines: Iterator[tuple[int, str]] = enumerate(read_lines(path, LARGEST_MB), 1)
        head = list(islice(lines, HEAD_LINES))
        if svl.is_layer("".join(text for _, text in head[:3])):
            lines = svl.as_table(path, chain(head, lines))
            head = list(islice(lines, HEAD_LINES))
        self._head, self._lines = [text for _, text in head], chain(head, lines)

    def has(self, *names: str) -> bool:
        with self._explaining():
            return with_header(self._head, names) is not None

    def is_headed(self, header: str) -> bool:
        """Whether this is its first line, to the letter, as in a table that radiodrum wrote."""
        return "".join(self._head[:1]).strip() == header

    def read(
        self,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        bare: bool = False,
        others: bool = False,
        may_be_empty: Sequence[str] = (),
        hints: Sequence[str] = (),
        lossy: bool = False,
    ) -> Table:
        """The named columns. With `bare`, a file with no header gives its first column instead.

        An empty cell or a "nan" is NaN, unless its column is required and not in `may_be_empty`.
        `hints` are optional columns in which any other cell that is no number is NaN too. With
        `others`, every other column that begins with a number is read so, in its own unit.
        A `lossy` table is a log, in which any cell may be empty, and a few rows garbled.
        """
        with self._explaining():
            layout = with_header(self._head, required, [*optional, *hints])
            if layout is None and not bare:
                raise LayoutError(
                    f"has no header with the columns {', '.join(required)}. "
                    "Put those names in a row above the numbers."
                )
            layout = layout or without_header(self._head, required[0])
            if others:
                layout = replace(layout, columns=other_columns(self._head, layout) | layout.columns)
            filled = set() if lossy else {*required} - {*may_be_empty}
            reader = RowReader(self.path, layout, {*required, *optional}, filled, lossy=lossy)
            rows = reader.rows(islice(self._lines, layout.first, None))
            numbers = np.fromiter(chain.from_iterable(rows), float)
        lines, *columns = numbers.reshape(-1, 1 + len(layout.columns)).T
        table = Table(self.path, dict(zip(layout.columns, columns, strict=True)), lines.astype(int))
        if (times := layout.columns.get("time_s")) is None:
            return table
        if reader.has_clock:
            return table.with_times(_past_midnight(table["time_s"]), Timing.CONVERTED)
        stated = Timing.SECONDS if times.scale == 1 else Timing.CONVERTED
        return replace(
            table, timing=stated if times.unit else Timing.UNSTATED
        ).with_stamps_converted()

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


def _past_midnight(times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """A clock with no date goes back by nearly a day."""
    known, days = np.flatnonzero(np.isfinite(times_s)), np.zeros(len(times_s))
    falls_s = -np.diff(times_s[known])
    days[known[1:]] = np.cumsum((falls_s > DAY_S / 2) & (falls_s < DAY_S))
    return times_s + DAY_S * days
