"""A plain rock beat, as notes and as sound."""

import numpy as np

from radiodrum.offline.onset_files import OnsetFile
from radiodrum.rhythm.onsets import Onset, drum_onset

BAR = [(0, 36, 100), (1, 38, 110), (2, 36, 95), (2.5, 36, 70), (3, 38, 110)]
BAR += [(eighth / 2, 42, 55 if eighth % 2 else 85) for eighth in range(8)]


def rock(time_of, beats, seed=0):
    """(time, note, velocity), with a human's unevenness. `time_of` gives a beat's time."""
    rng = np.random.default_rng(seed)
    notes = [(bar + beat, *rest) for bar in range(0, beats, 4) for beat, *rest in BAR]
    return sorted((time_of(beat) + rng.normal(0, 0.008), *rest) for beat, *rest in notes)


def steady(bpm, beats=40, start_s=1.0):
    return rock(lambda beat: start_s + beat * 60 / bpm, beats)


def as_stream(notes, alphabet="drums", end_s=None):
    onsets = [drum_onset(*n) if alphabet == "drums" else Onset(n[0], (n[2],)) for n in notes]
    return OnsetFile("", alphabet, [(o.time_s, o) for o in onsets], end_s or notes[-1][0])


def as_sound(notes, seconds, rate_hz):
    rng, sound = np.random.default_rng(0), np.zeros(round((seconds + 1) * rate_hz), np.float32)
    t = np.arange(rate_hz // 5) / rate_hz
    noise = rng.standard_normal(len(t))
    drums = {
        36: np.sin(2 * np.pi * 55 * t) * np.exp(-t / 0.04) + 0.2 * noise * np.exp(-t / 0.003),
        38: (np.sin(2 * np.pi * 200 * t) + 0.7 * noise) * np.exp(-t / 0.03),
        42: 0.2 * np.diff(noise, prepend=0) * np.exp(-t / 0.015),
    }
    for time_s, note, velocity in (note for note in notes if note[0] < seconds):
        sound[round(time_s * rate_hz) :][: len(t)] += 0.25 * (velocity / 127) ** 2 * drums[note]
    return sound[: round(seconds * rate_hz)]
