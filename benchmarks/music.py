"""Beats and bars beyond the drum groove in four: bands, hand percussion, odd metres and pianists.

    python -m benchmarks music MUSIC_FOLDER [CACHE_FOLDER SOUNDFONT]

The folder has a folder for each kind of music. Each excerpt is NAME.mid or NAME.csv, with
NAME.truth: a line for each beat, with its time and its place in the bar. Seconds 5 to 45 are
scored, and a beat counts when it was announced. The tracker's constants were tuned on the first
excerpt of each folder and on every second one after it, so the others are reported apart.
"""

import subprocess
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import mido
import numpy as np

from benchmarks.report import heading, row
from benchmarks.tempo import beat_f, sure_readings
from radiodrum.offline.onset_files import read_streams
from radiodrum.offline.tempo import follow
from radiodrum.settings.schema import Settings
from radiodrum.settings.tempo import Tempo

LAST_S, CONGA = 45, 63


def on_a_conga(onsets, path):
    song, last_ms = mido.MidiFile(ticks_per_beat=500), 0
    track, loudest = song.add_track(), max(onset.levels[0] for onset in onsets)
    for onset in onsets:
        ms, velocity = round(1000 * onset.time_s), round(30 + 97 * onset.levels[0] / loudest)
        track.append(
            mido.Message("note_on", channel=9, note=CONGA, velocity=velocity, time=ms - last_ms)
        )
        last_ms = ms
    song.save(path)
    return path


def rendered(path, cache, soundfont):
    sound = Path(cache, f"{Path(soundfont).stem}-{path.stem}.flac")
    if not sound.exists():
        sound.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".csv":
            path = on_a_conga(read(path).struck, sound.with_suffix(".mid"))
        command = ["fluidsynth", "-niq", "-r", "44100", "-F", sound, soundfont, path]
        subprocess.run(command, check=True)
    return sound


def read(path):
    return read_streams([path], Settings(), "flux")[0]


def score(stream, truth, metre="auto"):
    """Beat F, downbeat F, the number of sure readings, and the number of those that were right."""
    beats_s, places = truth
    readings, beats = follow([stream], Tempo(metre=metre))
    ones = [beat for beat in beats if beat.beat_in_bar == 1]
    return (
        beat_f(beats_s, beats, LAST_S),
        beat_f(beats_s[places == 1], ones, LAST_S),
        *sure_readings(readings, beats_s),
    )


def scores(truth_path, audio):
    truth = np.loadtxt(truth_path).T
    path = next(filter(Path.exists, map(truth_path.with_suffix, (".mid", ".csv"))))
    results = {
        "from the files": score(read(path), truth),
        "with the metre set": score(read(path), truth, int(truth[1].max())),
    }
    if audio:
        results["from audio"] = score(read(rendered(path, *audio)), truth)
    return results


def main(folder, *audio):
    heading("Beat F / downbeat F", "All", "Tuned on", "The others", "Right, of the sure readings")
    for kind in sorted(each for each in Path(folder).iterdir() if each.is_dir()):
        with Pool(2) as pool:
            results = pool.map(partial(scores, audio=audio), sorted(kind.glob("*.truth")), 1)
        for name in results[0]:
            table = np.array([result[name] for result in results])
            parts = (part[:, :2].mean(axis=0) for part in (table, table[::2], table[1::2]))
            sure, right = table[:, 2:].sum(axis=0)
            row(
                f"{kind.name} ({len(table)}), {name}",
                *(f"{beat:.3f} / {downbeat:.3f}" for beat, downbeat in parts),
                f"{right:.0f} of {sure:.0f}",
            )
