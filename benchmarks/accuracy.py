"""Error and whacks on plates that a hand has calibrated, beside the published preset and a tuned
1 Euro filter with the same calibration."""

from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.report import heading, row
from radiodrum.engine.engine import Engine
from tests.rigs import PHYSICAL, calibration_of, render, scene, settings_for
from tests.truth import position_errors_m, tally

SECONDS, SETTLE_S, SEEDS = 10, 0.5, (1, 2, 3)
RIGS = PHYSICAL | {
    "strips, noisy": replace(PHYSICAL["strips"], own_noise=0.01, shared_noise=0.012),
    "strips, 48 kHz": replace(
        PHYSICAL["strips"], sample_rate_hz=48_000, carriers_hz=(20_000, 16_500)
    ),
}
PATHS = {  # each column's scene, and its bursts a second
    "still": ("still", 0),
    "slow": ("slow", 0),
    "fast": ("fast", 0),
    "whacks": ("whacks", 0),
    "bursts": ("slow", 4),
}
# The cut-off at rest, its rise with speed, and the cut-off of the speed.
ONE_EURO_GRID = np.array(list(product((1, 3, 8, 20), (3, 10, 30, 100), (1, 3, 10)))).T[:, :, None]


def engine_for(rig, seed, changes=None):
    """Each seed has a calibration of its own, with its own errors of aim."""
    return Engine(settings_for(rig, changes), calibration_of(rig, seed))


def rms_mm(errors_m):
    return 1000 * np.sqrt(np.mean(np.square(errors_m), axis=0))


def one_euro_errors_mm(raw_m, true_m, settled, frame_s):
    """The filter of Casiez, Roussel and Vogel (2012), with every setting of the grid at once."""
    rest_hz, rise, speed_hz = ONE_EURO_GRID
    place, speed, errors = raw_m[0] + 0 * rest_hz, 0, []
    for before, now, true in zip(raw_m, raw_m[1:], true_m[1:], strict=False):
        speed += ((now - before) / frame_s - speed) / (1 + 1 / (2 * np.pi * speed_hz * frame_s))
        place += (now - place) / (1 + 1 / (2 * np.pi * (rest_hz + rise * np.abs(speed)) * frame_s))
        errors.append(np.square(place - true).sum(axis=1))
    return rms_mm(np.sqrt(errors)[settled[1:]])


def path_errors_mm(rig, name, bursts_per_s, seed):
    sticks = scene(name, SECONDS, seed)
    audio = render(sticks, SECONDS, rig, seed, bursts_per_s=bursts_per_s)
    errors = {}
    for preset in ("published", "default"):
        engine = engine_for(rig, seed, {"tracking.preset": preset})
        rows = engine.process(audio).positions
        settled = rows["time_s"] > SETTLE_S
        errors[preset] = rms_mm(position_errors_m(rows[settled], sticks))
    raw_m, true_m = engine.unfiltered(rows), sticks[1].path(rows["time_s"])
    errors["unfiltered"] = rms_mm(np.linalg.norm(raw_m - true_m, axis=1)[settled])
    errors["1 Euro"] = one_euro_errors_mm(
        raw_m, true_m, settled, np.median(np.diff(rows["time_s"]))
    )
    return errors


def paths(name):
    runs = [[path_errors_mm(RIGS[name], *path, seed) for seed in SEEDS] for path in PATHS.values()]
    for method in ("unfiltered", "published", "1 Euro", "default"):
        errors = np.array([np.mean([run[method] for run in seeds], axis=0) for seeds in runs])
        if method == "1 Euro":  # its best single setting for this rig
            errors = errors[:, np.log(errors).sum(axis=0).argmin()]
        row(name, method, *errors)


def whacks(name):
    results = {}
    for scene_name, seed in product(("whacks", "soft", "roll", "duet", "feints", "rests"), SEEDS):
        sticks = scene(scene_name, SECONDS, seed)
        audio = render(sticks, SECONDS, RIGS[name], seed, bursts_per_s=scene_name == "duet")
        results[scene_name, seed] = tally(
            engine_for(RIGS[name], seed).process(audio).whacks, sticks, SECONDS
        )
    plain = [results["whacks", seed] for seed in SEEDS]
    delays_ms = 1000 * np.concatenate([result.delays_s for result in plain])
    row(
        name,
        sum(len(result.pairs) + len(result.missed) for result in results.values()),
        sum(len(result.missed) for result in results.values()),
        sum(len(result.false) for result in results.values()),
        np.median(delays_ms),
        delays_ms.std(),
        100 * np.median(np.concatenate([result.speed_errors for result in plain])),
        1000 * np.percentile(np.concatenate([result.place_errors_m for result in plain]), 95),
    )


def main():
    heading("Rig", "3-D RMS error, mm", *PATHS)
    for name in PHYSICAL:
        paths(name)
    heading("Rig", "Strikes", "Missed", "False", "Delay, ms", "Jitter, ms", "Speed, %", "Place, mm")
    for name in RIGS:
        whacks(name)
