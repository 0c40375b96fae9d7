"""Draws partials over a spectrogram that has a fixed size, however long the sound."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection

from radiodrum.audio_files.sound import Samples
from radiodrum.outputs.figures import ACCENT, save, stacked
from radiodrum.partials.analysis import Partial
from radiodrum.partials.peaks import PeakFinder

_COLUMNS, _RANGE_DB = 1400, 80


def plot_partials(
    partials: Sequence[Partial],
    blocks: Iterable[Samples],
    finder: PeakFinder,
    seconds: float,
    path: Path,
) -> None:
    top_hz = 1.1 * max((p.frequency_hz.max() for p in partials), default=5000)
    columns = min(int(seconds / finder.hop_s) + 1, _COLUMNS)
    picture = np.full((columns, min(int(top_hz / finder.step_hz), finder.kept - 1) + 1), 1e-9)
    for block in blocks:
        first, spectra = finder.framer.count, np.abs(finder.spectra(block)[:, : picture.shape[1]])
        places = finder.time_s(first + np.arange(len(spectra))) / seconds * columns
        for column, spectrum in zip(places.clip(0, columns - 1).astype(int), spectra, strict=True):
            np.maximum(picture[column], spectrum, out=picture[column])

    figure, (panel,) = stacked([1], 8)
    db, extent = 20 * np.log10(picture.T), (0, seconds or 1, 0, picture.shape[1] * finder.step_hz)
    panel.imshow(
        db, "Greys", origin="lower", aspect="auto", extent=extent, vmin=db.max() - _RANGE_DB
    )
    lines = [np.column_stack([p.time_s, p.frequency_hz]) for p in partials]
    panel.add_collection(LineCollection(lines, colors=ACCENT, linewidths=0.9))
    panel.set(ylabel="frequency (Hz)", title=f"{len(partials)} partials")
    save(figure, path)
