"""A table's numbers, in seconds and metres, and the clock that its times are on."""

import logging
import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radiodrum.errors import InputError, quoted
from radiodrum.tables.timing import PARTS_OF_A_SECOND, unit_of_readings, unit_of_stamps_s

_LARGEST_STAMP = 1e30
_LATE_START_S = 3600.0  # a log that begins later than this has a clock's times

log = logging.getLogger(__name__)


class Timing(Enum):
    """How the times were written."""

    SECONDS = auto()
    UNSTATED = auto()  # as numbers with no unit, which are taken for seconds
    CONVERTED = auto()  # in another unit, or as a clock shows them
    STAMPS = auto()  # as a clock's own count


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
        steps_s = np.diff(np.unique(self["time_s"][np.abs(self["time_s"]) < _LARGEST_STAMP]))
        return float(np.median(steps_s)) if len(steps_s) else 0.0

    @property
    def clock_start_s(self) -> float:
        """The first time, if these are a clock's stamps, or else 0. Plain seconds are never so."""
        first_s = float(self["time_s"].min())
        is_late = self.timing is Timing.CONVERTED and first_s >= _LATE_START_S
        return first_s if is_late or self.timing is Timing.STAMPS else 0.0

    def with_times(self, times_s: NDArray[np.float64], timing: Timing | None = None) -> "Table":
        columns = self.columns | {"time_s": times_s}
        return replace(self, columns=columns, timing=timing or self.timing)

    def with_stamps_converted(self) -> "Table":
        first = float(np.fmin.reduce(self["time_s"], initial=math.inf))
        size_s = self.timing is Timing.UNSTATED and unit_of_stamps_s(first, self.usual_step_s)
        return self.with_times(self["time_s"] * size_s, Timing.STAMPS) if size_s else self

    def timed_as_readings(self, *, warns: bool = True) -> "Table":
        """For the log of a sensor or a hand, whose times may be in a unit that it does not name."""
        unit = self.timing is Timing.UNSTATED and unit_of_readings(self.usual_step_s)
        if not unit:
            return self
        timed = self.with_times(self["time_s"] * PARTS_OF_A_SECOND[unit], Timing.CONVERTED)
        if warns:
            log.warning(
                "the times in %s have no unit, and were taken for %s, which gives %.0f rows a "
                "second. If that is wrong, put the unit in the column's name.",
                quoted(self.path),
                unit,
                1 / timed.usual_step_s,
            )
        return timed
