"""A table's numbers, in seconds and metres, and the clock that its times are on."""

import logging
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radiodrum.errors import InputError, quoted

_PARTS_OF_A_SECOND = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_STAMPS, _LEAST_STAMP = "stamps", 1e11  # which as seconds would be three thousand years
_OUR_ERA_S = 6e8, 4.2e9  # since 1970, or since 2001 as Apple counts
_LONGEST_STEP_S = 4.0  # between the rows of a list or a log, for telling their unit
_SLOWEST_READINGS_S = 0.5
_LATE_START_S = 3600.0  # a log that begins later than this has a clock's times

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Table:
    path: Path
    columns: dict[str, NDArray[np.float64]]
    lines: NDArray[np.int64]  # where each row stands in the file
    time_unit: str = "s"  # that time_s was written in: "" if the file does not say

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.columns[name]

    def or_unknown(self, name: str) -> NDArray[np.float64]:
        """An optional column, which is all NaN if the file lacks it."""
        return self.columns.get(name, np.full(len(self), math.nan))

    def where(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Table":
        columns = {name: column[chosen] for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[chosen])

    def in_order(self) -> "Table":
        return self.where(np.argsort(self["time_s"], kind="stable"))

    def require(self, holds: NDArray[np.bool_], complaint: str) -> None:
        """Refuses the file at the first row for which `holds` is false."""
        if not holds.all():
            raise InputError(f"{quoted(self.path)}, line {self.lines[holds.argmin()]}: {complaint}")

    def lost(self, *names: str) -> NDArray[np.bool_]:
        """The rows that lack a value in one of these columns. It warns that they are skipped."""
        is_lost = np.asarray(np.isnan([self[name] for name in names]).any(axis=0))
        if is_lost.all():
            raise InputError(
                f"{quoted(self.path)} has no rows with all of {', '.join(names)}. "
                "Give those on each line."
            )
        if is_lost.any():
            log.warning(
                "%s lacks a value in %d of its %d rows, first in line %d. Those were skipped.",
                quoted(self.path),
                is_lost.sum(),
                len(self),
                self.lines[is_lost.argmax()],
            )
        return is_lost

    @property
    def usual_step_s(self) -> float:
        """Between times that differ, or 0 if none do."""
        steps_s = np.diff(np.unique(self["time_s"][np.isfinite(self["time_s"])]))
        return float(np.median(steps_s)) if len(steps_s) else 0.0

    @property
    def clock_start_s(self) -> float:
        """The first time, if these are a clock's stamps, or else 0. Plain seconds are never so."""
        first_s = float(self["time_s"].min())
        is_late = self.time_unit not in ("", "s") and first_s >= _LATE_START_S
        return first_s if is_late or self.time_unit == _STAMPS else 0.0

    def with_times(self, times_s: NDArray[np.float64], unit: str | None = None) -> "Table":
        columns = self.columns | {"time_s": times_s}
        return replace(self, columns=columns, time_unit=self.time_unit if unit is None else unit)

    def with_stamps_converted(self) -> "Table":
        """Huge numbers with no unit are a phone's clock, since 1970 or since it was started."""
        first = float(np.fmin.reduce(self["time_s"], initial=math.inf))
        if self.time_unit or not _LEAST_STAMP <= first < math.inf:
            return self
        step = self.usual_step_s

        def unlikeliness(unit: str) -> tuple[bool, bool]:
            size_s = _PARTS_OF_A_SECOND[unit]
            is_now = _OUR_ERA_S[0] < first * size_s < _OUR_ERA_S[1]
            return step * size_s > _LONGEST_STEP_S * (100 if is_now else 1), not is_now

        unit = min(_PARTS_OF_A_SECOND, key=unlikeliness)
        return self.with_times(self["time_s"] * _PARTS_OF_A_SECOND[unit], _STAMPS)

    def timed_as_readings(self) -> "Table":
        """A sensor is read many times a second, so times with no unit that are far apart are less.

        Steps of 1 may only count the rows, and are left as they are.
        """
        if self.time_unit or (step := self.usual_step_s) <= 1:
            return self
        for unit, size_s in _PARTS_OF_A_SECOND.items():
            if step * size_s < _SLOWEST_READINGS_S:
                log.warning(
                    "the times in %s have no unit, and were taken for %s, which gives %.0f rows a "
                    "second. If that is wrong, put the unit in the column's name.",
                    quoted(self.path),
                    unit,
                    1 / (step * size_s),
                )
                return self.with_times(self["time_s"] * size_s, unit)
        return self
