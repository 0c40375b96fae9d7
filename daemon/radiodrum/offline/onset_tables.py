"""Reads onsets from a table: a list of them, a sensor's readings, or the motion of a hand.

The slower a table's rows, the more evidence it takes to call them readings, since even sixteenths
with accents look much like a sensor that is read eight times a second.
"""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from operator import itemgetter
from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.events import STICKS
from radiodrum.offline.motion import has_positions, read_positions
from radiodrum.offline.tempo import OnsetFile
from radiodrum.rhythm.any_sensor import Floats, strokes_of
from radiodrum.rhythm.audio_front_end import Known
from radiodrum.rhythm.onsets import Onset
from radiodrum.rhythm.sensors import SensorOnsets
from radiodrum.settings.tempo import Sensor, Stream
from radiodrum.tables.columns import column_name, names_a_time
from radiodrum.tables.table import Table
from radiodrum.tables.table_file import TableFile, read_event_times

_FURTHEST_S, _STRONGEST = 1e11, 1e9  # a time of 1e11 s is three thousand years
_COARSE_S = 0.055  # readings further apart time a stroke too roughly for the follower
_SLOWEST_HAND_HZ = 9.0  # slower rows with a height are a list of strokes
_SHUFFLED_SHARE, _FEW = 0.3, 10  # a list is out of order if more steps than both go back
_LEAST_STROKE_M = 0.02  # more than a tracker's noise
_REBOUND_SHARE = 0.2  # of its fall, by which a hand must rise again

_STRENGTHS = ("strength", "speed_m_s", "velocity")
_EVENT_NAMES = re.compile(
    r"(^|_)(strength|speed|velocity|loudness|accent|db|note|midi|pad|stick|beat|duration)($|_)"
)
_ACCELERATION = re.compile(r"accel|(^|_)(acc|gf|a)_?[xyz]($|_)|(^|_)acc($|_)")
_AXIS = re.compile(r"(^|_)[gm]?[xyz]($|_)|gyr|rotation|^(roll|yaw)|^pitch")
# Rows a second: the least that can show a stroke, more than sixteenths, and more than any roll.
_SLOWEST_HZ, _FAST_HZ, _UNPLAYABLE_HZ = 4.5, 14.0, 22.0
_FEWEST_ROWS, _PAUSE_S = 20, 2.0
_STEADY_SHARE = 0.8  # of a log's steps are within half of the usual one
_AT_REST = 0.1  # of the way from a column's usual value to its peaks
_SMOOTH = 0.5  # the correlation of a value with the next
_LARGEST = 1e12

log = logging.getLogger(__name__)


def from_table(path: Path, streams: Sequence[Stream]) -> OnsetFile:
    file = TableFile(path)
    described = [(list(map(column_name, s.columns)), s.sensor) for s in streams if s.columns]
    if has_positions(file) and not any(file.has(*columns) for columns, _ in described):
        table = _in_order(read_positions(file))
        sticks = [table.where(table["stick"] == stick) for stick in STICKS]
        found = [each for own in sticks for each in _low_points(own["time_s"], own["z_m"])]
        return _stream(table, sorted(found, key=itemgetter(0)))
    table = read_event_times(file, _STRENGTHS, hints=("height_m",), readings=True)
    if not len(table):
        raise InputError(f"{quoted(path)} has no times. Give one onset or reading on each line.")
    for columns, sensor in described:
        if all(name in table.columns for name in columns):
            return _from_readings(table, columns, sensor)
    if _is_hand(table):
        table = _in_order(table.complete_rows("time_s", "height_m").timed_as_readings())
        return _stream(table, list(_low_points(table["time_s"], table["height_m"])))
    if axes := _sensor_axes(table):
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
    elif _may_be_readings(table):
        log.warning(
            "each row of %s was taken for an onset. If they are a sensor's readings, name its "
            "columns ax, ay and az. If they are onsets, a column named strength says so.",
            quoted(table.path),
        )
    table = _in_order(table)
    strength = next((table[n] for n in _STRENGTHS if n in table.columns), np.ones(len(table)))
    levels = np.abs(np.nan_to_num(strength)).clip(max=_STRONGEST).tolist()
    times_s = table["time_s"].tolist()
    return _stream(table, [(t, Onset(t, (x,))) for t, x in zip(times_s, levels, strict=True)])


