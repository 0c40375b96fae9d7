"""Writes results as CSV. A table appears whole, or leaves an earlier one as it was."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike

from radiodrum.files.atomic import replacing

Columns = tuple[str, ...]

PATH = "time_s", "stick", "x_m", "y_m", "z_m"
POSITIONS = *PATH, "vx_m_s", "vy_m_s", "vz_m_s", "p_slow", "p_fast", "p_whack", "pressure"
WHACKS = "time_s", "detected_s", "stick", "x_m", "y_m", "speed_m_s"
TOUCHES = "time_s", "stick", "kind", "x_m", "y_m"
POINTS = "start_s", "end_s", "stick", "x_m", "y_m", "z_m"
TOUCH_SPANS = "start_s", "end_s", "stick"
TEMPO = "time_s", "bpm", "confidence"
PREDICTIONS = "time_s", "next_beat_s", "bpm", "phase", "size_m", "beat", "confidence"
PARTIALS = "partial", "time_s", "frequency_hz", "amplitude"
BEAT_LIST = "time_s", "beat_in_bar"
HAND = "time_s", "x_m", "y_m", "height_m"
BEATS = "time_s", "announced_s", "beat_in_bar"

# A column's format is that of the first ending that its name has.
_FORMATS = {
    ("stick", "partial", "beat", "beat_in_bar"): "%d",
    ("kind",): "%s",
    ("amplitude",): "%.6g",
    ("_m_s",): "%.4f",
    ("_m",): "%.5f",
    ("_s",): "%.6f",
}


def _format_of(name: str) -> str:
    return next((form for endings, form in _FORMATS.items() if name.endswith(endings)), "%.3f")


class TableWriter:
    def __init__(self, file: TextIO, columns: Columns) -> None:
        self._file, self._names = file, columns
        self._row = ",".join(map(_format_of, columns)) + "\n"
        file.write(",".join(columns) + "\n")

    def rows(self, rows: ArrayLike | Sequence[Sequence[float]]) -> None:
        """A NaN is written as an empty cell."""
        values = np.asarray(rows, float).ravel().tolist()
        text = self._row * (len(values) // len(self._names)) % tuple(values)
        self._file.write(text.replace("nan", ""))

    def columns(self, table: Any) -> None:
        """From anything that gives a column for a name, such as a structured array."""
        self.rows(np.column_stack([table[name] for name in self._names]))

    def events(self, events: Iterable[object]) -> None:
        """From objects with an attribute for each column."""
        rows = (tuple(getattr(event, name) for name in self._names) for event in events)
        self._file.writelines(self._row % row for row in rows)


@contextmanager
def writing_table(path: Path, columns: Columns) -> Iterator[TableWriter]:
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        yield TableWriter(file, columns)
