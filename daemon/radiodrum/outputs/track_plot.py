"""Draws a tracked take: raw against filtered paths, mode probabilities, whacks and touches."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from radiodrum.engine.engine import Tracked
from radiodrum.events import STICKS, Touch, Whack
from radiodrum.outputs.figures import ACCENT, COOL, FAINT, INK, WARM, legend_above, save, stacked

# A take of any length is drawn from this many slices of time, each with its extremes.
_SLICES = 3000
_MOST_WHACKS, _MOST_TOUCHES = 5000, 5000
_MODES = {"p_slow": COOL, "p_fast": WARM, "p_whack": ACCENT}
_TOUCH_MARKERS = {"dead": "v", "laid": "o", "press": "s", "slide": ">", "lift": "^"}
_AXES = ("x_m", "y_m", "z_m")


class TrackPlot:
    def __init__(self, seconds: float) -> None:
        self._slice_s = max(seconds, 0.01) / _SLICES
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

    @property
    def _times_s(self) -> NDArray[np.float64]:
        return (np.arange(_SLICES) + 0.5) * self._slice_s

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
