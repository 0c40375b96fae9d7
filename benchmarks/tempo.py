"""Tempo and beats on real drummers: from MIDI, audio and whacks; fused; and warped in time.

    python -m benchmarks tempo GROOVE_FOLDER [CACHE_FOLDER SOUNDFONT]

Seconds 5 to 30 are scored against the click: the share of once-a-second readings within 3 BPM,
the same with half and double allowed, and the F-measures of the beats and of the downbeats. A sure
reading is one with a confidence of 0.9 or more.
"""

import time
import warnings
from dataclasses import replace
from functools import partial
from multiprocessing import Pool

import numpy as np
from mir_eval.beat import f_measure

from benchmarks.groove import performances
from benchmarks.report import heading, row
from radiodrum.audio_files.sound import Sound
from radiodrum.midi_files.notes import read_notes
from radiodrum.offline.tempo import OnsetFile, follow
from radiodrum.rhythm.audio_front_end import AudioFrontEnd
from radiodrum.rhythm.onsets import Onset, drum_onset
from radiodrum.settings.tempo import Tempo
from radiodrum.simulator.performance import LEAD_IN_S, perform

FIRST_S, LAST_S = 5, 30
DEFAULT, THESIS = Tempo(), Tempo(tracker="thesis")
warnings.filterwarnings("ignore", "Estimated beats are empty")


def stream(kind, onsets, end_s=LAST_S):
    found = sorted(((o.time_s, o) for o in onsets if o.time_s < end_s), key=lambda pair: pair[0])
    return OnsetFile("", kind, found, end_s)


def near(readings, times_s, bpm):
    """At each time, whether the last reading is within 3 BPM; and of half or double too."""
    held = np.array([0, *(r.bpm for r in readings)])[
        np.searchsorted([r.time_s for r in readings], times_s, "right")
    ]
    hits = np.array([np.abs(held - multiple * bpm) <= 3 for multiple in (1, 2, 0.5)])
    return hits[0], hits.any(axis=0)


def beat_f(true_s, beats, last_s):
    sent_s = np.array([beat.announced_s for beat in beats])
    true_s, sent_s = (each[(each >= FIRST_S) & (each < last_s)] for each in (true_s, sent_s))
    return f_measure(true_s, sent_s)


def sure_readings(readings, true_s):
    """How many have a confidence of 0.9 or more, and how many of those are within 3 BPM.

    The true tempo is that of the four beats around the reading.
    """
    sure = np.reshape([(r.time_s, r.bpm) for r in readings if r.confidence >= 0.9], (-1, 2))
    times_s, bpm = sure[sure[:, 0] <= true_s[-1]].T
    true_bpm = np.interp(times_s, true_s[2:-2], 240 / (true_s[4:] - true_s[:-4]))
    return len(bpm), int((np.abs(bpm - true_bpm) <= 3).sum())


def score(streams, bpm, settings=DEFAULT):
    readings, beats = follow(streams, settings)
    strict, octave = near(readings, np.arange(FIRST_S + 1, LAST_S + 1), bpm)
    click_s, ones = np.arange(0, LAST_S, 60 / bpm), [b for b in beats if b.beat_in_bar == 1]
    fs = beat_f(click_s, beats, LAST_S), beat_f(click_s[::4], ones, LAST_S)
    return strict.mean(), octave.mean(), *fs, *sure_readings(readings, click_s)


def split(notes, rng):
    """Feet, left hand and right hand. Each is out twice for 4 s, and adds an onset a second."""
    limbs = {35: 0, 36: 0, 44: 0, 37: 1, 38: 1, 40: 1, 43: 1, 45: 1, 47: 1, 48: 1, 50: 1, 58: 1}
    for limb in range(3):
        outs_s = rng.uniform(0, LAST_S - 3, 2)
        own = [
            Onset(note.time_s, (note.velocity,))
            for note in notes
            if limbs.get(note.note, 2) == limb
        ]
        own = [o for o in own if not any(0 < o.time_s - out_s < 4 for out_s in outs_s)]
        spurious_s = rng.uniform(0, LAST_S, rng.poisson(LAST_S))
        yield stream("plain", own + [Onset(t, (rng.uniform(30, 100),)) for t in spurious_s])


