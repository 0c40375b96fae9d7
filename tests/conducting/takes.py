"""Simulated conducting as a radar would see it, and how to score what follows it."""

import tempfile
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import find_peaks

from radiodrum.audio_files.sound import Sound
from radiodrum.conducting.player import Player
from radiodrum.offline.conduct import Motion, play
from tests.conducting.arcs import conduct

RATE = 22_050
TAKES = {  # each with its tempos, and how rough it is
    "steady": lambda rng, n: (np.full(n, rng.uniform(70, 170)), {}),
    "slowing": lambda rng, n: (np.geomspace(190, 45, n), {}),
    "jumps": lambda rng, n: (np.repeat(rng.uniform(65, 160, n), 8)[:n], {}),
    "rubato": lambda rng, n: (100 * np.exp(0.3 * np.sin(np.arange(n) / 2)), {}),
    "rough": lambda rng, n: (60 / rng.uniform(0.6, 1.15, n), {"downbeat": 3.0, "size_m": 0.12}),
}


def seen(hand, rng, rough=False):
    t = np.arange(0, hand.beats_s[-1], 0.016)
    heights_m = hand.height_m(t) + rng.normal(0, 0.004, len(t))
    velocities_m_s = hand.velocity_m_s(t) + rng.normal(0, 0.05, len(t))
    if rough:  # one stamp in five repeats the one before
        t = np.maximum.accumulate(np.where(rng.random(len(t)) < 0.2, 0, t))
    return Motion(t, heights_m, velocities_m_s), hand.beats_s


def take(name, seed, beats=100):
    rng = np.random.default_rng(seed)
    bpm, roughness = TAKES[name](rng, beats)
    return seen(conduct(rng, bpm, **roughness), rng, rough=bool(roughness))


def prediction_errors_s(predictions, beats_s):
    made = np.searchsorted([p.time_s for p in predictions], beats_s[4:] - 0.1, "right") - 1
    return np.abs([predictions[index].next_beat_s for index in made] - beats_s[4:])


def conducted(sound, music_beats_s, predictions, output_hz=RATE):
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "music.wav"), sound, RATE, "FLOAT")
        with Sound(Path(folder, "music.wav")) as music:
            player = Player(music, music_beats_s, output_hz, music.channels)
            return np.concatenate(list(play(player, predictions)))


def click_track(count, rate=RATE):
    """Unevenly spaced clicks of 5 ms, and their times."""
    beats_s, burst = 0.5 + np.cumsum(0.6 + 0.1 * np.sin(np.arange(count))), np.arange(rate // 200)
    sound = np.zeros(round((beats_s[-1] + 1) * rate))
    for start in np.rint(beats_s * rate).astype(int):
        sound[start + burst] = (
            0.8 * np.sin(2 * np.pi * 2000 * burst / rate) * (1 - burst / len(burst))
        )
    return sound, beats_s


def clicks_s(sound, rate=RATE):
    return find_peaks(np.abs(sound), height=0.08, distance=rate // 6)[0] / rate


def click_errors_s(predictions, beats_s):
    heard_s = predictions[0].time_s + clicks_s(
        conducted(*click_track(len(beats_s) + 5), predictions)[:, 0]
    )
    return np.abs(heard_s - beats_s[4:-1, None]).min(axis=1)
