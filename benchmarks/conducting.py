"""The error of the last prediction made 100 ms or more before each beat, from the fifth on.

    python -m benchmarks conducting [FOLDER]...

A folder has NAME.csv with NAME.beats.txt. With none, the simulator conducts.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.report import heading, row
from radiodrum.conducting.radar import Radar
from radiodrum.offline.conduct import follow, read_motion
from radiodrum.settings.conductor import Conductor
from tests.conducting.takes import TAKES, click_errors_s, prediction_errors_s, take


def described(errors_s):
    return f"{1000 * np.median(errors_s):.1f} / {100 * np.mean(errors_s < 0.07):.1f}"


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