def warped(onsets, bpm, speed_of, end_s, checks_s):
    """Played faster or slower by `speed_of(times)`."""
    t = np.arange(0, 60, 0.01)
    played_s = np.cumsum(speed_of(t)) * 0.01
    moved = [replace(o, time_s=float(np.interp(o.time_s, played_s, t))) for o in onsets]
    checks_s = checks_s[checks_s < moved[-1].time_s]
    readings, _ = follow([stream("drums", moved, end_s)], DEFAULT)
    return (
        *np.mean(near(readings, checks_s, bpm * speed_of(checks_s)), axis=1),
        np.nan,
        np.nan,
        0,
        0,
    )


def scores(numbered, audio):
    number, performance = numbered
    notes, bpm = [n for n in read_notes(performance.path) if n.time_s < 60], performance.bpm
    drums = [drum_onset(note.time_s, note.note, note.velocity) for note in notes]
    strikes = [strike for stick in perform(notes).values() for strike in stick.strikes]
    whacks = [Onset(strike.time_s - LEAD_IN_S, (strike.speed_m_s,)) for strike in strikes]
    plain = stream("plain", [Onset(note.time_s, (note.velocity,)) for note in notes])
    limbs = list(split(notes, np.random.default_rng(number)))
    alone = np.array([score([limb], bpm) for limb in limbs])
    change = 0.2 if bpm < 80 or (number % 2 and bpm < 160) else -0.2
    results = {
        "MIDI": score([stream("drums", drums)], bpm),
        "time and strength alone": score([plain], bpm),
        "whacks: what two hands reach": score([stream("plain", whacks)], bpm),
        "the thesis's tracker, MIDI": score([plain], bpm, THESIS),
        **{
            f"split: {name} alone": own
            for name, own in zip(("feet", "left hand", "right hand"), alone, strict=True)
        },
        "split: each performance's best, in hindsight": alone[alone[:, :3].sum(axis=1).argmax()],
        "split: fused in order": score(limbs[::-1], bpm, Tempo(fusion="ordered")),
        "split: fused by confidence": score(limbs, bpm),
        "20% ramp over 30 s": warped(
            drums, bpm, lambda t: 1 + change * np.clip((t - 8) / 30, 0, 1), 39, np.arange(9, 39)
        ),
        "4 s after a 20% jump": warped(
            drums, bpm, lambda t: 1 + change * (t > 15), 20, np.array([19])
        ),
    }
    if audio:
        cache, soundfont = audio
        with Sound(
            performance.rendered(soundfont, cache, 60 if performance.training else 31)
        ) as sound:
            samples = sound.mix(1)(sound.between(0, LAST_S))[:, 0]
        for name, detector, settings in (
            ("audio", "flux", DEFAULT),
            ("the thesis's tracker and RMS, audio", "rms", THESIS),
        ):
            finder = AudioFrontEnd(detector, sound.sample_rate_hz)
            results[name] = score(
                [OnsetFile("", finder.kind, finder.feed(samples), LAST_S)], bpm, settings
            )
    return results


def four_streams_load(performance):
    """Each of four streams hears the whole performance."""
    onsets = [
        drum_onset(note.time_s, note.note, note.velocity) for note in read_notes(performance.path)
    ]
    began_s = time.process_time()
    follow([stream("drums", onsets)] * 4, DEFAULT)
    return 100 * (time.process_time() - began_s) / LAST_S


def main(folder, *audio):
    played = performances(folder)
    with Pool(2) as pool:
        results = pool.map(partial(scores, audio=audio), enumerate(played), 4)
    held_out = np.array([not performance.training for performance in played])
    heading(
        "Within 3 BPM / with half and double / beat F / downbeat F",
        f"All {len(played)}",
        f"The {held_out.sum()} held out",
        "Right, of the sure readings",
    )
    for name in results[0]:
        table = np.array([result[name] for result in results])
        row(
            name,
            *(
                " / ".join(f"{x:.3f}" for x in part[:, :4].mean(axis=0) if x == x)
                for part in (table, table[held_out])
            ),
            "{1:.0f} of {0:.0f}".format(*table[:, 4:].sum(axis=0)),
        )
    loads = [four_streams_load(performance) for performance in played[::10]]
    print(f"\nFour streams take {np.mean(loads):.1f}% of a core, and {max(loads):.1f}% at most.")
