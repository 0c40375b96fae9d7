"""Makes numbers of a table's rows, and says what is wrong with one that has none."""

import logging
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from radiodrum.errors import InputError, quoted
from radiodrum.tables.cells import clock_seconds, is_gap, number, ruler_of
from radiodrum.tables.layout import TableLayout, row_of

_START_OF_A_NUMBER = re.compile(r"[+-]?([.,]|[\d.,]+[eE][+-]?)?")
_TIMES = ("time_s", "start_s", "end_s")  # which may be written as a clock shows them
_WORD_FOR_NONE = re.compile(r"\D*|#DIV/0!|-?1\.#\w+")
_MOST_GARBLED = 0.02  # of a log's rows. More are a format that is not understood

log = logging.getLogger(__name__)


class _FlawError(Exception):
    def __init__(self, complaint: str, *, may_be_cut: bool = False) -> None:
        super().__init__(complaint)
        self.may_be_cut = may_be_cut


class RowReader:
    def __init__(
        self, path: Path, layout: TableLayout, strict: set[str], filled: set[str], *, lossy: bool
    ) -> None:
        """`strict` columns have numbers or gaps, and `filled` ones no gaps."""
        self._name, self._layout, self._lossy = quoted(path), layout, lossy
        self._strict, self._filled = strict, filled
        self.has_clock = False

    def rows(self, lines: Iterable[tuple[int, str]]) -> Iterator[list[float]]:
        """Each one's line, and then its values."""
        layout, count, garbled, first_flaw = self._layout, 0, 0, ""
        for line, text in lines:
            cells = row_of(text, layout.delimiter)
            if not cells or cells == layout.header:  # as where two logs were joined
                continue
            count += 1
            try:
                yield [line, *self._values(cells)]
            except _FlawError as flaw:
                if flaw.may_be_cut and not text.endswith("\n"):
                    log.warning(
                        "%s is cut short in line %d; using the rows above.", self._name, line
                    )
                    break
                garbled, first_flaw = (
                    garbled + 1,
                    first_flaw or f"{self._name}, line {line}: {flaw}",
                )
                if not self._lossy:
                    raise InputError(first_flaw) from None
                yield [line, *(math.nan for _ in layout.columns)]
        if garbled > _MOST_GARBLED * count:
            raise InputError(first_flaw)

    def _values(self, cells: list[str]) -> list[float]:
        width = len(self._layout.header) if self._layout.is_strict else 0
        if width and any(cells[width:]):
            raise _FlawError(
                f"there are more values than the header's {width} columns. With decimal commas, "
                "separate the columns by semicolons."
            )
        values = []
        for name, column in self._layout.columns.items():
            cell = cells[column.place] if column.place < len(cells) else ""
            value = number(cell) * column.scale
            is_last = column.place >= len(cells) - 1
            values.append(value if math.isfinite(value) else self._other(name, cell, is_last))
        return values

    def _other(self, name: str, cell: str, is_last: bool) -> float:
        """For a cell that is no number."""
        if name in _TIMES and math.isfinite(seconds := clock_seconds(cell)):
            self.has_clock |= name == "time_s"
            return seconds
        is_lost = self._lossy and name not in _TIMES and _WORD_FOR_NONE.fullmatch(cell)
        if name not in self._strict or is_lost or (is_gap(cell) and name not in self._filled):
            return math.nan
        fact = f"{name} is {quoted(cell, 40)}"
        if name in _TIMES and (ruler := ruler_of(cell)):
            raise _FlawError(f"{fact}, in {ruler}. Set the ruler to seconds, and export it again.")
        raise _FlawError(
            f"{fact}. Write a plain number, such as 0.25, or remove the row.",
            may_be_cut=is_last and bool(self.has_clock or _START_OF_A_NUMBER.fullmatch(cell)),
        )
