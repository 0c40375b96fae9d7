"""Two-handed playing by four unlike players, and sticks that stay on the foam.

python -m benchmarks player [FIRST SEED]
"""

from itertools import product

import numpy as np
from msgspec import structs

from benchmarks.accuracy import SETTLE_S, one_euro_errors_mm, rms_mm
from benchmarks.report import heading, row
from radiodrum.engine.engine import Engine
from radiodrum.engine.tuning import core_tuning, locate
from tests.rigs import PLAYED, calibration_of, played_by, render, scene, settings_for
from tests.truth import position_errors_m, tally

SECONDS, SEEDS = 10, 3
SCENES = "groove", "close", "crossed", "air", "anchor", "buzz", "clicks"
SCENES += "dead", "deep", "press", "slide", "grip", "palm"
COMPARED = "groove", "close"


def tracked_by(rig, seed, audio):
    """With the paired step, without it, and with the published filter."""
    calibration = calibration_of(rig, seed)
    return [
        Engine(settings_for(rig, {"tracking.preset": preset}), own).process(audio)
        for preset, own in (
            ("default", calibration),
            ("default", structs.replace(calibration, shadow=None)),
            ("published", calibration),
        )
    ]


def error_mm(tracked, sticks):
    """A stick that is held aside does not count."""
    rows = tracked.positions[tracked.positions["time_s"] > SETTLE_S]
    playing = [stick for stick, gesture in sticks.items() if gesture.path(np.ones(1))[0, 1] > 0]
    return rms_mm(position_errors_m(rows[np.isin(rows["stick"], playing)], sticks))


def one_euro_mm(rig, seed, tracked, sticks):
    """For each setting. Like the published filter, it takes each stick to be alone."""
    tuning, errors_mm = core_tuning(settings_for(rig), calibration_of(rig, seed)), []
    for stick, gesture in sticks.items():
        rows = tracked.positions[tracked.positions["stick"] == stick]
        times_s, raw_m = rows["time_s"], locate(tuning, stick, rows["antennas"])
        frame_s = np.median(np.diff(times_s))
        errors_mm.append(
            one_euro_errors_mm(raw_m, gesture.path(times_s), times_s > SETTLE_S, frame_s)
        )
    return np.sqrt(np.mean(np.square(errors_mm), axis=0))


def whack_figures(results):
    delays_ms = [1000 * result.delays_s for result in results if result.pairs]
    return (
        np.mean([own.std() for own in delays_ms]) if delays_ms else "",
        sum(len(result.missed) for result in results),
        sum(len(result.false) for result in results),
    )


def pressure_figures(tracked, sticks):
    """While the stick stays in the foam: the error of its depth, and how pressure follows that."""
    rows = tracked.positions
    down = [
        (rows["time_s"] > start_s) & (rows["time_s"] < end_s)
        for start_s, end_s in sticks[1].touches
    ]
    rows = rows[np.any(down, axis=0)]
    heights_m = sticks[1].path(rows["time_s"])[:, 2]
    return rms_mm(rows["z_m"] - heights_m), np.corrcoef(rows["pressure"], -heights_m)[0, 1]


def main(first_seed="101"):
    seeds = range(int(first_seed), int(first_seed) + SEEDS)
    compared, pressed = {}, []
    columns = "RMS, mm", "Jitter, ms", "Missed", "False"
    heading("Scene", "Strikes", "Stays", "Touches", *columns, *(f"Unpaired: {c}" for c in columns))
    for name in SCENES:
        errors_mm, results, stays, touches = [], [], 0, 0
        for (player, rig), seed in product(PLAYED.items(), seeds):
            sticks = played_by(rig, scene(name, SECONDS, seed))
            each = tracked_by(rig, seed, render(sticks, SECONDS, rig, seed))
            errors_mm.append([error_mm(tracked, sticks) for tracked in each])
            results.append([tally(tracked.whacks, sticks, SECONDS) for tracked in each[:2]])
            stays += sum(len(gesture.touches) for gesture in sticks.values())
            touches += sum(touch.kind in ("dead", "laid") for touch in each[0].touches)
            if name in COMPARED:
                others = errors_mm[-1][2], *one_euro_mm(rig, seed, each[0], sticks)
                compared.setdefault((name, player), []).append((errors_mm[-1][0], *others))
            if name == "press":
                pressed.append(pressure_figures(each[0], sticks))
        (paired, unpaired), mm = zip(*results, strict=True), np.mean(errors_mm, axis=0)
        strikes = sum(len(result.pairs + result.missed) for result in paired)
        row(
            name,
            strikes,
            stays,
            touches,
            mm[0],
            *whack_figures(paired),
            mm[1],
            *whack_figures(unpaired),
        )

    heading("Scene", "Plate and player", "RMS, mm", "Published", "1 Euro, at its best setting")
    for names, runs in compared.items():
        ours, published, *one_euro = np.mean(runs, axis=0)
        row(*names, ours, published, min(one_euro))
    heading("Pressing: depth's RMS error, mm", "Its worst", "Pressure's correlation", "Its worst")
    depths_mm, correlations = np.transpose(pressed)
    row(depths_mm.mean(), depths_mm.max(), correlations.mean(), correlations.min())
