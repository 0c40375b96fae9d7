"""The one reader for tables of numbers, as programs, spreadsheets and people write them.

It makes numbers of the rows, and says what is wrong with a row that has none. A layer that Sonic
Visualiser has exported as XML is read as a table of times.
"""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from xml.parsers import expat

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.file_kinds import FileKind, kind_of
from radiodrum.files.text import read_lines
from radiodrum.tables.cells import clock_seconds, is_gap, number, ruler_of
from radiodrum.tables.layout import (
    HEAD_LINES,
    Layout,
    LayoutError,
    row_of,
    with_header,
    without_header,
)
from radiodrum.tables.table import Table

_LARGEST_MB = 256
_START_OF_A_NUMBER = re.compile(r"[+-]?([.,]|[\d.,]+[eE][+-]?)?")
_TIMES = ("time_s", "start_s", "end_s")  # which may be written as a clock shows them
_WORD_FOR_NONE = re.compile(r"\D*|#DIV/0!|-?1\.#\w+")
_MOST_GARBLED = 0.02  # of a log's rows. More suggest a format that is not understood
# A row that stops short is filled with NaN. So many cells for each row, and so many besides.
_MISSING_IN_A_ROW, _MISSING_BESIDES = 32, 100_000
# Expat begins an unfinished tag again whenever it is fed, so it gets many lines at a time.
_XML_LINES, _LONGEST_ELEMENT = 1024, 100_000

log = logging.getLogger(__name__)

_Lines = Iterator[tuple[int, str]]  # each with its number


class TableFile:
    """Its header can be examined at will. Its rows can be read once, a line at a time."""

    def __init__(self, path: Path) -> None:
        if (kind := kind_of(path)) in (FileKind.MIDI, FileKind.AUDIO, FileKind.PACKED):
            raise kind.refusal(path)
        self.path = path
        lines: _Lines = enumerate(read_lines(path, _LARGEST_MB), 1)
        head = list(islice(lines, HEAD_LINES))
        start = "".join(text for _, text in head[:3])
        if start.lstrip().startswith("<") and ("sonic-visualiser" in start or "<sv>" in start):
            lines = _layer_as_table(path, chain(head, lines))
            head = list(islice(lines, HEAD_LINES))
        self._head, self._lines = [text for _, text in head], chain(head, lines)
        self.first_line = "".join(self._head[:1]).strip()

    def has(self, *names: str) -> bool:
        with self._explaining():
            return with_header(self._head, names) is not None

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
                layout = layout.with_other_columns()
            filled = set() if lossy else {*required} - {*may_be_empty}
            reader = _RowReader(quoted(self.path), layout, {*required, *optional}, filled, lossy)
            rows = reader.rows(islice(self._lines, layout.first, None))
            numbers = np.fromiter(chain.from_iterable(rows), float)
        lines, *columns = numbers.reshape(-1, 1 + len(layout.columns)).T
        table = Table(self.path, dict(zip(layout.columns, columns, strict=True)), lines.astype(int))
        times = layout.columns.get("time_s")
        return table.timed_as_written(times, has_clock=reader.has_clock) if times else table

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except LayoutError as error:
            raise InputError(f"{quoted(self.path)} {error}") from None


class _BadRowError(Exception):
    """Its text says what is wrong with the row, and what to do."""


class _CutRowError(_BadRowError):
    """A bad row that could be the beginning of a good one."""


@dataclass
class _RowReader:
    source: str
    layout: Layout
    numeric: set[str]  # the columns that may have only numbers and gaps
    filled: set[str]  # those that may have no gaps either
    lossy: bool
    has_clock: bool = False  # a time has been met that is written as a clock shows it

    def rows(self, lines: _Lines) -> Iterator[list[float]]:
        """Each row's line number, and then its values."""
        count, missing, garbled, first_fault = 0, 0, 0, ""
        for line, text in lines:
            cells = row_of(text, self.layout.delimiter)
            if not cells or cells == self.layout.header:  # it recurs where two logs were joined
                continue
            count += 1
            missing += max(len(self.layout.columns) - len(cells), 0)
            if missing > _MISSING_IN_A_ROW * count + _MISSING_BESIDES:
                raise LayoutError(
                    f"has rows that stop more than {_MISSING_IN_A_ROW} columns short on average, "
                    "which is the limit. Remove the columns that are not needed."
                )
            try:
                yield [line, *self._values(cells)]
            except _BadRowError as fault:
                if isinstance(fault, _CutRowError) and not text.endswith("\n"):
                    log.warning(
                        "%s is cut short in line %d; using the rows above.", self.source, line
                    )
                    break
                garbled += 1
                first_fault = first_fault or f"{self.source}, line {line}: {fault}"
                if not self.lossy:
                    raise InputError(first_fault) from None
                yield [line, *(math.nan for _ in self.layout.columns)]
        if garbled > _MOST_GARBLED * count:
            raise InputError(first_fault)

    def _values(self, cells: list[str]) -> list[float]:
        width = len(self.layout.header) if self.layout.is_strict else 0
        if width and any(cells[width:]):
            raise _BadRowError(
                f"there are more values than the header's {width} columns. With decimal commas, "
                "separate the columns by semicolons."
            )
        values = []
        for name, column in self.layout.columns.items():
            cell = cells[column.place] if column.place < len(cells) else ""
            value = number(cell) * column.scale
            is_last = column.place >= len(cells) - 1
            values.append(value if math.isfinite(value) else self._non_number(name, cell, is_last))
        return values

    def _non_number(self, name: str, cell: str, is_last: bool) -> float:
        """A clock's seconds, or NaN where the column may lack a value."""
        if name in _TIMES and math.isfinite(seconds := clock_seconds(cell)):
            self.has_clock |= name == "time_s"
            return seconds
        is_lost = self.lossy and name not in _TIMES and _WORD_FOR_NONE.fullmatch(cell)
        if name not in self.numeric or is_lost or (is_gap(cell) and name not in self.filled):
            return math.nan
        fact = f"{name} is {quoted(cell, 40)}"
        if name in _TIMES and (ruler := ruler_of(cell)):
            raise _BadRowError(
                f"{fact}, in {ruler}. Set the ruler to seconds, and export it again."
            )
        may_be_cut = is_last and (self.has_clock or _START_OF_A_NUMBER.fullmatch(cell))
        error = _CutRowError if may_be_cut else _BadRowError
        raise error(f"{fact}. Write a plain number, such as 0.25, or remove the row.")


