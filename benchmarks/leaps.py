"""Drummers who drop or raise their tempo by 10 to 25% at once: simulated, and real ones warped.

    python -m benchmarks leaps [RUNS_OF_EACH [GROOVE_FOLDER]]

A run is wild if, after the change, a tempo is sent that is more than 10% outside the two. It slips
if the beats that are sent gain or lose one on the player's. Both are judged at the level that was
being sent before the change, and the runs in which that was half or double are also counted.
"""

from multiprocessing import Pool
from typing import NamedTuple

import numpy as np

from benchmarks.drummers import BEATS, played, stream_of
from benchmarks.groove import performances
from benchmarks.metres import METRES, groove
from benchmarks.report import heading, row
from radiodrum.midi_files.notes import read_notes
from radiodrum.offline.tempo import follow
from radiodrum.settings.tempo import Tempo

TEXTBOOK = ("quarters", "eighths", "pop in eighths", "pop in sixteenths", "dance", "12/8")
CHANGE_S, AFTER_S = 15, 15


class Outcome(NamedTuple):
    wild: bool
    slipped: bool
    other_level: bool
    settled_s: float  # after the change, until every reading is within 3% of the new tempo


def leap(notes, kind, before_bpm, after_bpm, at_beat):
    """`notes` are (beat, note, velocity), and the tempo changes at that beat."""
    change_s = 1 + at_beat * 60 / before_bpm

    def time_of(beat):
        return change_s + (beat - at_beat) * 60 / (before_bpm if beat < at_beat else after_bpm)

    end_s = min(change_s + AFTER_S, time_of(notes[-1][0]))
    timed = [(time_of(beat), *rest) for beat, *rest in notes]
    readings, beats = follow([stream_of(timed, kind, end_s)], Tempo())

    sent_bpm = [before_bpm, *(each.bpm for each in readings if each.time_s < change_s)][-1]
    level = min(
        (1 / 3, 0.5, 2 / 3, 1, 1.5, 2, 3), key=lambda x: abs(np.log(x * before_bpm / sent_bpm))
    )
    later = [
        (each.time_s - change_s, each.bpm / level) for each in readings if each.time_s >= change_s
    ]
    slower, faster = sorted((before_bpm, after_bpm))
    last = [beat for beat in beats if beat.time_s < change_s][-1:]
    if not last or not later:
        return Outcome(False, True, False, AFTER_S)
    beats_played = (change_s - last[0].time_s) * before_bpm / 60 + (
        beats[-1].time_s - change_s
    ) * after_bpm / 60
    return Outcome(
        any(not 0.9 * slower <= bpm <= 1.1 * faster for _, bpm in later),
        abs(len(beats) - 1 - beats.index(last[0]) - level * beats_played) > 0.25,
        level != 1,
        max([0, *(time_s for time_s, bpm in later if abs(bpm / after_bpm - 1) > 0.03)]),
    )


def at_random(notes, kind, bpm, seed, rng):
    after_bpm = bpm * (1 + (-1) ** seed * rng.uniform(0.1, 0.25))
    after_bpm = np.clip(after_bpm, Tempo().slowest_bpm, Tempo().fastest_bpm)
    return leap(notes, kind, bpm, after_bpm, round(CHANGE_S * bpm / 60) + rng.integers(4))


def simulated(name, kind, seed):
    rng = np.random.default_rng([seed, *name.encode()])
    textbook = BEATS[name] if name in TEXTBOOK else groove(name, rng)
    bpm = textbook.bpm * (rng.uniform(0.85, 1.15) if name in TEXTBOOK else 1)
    notes = played(textbook, 120 // textbook.beats, rng, rng.uniform(0, 1))
    return at_random(notes, kind, bpm, seed, rng)


def real(performance, kind, seed):
    beat_s, notes = 60 / performance.bpm, read_notes(performance.path)
    notes = [(note.time_s / beat_s, note.note, note.velocity) for note in notes]
    return at_random(notes, kind, performance.bpm, seed, np.random.default_rng(seed))


def main(runs="20", folder=None):
    heading("Drummers", "Runs", "Wild", "Slipped", "At another level", "Settled after, median s")
    for kind, title in (("drums", "MIDI"), ("plain", "whacks")):
        groups = {
            name: (simulated, [(name, kind, seed) for seed in range(int(runs))])
            for name in (*TEXTBOOK, *METRES)
        }
        if folder:
            groups["real"] = real, [(p, kind, n) for n, p in enumerate(performances(folder))]
        for name, (run, cases) in groups.items():
            with Pool(2) as pool:
                outcomes = np.array(pool.starmap(run, cases))
            counts = outcomes[:, :3].sum(axis=0).astype(int)
            row(f"{name}, as {title}", len(outcomes), *counts, np.median(outcomes[:, 3]))
