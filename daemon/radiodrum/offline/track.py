"""Tracks a take into tables, in memory that does not grow with its length."""

import logging
import math
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from radiodrum.calibration.drift import in_words, learnt_moves
from radiodrum.calibration.model import DEFAULT_CALIBRATION, Calibration
from radiodrum.engine.engine import Engine
from radiodrum.errors import quoted
from radiodrum.outputs.tables import POSITIONS, TOUCHES, WHACKS, writing_table
from radiodrum.sources.take import ANTENNAS, Take

_DEAD_SHARE = 0.02  # of the strongest antenna's signal
_NEAR_THE_FOAM_M, _LEAST_STRIKE_M = 0.02, 0.04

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
    picture, strongest = None, np.zeros(ANTENNAS)
    lowest_m, highest_m = np.full(3, math.inf), np.full(3, -math.inf)  # by the stick's number
    if plot:
        from radiodrum.outputs.plots import TrackPlot

        picture = TrackPlot(take.seconds)
    with ExitStack() as files:
        whack_table = files.enter_context(writing_table(folder / "whacks.csv", WHACKS))
        position_table = touch_table = None
        if positions:
            position_table = files.enter_context(writing_table(folder / "positions.csv", POSITIONS))
            touch_table = files.enter_context(writing_table(folder / "touches.csv", TOUCHES))
        for block in take.antenna_blocks():
            tracked = engine.process(block)
            whack_table.events(tracked.whacks)
            if position_table and touch_table:
                position_table.columns(tracked.positions)
                touch_table.events(tracked.touches)
            if picture:
                picture.add(tracked, engine.unfiltered(tracked.positions))
            whacks, rows = whacks + len(tracked.whacks), rows + len(tracked.positions)
            strongest = np.maximum(strongest, tracked.positions["antennas"].max(axis=0, initial=0))
            if not whacks:
                np.minimum.at(lowest_m, tracked.positions["stick"], tracked.positions["z_m"])
                np.maximum.at(highest_m, tracked.positions["stick"], tracked.positions["z_m"])
            advance(len(block) / take.sample_rate_hz)
        if picture:
            picture.save(folder / "track.png")

    optional = {"positions.csv": positions, "touches.csv": positions, "track.png": plot}
    for name, written in optional.items():
        if not written and (folder / name).exists():
            log.warning("%s is from an earlier run.", quoted(folder / name))
    if clipped := engine.counters["clipped_frames"]:
        log.warning(
            "%s clips, or is not a number, for %.3f s, where nothing was tracked. "
            "Record with lower input gains.",
            take.name,
            clipped / take.settings.tracking.frame_rate_hz,
        )
    moves = learnt_moves(engine.meters, take.inputs)
    if moves and calibration != DEFAULT_CALIBRATION:
        log.warning(
            "by the end of %s, %s than it was calibrated. The tracker has followed it.",
            take.name,
            in_words(moves),
        )
    take.warn_if_misplaced()
    if take.misplaced:  # any other warning would only follow from this one
        return whacks
    if not rows and not whacks and not clipped:
        log.warning("no stick was found in %s: %s", take.name, take.carriers.why_no_stick())
    elif strongest.min() < _DEAD_SHARE * strongest.max():
        log.warning(
            "antenna %d is all but silent in %s, so the places are wrong. Check its cable, its "
            "gain and audio.antenna_inputs.",
            strongest.argmin() + 1,
            take.name,
        )
    elif rows and not whacks:
        travel_m, is_own = (highest_m - lowest_m).max(), calibration != DEFAULT_CALIBRATION
        cause = _why_no_whack(lowest_m.min(), travel_m, calibrated=is_own)
        log.warning("no whack was found in %s: %s", take.name, cause)
    return whacks


def _why_no_whack(lowest_m: float, travel_m: float, *, calibrated: bool) -> str:
    if travel_m < _LEAST_STRIKE_M:
        return f"no stick moved up or down by more than {1000 * travel_m:.0f} mm."
    seen = f"the sticks came down to a height of {1000 * lowest_m:.0f} mm"
    if not calibrated:
        return (
            f"{seen}. If they struck, give a --calibration: without one, only a clear rebound "
            "shows where the foam is."
        )
    if lowest_m > _NEAR_THE_FOAM_M:
        return f"{seen}. If they struck, the calibration is not of this surface at these gains."
    return f"{seen}, but never as a strike does. If they struck, raise --sensitivity."
