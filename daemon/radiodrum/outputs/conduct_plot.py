"""Draws a conductor's hand, the model of it, the beats and the tempo."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from radiodrum.conducting.prediction import Prediction
from radiodrum.conducting.resampling import Floats
from radiodrum.outputs.figures import ACCENT, FAINT, INK, legend_above, save, stacked


def plot_conducting(heights_m: Floats, predictions: Sequence[Prediction], path: Path) -> None:
    figure, (hand, tempo) = stacked([3, 1], 6)
    times_s, model_m, bpm = np.array(
        [(p.time_s, p.model_m, p.bpm or np.nan) for p in predictions]
    ).T
    beats_s = [
        before.next_beat_s for before, now in pairwise(predictions) if now.beat > before.beat
    ]
    hand.plot(times_s, 100 * heights_m, color=FAINT, lw=3, label="hand")
    hand.plot(times_s, np.where(bpm > 0, 100 * model_m, np.nan), color=INK, lw=0.8, label="model")
    hand.vlines(
        beats_s, 0, 1, ACCENT, lw=0.8, transform=hand.get_xaxis_transform(), label="predicted beat"
    )
    hand.set_ylabel("height (cm)")
    legend_above(hand)
    tempo.plot(times_s, bpm, color=INK)
    tempo.set_ylabel("BPM")
    save(figure, path)
