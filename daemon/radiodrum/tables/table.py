"""A table's numbers, in seconds and metres. It works out the unit of times that state none."""

import logging
import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radiodrum.errors import InputError, quoted
from radiodrum.tables.cells import DAY_S
from radiodrum.tables.columns import Column

_PARTS_OF_A_SECOND = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
# Each clock's unit in seconds, and the range of its stamps in these decades.
_CLOCKS = (
    (1e-7, 6.31e17, 6.63e17),  # .NET counts from the year 1, and the others from 1970 or 2001
    *((size_s, 6e8 / size_s, 4.2e9 / size_s) for size_s in _PARTS_OF_A_SECOND.values()),
)
_SPREADSHEET_DAYS = 36_526, 73_050  # the years 2000 to 2099
_SHORTEST_STEP_S, _LONGEST_STEP_S = 1e-4, 400.0
_LEAST_STAMP, _LARGEST_STAMP = 1e11, 1e30  # as seconds, the least would be three thousand years
_SLOWEST_READINGS_S = 0.5
_LATE_START_S = 3600.0  # a log that begins later than this has a clock's times

log = logging.getLogger(__name__)


class Timing(Enum):
    """How the times were written."""

    SECONDS = auto()
    UNSTATED = auto()  # as numbers with no unit, which are taken for seconds
    CONVERTED = auto()  # in another unit, or as a clock shows them
    STAMPS = auto()  # as a count since some epoch


@dataclass(frozen=True)
class Table:
    path: Path
    columns: dict[str, NDArray[np.float64]]
    lines: NDArray[np.int64]  # where each row stands in the file
    timing: Timing = Timing.SECONDS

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

    def require(self, holds: NDArray[np.bool_], complaint: str) -> None:
        """Refuses the file at the first row for which `holds` is false."""
        if not holds.all():
            raise InputError(f"{quoted(self.path)}, line {self.lines[holds.argmin()]}: {complaint}")

    def complete_rows(self, *names: str) -> "Table":
        """Without the rows that lack a value in one of these columns, of which it warns."""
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
        return self.where(~is_lost)

    @property
    def usual_step_s(self) -> float:
        """The median step between distinct times, or 0 if all are the same."""
        steps_s = np.diff(np.unique(self["time_s"][np.abs(self["time_s"]) < _LARGEST_STAMP]))
        return float(np.median(steps_s)) if len(steps_s) else 0.0

    @property
    def clock_start_s(self) -> float:
        """The first time if these are a clock's stamps, which plain seconds never are, or 0."""
        first_s = float(self["time_s"].min())
        is_late = self.timing is Timing.CONVERTED and first_s >= _LATE_START_S
        return first_s if is_late or self.timing is Timing.STAMPS else 0.0

    def with_times(self, times_s: NDArray[np.float64], timing: Timing | None = None) -> "Table":
        columns = self.columns | {"time_s": times_s}
        return replace(self, columns=columns, timing=timing or self.timing)

    def timed_as_written(self, times: Column, *, has_clock: bool) -> "Table":
        """Notes how a table that was just read gave its times, and converts a clock's stamps."""
        times_s = self["time_s"]
        if has_clock:
            return self.with_times(_past_midnight(times_s), Timing.CONVERTED)
        if times.unit:
            return replace(self, timing=Timing.SECONDS if times.scale == 1 else Timing.CONVERTED)
        first = float(np.fmin.reduce(times_s, initial=math.inf))
        if unit_s := _unit_of_stamps_s(first, self.usual_step_s):
            return self.with_times(times_s * unit_s, Timing.STAMPS)
        return replace(self, timing=Timing.UNSTATED)

    def timed_as_readings(self, *, warns: bool = True) -> "Table":
        """A sensor is read many times a second, so unitless steps of 1 or more are not seconds."""
        if self.timing is not Timing.UNSTATED or (step := self.usual_step_s) < 1:
            return self
        for unit, size_s in _PARTS_OF_A_SECOND.items():
            if step * size_s < _SLOWEST_READINGS_S:
                if warns:
                    log.warning(
                        "the times in %s have no unit, and were taken for %s, which gives %.0f "
                        "rows a second. If that is wrong, put the unit in the column's name.",
                        quoted(self.path),
                        unit,
                        1 / (step * size_s),
                    )
                return self.with_times(self["time_s"] * size_s, Timing.CONVERTED)
        return self


def _unit_of_stamps_s(first: float, step: float) -> float | None:
    """None unless the times count from some epoch, or from when a phone was switched on."""
    if _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and 0 < step < _SHORTEST_STEP_S / 2:
        return DAY_S
    if first < _LEAST_STAMP:
        return None
    for size_s, earliest, latest in _CLOCKS:
        if earliest < first < latest and step * size_s < _LONGEST_STEP_S:
            return size_s
    sizes_s = sorted(_PARTS_OF_A_SECOND.values())
    return next((size_s for size_s in sizes_s if step * size_s >= _SHORTEST_STEP_S), sizes_s[0])


def _past_midnight(times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Adds a day wherever a clock with no date steps back by nearly one."""
    known, days = np.flatnonzero(np.isfinite(times_s)), np.zeros(len(times_s))
    falls_s = -np.diff(times_s[known])
    days[known[1:]] = np.cumsum((falls_s > DAY_S / 2) & (falls_s < DAY_S))
    return times_s + DAY_S * days
