"""Tells a sensor's readings from a list of onsets, and finds the strokes in them."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from radiodrum.files.columns import names_a_time
from radiodrum.files.table import Table
from radiodrum.rhythm.any_sensor import strokes_of
from radiodrum.rhythm.hearing import Known
from radiodrum.rhythm.sensors import SensorOnsets
from radiodrum.settings.tempo import Sensor

Floats = NDArray[np.float64]

STRENGTHS = ("strength", "speed_m_s", "velocity")
# Columns that only a list of events has.
_OF_EVENTS = re.compile(
    r"(^|_)(note|pitch|midi|stick|beat|bar|label|duration|detected|announced)($|_)"
)
_ACCELERATION = re.compile(r"acc(?!uracy)|^(a|gf)_?[xyz]($|_)")
_AXIS = re.compile(r"(^|_)[agm]?[xyz]($|_)|gyr|rotation")
_SLOWEST_RATE_HZ = 4.5  # that can show a stroke
_FEWEST_ROWS = 20
_UNPLAYABLE_S = 0.045  # no player keeps up onsets that are so close
_STEADY_SHARE = 0.8  # of a log's steps are within half of the usual one
_AT_REST = 0.15  # of the way from a column's usual value to its peaks
_SMOOTH = 0.5  # the correlation of a value with the next
_LARGEST = 1e12


def sensor_axes(table: Table) -> list[str]:
    """The columns that have a sensor's readings, or none if the rows are events."""
    times_s = np.sort(table["time_s"][np.isfinite(table["time_s"])])
    measured = [name for name in table.columns if _is_measured(name, table[name])]
    if len(times_s) <= _FEWEST_ROWS or not measured:
        return []
    moving = [name for name in measured if np.ptp(_known(table[name]))] or measured
    named = list(filter(_ACCELERATION.search, moving))[:3] or list(filter(_AXIS.search, moving))
    steps_s, rate_hz = np.diff(times_s), len(times_s) / (np.ptp(times_s) or math.inf)
    if np.percentile(steps_s, 90) < _UNPLAYABLE_S and np.median(steps_s):
        return named or moving
    if any(map(_OF_EVENTS.search, table.columns)):
        return []
    if _ACCELERATION.search(" ".join(named[:1])):
        return named
    if not _is_steady(np.diff(np.unique(times_s))):
        return []
    if rate_hz > 1 / _UNPLAYABLE_S or (len(named) > 2 and not {*STRENGTHS} & {*table.columns}):
        return named or moving
    if rate_hz < _SLOWEST_RATE_HZ or {*STRENGTHS} & {*table.columns}:
        return []
    return named or moving if moving[1:] or _is_signal(_known(table[moving[0]])) else []


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)].clip(-_LARGEST, _LARGEST)


def _is_measured(name: str, values: Floats) -> bool:
    """A second clock is not, nor a count of the rows."""
    steps = np.diff(_known(values))
    is_count = bool((steps >= 0).all() and np.count_nonzero(steps) > 2)
    return len(steps) > 0 and not (names_a_time(name) or is_count)


def _is_steady(steps_s: Floats) -> bool:
    return bool(
        len(steps_s) and np.mean(np.abs(steps_s / np.median(steps_s) - 1) < 0.5) > _STEADY_SHARE
    )


def _is_signal(values: Floats) -> bool:
    """A list of even onsets has a strength in every row. A signal rests, swings or glides."""
    swings = values - np.median(values)
    if values.min() <= 0 <= values.max() or swings[1:] @ swings[:-1] > _SMOOTH * swings @ swings:
        return True
    is_noisy = len(np.unique(values)) > 4  # where a list has a few levels of accent
    usual, peak = np.percentile(np.abs(swings), [50, 98])
    return is_noisy and bool(usual < _AT_REST * peak)


def sensor_onsets(table: Table, axes: list[str], sensor: Sensor | None) -> Known:
    """The rows are in order, and whole."""
    times_s = _spread(table["time_s"])
    readings = np.column_stack([table[name] for name in axes]).clip(-_LARGEST, _LARGEST)
    if sensor is None:
        return list(strokes_of(times_s, readings))
    found = map(SensorOnsets(sensor).feed, times_s.tolist(), readings.tolist())
    return [(onset.time_s, onset) for onset in found if onset]


def _spread(times_s: Floats) -> Floats:
    """A watch may stamp a whole batch of rows alike, or only to the second."""
    stamps_s, firsts = np.unique(times_s, return_index=True)
    if len(stamps_s) < 2 or len(stamps_s) > len(times_s) / 2:
        return times_s
    rows = np.arange(len(times_s))
    last_step_s = (stamps_s[-1] - stamps_s[-2]) / (firsts[-1] - firsts[-2])
    return np.asarray(np.interp(rows, firsts, stamps_s) + last_step_s * (rows - firsts[-1]).clip(0))
