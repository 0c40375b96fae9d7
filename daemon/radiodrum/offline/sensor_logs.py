"""Tells a sensor's readings from a list of onsets, and finds the strokes in them.

The slower the rows, the more it takes to call them readings: even sixteenths with accents are much
like a sensor that is read eight times a second.
"""

import re

import numpy as np

from radiodrum.rhythm.any_sensor import Floats, strokes_of
from radiodrum.rhythm.hearing import Known
from radiodrum.rhythm.sensors import SensorOnsets
from radiodrum.settings.tempo import Sensor
from radiodrum.tables.columns import names_a_time
from radiodrum.tables.table import Table

STRENGTHS = ("strength", "speed_m_s", "velocity")
_OF_EVENTS = re.compile(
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


def has_accelerometer(table: Table) -> bool:
    return len(list(filter(_ACCELERATION.search, table.columns))) >= 3


def sensor_axes(table: Table) -> list[str]:
    """The columns that have a sensor's readings, or none if the rows are events."""
    measured = [name for name in table.columns if _is_measured(name, table[name])]
    if len(table) <= _FEWEST_ROWS or not measured:
        return []
    moving = [name for name in measured if np.ptp(_known(table[name]))] or measured
    named = list(filter(_ACCELERATION.search, moving))[:3] or list(filter(_AXIS.search, moving))
    axes = named or _liveliest(table, moving)
    if _are_readings(table, moving, len(named)):
        return axes
    # Times with no unit may be milliseconds, but onsets may also be seconds apart.
    faster = table.timed_as_readings(warns=False)
    is_signal = len(named) > 2 or _is_signal(table[axes[0]])
    is_likely = faster is not table and is_signal and not _names_events(table)
    return axes if is_likely and _are_readings(faster, moving, len(named)) else []


def may_be_readings(table: Table) -> bool:
    """Of a table that was taken for a list: whether a slow sensor could have written it too."""
    varies = (
        _is_measured(name, values) and len(np.unique(values)) > len(table) / 2
        for name, values in table.columns.items()
    )
    is_regular = len(table) > _FEWEST_ROWS and _is_steady(table) and rows_per_s(table) > _SLOWEST_HZ
    return is_regular and any(varies) and not _names_events(table)


def rows_per_s(table: Table) -> float:
    """Leaving out its long pauses."""
    steps_s = _steps_s(table)
    steps_s = steps_s[steps_s < max(_PAUSE_S, 2 * table.usual_step_s)]
    return len(steps_s) / steps_s.sum() if steps_s.any() else 0.0


def _are_readings(table: Table, moving: list[str], named_axes: int) -> bool:
    rate_hz, is_steady = rows_per_s(table), _is_steady(table)
    if has_accelerometer(table):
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
    return any(map(_OF_EVENTS.search, table.columns))


def _has_chords(table: Table) -> bool:
    """Rows that come in bunches."""
    steps_s = _steps_s(table)
    return bool(np.median(steps_s) < np.mean(steps_s.clip(max=_PAUSE_S)) / 2)


def _is_steady(table: Table) -> bool:
    steps_s, usual_s = _steps_s(table), table.usual_step_s
    steps_s = steps_s[steps_s > 0]
    is_usual = np.abs(steps_s - usual_s) < usual_s / 2
    return bool(is_usual.sum() > _STEADY_SHARE * len(steps_s))


def _steps_s(table: Table) -> Floats:
    return np.diff(np.sort(_known(table["time_s"])))


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)].clip(-_LARGEST, _LARGEST)


def _is_measured(name: str, values: Floats) -> bool:
    """A second clock is not, nor a count of the rows, though that may begin again now and then."""
    steps = np.diff(_known(values))
    only_rises = (steps >= 0).all() and np.count_nonzero(steps) > 2
    counts = len(steps) and np.median(steps) > 0 and np.mean(steps == np.median(steps)) > 0.9
    return len(steps) > 0 and not (names_a_time(name) or only_rises or counts)


def _liveliest(table: Table, names: list[str]) -> list[str]:
    """Columns with no telling names may be on any scales, so noise must not drown the strokes."""
    return [name for name in names if _is_signal(table[name])] or names


def _is_signal(values: Floats) -> bool:
    swings = (known := _known(values)) - np.median(known)
    return _has_jolts(values) or bool(swings[1:] @ swings[:-1] > _SMOOTH * swings @ swings)


def _has_jolts(values: Floats) -> bool:
    """It mostly rests, with a sensor's noise or at 0, where a list has a few levels of accent."""
    swings = np.abs((known := _known(values)) - np.median(known))
    usual, peak = np.percentile(swings, [50, 99.5])
    return bool(usual < _AT_REST * peak and (len(np.unique(known)) > 4 or not np.median(known)))


def _are_velocities(values: Floats) -> bool:
    """As MIDI has them, with no row at rest."""
    known = _known(values)
    return bool((known == known.round()).all() and 0 < known.min() <= known.max() < 128)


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
