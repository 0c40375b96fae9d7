"""The error of the last prediction made 100 ms or more before each beat, from the fifth on.

    python -m benchmarks conducting [FOLDER]...

A folder has NAME.csv with NAME.beats.txt. With none, the simulator conducts, and beat patterns
are then counted: the simulator's, and two kinds by other laws. Nothing was tuned on `sprung`.
"""

from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from benchmarks.report import heading, row
from radiodrum.conducting.correction import NEAR_S
from radiodrum.conducting.radar import Radar
from radiodrum.offline.conduct import follow
from radiodrum.offline.motion import read_motion
from radiodrum.settings.conductor import Conductor
from radiodrum.simulator.conducting import beat_pattern
from tests.conducting import wrists
from tests.conducting.takes import TAKES, click_errors_s, prediction_errors_s, take

METRES, SEEDS = (2, 3, 4), range(100, 106)
COUNTING = (
    "Counted",
    "Missed",
    "Invented",
    "BPM within 15%",
    "As sounded: median, ms / % within 70 ms",
    "Median error at 1/4, 1/2 and 3/4 of a stroke, ms",
)


def described(errors_s):
    return f"{1000 * np.median(errors_s):.1f} / {100 * np.mean(errors_s < 0.07):.1f}"


def pooled(scores, name):
    return np.concatenate([getattr(score, name) for score in scores], axis=-1)


def counting_row(names, scores):
    beats, missed, invented = np.sum([(s.beats, s.missed, s.invented) for s in scores], axis=0)
    row(
        *names,
        f"{100 * (1 - missed / beats):.1f}% of {beats}",
        missed,
        invented,
        f"{100 * pooled(scores, 'on_tempo').mean():.1f}%",
        described(pooled(scores, "sounded_errors_s")),
        ", ".join(f"{1000 * s:.0f}" for s in np.median(pooled(scores, "errors_s"), axis=1)),
    )


def played(pattern, sensor, rng, bpm):
    predictions = wrists.followed(wrists.SENSORS[sensor](pattern, rng))
    return wrists.scored(predictions, pattern.beats_s, bpm)


def patterns():
    """Prints how their beats are counted, and returns the scores."""
    scores = {case: [] for case in product(wrists.FAMILIES, wrists.SENSORS, METRES)}
    for case, seed in product(scores, SEEDS):
        rows, beats_s, bpm = wrists.performance(*case, seed)
        scores[case].append(wrists.scored(wrists.followed(rows), beats_s, bpm))

    def of(*wanted):
        return [score for case, own in scores.items() if {*wanted} <= {*case} for score in own]

    heading("Sensor", "Beats in a bar", *COUNTING)
    for names in product(wrists.SENSORS, METRES):
        counting_row(names, of(*names))
    heading("Pattern", "Sensor", *COUNTING)
    for names in product(wrists.FAMILIES, wrists.SENSORS):
        counting_row(names, of(*names))
    return of()


def holds_and_bounces():
    for high, sensor in product((False, True), wrists.SENSORS):
        scores = []
        for seed, beats_per_bar in product(SEEDS, METRES):
            rng = np.random.default_rng([seed, beats_per_bar])
            bpm = wrists.tempos(rng, 10)
            pattern = beat_pattern(rng, bpm, beats_per_bar)
            held = wrists.with_fermata(pattern, rng.integers(4, 8), high=high)
            scores.append(played(held, sensor, rng, bpm))
        counting_row((f"a {'high' if high else 'low'} fermata", sensor), scores)
    scores = []
    for rng in map(np.random.default_rng, SEEDS):
        bpm = rng.uniform(70, 140) * np.exp(0.25 * np.sin(np.arange(32) / 2))
        scores.append(played(wrists.bounces(rng, bpm, 4), "stick", rng, bpm))
    counting_row(("bounces, in rubato", "stick"), scores)


def calibration(beaten):
    waved = []
    for sensor, rng in product(wrists.SENSORS, map(np.random.default_rng, SEEDS)):
        pattern = wrists.waving(rng)
        waved.append(played(pattern, sensor, rng, 60 / np.gradient(pattern.beats_s)))

    heading("Confidence", "Predictions", "Mean confidence", "Within 70 ms")
    said, came = pooled(beaten + waved, "confidences"), pooled(beaten + waved, "errors_s") < NEAR_S
    for low, high in pairwise(np.linspace(0, 1, 6)):
        among = (low <= said) & (said < high)
        row(f"{low:.1f} to {high:.1f}", among.sum(), said[among].mean(), came[among].mean())
    for name, scores in ("patterns", beaten), ("aimless waving", waved):
        said, came = pooled(scores, "confidences"), pooled(scores, "errors_s") < NEAR_S
        row(f"All, {name}", said.size, said.mean(), came.mean())


def main(*folders):
    takes = {} if folders else {name: [take(name, seed) for seed in (1, 2, 3)] for name in TAKES}
    for path in (path for folder in folders for path in sorted(Path(folder).glob("*.csv"))):
        beats_s = np.loadtxt(path.with_suffix(".beats.txt"))
        takes.setdefault(path.stem, []).append((read_motion(path, Radar()), beats_s))

    heading(
        "Median, ms / % within 70 ms",
        "Default",
        "Its worst take",
        "No velocity",
        "The thesis's model",
        "Clicks heard",
    )
    for name, own in takes.items():
        errors_s = []
        for motion, beats_s in own:
            blind = replace(motion, velocities_m_s=np.nan * motion.times_s)
            runs = (
                follow(motion, Conductor()),
                follow(blind, Conductor()),
                follow(motion, Conductor(model="thesis")),
            )
            errors_s.append(
                [
                    *(prediction_errors_s(run, beats_s) for run in runs),
                    click_errors_s(runs[0], beats_s),
                ]
            )
        default, *others = zip(*errors_s, strict=True)
        worst = (
            f"{1000 * max(map(np.median, default)):.1f} / "
            f"{100 * min(np.mean(e < 0.07) for e in default):.1f}"
        )
        row(
            name,
            described(np.concatenate(default)),
            worst,
            *(described(np.concatenate(each)) for each in others),
        )
    if not folders:
        scores = patterns()
        holds_and_bounces()
        calibration(scores)
