"""Reads onsets from a table: a list of them, a sensor's readings, or the motion of a hand."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.files.beat_list import read_moments
from radiodrum.files.columns import column_name
from radiodrum.files.table import Table
from radiodrum.files.table_file import TableFile
from radiodrum.offline.motion import is_motion, read_paths
from radiodrum.offline.onset_stream import OnsetFile
from radiodrum.offline.sensor_logs import STRENGTHS, sensor_axes, sensor_onsets
from radiodrum.rhythm.hearing import Known
from radiodrum.rhythm.onsets import Onset
from radiodrum.settings.tempo import Sensor, Stream

_FURTHEST_S, _STRONGEST = 1e10, 1e9  # beyond the first, a float cannot hold a microsecond
_COARSE_S = 0.055
_LEAST_STROKE_M, _REBOUND_SHARE = 0.02, 0.2  # more than a tracker's noise; of the fall before it


def from_table(path: Path, streams: Sequence[Stream]) -> OnsetFile:
    file = TableFile(path)
    described = next((each for each in streams if each.columns and _has_columns(file, each)), None)
    if is_motion(file) and not described:
        paths = list(map(_in_order, read_paths(file)))
        return _stream(
            paths, sorted((each for t in paths for each in _low_points(t)), key=_known_s)
        )
    table = read_moments(file, STRENGTHS, readings=True)
    if not len(table):
        raise InputError(f"{quoted(path)} has no times. Give one onset or reading on each line.")
    if described and all(column_name(name) in table.columns for name in described.columns):
        return _from_readings(table, list(map(column_name, described.columns)), described.sensor)
    if axes := sensor_axes(table):
        return _from_readings(table, axes, None)
    table = _in_order(table.where(~table.lost("time_s")))
    strength = next((table[n] for n in STRENGTHS if n in table.columns), np.ones(len(table)))
    levels = np.abs(np.nan_to_num(strength)).clip(max=_STRONGEST).tolist()
    times_s = table["time_s"].tolist()
    return _stream([table], [(t, Onset(t, (x,))) for t, x in zip(times_s, levels, strict=True)])


def _has_columns(file: TableFile, stream: Stream) -> bool:
    return file.has(*map(column_name, stream.columns))


def _known_s(known: tuple[float, object]) -> float:
    return known[0]


def _from_readings(table: Table, axes: list[str], sensor: Sensor | None) -> OnsetFile:
    table = _in_order(table.where(~table.lost("time_s", *axes)).timed_as_readings())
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
    return _stream([table], onsets, doubt)


def _in_order(table: Table) -> Table:
    table.require(
        np.abs(table["time_s"]) < _FURTHEST_S,
        "this time is centuries away, if it is in seconds. Name the column for its unit: "
        "time_ms, time_us or time_ns.",
    )
    return table.in_order()


def _stream(tables: Sequence[Table], onsets: Known, doubt: str = "") -> OnsetFile:
    start_s = min(float(table["time_s"][0]) for table in tables)
    end_s = max(float(table["time_s"][-1]) for table in tables)
    is_stamped = bool(tables[0].clock_start_s)
    return OnsetFile(tables[0].path.name, "plain", onsets, end_s, start_s, is_stamped, doubt)


def _low_points(path: Table) -> Iterator[tuple[float, Onset]]:
    """Each is known once the hand has left it, and is as strong as the fall before it was deep."""
    top_m = low_m = path["height_m"][0]
    low_s = path["time_s"][0]
    for time_s, height_m in zip(path["time_s"].tolist(), path["height_m"].tolist(), strict=True):
        fall_m = top_m - low_m
        if height_m < low_m:
            low_s, low_m = time_s, height_m
        elif fall_m > _LEAST_STROKE_M and height_m - low_m > max(
            _REBOUND_SHARE * fall_m, _LEAST_STROKE_M
        ):
            yield time_s, Onset(low_s, (min(fall_m, _STRONGEST),))
            top_m = low_m = height_m
        elif height_m > top_m:
            top_m = low_m = height_m
