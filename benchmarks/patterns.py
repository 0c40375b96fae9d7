"""Learns rhythm/patterns.npz from the training drummers, and from simulated ones.

    python -m benchmarks patterns GROOVE_FOLDER CACHE_FOLDER SOUNDFONT...

Onsets are put on the click's grid and cut into passages of four bars. Expectation-maximisation
then fits a mixture of styles to the passages in 4/4. Each performance in another metre is a style
of its own, and so is each textbook beat. The network that judges downbeats learns from all in 4/4.
"""

from dataclasses import replace
from functools import partial
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from benchmarks import downbeats, drummers
from benchmarks.groove import Performance, odd_performances, performances
from radiodrum.audio_files.sound import Sound
from radiodrum.midi_files.notes import read_notes
from radiodrum.rhythm.audio_front_end import FluxOnsets
from radiodrum.rhythm.onsets import Accents, Chords, Onset, drum_onset
from radiodrum.rhythm.styles import BarStyle
from radiodrum.settings.tempo import TICKS
from radiodrum.simulator.performance import LEAD_IN_S, perform
from tests.processes import ROOT

FINE, BROAD, BARS, SECONDS, ROUNDS = 16, 6, 4, 60, 25
# The start of a performance in another metre is kept for scoring.
ODD_FROM_S, ODD_TO_S = 45, 105
# How many bars' worth of the overall pattern each style is blended with.
SMOOTHING, LONE_SMOOTHING = 20, 4
LEAST_TEMPO_SPREAD, LONE_TEMPO_SPREAD = 0.2, 0.27
STRAY_S = 0.018
LONGEST_S = 180  # of a performance, that the downbeats are learned from


class Playing(NamedTuple):
    """A performance as one kind of stream shows it: a row for each chord."""

    performance: Performance
    times_s: np.ndarray
    strengths: np.ndarray
    grades: np.ndarray

    @classmethod
    def of(cls, performance, onsets, kind):
        chords, accents = Chords(), Accents(kind)
        joined = list(filter(None, [*(chords.add(o, o.time_s) for o in onsets), chords.close()]))
        strengths = [accents.strengths(chord.time_s, chord.levels) for chord in joined]
        rows = [chord.time_s for chord in joined], strengths, list(map(accents.grades, strengths))
        return cls(performance, *map(np.array, rows))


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


def passages(playing, from_s=0, to_s=SECONDS):
    """For each: its onsets at each beat and tick of the bar, their grades, and its tempo."""
    performance, early = playing.performance, playing.times_s < to_s
    times_s, grades = playing.times_s[early], playing.grades[early]
    ticks, first = np.unique(on_the_grid(times_s, performance.bpm), return_index=True)
    hot, bar = np.eye(Accents.GRADES)[grades[first]], performance.beats * TICKS
    for start in range(0, ticks[-1] - BARS * bar, BARS * bar):
        within = (ticks >= start) & (ticks < start + BARS * bar)
        counts = np.zeros((performance.beats, TICKS, *hot.shape[1:]))
        np.add.at(counts, divmod(ticks[within] % bar, TICKS), hot[within])
        if within.sum() >= 2 * BARS and start / TICKS * 60 / performance.bpm >= from_s:
            yield counts[:, :, 0].sum(axis=-1), counts, np.log(performance.bpm)


def average_of(all_passages):
    played, grades, log_bpm = map(np.array, zip(*all_passages, strict=True))
    usual = grades.sum(axis=0) + 20 * grades.mean(axis=(0, 1, 2)) + 0.5
    return BarStyle(
        1.0,
        np.exp(log_bpm.mean()),
        log_bpm.std(),
        (played.sum(axis=0) + 1) / (BARS * len(played) + 2),
        usual / usual.sum(axis=-1, keepdims=True),
    )


def fitted(played, grades, member, average, smoothing):
    """The chances of an onset and of each grade, in the passages that are `member`s."""
    chance = np.tensordot(member, played, 1) + smoothing * average.played
    counts = np.tensordot(member, grades, 1) + smoothing * average.grades
    return chance / (BARS * member.sum() + smoothing), counts / counts.sum(axis=-1, keepdims=True)


