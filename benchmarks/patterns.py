"""Learns rhythm/patterns.npz from the training drummers.

    python -m benchmarks patterns GROOVE_FOLDER CACHE_FOLDER SOUNDFONT...

Onsets are put on the click's grid and cut into passages of four bars. Expectation-maximisation
then fits a mixture of styles to the passages.
"""

from dataclasses import asdict, astuple

import numpy as np
from scipy.special import softmax

from benchmarks.groove import performances
from radiodrum.files.midi import read_notes
from radiodrum.files.sound import Sound
from radiodrum.rhythm.audio_onsets import FluxOnsets
from radiodrum.rhythm.onsets import Accents, Chords, Onset, drum_onset
from radiodrum.rhythm.patterns import BAR, Styles
from radiodrum.settings.tempo import TICKS
from tests.processes import ROOT

STYLES, BARS, SECONDS, ROUNDS = 16, 4, 60, 25
# How many bars' worth of the overall pattern each style is blended with.
SMOOTHING = 20
LEAST_TEMPO_SPREAD = 0.2
STRAY_S = 0.018


def graded(onsets, alphabet):
    chords, accents = Chords(), Accents(alphabet)
    joined = filter(None, [*(chords.add(onset, onset.time_s) for onset in onsets), chords.close()])
    return [(chord.time_s, accents.grade(chord)) for chord in joined]


def on_the_grid(times_s, bpm):
    """Each onset's tick, allowing for the player's lag and for the ticks that they favour."""
    exact, favour, lag = (
        times_s * bpm / 60 * TICKS,
        np.array([9, 1, 2, 4, 3, 1, 8, 1, 3, 4, 2, 1.0]),
        0,
    )
    for _ in range(5):
        near = np.rint(exact - lag).astype(int)[:, None] + np.arange(-2, 3)
        off = ((exact - lag)[:, None] - near) / (STRAY_S * bpm / 60 * TICKS)
        ticks = near[
            np.arange(len(near)), (np.log(favour[near % TICKS]) - off**2 / 2).argmax(axis=1)
        ]
        favour, lag = np.bincount(ticks % TICKS, minlength=TICKS) + 0.5, np.median(exact - ticks)
    return ticks


def passages(events, bpm):
    """For each: its onsets at each tick of the bar, their grades, and its tempo."""
    times_s, grades = map(np.array, zip(*events, strict=True))
    ticks, first = np.unique(on_the_grid(times_s, bpm), return_index=True)
    hot = np.eye(Accents.GRADES)[grades[first]]
    for start in range(0, ticks[-1] - BARS * BAR, BARS * BAR):
        within = (ticks >= start) & (ticks < start + BARS * BAR)
        counts = np.zeros((BAR, *hot.shape[1:]))
        np.add.at(counts, ticks[within] % BAR, hot[within])
        if within.sum() >= 2 * BARS:
            yield counts[:, 0].sum(axis=1), counts, np.log(bpm)


def learn(all_passages):
    played, grades, log_bpm = map(np.array, zip(*all_passages, strict=True))
    usual_played = (played.sum(axis=0) + 1) / (BARS * len(played) + 2)
    usual_grades = grades.sum(axis=0) + 20 * grades.mean(axis=(0, 1)) + 0.5
    usual_grades /= usual_grades.sum(axis=-1, keepdims=True)
    member = np.random.default_rng(0).dirichlet(np.full(STYLES, 0.1), len(played))
    for _ in range(ROUNDS):
        size = member.sum(axis=0) + 1e-6
        chance = (member.T @ played + SMOOTHING * usual_played) / (BARS * size + SMOOTHING)[:, None]
        counts = np.tensordot(member.T, grades, 1) + SMOOTHING * usual_grades
        shares = counts / counts.sum(axis=-1, keepdims=True)
        mean = (member.T @ log_bpm + 3 * log_bpm.mean()) / (size + 3)
        spread = np.sqrt((member * (log_bpm[:, None] - mean) ** 2).sum(axis=0) / size)
        spread = np.maximum(spread, LEAST_TEMPO_SPREAD)
        score = played @ np.log(chance).T + (BARS - played) @ np.log1p(-chance).T
        score += np.tensordot(grades, np.log(shares), ((1, 2, 3), (1, 2, 3)))
        member = softmax(
            score / BARS + np.log(size) - ((log_bpm[:, None] - mean) / spread) ** 2 / 2, axis=1
        )
    share = np.sqrt(size + 5)  # other drummers favour other styles
    return Styles(share / share.sum(), np.column_stack([mean, spread]), chance, shares)


def with_textbook_styles(styles):
    """Session drummers decorate. These play bare quarters and eighths, accented as they would."""
    parts = [list(part) for part in astuple(styles)]
    for every in (TICKS, TICKS // 2):
        bare = np.where(np.arange(BAR) % every, 0.005, 0.97)
        nearest = np.abs(styles.played - bare).sum(axis=1).argmin()
        extra = styles.share.mean(), (np.log(120), 0.3), bare, styles.grades[nearest]
        for part, item in zip(parts, extra, strict=True):
            part.append(item)
    return Styles(*map(np.array, parts))


def heard(path):
    with Sound(path) as sound:
        detector = FluxOnsets(sound.sample_rate_hz)
        return [onset for block in sound.blocks() for _, onset in detector.feed(block)]


def main(folder, cache, *soundfonts):
    found = {"plain": [], "drums": [], "audio": []}
    for performance in (each for each in performances(folder) if each.training):
        notes = [note for note in read_notes(performance.path) if note.time_s < SECONDS]
        streams = [
            ("plain", [Onset(note.time_s, (note.velocity,)) for note in notes]),
            ("drums", [drum_onset(note.time_s, note.note, note.velocity) for note in notes]),
            *(("audio", heard(performance.rendered(font, cache, SECONDS))) for font in soundfonts),
        ]
        for alphabet, onsets in streams:
            found[alphabet] += passages(graded(onsets, alphabet), performance.bpm)
    tables = {
        f"{alphabet}_{name}": table.astype(np.float16)
        for alphabet, own in found.items()
        for name, table in asdict(with_textbook_styles(learn(own))).items()
    }
    np.savez_compressed(ROOT / "daemon/radiodrum/rhythm/patterns.npz", **tables)
    print({alphabet: len(own) for alphabet, own in found.items()}, "passages")
