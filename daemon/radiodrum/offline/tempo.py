"""Follows the tempo of files of onsets as if they were played live, into tables."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from radiodrum.errors import quoted
from radiodrum.offline.causes import why_no_tempo
from radiodrum.offline.onset_stream import OnsetFile
from radiodrum.outputs.tables import BEATS, TEMPO, writing_table
from radiodrum.rhythm.follower import Beat, Reading, TempoFollower
from radiodrum.rhythm.onsets import CHORD_S
from radiodrum.settings.tempo import Tempo

log = logging.getLogger(__name__)


def follow(streams: Sequence[OnsetFile], settings: Tempo) -> tuple[list[Reading], list[Beat]]:
    follower = TempoFollower([stream.alphabet for stream in streams], settings)
    heard = [
        (known_s, n, onset) for n, each in enumerate(streams) for known_s, onset in each.onsets
    ]
    events = []
    for known_s, stream, onset in sorted(heard, key=lambda entry: entry[0]):
        events += follower.advance(known_s)
        follower.hear(stream, onset)
    events += follower.advance(max(stream.end_s for stream in streams) + CHORD_S)
    return [e for e in events if isinstance(e, Reading)], [e for e in events if isinstance(e, Beat)]


def write_tempo(
    streams: Sequence[OnsetFile], settings: Tempo, folder: Path, *, plot: bool
) -> tuple[list[Reading], list[Beat]]:
    with (
        writing_table(folder / "tempo.csv", TEMPO) as tempo_table,
        writing_table(folder / "beats.csv", BEATS) as beat_table,
    ):
        readings, beats = follow(streams, settings)
        tempo_table.events(readings)
        beat_table.events(beats)
        if plot:
            from radiodrum.outputs.tempo_plot import plot_tempo

            onsets = [(each.name, each.struck) for each in streams]
            plot_tempo(onsets, readings, beats, folder / "tempo.png")
    if not readings:
        for stream in streams:
            times_s = np.array([onset.time_s for onset in stream.struck])
            cause = stream.doubt or why_no_tempo(times_s, settings)
            log.warning("no steady tempo was found in %s: %s", quoted(stream.name), cause)
    return readings, beats
