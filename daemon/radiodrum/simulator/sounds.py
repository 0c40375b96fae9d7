"""Simple synthetic sounds, on which a newcomer can try the commands that take audio."""

from collections.abc import Sequence

import numpy as np

from radiodrum.midi_files.notes import PlayedNote
from radiodrum.simulator.gestures import Floats

SOUND_RATE_HZ = 44_100
_HARMONICS = np.arange(1, 7)
_ATTACK_S, _RELEASE_S, _DECAY_S = 0.005, 0.08, 0.7
_VIBRATO_HZ, _VIBRATO_DEPTH = 5.5, 0.004
_PEAK = 0.7


def _tone(cycles: Floats, t: Floats, held_s: float) -> Floats:
    envelope = np.minimum(t / _ATTACK_S, 1) * np.clip((held_s - t) / _RELEASE_S + 1, 0, 1)
    return np.asarray(
        envelope * (np.sin(2 * np.pi * np.outer(cycles, _HARMONICS)) @ (1 / _HARMONICS))
    )


def bowed_note(seconds: float, pitch_hz: float = 440.0) -> Floats:
    t = np.arange(round(seconds * SOUND_RATE_HZ)) / SOUND_RATE_HZ
    turn = 2 * np.pi * _VIBRATO_HZ
    cycles = pitch_hz * (t + _VIBRATO_DEPTH * np.sin(turn * t) / turn)
    return _PEAK / 2 * _tone(cycles, t, seconds - _RELEASE_S)


def plucked(notes: Sequence[PlayedNote]) -> Floats:
    """Each must have an end."""
    sound = np.zeros(round((max(note.end_s for note in notes) + 2 * _RELEASE_S) * SOUND_RATE_HZ))
    for note in notes:
        held_s, start = note.end_s - note.time_s, round(note.time_s * SOUND_RATE_HZ)
        t = np.arange(round((held_s + _RELEASE_S) * SOUND_RATE_HZ)) / SOUND_RATE_HZ
        tone = _tone(440 * 2 ** ((note.note - 69) / 12) * t, t, held_s)
        sound[start : start + len(t)] += note.velocity * np.exp(-t / _DECAY_S) * tone
    return np.asarray(_PEAK * sound / np.abs(sound).max())
