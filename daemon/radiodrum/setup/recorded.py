"""Readings for a calibration from a take, and a table of where the sticks were held in it."""

from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.events import STICKS
from radiodrum.files.table import read_table
from radiodrum.outputs.tables import POINTS
from radiodrum.setup.calibrate import Target
from radiodrum.setup.carrier import FEWEST_SLICES, SLICE_S, Reading, clipped, read_carrier
from radiodrum.sources.take import Take

MOST_POINTS = 2000
_SHORTEST_S = (FEWEST_SLICES + 1) * SLICE_S
_LONGEST_S = 5.0  # the middle of a longer hold says as much


def read_points(
    take: Take, points: Path, size_m: tuple[float, float]
) -> list[tuple[Target, Reading]]:
    table = read_table(points, list(POINTS))
    if not 0 < len(table) <= MOST_POINTS:
        raise InputError(
            f"{quoted(points)} has {len(table)} points. Give a row for each place where a stick "
            f"was held, up to {MOST_POINTS}."
        )
    start, end, stick, x, y, z = (table[name] for name in POINTS)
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
        (np.abs(x / size_m[0] - 0.5) <= 0.6) & (np.abs(y / size_m[1] - 0.5) <= 0.6),
        f"the point is off a surface of {size_m[0]} by {size_m[1]} m. "
        "Write it in metres, or give the surface's --size.",
    )
    table.require((z >= 0) & (z <= 0.6), "z_m is not from 0 to 0.6. Write it in metres.")

    readings = []
    for row, line in enumerate(table.lines):
        spare_s = max(end[row] - start[row] - _LONGEST_S, 0) / 2
        samples = take.antennas_between(start[row] + spare_s, end[row] - spare_s)
        if (clipping := clipped(samples)).any():
            raise InputError(
                f"{quoted(points)}, line {line}: antenna {clipping.argmax() + 1} clips during "
                "this hold. Lower the input gains, and record the take again."
            )
        target = Target(f"line {line}", int(stick[row]), x[row], y[row], z[row])
        readings.append((target, read_carrier(samples, take.settings, target.stick)))
    return readings
