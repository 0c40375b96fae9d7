"""Simulated drummers who make up a groove in each metre.

    python -m benchmarks metres [RUNS_OF_EACH]

A bar is cut at random into groups of two and three beats. The groups begin with kick and snare in
turn, and a few more strokes are strewn between. Seven players in ten begin on the first beat. The
textbook beats that some styles were learned from are built in the same way.
"""

from multiprocessing import Pool

import numpy as np

from benchmarks.drummers import HAT, KICK, SNARE, Textbook, played, stream_of
from benchmarks.report import heading, row
from benchmarks.tempo import LAST_S, beat_f
from radiodrum.offline.tempo import follow
from radiodrum.settings.tempo import Tempo

# For each: its beats, the steps in each, and its slowest and fastest tempo.
METRES = {
    "6/8": (2, 3, 56, 110),
    "3/4": (3, 2, 85, 165),
    "9/8": (3, 3, 60, 110),
    "4/4": (4, 2, 80, 140),
    "5/4": (5, 2, 90, 165),
    "7/4": (7, 2, 90, 165),
}


def groove(name, rng):
    beats, steps, *bpm = METRES[name]
    kick, snare = (np.full((beats, steps), ".") for _ in range(2))
    for part in (kick, snare):
        part[rng.random(part.shape) < 0.12] = str(rng.integers(3, 7))
    start = 0
    while start < beats:
        size = rng.choice([n for n in (2, 3) if beats - start - n in (0, 2, 3, 4, 5)])
        kick[start, 0], snare[start, 0] = "7" if start else "9", "."
        snare[start + rng.integers(1, size), 0] = "8"
        start += size
    hat = np.full((beats, steps), "4")
    hat[:, 0] = "6"
    parts = {KICK: kick, SNARE: snare, HAT: hat}
    return Textbook(rng.uniform(*bpm), {n: " ".join(map("".join, p)) for n, p in parts.items()})


def run(case):
    name, kind, seed, is_set = case
    rng = np.random.default_rng([seed, list(METRES).index(name)])
    textbook = groove(name, rng)
    skipped, beat_s = rng.integers(1, textbook.beats) * (rng.random() > 0.7), 60 / textbook.bpm
    notes = played(textbook, 90 // textbook.beats, rng, rng.uniform(0, 1))
    timed = [(beat * beat_s, *rest) for beat, *rest in notes if beat > skipped - 0.1]
    settings = Tempo(metre=name if is_set else "auto")
    _, beats = follow([stream_of(timed, kind, LAST_S)], settings)
    true_s, ones = np.arange(90) * beat_s, [beat for beat in beats if beat.beat_in_bar == 1]
    return (
        beat_f(true_s, beats, LAST_S),
        beat_f(true_s[:: textbook.beats], ones, LAST_S),
        bool(beats) and beats[-1].beats_per_bar == textbook.beats,
    )


def main(runs="20"):
    heading("Beat F / downbeat F / metre", "MIDI", "Whacks", "MIDI, metre set", "Whacks, metre set")
    with Pool(2) as pool:
        for name in METRES:
            cells = (
                np.mean(pool.map(run, [(name, each, n, is_set) for n in range(int(runs))]), axis=0)
                for is_set in (False, True)
                for each in ("drums", "plain")
            )
            row(name, *(" / ".join(f"{x:.2f}" for x in cell) for cell in cells))
