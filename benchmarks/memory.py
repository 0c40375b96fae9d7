"""Time and peak memory on a short input and a long one. An hour's take is 4 GB on disk."""

import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import soundfile

from benchmarks.report import heading, row
from tests.processes import RADIODRUM, Program
from tests.rhythm.playing import as_sound, steady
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


def repeated(piece, rate):
    def write(folder, minutes):
        with soundfile.SoundFile(
            path := Path(folder, "in.w64"), "w", rate, piece.shape[1], "PCM_24"
        ) as file:
            for _ in range(round(60 * minutes * rate / len(piece))):
                file.write(piece)
        return path

    return write


def motion(folder, minutes):
    t = np.arange(0, 60 * minutes, 0.016)
    rows = np.column_stack([t, 0.2 * np.abs(np.sin(5 * t))])
    np.savetxt(
        path := Path(folder, "in.csv"), rows, "%.4f", ",", header="time_s,height_m", comments=""
    )
    return path


def main(*commands):
    t = np.arange(441_000)[:, None] / 44_100
    note = sum(0.2 / k * np.sin(2 * np.pi * 220 * k * t) for k in range(1, 21))
    cases = {  # what writes the input, its lengths in minutes, and the output's name
        "track": (repeated(render(scene("duet", 10), 10), 96_000), (1, 60), ""),
        "tempo": (
            repeated(as_sound(steady(96, 16, 0.05), 10, 44_100)[:, None], 44_100),
            (1, 10),
            "",
        ),
        "conduct": (motion, (1, 10), ""),
        "partials": (repeated(note, 44_100), (1, 10), "out.sdif"),
    }
    heading("Command", "Input, minutes", "Peak resident memory, MB", "Seconds")
    for command in commands or cases:
        write, lengths, name = cases[command]
        for minutes in lengths:
            with tempfile.TemporaryDirectory() as folder:
                path, began_s = write(folder, minutes), time.monotonic()
                memory_mb = peak_mb(command, path, "--out", Path(folder, name))
                row(command, minutes, str(memory_mb), time.monotonic() - began_s)
