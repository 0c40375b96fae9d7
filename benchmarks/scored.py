"""Runs `calibrate` and `track` over folders of takes from elsewhere, for their own scorer.

    python -m benchmarks scored RESULTS GRID.wav POINTS.csv FOLDER... [--TRACK-OPTION=VALUE]...

Each folder has the grid, its points, and takes. A take is a sound with no points of its own.
The results of FOLDER/NAME.wav go to RESULTS/FOLDER/NAME.
"""

from pathlib import Path

from tests.processes import radiodrum


def main(results, grid, points, *arguments):
    options = [word for word in arguments if word.startswith("--")]
    for folder in (Path(word) for word in arguments if word not in options):
        out = Path(results, folder.name)
        fitted = out / "calibration.toml"
        sources = "--from", folder / grid, "--points", folder / points
        radiodrum("calibrate", *sources, "--out", fitted, check=True)
        for take in sorted(folder.glob("*.wav")):
            if not take.with_suffix(".csv").exists():
                given = "--calibration", fitted, "--out", out / take.stem
                radiodrum("track", take, *given, *options, check=True)
        print(out)
