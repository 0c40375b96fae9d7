"""Reads what a conductor did: a hand's motion, the sticks' positions, or a list of strokes."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from radiodrum.conducting.radar import Radar
from radiodrum.conducting.resampling import Floats
from radiodrum.errors import InputError, quoted
from radiodrum.events import Position, Whack
from radiodrum.files.text import unreadable
from radiodrum.tables.cells import DAY_S
from radiodrum.tables.table import Table
from radiodrum.tables.table_file import TableFile, read_event_times

_LONGEST_GAP_S, _LONGEST_REACH_M = 600.0, 3.0
_HAND, _STICKS = ("time_s", "height_m"), ("time_s", "stick", "x_m", "y_m", "z_m")
_WHACKS = "time_s", "detected_s", "stick"
_ENOUGH_ROWS = 10  # to judge the usual step between them
_STROKES_S = 0.05, 60.0  # the range of that step in a list of strokes
_POSITIONS_PER_S = 200  # as the daemon passes them on

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Motion:
    times_s: Floats
    heights_m: Floats
    velocities_m_s: Floats  # NaN where unknown
    across_m: Floats | None = None  # a row of x and y for each time, NaN where unknown
    stick: int = 0  # whose motion this is, or 0 for a hand
    other_stick: tuple[Position, ...] = ()


def has_positions(file: TableFile) -> bool:
    return file.has(*_STICKS)


def read_motion(path: Path, radar: Radar, stick: int = 0) -> Motion:
    """`stick` chooses between the two in a table of positions."""
    return _from_maps(path, radar) if _is_maps(path) else _from_table(TableFile(path), stick)


def read_gestures(path: Path, radar: Radar, stick: int = 0) -> Motion | list[Whack]:
    """For a score: motion or strokes, whichever it has, at times that a MIDI file can hold."""
    if _is_maps(path):
        return _from_maps(path, radar)
    if not (file := TableFile(path)).has(*_HAND) and not has_positions(file):
        return _strokes(file, stick)
    return _from_table(file, stick, latest_start_s=DAY_S)


def _is_maps(path: Path) -> bool:
    return path.suffix.lower() == ".npy"


def read_positions(file: TableFile) -> Table:
    return file.read(_STICKS, ("vz_m_s",), lossy=True).complete_rows(*_STICKS)


def _from_start(table: Table, latest_start_s: float) -> Table:
    first_s = table["time_s"][0]
    start_s = table.clock_start_s or (first_s if first_s > latest_start_s else 0.0)
    return table.with_times(table["time_s"] - start_s)


def _from_table(file: TableFile, stick: int, latest_start_s: float = math.inf) -> Motion:
    path = file.path
    if has_positions(file):
        return _from_positions(_from_start(read_positions(file), latest_start_s), stick)
    if file.has(*_WHACKS) and not file.has(*_HAND):
        raise InputError(
            f"{quoted(path)} has whacks, and no motion. Give it as the input with --score, or "
            "give the positions.csv that goes with it."
        )
    table = file.read(_HAND, ("velocity_m_s",), lossy=True, hints=("x_m", "y_m"))
    table.complete_rows(*_HAND)  # only to warn: every row that has a time gets a prediction
    table = table.where(np.isfinite(table["time_s"])).timed_as_readings()
    _check_times(table := _from_start(table, latest_start_s))
    if _is_beyond_reach(table["height_m"]):
        log.warning(
            "the hand in %s moves by over %.0f m. Check that height_m is in metres.",
            quoted(path),
            _LONGEST_REACH_M,
        )
    across_m = np.column_stack([_sideways(table, "x_m"), _sideways(table, "y_m")])
    return Motion(table["time_s"], table["height_m"], table.or_unknown("velocity_m_s"), across_m)


def _steps_s(table: Table) -> Floats:
    steps_s = np.diff(table["time_s"], prepend=table["time_s"][0])
    table.require(steps_s >= 0, "the time goes backwards here. Sort the rows by time.")
    return steps_s


def _check_times(table: Table) -> None:
    steps_s = _steps_s(table)
    table.require(
        steps_s <= _LONGEST_GAP_S,
        f"over {_LONGEST_GAP_S:.0f} s have passed since the row above. Check the time.",
    )
    if len(table) > _ENOUGH_ROWS and np.median(steps_s) > 1:
        raise InputError(
            f"the rows of {quoted(table.path)} are over a second apart. Give time_s in seconds."
        )


def _is_beyond_reach(places_m: Floats) -> bool:
    known_m = places_m[np.isfinite(places_m)]
    return bool(len(known_m) and np.ptp(np.percentile(known_m, [5, 95])) > _LONGEST_REACH_M)


def _sideways(table: Table, name: str) -> Floats:
    if not _is_beyond_reach(places_m := table.or_unknown(name)):
        return places_m
    log.warning(
        "%s in %s moves by over %.0f m, so it is not used. Give it in metres.",
        name,
        quoted(table.path),
        _LONGEST_REACH_M,
    )
    return places_m * math.nan


def _rows_of(table: Table, stick: int) -> tuple[int, NDArray[np.bool_]]:
    """The stick, and its rows. If none is chosen it is stick 1, unless that has far fewer."""
    sticks = table.columns.get("stick", np.full(len(table), stick or 1))
    table.require((sticks == 1) | (sticks == 2), "the stick is neither 1 nor 2. Correct it.")
    stick = stick or (2 if np.mean(sticks == 1) < 1 / 3 else 1)
    if stick not in sticks:
        raise InputError(f"{quoted(table.path)} has no rows of stick {stick}. Choose the other.")
    return stick, sticks == stick


def _from_positions(table: Table, stick: int) -> Motion:
    stick, is_own = _rows_of(table, stick)
    own, other = table.where(is_own), table.where(~is_own)
    _check_times(own)
    _, thinned = np.unique(np.floor(other["time_s"] * _POSITIONS_PER_S), return_index=True)
    rows = np.column_stack([other[name][thinned] for name in _STICKS]).tolist()
    return Motion(
        own["time_s"],
        own["z_m"],
        own.or_unknown("vz_m_s"),
        np.column_stack([own["x_m"], own["y_m"]]),
        stick,
        tuple(Position(time_s, int(number), *place_m) for time_s, number, *place_m in rows),
    )


def _strokes(file: TableFile, stick: int) -> list[Whack]:
    """One stick's whacks, or a plain list of times. A speed that is not given is NaN."""
    table, path = read_event_times(file, ("stick", "speed_m_s")), file.path
    if not len(table):
        raise InputError(
            f"{quoted(path)} has no strokes. Give the whacks.csv that `radiodrum track` writes, or "
            "a time in seconds on each line."
        )
    stick, is_own = _rows_of(table, stick)
    own = _from_start(table.where(is_own), DAY_S)
    steps_s = _steps_s(own)
    if len(own) > _ENOUGH_ROWS and not _STROKES_S[0] < np.median(steps_s) < _STROKES_S[1]:
        raise InputError(
            f"the times in {quoted(path)} are {np.median(steps_s):.3g} s apart, which strokes are "
            "not. Give them in seconds. If it is a hand's motion, give it a column height_m."
        )
    rows = zip(own["time_s"].tolist(), own.or_unknown("speed_m_s").tolist(), strict=True)
    return [Whack(time_s, time_s, stick, 0.0, 0.0, speed_m_s) for time_s, speed_m_s in rows]


def _from_maps(path: Path, radar: Radar) -> Motion:
    try:
        maps = np.load(path, mmap_mode="r")
    except OSError as error:
        raise unreadable(path, error) from None
    except (ValueError, EOFError, OverflowError, SyntaxError, TypeError, TokenError, BadZipFile):
        maps = None
    if (
        not isinstance(maps, np.ndarray)
        or maps.ndim != 3
        or not maps.size
        or maps.dtype.kind not in "fciu"
    ):
        raise InputError(
            f"{quoted(path)} is not an array of range-Doppler maps. Save numbers with numpy.save, "
            "shaped as frames by ranges by velocities."
        )
    ranges_m, rates_m_s = np.array([radar.target(echoes) for echoes in maps]).T
    return Motion(np.arange(len(maps), dtype=np.float64) * radar.frame_s, ranges_m, rates_m_s)
