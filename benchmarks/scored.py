"""Runs `calibrate` and `track` over folders of takes from elsewhere, for their own scorer.

    python -m benchmarks scored RESULTS TAKES... [--TRACK-OPTION=VALUE]...

Each folder has calibration.wav, calibration.csv and other takes. The results of TAKES/NAME.wav
go to RESULTS/TAKES/NAME.
"""

from pathlib import Path

from tests.processes import radiodrum


def main(results, *arguments):
    options = [word for word in arguments if word.startswith("--")]
    for folder in (Path(word) for word in arguments if word not in options):
        out, grid = Path(results, folder.name), folder / "calibration.wav"
        fitted = out / "calibration.toml"
        radiodrum(
            "calibrate",
            "--from",
            grid,
            "--points",
            grid.with_suffix(".csv"),
            "--out",
            fitted,
            check=True,
        )
        for take in sorted(set(folder.glob("*.wav")) - {grid}):
            radiodrum(
                "track",
                take,
                "--calibration",
                fitted,
                "--out",
                out / take.stem,
                *options,
                check=True,
            )
        print(out)
