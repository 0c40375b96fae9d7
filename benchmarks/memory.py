"""The peak memory of `track` on a take of a minute and of an hour (4 GB on disk)."""

import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import soundfile

from benchmarks.report import heading, row
from tests.processes import RADIODRUM, Program
from tests.rigs import render, scene


def peak_mb(*arguments):
    """Sampled, since a child's own high-water mark begins at its parent's size."""
    peak = 0
    with Program(*RADIODRUM, *arguments) as program, suppress(psutil.Error):
        while program.process.poll() is None:
            time.sleep(0.05)
            peak = max(peak, psutil.Process(program.process.pid).memory_info().rss)
    assert program.wait() == 0
    return round(peak / 1e6, 1)


def main():
    piece = render(scene("duet", 10), 10)
    heading("Take, minutes", "Peak resident memory, MB", "Times faster than real time")
    for minutes in (1, 60):
        with tempfile.TemporaryDirectory() as folder:
            take = Path(folder, "take.w64")
            with soundfile.SoundFile(take, "w", 96_000, 4, "PCM_24") as file:
                for _ in range(6 * minutes):
                    file.write(piece)
            began_s = time.monotonic()
            memory_mb = peak_mb("track", take, "--out", folder)
            row(minutes, str(memory_mb), 60 * minutes / (time.monotonic() - began_s))
