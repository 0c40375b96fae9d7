"""What each routine is worth, on plates of every kind and on plates drawn at random."""

from dataclasses import replace

import numpy as np

from benchmarks.accuracy import SETTLE_S, rms_mm
from benchmarks.report import heading, row
from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.engine.engine import Engine
from radiodrum.simulator.gestures import Gesture
from radiodrum.simulator.plate import Plate
from radiodrum.simulator.rig import Rig
from tests.rigs import PHYSICAL, calibration_of, render, scene
from tests.truth import position_errors_m, tally

SECONDS, SEEDS, DRAWN = 10, (1, 2, 3), 12
ROUTINES = {
    "11 points": {"sweep": False},
    "11 points and a sweep": {},
    "45 points and a sweep": {"full": True},
}
COLUMNS = "Slow, mm", "Whacks, mm", "Place, mm", "Delay, ms", "Jitter, ms", "Speed, %", "Wrong"


def drawn(seed):
    """Every third has a stand beside it, and every other an uneven taper."""
    rng = np.random.default_rng(seed)
    width_m, depth_m = rng.uniform((0.38, 0.3), (0.65, 0.45))
    stand = tuple((width_m + 0.14, depth_m, z_m, 0.04) for z_m in (0, 0.09, 0.18))
    plate = Plate(
        layout="corners" if seed % 4 == 1 else "strips",
        width_m=width_m,
        depth_m=depth_m,
        rim_m=rng.choice([0, 0.02, 0.05, 0.1]),
        shielded=rng.random() < 0.7,
        foam_m=rng.uniform(0.012, 0.03),
        dent_m=rng.uniform(0, 0.003),
        tip_m=rng.uniform(0.007, 0.015),
        hand_m=rng.uniform(0.03, 0.055),
        grip_m=rng.uniform(0.2, 0.35),
        uneven=0.008 * (seed % 2),
        neighbours=stand * (seed % 3 == 0),
    )
    return Rig(plate=plate, gains=tuple(rng.uniform(0.85, 1.15, 4)))


def fitted_to(plate, gesture):
    scale = np.array([plate.width_m / WIDTH_M, plate.depth_m / DEPTH_M, 1])
    strikes = (replace(s, x_m=s.x_m * scale[0], y_m=s.y_m * scale[1]) for s in gesture.strikes)
    return Gesture(lambda t: gesture.path(t) * scale, tuple(strikes))


def figures(rig, seed):
    """For each routine, the columns. The last counts missed and false whacks, of every kind."""
    errors, tallies = {}, {}
    for name in ("slow", "whacks", "soft", "roll", "feints", "rests"):
        sticks = {1: fitted_to(rig.plate, scene(name, SECONDS, seed)[1])}
        audio = render(sticks, SECONDS, rig, seed)
        for routine, options in ROUTINES.items():
            tracked = Engine(None, calibration_of(rig, seed, **options)).process(audio)
            rows = tracked.positions[tracked.positions["time_s"] > SETTLE_S]
            errors[routine, name] = rms_mm(position_errors_m(rows, sticks))
            tallies[routine, name] = tally(tracked.whacks, sticks, SECONDS)
    return [
        [
            errors[routine, "slow"],
            errors[routine, "whacks"],
            1000 * np.percentile(tallies[routine, "whacks"].place_errors_m, 95),
            1000 * np.median(tallies[routine, "whacks"].delays_s),
            1000 * tallies[routine, "whacks"].delays_s.std(),
            100 * np.median(tallies[routine, "whacks"].speed_errors),
            sum(len(t.missed + t.false) for (own, _), t in tallies.items() if own == routine),
        ]
        for routine in ROUTINES
    ]


def rows(name, results, statistic=np.mean):
    for routine, own in zip(ROUTINES, np.swapaxes(results, 0, 1), strict=True):
        row(name, routine, *statistic(own[:, :-1], axis=0), int(own[:, -1].sum()))


def main():
    heading("Plate", "Routine", *COLUMNS)
    for name, rig in PHYSICAL.items():
        rows(name, [figures(rig, seed) for seed in SEEDS])
    results = [figures(drawn(seed), seed) for seed in range(DRAWN)]
    rows(f"{DRAWN} at random, mean", results)
    rows(f"{DRAWN} at random, worst", results, np.max)
