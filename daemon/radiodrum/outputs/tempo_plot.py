"""Draws onsets under the beats and downbeats that were sent, and the tempo with its confidence."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from radiodrum.outputs.figures import ACCENT, COOL, INK, legend_above, save, stacked
from radiodrum.rhythm.follower import Beat, Reading
from radiodrum.rhythm.onsets import Onset


def plot_tempo(
    streams: Sequence[tuple[str, Sequence[Onset]]],
    readings: Sequence[Reading],
    beats: Sequence[Beat],
    path: Path,
) -> None:
    figure, (*panels, tempo, confidence) = stacked(
        [1] * len(streams) + [2, 1], 4.5 + 1.5 * len(streams)
    )
    downbeats_s = [beat.time_s for beat in beats if beat.beat_in_bar == 1]
    others_s = [beat.time_s for beat in beats if beat.beat_in_bar != 1]
    for panel, (name, onsets) in zip(panels, streams, strict=True):
        levels = np.array([max(onset.levels) for onset in onsets], float)
        panel.vlines(others_s, 0, 1.1, ACCENT, lw=2, alpha=0.3, label="beat")
        panel.vlines(downbeats_s, 0, 1.3, ACCENT, lw=2.5, label="downbeat")
        heights = levels / levels.max(initial=1e-9)
        panel.vlines([onset.time_s for onset in onsets], 0, heights, INK, lw=0.8, label="onset")
        panel.set(yticks=[], ylim=(0, 1.3))
        panel.set_title(name, loc="left", parse_math=False)
    legend_above(panels[0])

    times_s, bpm, sure = np.reshape([(r.time_s, r.bpm, r.confidence) for r in readings], (-1, 3)).T
    unlocked = np.flatnonzero(np.diff(times_s) > 1) + 1
    times_s, bpm, sure = (np.insert(each, unlocked, np.nan) for each in (times_s, bpm, sure))
    tempo.plot(times_s, bpm, color=INK, drawstyle="steps-post")
    tempo.set_ylabel("BPM")
    if readings:
        tempo.set_ylim(np.nanmin(bpm) - 5, np.nanmax(bpm) + 5)
    confidence.fill_between(times_s, sure, color=COOL, step="post")
    confidence.set(ylabel="confidence", ylim=(0, 1))
    save(figure, path)