def _is_hand(table: Table) -> bool:
    """A height may also be a phone's altitude, or the size of each stroke in a list."""
    if "height_m" not in table.columns or "strength" in table.columns or _has_accelerometer(table):
        return False
    return _rows_per_s(table.timed_as_readings(warns=False)) > _SLOWEST_HAND_HZ


def _from_readings(table: Table, axes: list[str], sensor: Sensor | None) -> OnsetFile:
    table = _in_order(table.complete_rows("time_s", *axes).timed_as_readings())
    names, fault = ", ".join(quoted(name, 40) for name in axes[:3]), ""
    if not any(np.ptp(table[name]) for name in axes):
        fault = f"the readings in its columns {names} never change. Check the sensor."
    elif (step_s := np.ptp(table["time_s"]) / max(len(table) - 1, 1)) > _COARSE_S:
        fault = (
            f"its readings are {step_s:.2g} s apart, too far to time a stroke. Record 25 or more "
            "a second, and give their times in seconds."
        )
    onsets = _sensor_onsets(table, axes, sensor)
    if not onsets and not fault:
        remedy = "Lower its stream's sensor.threshold." if sensor else "Check the sensor."
        fault = f"nothing in its columns {names} stands out as a stroke. {remedy}"
    return _stream(table, onsets, fault)


def _in_order(table: Table) -> Table:
    table.require(
        np.abs(table["time_s"]) < _FURTHEST_S,
        "this time is centuries away, if it is in seconds. Name the column for its unit: "
        "time_ms, time_us or time_ns.",
    )
    return table.where(np.argsort(table["time_s"], kind="stable"))


def _stream(table: Table, onsets: Known, fault: str = "") -> OnsetFile:
    start_s, end_s = table["time_s"][[0, -1]].tolist()
    is_stamped = bool(table.clock_start_s)
    return OnsetFile(table.path.name, "plain", onsets, end_s, start_s, is_stamped, fault)


def _low_points(times_s: Floats, heights_m: Floats) -> Iterator[tuple[float, Onset]]:
    """A low point is known once the hand has left it. Its strength is the depth of the fall."""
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


def _has_accelerometer(table: Table) -> bool:
    return len(list(filter(_ACCELERATION.search, table.columns))) >= 3


def _sensor_axes(table: Table) -> list[str]:
    """The columns that have a sensor's readings, or none if the rows are events."""
    measured = [name for name in table.columns if _is_measured(name, table[name])]
    if len(table) <= _FEWEST_ROWS or not measured:
        return []
    moving = [name for name in measured if np.ptp(_finite(table[name]))] or measured
    named = list(filter(_ACCELERATION.search, moving))[:3] or list(filter(_AXIS.search, moving))
    axes = named or _with_signal(table, moving)
    if _are_readings(table, moving, len(named)):
        return axes
    # Times with no unit may be milliseconds, but onsets may also be seconds apart.
    faster = table.timed_as_readings(warns=False)
    is_signal = len(named) > 2 or _is_signal(table[axes[0]])
    is_likely = faster is not table and is_signal and not _names_events(table)
    return axes if is_likely and _are_readings(faster, moving, len(named)) else []


def _may_be_readings(table: Table) -> bool:
    """Whether a table that was taken for a list could also have come from a slow sensor."""
    varies = (
        _is_measured(name, values) and len(np.unique(values)) > len(table) / 2
        for name, values in table.columns.items()
    )
    is_regular = (
        len(table) > _FEWEST_ROWS and _is_steady(table) and _rows_per_s(table) > _SLOWEST_HZ
    )
    return is_regular and any(varies) and not _names_events(table)


def _rows_per_s(table: Table) -> float:
    """The rate of the rows, not counting long pauses."""
    steps_s = _steps_s(table)
    steps_s = steps_s[steps_s < max(_PAUSE_S, 2 * table.usual_step_s)]
    return len(steps_s) / steps_s.sum() if steps_s.any() else 0.0


