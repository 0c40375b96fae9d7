"""Reads onsets from a table: a list of them, a sensor's readings, or the motion of a hand."""

import logging
import math
from collections.abc import Iterator, Sequence
from operator import itemgetter
from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.events import STICKS
from radiodrum.offline.motion import has_positions, read_positions
from radiodrum.offline.onset_stream import OnsetFile
from radiodrum.offline.sensor_logs import (
    STRENGTHS,
    has_accelerometer,
    may_be_readings,
    rows_per_s,
    sensor_axes,
    sensor_onsets,
)
from radiodrum.rhythm.any_sensor import Floats
from radiodrum.rhythm.hearing import Known
from radiodrum.rhythm.onsets import Onset
from radiodrum.settings.tempo import Sensor, Stream
from radiodrum.tables.beat_list import read_event_times
from radiodrum.tables.columns import column_name
from radiodrum.tables.table import Table
from radiodrum.tables.table_file import TableFile

_FURTHEST_S, _STRONGEST = 1e11, 1e9  # the first is beyond any calendar
_COARSE_S = 0.055  # between readings. The follower allows a stroke less error than that
_SLOWEST_HAND_HZ = 9.0  # fewer rows with a height are strokes
_SHUFFLED_SHARE, _FEW = 0.3, 10  # of the steps go back, and more than so many
_LEAST_STROKE_M, _REBOUND_SHARE = 0.02, 0.2  # more than a tracker's noise; of the fall before it

log = logging.getLogger(__name__)


def from_table(path: Path, streams: Sequence[Stream]) -> OnsetFile:
    file = TableFile(path)
    described = [(list(map(column_name, s.columns)), s.sensor) for s in streams if s.columns]
    if has_positions(file) and not any(file.has(*columns) for columns, _ in described):
        table = _in_order(read_positions(file))
        sticks = [table.where(table["stick"] == stick) for stick in STICKS]
        found = [each for own in sticks for each in _low_points(own["time_s"], own["z_m"])]
        return _stream(table, sorted(found, key=itemgetter(0)))
    table = read_event_times(file, STRENGTHS, hints=("height_m",), readings=True)
    if not len(table):
        raise InputError(f"{quoted(path)} has no times. Give one onset or reading on each line.")
    for columns, sensor in described:
        if all(name in table.columns for name in columns):
            return _from_readings(table, columns, sensor)
    if _is_hand(table):
        table = _in_order(table.complete_rows("time_s", "height_m").timed_as_readings())
        return _stream(table, list(_low_points(table["time_s"], table["height_m"])))
    if axes := sensor_axes(table):
        return _from_readings(table, axes, None)
    return _from_list(table.complete_rows("time_s"))


def _from_list(table: Table) -> OnsetFile:
    steps_s = np.diff(table["time_s"])
    if min(np.sum(steps_s < 0), np.sum(steps_s > 0)) > max(_SHUFFLED_SHARE * len(table), _FEW):
        log.warning(
            "the times in %s go up and down, and were sorted. If they are a sensor's readings, "
            "put a column of times before them.",
            quoted(table.path),
        )
    elif may_be_readings(table):
        log.warning(
            "each row of %s was taken for an onset. If they are a sensor's readings, name its "
            "columns ax, ay and az. If they are onsets, a column named strength says so.",
            quoted(table.path),
        )
    table = _in_order(table)
    strength = next((table[n] for n in STRENGTHS if n in table.columns), np.ones(len(table)))
    levels = np.abs(np.nan_to_num(strength)).clip(max=_STRONGEST).tolist()
    times_s = table["time_s"].tolist()
    return _stream(table, [(t, Onset(t, (x,))) for t, x in zip(times_s, levels, strict=True)])


def _is_hand(table: Table) -> bool:
    """A phone's log may have its height above the sea, and a list that of each stroke."""
    if "height_m" not in table.columns or "strength" in table.columns or has_accelerometer(table):
        return False
    return rows_per_s(table.timed_as_readings(warns=False)) > _SLOWEST_HAND_HZ


def _from_readings(table: Table, axes: list[str], sensor: Sensor | None) -> OnsetFile:
    table = _in_order(table.complete_rows("time_s", *axes).timed_as_readings())
    names, doubt = ", ".join(quoted(name, 40) for name in axes[:3]), ""
    if not any(np.ptp(table[name]) for name in axes):
        doubt = f"the readings in its columns {names} never change. Check the sensor."
    elif (step_s := np.ptp(table["time_s"]) / max(len(table) - 1, 1)) > _COARSE_S:
        doubt = (
            f"its readings are {step_s:.2g} s apart, too far to time a stroke. Record 25 or more "
            "a second, and give their times in seconds."
        )
    onsets = sensor_onsets(table, axes, sensor)
    if not onsets and not doubt:
        remedy = "Lower its stream's sensor.threshold." if sensor else "Check the sensor."
        doubt = f"nothing in its columns {names} stands out as a stroke. {remedy}"
    return _stream(table, onsets, doubt)


def _in_order(table: Table) -> Table:
    table.require(
        np.abs(table["time_s"]) < _FURTHEST_S,
        "this time is centuries away, if it is in seconds. Name the column for its unit: "
        "time_ms, time_us or time_ns.",
    )
    return table.where(np.argsort(table["time_s"], kind="stable"))


def _stream(table: Table, onsets: Known, doubt: str = "") -> OnsetFile:
    start_s, end_s = table["time_s"][[0, -1]].tolist()
    is_stamped = bool(table.clock_start_s)
    return OnsetFile(table.path.name, "plain", onsets, end_s, start_s, is_stamped, doubt)


def _low_points(times_s: Floats, heights_m: Floats) -> Iterator[tuple[float, Onset]]:
    """Each is known once the hand has left it, and is as strong as the fall before it was deep."""
    top_m = low_m = low_s = -math.inf
    for time_s, height_m in zip(times_s.tolist(), heights_m.tolist(), strict=True):
        fall_m, rise_m = top_m - low_m, height_m - low_m
        if rise_m < 0:
            low_s, low_m = time_s, height_m
        elif fall_m > _LEAST_STROKE_M and rise_m > max(_REBOUND_SHARE * fall_m, _LEAST_STROKE_M):
            yield time_s, Onset(low_s, (min(fall_m, _STRONGEST),))
            top_m = low_m = height_m
        elif height_m > top_m:
            top_m = low_m = height_m