def mixture(all_passages, count, average):
    played, grades, log_bpm = map(np.array, zip(*all_passages, strict=True))
    members = np.random.default_rng(0).dirichlet(np.full(count, 0.1), len(played)).T
    for _ in range(ROUNDS):
        styles, scores = [], []
        for member in members:
            size = member.sum() + 1e-6
            chance, shares = fitted(played, grades, member, average, SMOOTHING)
            mean = (member @ log_bpm + 3 * log_bpm.mean()) / (size + 3)
            spread = max(np.sqrt(member @ (log_bpm - mean) ** 2 / size), LEAST_TEMPO_SPREAD)
            score = np.tensordot(played, np.log(chance), 2) + np.tensordot(
                grades, np.log(shares), 4
            )
            score += np.tensordot(BARS - played, np.log1p(-chance), 2)
            scores.append(score / BARS + np.log(size) - ((log_bpm - mean) / spread) ** 2 / 2)
            # The root, since other drummers favour other styles.
            styles.append(BarStyle(np.sqrt(size + 5), np.exp(mean), spread, chance, shares))
        members = softmax(scores, axis=0)
    usual_share = np.mean([style.share for style in styles])
    return [replace(style, share=style.share / usual_share) for style in styles]


def lone(own_passages, average):
    played, grades, log_bpm = map(np.array, zip(*own_passages, strict=True))
    usual = average.recut(played.shape[1])
    member = np.full(len(played), 8 / len(played))
    tables = fitted(played, grades, member, usual, LONE_SMOOTHING)
    return BarStyle(1.0, np.exp(log_bpm[0]), LONE_TEMPO_SPREAD, *tables)


def heard(path):
    with Sound(path) as sound:
        detector = FluxOnsets(sound.sample_rate_hz)
        return [onset for block in sound.mono_blocks() for _, onset in detector.feed(block)]


def playings(performance, cache, soundfonts):
    """By kind of stream. The plain ones are all its notes, and those that two sticks can reach."""
    notes = [note for note in read_notes(performance.path) if note.time_s < LONGEST_S]
    strikes = sorted(
        (s for hand in perform(notes).values() for s in hand.strikes), key=lambda s: s.time_s
    )
    seconds = SECONDS if performance.beats == 4 else ODD_TO_S
    streams = {
        "plain": [
            [Onset(note.time_s, (note.velocity,)) for note in notes],
            [Onset(strike.time_s - LEAD_IN_S, (strike.speed_m_s,)) for strike in strikes],
        ],
        "drums": [[drum_onset(note.time_s, note.note, note.velocity) for note in notes]],
        "audio": [heard(performance.rendered(font, cache, seconds)) for font in soundfonts],
    }
    return {
        kind: [Playing.of(performance, onsets, kind) for onsets in own]
        for kind, own in streams.items()
    }


def tables_of(in_four, textbook, odd):
    """From each performance's playings in one kind of stream."""
    common = [passage for own in in_four for each in own for passage in passages(each)]
    average = average_of(common)
    alone = [[p for each in own for p in passages(each, 0, LONGEST_S)] for own in textbook]
    alone += [[p for each in own for p in passages(each, ODD_FROM_S, ODD_TO_S)] for own in odd]
    for group, styles in {
        "fine": mixture(common, FINE, average) + [lone(own, average) for own in alone],
        "broad": mixture(common, BROAD, average),
        "average": [average],
    }.items():
        yield f"{group}_heads", [(s.beats, s.share, s.bpm, s.spread) for s in styles]
        yield f"{group}_played", np.concatenate([style.played for style in styles])
        yield f"{group}_grades", np.concatenate([style.grades for style in styles])
    examples = [
        downbeats.examples(each.times_s, each.strengths, each.performance.bpm)
        for own in in_four + 2 * textbook
        for each in own
        if each.performance.beats == 4
    ]
    for part, weights in downbeats.trained(examples).items():
        yield f"downbeats_{part}", weights


def gather(folder, cache, soundfonts):
    groups = (
        [each for each in performances(folder) if each.training],
        [
            Performance(drummers.written(name, cache, LONGEST_S), beat.bpm, True, beat.beats)
            for name, beat in drummers.BEATS.items()
        ],
        odd_performances(folder),
    )
    with Pool(2) as pool:
        return [pool.map(partial(playings, cache=cache, soundfonts=soundfonts), g) for g in groups]


def main(folder, cache, *soundfonts):
    groups = gather(folder, cache, soundfonts)
    tables = {
        f"{kind}_{name}": np.asarray(table, np.float16)
        for kind in ("plain", "drums", "audio")
        for name, table in tables_of(*([each[kind] for each in group] for group in groups))
    }
    np.savez_compressed(ROOT / "daemon/radiodrum/rhythm/patterns.npz", **tables)
    print(*map(len, groups), "performances: in four, simulated, and in other metres")