def _layer_as_table(path: Path, lines: _Lines) -> _Lines:
    """A header, and then each point's time in seconds. Sonic Visualiser counts in samples."""
    rates_hz: list[float] = []
    points: list[tuple[int, float]] = []  # the line and the frame

    def refusal(reason: object) -> InputError:
        return InputError(
            f"{quoted(path)} is not a layer of Sonic Visualiser that can be read: {reason}. "
            "Export one layer of time instants again, as SVL or CSV."
        )

    def begin(element: str, attributes: dict[str, str]) -> None:
        if element == "model":
            rates_hz.append(number(attributes.get("sampleRate", "")))
        elif element == "point":
            if len(rates_hz) != 1 or not 0 < rates_hz[0] < math.inf:
                raise refusal("it does not have one model with a sample rate")
            points.append((parser.CurrentLineNumber, number(attributes.get("frame", ""))))

    def declare(*_: object) -> None:
        raise refusal("it declares entities")

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.EntityDeclHandler = begin, declare
    yield 1, "time_s\n"
    try:
        fed = 0
        while data := "".join(text for _, text in islice(lines, _XML_LINES)).encode():
            parser.Parse(data)
            if (fed := fed + len(data)) - parser.CurrentByteIndex > _LONGEST_ELEMENT:
                raise refusal(f"it has a tag of more than {_LONGEST_ELEMENT:,} bytes, the limit")
            yield from ((line, f"{frame / rates_hz[0]!r}\n") for line, frame in points)
            points.clear()
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise refusal(error) from None


# ---- Lists of event times: beats, strokes or onsets ----

_PREDICTIONS = "time_s,next_beat_s,bpm,phase,size_m,beat"  # with or without the confidence
# Results of radiodrum's own whose rows are not events: their headers, and what to give instead.
_NOT_EVENTS = {
    "time_s,bpm,confidence": "readings of a tempo. Give the beats.csv that goes with it",
    "partial,time_s,frequency_hz,amplitude": "partials. Give the sound to `radiodrum tempo`",
}


def read_event_times(
    file: TableFile,
    optional: Sequence[str] = (),
    hints: Sequence[str] = (),
    *,
    readings: bool = False,
) -> Table:
    """With `readings` it may be a sensor's log, so all columns and incomplete rows are kept."""
    if file.first_line.removesuffix(",confidence") == _PREDICTIONS:
        counted = file.read(("time_s", "beat"))
        beats = counted.where(np.diff(counted["beat"], prepend=0) > 0)
        return Table(file.path, {"time_s": beats["time_s"]}, beats.lines)
    if holds := _NOT_EVENTS.get(file.first_line):
        raise InputError(f"{quoted(file.path)} has no beats or onsets, but {holds}.")
    if file.has("name", "start_s"):
        return _markers(file.read(("time_s",), hints=("end_s",)))
    return file.read(("time_s",), optional, bare=True, others=readings, lossy=readings, hints=hints)


def _markers(table: Table) -> Table:
    """REAPER lists markers as they were made, and among them the regions, which have an end."""
    is_point = np.isnan(table.or_unknown("end_s"))
    points = table.where(is_point) if is_point.sum() > 1 else table
    times_s, firsts = np.unique(points["time_s"], return_index=True)
    return Table(table.path, {"time_s": times_s}, points.lines[firsts])


def read_beat_list(path: Path) -> Table:
    table = read_event_times(TableFile(path), hints=("beat_in_bar",))
    if len(table) < 2:
        raise InputError(
            f"{quoted(path)} has {len(table)} beat times. Give two or more, in seconds, "
            "one on each line."
        )
    table.require(
        np.diff(table["time_s"], prepend=-np.inf) > 0,
        "this beat is not after the one above. Sort the list.",
    )
    return table