def _are_readings(table: Table, moving: list[str], named_axes: int) -> bool:
    rate_hz, is_steady = _rows_per_s(table), _is_steady(table)
    if _has_accelerometer(table):
        return is_steady or rate_hz >= _FAST_HZ
    if rate_hz >= _UNPLAYABLE_HZ and not (_names_events(table) and _has_chords(table)):
        return True
    if rate_hz < _SLOWEST_HZ or not is_steady:
        return False
    if rate_hz >= _FAST_HZ:
        is_signal = any(_is_signal(table[name]) for name in moving)
        return not _has_chords(table) and (is_signal or not _names_events(table))
    jolts = any(_has_jolts(table[name]) and not _are_velocities(table[name]) for name in moving)
    return not _names_events(table) and (named_axes > 2 or jolts)


def _names_events(table: Table) -> bool:
    return any(map(_EVENT_NAMES.search, table.columns))


def _has_chords(table: Table) -> bool:
    """Whether the rows come in bunches."""
    steps_s = _steps_s(table)
    return bool(np.median(steps_s) < np.mean(steps_s.clip(max=_PAUSE_S)) / 2)


def _is_steady(table: Table) -> bool:
    steps_s, usual_s = _steps_s(table), table.usual_step_s
    steps_s = steps_s[steps_s > 0]
    is_usual = np.abs(steps_s - usual_s) < usual_s / 2
    return bool(is_usual.sum() > _STEADY_SHARE * len(steps_s))


def _steps_s(table: Table) -> Floats:
    return np.diff(np.sort(_finite(table["time_s"])))


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)].clip(-_LARGEST, _LARGEST)


def _is_measured(name: str, values: Floats) -> bool:
    """False for a second clock, and for a counter, even one that wraps round."""
    steps = np.diff(_finite(values))
    only_rises = (steps >= 0).all() and np.count_nonzero(steps) > 2
    counts = len(steps) and np.median(steps) > 0 and np.mean(steps == np.median(steps)) > 0.9
    return len(steps) > 0 and not (names_a_time(name) or only_rises or counts)


def _with_signal(table: Table, names: list[str]) -> list[str]:
    """Unnamed columns may be on any scales, so those with only noise could drown the strokes."""
    return [name for name in names if _is_signal(table[name])] or names


def _is_signal(values: Floats) -> bool:
    swings = (known := _finite(values)) - np.median(known)
    return _has_jolts(values) or bool(swings[1:] @ swings[:-1] > _SMOOTH * swings @ swings)


def _has_jolts(values: Floats) -> bool:
    """Whether it has rare peaks over noise or over 0. A list has only a few levels."""
    swings = np.abs((known := _finite(values)) - np.median(known))
    usual, peak = np.percentile(swings, [50, 99.5])
    return bool(usual < _AT_REST * peak and (len(np.unique(known)) > 4 or not np.median(known)))


def _are_velocities(values: Floats) -> bool:
    """Whether all are MIDI velocities, from 1 to 127."""
    known = _finite(values)
    return bool((known == known.round()).all() and 0 < known.min() <= known.max() < 128)


def _sensor_onsets(table: Table, axes: list[str], sensor: Sensor | None) -> Known:
    """The rows must be complete and in order."""
    times_s = _spread(table["time_s"])
    readings = np.column_stack([table[name] for name in axes]).clip(-_LARGEST, _LARGEST)
    if sensor is None:
        return list(strokes_of(times_s, readings))
    found = map(SensorOnsets(sensor).feed, times_s.tolist(), readings.tolist())
    return [(onset.time_s, onset) for onset in found if onset]


def _spread(times_s: Floats) -> Floats:
    """Spreads rows evenly between stamps, since a watch may give a whole batch the same one."""
    stamps_s, firsts = np.unique(times_s, return_index=True)
    if len(stamps_s) < 2 or len(stamps_s) > len(times_s) / 2:
        return times_s
    rows = np.arange(len(times_s))
    last_step_s = (stamps_s[-1] - stamps_s[-2]) / (firsts[-1] - firsts[-2])
    return np.asarray(np.interp(rows, firsts, stamps_s) + last_step_s * (rows - firsts[-1]).clip(0))
