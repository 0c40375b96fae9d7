"""Writes results as CSV. A table appears whole, or leaves an earlier one as it was."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike

from radiodrum.files.atomic import replacing

Columns = Mapping[str, str]  # each column's name and its format

_SECONDS, _METRES, _SPEED, _SHARE = "%.6f", "%.5f", "%.4f", "%.3f"

PATH: Columns = {"time_s": _SECONDS, "stick": "%d", "x_m": _METRES, "y_m": _METRES, "z_m": _METRES}
POSITIONS: Columns = {
    **PATH,
    **dict.fromkeys(("vx_m_s", "vy_m_s", "vz_m_s"), _SPEED),
    **dict.fromkeys(("p_slow", "p_fast", "p_whack", "pressure"), _SHARE),
}
WHACKS: Columns = {
    "time_s": _SECONDS,
    "detected_s": _SECONDS,
    "stick": "%d",
    "x_m": _METRES,
    "y_m": _METRES,
    "speed_m_s": _SPEED,
}
TOUCHES: Columns = {"time_s": _SECONDS, "stick": "%d", "kind": "%s", "x_m": _METRES, "y_m": _METRES}
POINTS: Columns = {
    "start_s": _SECONDS,
    "end_s": _SECONDS,
    "stick": "%d",
    "x_m": _METRES,
    "y_m": _METRES,
    "z_m": _METRES,
}
TOUCH_SPANS: Columns = {"start_s": _SECONDS, "end_s": _SECONDS, "stick": "%d"}
TEMPO: Columns = {"time_s": _SECONDS, "bpm": _SHARE, "confidence": _SHARE}
PREDICTIONS: Columns = {
    "time_s": _SECONDS,
    "next_beat_s": _SECONDS,
    "bpm": _SHARE,
    "phase": _SHARE,
    "size_m": _METRES,
    "beat": "%d",
    "confidence": _SHARE,
}
PARTIALS: Columns = {
    "partial": "%d",
    "time_s": _SECONDS,
    "frequency_hz": "%.3f",
    "amplitude": "%.6g",
}
BEAT_LIST: Columns = {"time_s": _SECONDS, "beat_in_bar": "%d"}
HAND: Columns = {"time_s": _SECONDS, "x_m": _METRES, "y_m": _METRES, "height_m": _METRES}
BEATS: Columns = {"time_s": _SECONDS, "announced_s": _SECONDS, "beat_in_bar": "%d"}


class TableWriter:
    def __init__(self, file: TextIO, columns: Columns) -> None:
        self._file, self._names = file, list(columns)
        self._row = ",".join(columns.values()) + "\n"
        file.write(",".join(columns) + "\n")

    def rows(self, rows: ArrayLike | Sequence[Sequence[float]]) -> None:
        values = np.asarray(rows, float).ravel().tolist()
        self._file.write(self._row * (len(values) // len(self._names)) % tuple(values))

    def gappy_rows(self, rows: Iterable[Sequence[float]]) -> None:
        """A NaN is an empty cell."""
        self._file.writelines((self._row % tuple(row)).replace("nan", "") for row in rows)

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
