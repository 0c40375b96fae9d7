"""What the plots share."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from radiodrum.files.atomic import replacing

FAINT, INK, ACCENT, WARM, COOL = "#c4c9d0", "#12355b", "#d1495b", "#edae49", "#a8d5ba"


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
