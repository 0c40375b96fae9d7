"""Readings for a calibration from a take, and a table of where the sticks were held in it."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from radiodrum.audio_files.sound import Samples
from radiodrum.errors import InputError, quoted
from radiodrum.events import STICKS
from radiodrum.outputs.tables import POINTS
from radiodrum.setup.carrier import (
    FEWEST_SLICES,
    SLICE_S,
    Phasors,
    clipped,
    read_carrier,
    read_pair,
    read_sweep,
    slices_of,
)
from radiodrum.setup.targets import Target, TargetReading
from radiodrum.sources.take import Take
from radiodrum.tables.table_file import TableFile

MOST_POINTS = 2000
_SHORTEST_S = (FEWEST_SLICES + 1) * SLICE_S
_LONGEST_S = 5.0  # only this much is read, from the middle of a longer hold
_SHORTEST_SWEEP_S, _LONGEST_SWEEP_S, _MOST_SWEEPS = 1.0, 120.0, 20


def read_points(take: Take, points: Path, size_m: tuple[float, float]) -> list[TargetReading]:
    if take.misplaced:
        raise InputError(f"{take.name} cannot be calibrated from as it is: {take.misplaced}")
    table = TableFile(points).read(list(POINTS), may_be_empty=("x_m", "y_m", "z_m"))
    if not 0 < len(table) <= MOST_POINTS:
        raise InputError(
            f"{quoted(points)} has {len(table)} points. Give a row for each place where a stick "
            f"was held, up to {MOST_POINTS}."
        )
    start, end, stick, x, y, z = (table[name] for name in POINTS)
    unaimed, paired = np.isnan(x), np.isnan(z)
    table.require(
        (unaimed == np.isnan(y)) & np.where(unaimed, paired | (z == 0), ~paired),
        "x_m or y_m is empty, or only z_m. Give all three for a point. For a sweep, give only z_m, "
        "as 0. For a stick that lies still while the other circles it, leave all three empty.",
    )
    table.require(
        ~unaimed | (end - start >= _SHORTEST_SWEEP_S),
        f"the movement is too short. Put end_s at least {_SHORTEST_SWEEP_S:.0f} s after start_s.",
    )
    table.require(
        np.cumsum(unaimed) <= _MOST_SWEEPS, f"give at most {_MOST_SWEEPS} rows with no x_m and y_m."
    )
    table.require(np.isin(stick, STICKS), "there is no such stick. Write 1 or 2.")
    table.require(
        end - start >= _SHORTEST_S,
        f"the hold is too short. Put end_s at least {_SHORTEST_S:.2f} s after start_s.",
    )
    table.require(
        (start >= 0) & (end <= take.seconds + SLICE_S),
        f"the hold is outside the take, which lasts {take.seconds:.2f} s. Check the times.",
    )
    table.require(
        unaimed | (np.abs(x / size_m[0] - 0.5) <= 0.6) & (np.abs(y / size_m[1] - 0.5) <= 0.6),
        f"the point is off a surface of {size_m[0]} by {size_m[1]} m. "
        "Write it in metres, or give the surface's --size.",
    )
    table.require(paired | (z >= 0) & (z <= 0.6), "z_m is not from 0 to 0.6. Write it in metres.")

    readings: list[TargetReading] = []
    for row, line in enumerate(table.lines):
        where, own = f"{quoted(points)}, line {line}", int(stick[row])
        if paired[row]:
            pair = read_pair(*(_slices(take, start[row], end[row], s, where) for s in STICKS))
            readings.append((Target(f"line {line}", own, z_m=None), pair))
        elif unaimed[row]:
            sweep = read_sweep(_slices(take, start[row], end[row], own, where))
            readings.append((Target(f"line {line}", own), sweep))
        else:
            spare_s = max(end[row] - start[row] - _LONGEST_S, 0) / 2
            samples = _unclipped(take, start[row] + spare_s, end[row] - spare_s, where)
            target = Target(f"line {line}", own, x[row], y[row], z[row])
            readings.append((target, read_carrier(samples, take.settings, own)))
    return readings


def _slices(take: Take, start_s: float, end_s: float, stick: int, where: str) -> Phasors:
    """A second at a time, so that a long one takes little memory."""
    end_s = min(end_s, start_s + _LONGEST_SWEEP_S)
    times_s = np.linspace(start_s, end_s, int(end_s - start_s) + 1)
    seconds = (_unclipped(take, *span_s, where) for span_s in pairwise(times_s))
    return np.vstack([slices_of(samples, take.settings, stick) for samples in seconds])


def _unclipped(take: Take, start_s: float, end_s: float, where: str) -> Samples:
    samples = take.antennas_between(start_s, end_s)
    if (clipping := clipped(samples)).any():
        raise InputError(
            f"{where}: antenna {clipping.argmax() + 1} clips during this hold. Lower the input "
            "gains, and record the take again."
        )
    return samples
