"""Tracks a take into tables, in memory that does not grow with its length."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from radiodrum.calibration.model import Calibration
from radiodrum.engine.engine import Engine
from radiodrum.outputs.tables import POSITIONS, WHACKS, writing_table
from radiodrum.sources.take import Take

log = logging.getLogger(__name__)


def track_take(
    take: Take,
    calibration: Calibration,
    folder: Path,
    advance: Callable[[float], None],
    *,
    positions: bool,
    plot: bool,
) -> int:
    """Returns the number of whacks."""
    engine, whacks, rows = Engine(take.settings, calibration), 0, 0
    picture = None
    if plot:
        from radiodrum.outputs.track_plot import TrackPlot

        picture = TrackPlot(take.seconds)
    with ExitStack() as files:
        whack_table = files.enter_context(writing_table(folder / "whacks.csv", WHACKS))
        position_table = None
        if positions:
            position_table = files.enter_context(writing_table(folder / "positions.csv", POSITIONS))
        for block in take.antenna_blocks():
            tracked = engine.process(block)
            whack_table.events(tracked.whacks)
            if position_table:
                position_table.columns(tracked.positions)
            if picture:
                picture.add(tracked, engine.unfiltered(tracked.positions))
            whacks, rows = whacks + len(tracked.whacks), rows + len(tracked.positions)
            advance(len(block) / take.sample_rate_hz)
        if picture:
            picture.save(folder / "track.png")

    if clipped := engine.counters["clipped_frames"]:
        log.warning(
            "%s clips, or is not a number, for %.3f s, where nothing was tracked. "
            "Record with lower input gains.",
            take.name,
            clipped / take.settings.tracking.frame_rate_hz,
        )
    if not rows:
        log.warning(
            "no stick was found in %s. Check sticks.1.carrier_hz and sticks.2.carrier_hz, and "
            "give a --calibration if the carriers are faint.",
            take.name,
        )
    return whacks
