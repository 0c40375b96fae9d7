"""Draws the results of `track`, `tempo`, `conduct` and `partials`, as panels over time."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from radiodrum.audio_files.sound import Sound
from radiodrum.conducting.prediction import Prediction
from radiodrum.conducting.resampling import Floats
from radiodrum.engine.engine import Tracked
from radiodrum.events import STICKS, Touch, Whack
from radiodrum.files.atomic import replacing
from radiodrum.midi.messages import Key, Message, channel_of, is_note, is_note_on
from radiodrum.partials.analysis import Partial
from radiodrum.partials.peaks import PeakFinder
from radiodrum.rhythm.follower import Beat, Reading
from radiodrum.rhythm.onsets import Onset
from radiodrum.settings.schema import Partials

FAINT, INK, ACCENT, WARM, COOL = "#c4c9d0", "#12355b", "#d1495b", "#edae49", "#a8d5ba"

# A take of any length is drawn from this many slices of time, each with its extremes.
_SLICES = 3000
_MOST_WHACKS, _MOST_TOUCHES = 5000, 5000
_MODES = {"p_slow": COOL, "p_fast": WARM, "p_whack": ACCENT}
_TOUCH_MARKERS = {"dead": "v", "laid": "o", "press": "s", "slide": ">", "lift": "^"}
_AXES = ("x_m", "y_m", "z_m")
_COLUMNS, _RANGE_DB = 1400, 80  # of the spectrogram

_MOST_IN_LEGEND = 10  # after which the colours repeat


def stacked(heights: Sequence[float], inches: float) -> tuple[Figure, list[Axes]]:
    """Panels one above another, over a shared axis of time."""
    figure = Figure(figsize=(14, inches), layout="constrained")
    panels = list(
        figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False).flat
    )
    panels[-1].set_xlabel("time (s)")
    return figure, panels


def legend_above(panel: Axes) -> None:
    panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False)


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, format="png", dpi=110)


class TrackPlot:
    """Raw against filtered paths, the probabilities of the models, whacks and touches."""

    def __init__(self, seconds: float) -> None:
        self._slice_s = max(seconds, 0.01) / _SLICES
        self._times_s = (np.arange(_SLICES) + 0.5) * self._slice_s
        shape = (len(STICKS), _SLICES, 2 * len(_AXES))  # raw, and then filtered
        self._lows, self._highs = np.full(shape, np.nan), np.full(shape, np.nan)
        self._modes = np.zeros((len(STICKS), _SLICES, len(_MODES)))
        self._pressures = np.zeros((len(STICKS), _SLICES))
        self._whacks: list[Whack] = []
        self._touches: list[Touch] = []

    def add(self, tracked: Tracked, raw_m: NDArray[np.float32]) -> None:
        rows = tracked.positions
        where = (
            rows["stick"] - 1,
            np.minimum(rows["time_s"] / self._slice_s, _SLICES - 1).astype(int),
        )
        values = np.column_stack([raw_m, *(rows[axis] for axis in _AXES)]).astype(float)
        np.fmin.at(self._lows, where, values)
        np.fmax.at(self._highs, where, values)
        np.add.at(
            self._modes, where, np.column_stack([rows[mode] for mode in _MODES]).astype(float)
        )
        np.maximum.at(self._pressures, where, rows["pressure"].astype(float))
        self._whacks += tracked.whacks[: _MOST_WHACKS - len(self._whacks)]
        self._touches += tracked.touches[: _MOST_TOUCHES - len(self._touches)]

    def save(self, path: Path) -> None:
        sticks = [stick for stick in STICKS if self._modes[stick - 1].any()] or [1]
        heights = [1, 1, 2, 0.7, *([0.7] if self._touches else [])]
        figure, panels = stacked(heights * len(sticks), 1.5 * sum(heights) * len(sticks))
        for place, stick in enumerate(sticks):
            own = panels[len(heights) * place : len(heights) * (place + 1)]
            self._draw(stick, own)
            if self._touches:
                self._draw_touches(stick, own[-1])
        panels[-1].set_xlim(0, _SLICES * self._slice_s)
        save(figure, path)

    def _draw(self, stick: int, panels: list[Axes]) -> None:
        times = self._times_s
        lows, highs = 100 * self._lows[stick - 1], 100 * self._highs[stick - 1]
        whacks = [whack for whack in self._whacks if whack.stick == stick]
        for axis, (name, panel) in enumerate(zip(_AXES, panels, strict=False)):
            for column, colour, label in ((axis, FAINT, "raw"), (axis + 3, INK, "filtered")):
                panel.fill_between(
                    times, lows[:, column], highs[:, column], color=colour, label=label, lw=0.8
                )
            panel.scatter(
                [whack.time_s for whack in whacks],
                [100 * getattr(whack, name, 0) for whack in whacks],
                [8 + 12 * whack.speed_m_s for whack in whacks],
                color=ACCENT,
                label="whack, sized by speed",
            )
            panel.set_ylabel(f"{name[0]} (cm)")
        panels[0].set_title(f"Stick {stick}: {len(whacks)} whacks", loc="left")
        legend_above(panels[0])

        modes = self._modes[stick - 1]
        shares = modes / np.maximum(modes.sum(axis=1, keepdims=True), 1e-9)
        labels = [name.removeprefix("p_") for name in _MODES]
        panels[3].stackplot(times, shares.T, colors=list(_MODES.values()), labels=labels, lw=0)
        panels[3].set(ylabel="model of z", ylim=(0, 1))
        legend_above(panels[3])

    def _draw_touches(self, stick: int, panel: Axes) -> None:
        panel.fill_between(self._times_s, self._pressures[stick - 1], color=WARM, lw=0)
        for kind, marker in _TOUCH_MARKERS.items():
            times = [t.time_s for t in self._touches if (t.stick, t.kind) == (stick, kind)]
            panel.scatter(times, [0.5] * len(times), 20, color=INK, marker=marker, label=kind)
        panel.set(ylabel="pressure", ylim=(0, 1))
        legend_above(panel)


def plot_tempo(
    streams: Sequence[tuple[str, Sequence[Onset]]],
    readings: Sequence[Reading],
    beats: Sequence[Beat],
    path: Path,
) -> None:
    """Onsets under the beats and downbeats that were sent, and the tempo with its confidence."""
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


def plot_conducting(heights_m: Floats, predictions: Sequence[Prediction], path: Path) -> None:
    """The hand, the model of it, the beats and the tempo."""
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


def plot_partials(found: Sequence[Partial], sound: Sound, settings: Partials, path: Path) -> None:
    """Partials over a spectrogram that has a fixed size, however long the sound."""
    finder, seconds = PeakFinder(sound.sample_rate_hz, settings), sound.seconds
    top_hz = 1.1 * max((p.frequency_hz.max() for p in found), default=5000)
    columns = min(int(seconds / finder.hop_s) + 1, _COLUMNS)
    picture = np.full((columns, min(int(top_hz / finder.step_hz), finder.kept - 1) + 1), 1e-9)
    for block in sound.mono_blocks():
        first, spectra = finder.framer.count, np.abs(finder.spectra(block)[:, : picture.shape[1]])
        places = finder.time_s(first + np.arange(len(spectra))) / seconds * columns
        for column, spectrum in zip(places.clip(0, columns - 1).astype(int), spectra, strict=True):
            np.maximum(picture[column], spectrum, out=picture[column])

    figure, (panel,) = stacked([1], 8)
    db, extent = 20 * np.log10(picture.T), (0, seconds or 1, 0, picture.shape[1] * finder.step_hz)
    panel.imshow(
        db, "Greys", origin="lower", aspect="auto", extent=extent, vmin=db.max() - _RANGE_DB
    )
    lines = [np.column_stack([p.time_s, p.frequency_hz]) for p in found]
    panel.add_collection(LineCollection(lines, colors=ACCENT, linewidths=0.9))
    panel.set(ylabel="frequency (Hz)", title=f"{len(found)} partials")
    save(figure, path)


def plot_performance(
    played: Iterable[tuple[float, int, Message]], names: Sequence[str], path: Path
) -> None:
    """A conducted score as a piano roll, over each note's velocity."""
    notes: list[list[tuple[float, ...]]] = [[] for _ in names]
    begun: dict[Key, tuple[float, int]] = {}
    for time_s, part, message in (each for each in played if is_note(each[2])):
        key = channel_of(message), message[1]
        if is_note_on(message):
            begun[key] = time_s, message[2]
        else:
            notes[part].append((message[1], time_s, *begun.pop(key)))

    figure, (roll, loudness) = stacked([3, 1], 6)
    for part, (name, own) in enumerate(zip(names, notes, strict=True)):
        if own:
            pitches, ends_s, starts_s, velocities = zip(*own, strict=True)
            label = f"{part + 1} {name}".replace("$", r"\$") if part < _MOST_IN_LEGEND else ""
            roll.hlines(pitches, starts_s, ends_s, f"C{part}", lw=4, alpha=0.6, label=label)
            roll.plot(starts_s, pitches, "|", color=f"C{part}", ms=6)
            loudness.plot(starts_s, velocities, ".", color=f"C{part}")
    roll.set_ylabel("MIDI note")
    if any(notes[:_MOST_IN_LEGEND]):
        legend_above(roll)
    loudness.set(ylabel="velocity", ylim=(0, 128))
    save(figure, path)
