"""Reads the times of the beats of a recording or a score."""

from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.files.table import Table, read_table


def read_beat_list(path: Path) -> Table:
    """Times in the first column: a plain list, or labels from Audacity or Sonic Visualiser."""
    table = read_table(path, ("time_s",), bare=True, hints=("beat_in_bar",))
    if len(table) < 2:
        raise InputError(
            f"{quoted(path)} has {len(table)} beat times. Give two or more, in seconds, "
            "one on each line."
        )
    table.require(
        np.diff(table["time_s"], prepend=-np.inf) > 0,
        "this beat is not after the one above. Sort the list.",
    )
    return table
