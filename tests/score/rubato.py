"""Simulated strokes with rubato, and the error of the sixteenth notes between them."""

from functools import cache

import numpy as np

from radiodrum.offline.conduct import follow
from radiodrum.offline.motion import Motion
from radiodrum.settings.conductor import Conductor
from radiodrum.simulator.conducting import beat_pattern, filmed
from radiodrum.simulator.gestures import Strike, Style, drum
from tests.conducting.arcs import conduct as arcs
from tests.score.playing import conduct, onsets, run, score_of

SHARES = np.array([0.25, 0.5, 0.75])
_STICK_HZ, _STICK_NOISE_M, _STICK_NOISE_M_S = 200, 0.002, 0.1


def phrases(rng, beats):
    """Tempos that swell and ebb, by up to a quarter, over phrases of six to sixteen beats."""
    turns = np.cumsum(1 / np.repeat(rng.uniform(6, 16, beats), 8)[:beats])
    return rng.uniform(75, 125) * np.exp(rng.uniform(0.15, 0.25) * np.sin(2 * np.pi * turns))


def _tracked(rng, path, until_s):
    t = np.arange(0, until_s + 0.5, 1 / _STICK_HZ)
    places_m = path(t) + rng.normal(0, _STICK_NOISE_M, (len(t), 3))
    speeds_m_s = np.gradient(path(t)[:, 2], t) + rng.normal(0, _STICK_NOISE_M_S, len(t))
    return Motion(t, places_m[:, 2], speeds_m_s, places_m[:, :2])


def _uneven(rng, bpm):
    return 1 + np.cumsum(60 / bpm * rng.lognormal(0, 0.03, len(bpm)))


def bouncing(rng, bpm):
    hand = arcs(rng, bpm, downbeat=1.4, low_m=0)
    path = lambda t: np.column_stack([0.2 + 0 * t, 0.2 + 0 * t, hand.height_m(t)])  # noqa: E731
    return hand.beats_s, _tracked(rng, path, hand.beats_s[-1])


def drumming(rng, bpm):
    """The stick waits at the top of each stroke, and tells nothing until it falls."""
    beats_s = _uneven(rng, bpm)
    gesture = drum([Strike(time_s, 0.2, 0.2, rng.uniform(1.5, 3)) for time_s in beats_s], Style())
    return beats_s, _tracked(rng, gesture.path, beats_s[-1])


def stick_pattern(rng, bpm):
    pattern = beat_pattern(rng, bpm, int(rng.integers(2, 5)))
    return pattern.beats_s, _tracked(rng, pattern.path, pattern.beats_s[-1])


def camera_pattern(rng, bpm):
    pattern = beat_pattern(rng, bpm, int(rng.integers(2, 5)))
    rows = filmed(pattern, rng)
    return pattern.beats_s, Motion(rows[:, 0], rows[:, 3], np.nan * rows[:, 0], rows[:, 1:3])


def times_alone(rng, bpm):
    return _uneven(rng, bpm), None


IN_AIR = stick_pattern, camera_pattern
STROKES = bouncing, drumming, *IN_AIR, times_alone


@cache
def _sixteenths(beats):
    return score_of(run(beats))


def sounded_s(beats_s, predictions, *, in_air=False):
    """A row of four sixteenths for each stroke that was counted."""
    score, strokes = _sixteenths(2 * len(beats_s)), "air" if in_air else "whacks"
    played = conduct(score, () if in_air else beats_s, predictions, strokes=strokes)
    return onsets(played)[:, 0].reshape(-1, 4)


def errors_s(beats_s, rows_s):
    """Ours and Mathews's, from the second beat on, against even notes between the true beats.

    His rule is given the true beats, and a note that it would drop counts as played at the stroke.
    """
    lengths_s = np.diff(beats_s)[:, None]
    true_s = SHARES * lengths_s[1:]
    nearest = np.abs(rows_s[:, 0] - beats_s[1:-1, None]).argmin(axis=1)
    ours_s = rows_s[nearest, 1:] - beats_s[1:-1, None]
    his_s = np.minimum(SHARES * lengths_s[:-1], lengths_s[1:])
    return np.abs(ours_s - true_s).ravel(), np.abs(his_s - true_s).ravel()


def between_beats(strokes, rng, bpm):
    beats_s, motion = strokes(rng, bpm)
    predictions = follow(motion, Conductor()) if motion else []
    return errors_s(beats_s, sounded_s(beats_s, predictions, in_air=strokes in IN_AIR))
