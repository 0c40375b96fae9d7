"""Reads a list of event times: beats, strokes or onsets, as people and programs write them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.tables.table import Table
from radiodrum.tables.table_file import TableFile

_PREDICTIONS = "time_s,next_beat_s,bpm,phase,size_m,beat"  # with or without the confidence
# Results of radiodrum's own whose rows are not events: their headers, and what to give instead.
_NOT_EVENTS = {
    "time_s,bpm,confidence": "readings of a tempo. Give the beats.csv that goes with it",
    "partial,time_s,frequency_hz,amplitude": "partials. Give the sound to `radiodrum tempo`",
}


def read_event_times(
    file: TableFile,
    optional: Sequence[str] = (),
    hints: Sequence[str] = (),
    *,
    readings: bool = False,
) -> Table:
    """With `readings` it may be a sensor's log, so all columns and incomplete rows are kept."""
    if file.first_line.removesuffix(",confidence") == _PREDICTIONS:
        counted = file.read(("time_s", "beat"))
        beats = counted.where(np.diff(counted["beat"], prepend=0) > 0)
        return Table(file.path, {"time_s": beats["time_s"]}, beats.lines)
    if holds := _NOT_EVENTS.get(file.first_line):
        raise InputError(f"{quoted(file.path)} has no beats or onsets, but {holds}.")
    if file.has("name", "start_s"):
        return _markers(file.read(("time_s",), hints=("end_s",)))
    return file.read(("time_s",), optional, bare=True, others=readings, lossy=readings, hints=hints)


def _markers(table: Table) -> Table:
    """REAPER lists markers as they were made, and among them the regions, which have an end."""
    is_point = np.isnan(table.or_unknown("end_s"))
    points = table.where(is_point) if is_point.sum() > 1 else table
    times_s, firsts = np.unique(points["time_s"], return_index=True)
    return Table(table.path, {"time_s": times_s}, points.lines[firsts])


def read_beat_list(path: Path) -> Table:
    table = read_event_times(TableFile(path), hints=("beat_in_bar",))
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
