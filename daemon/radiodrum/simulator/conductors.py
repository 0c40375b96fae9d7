"""Performances of a simulated conductor, who takes time over each phrase of the example score."""

from dataclasses import dataclass

import numpy as np

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.simulator.gestures import Floats, Gesture, Strike, Style, drum, looped, sweep
from radiodrum.simulator.patterns import FIRST_BEAT_S, WRISTS_TURN, BeatPattern, beat_pattern

EXAMPLE_BEATS = 48
_BPM, _PHRASE_BEATS = 108, 12
_RUBATO, _SWELL = 0.14, 0.25  # the middle of a phrase is faster and louder by these shares
_SPEED_M_S, _DOWNBEAT = 1.8, 1.2
_ARC = Style(longest_fall_s=0.24, whip=2.6)  # the stick hardly waits at the top


@dataclass(frozen=True)
class Baton:
    """What the stick that beats time does."""

    pattern: BeatPattern
    strikes: tuple[Strike, ...] = ()

    @property
    def gesture(self) -> Gesture:
        return Gesture(self.pattern.path, self.strikes)


def _arch(beats: int) -> Floats:
    """From -1 at each phrase's ends to 1 in its middle."""
    return np.asarray(-np.cos(2 * np.pi * (np.arange(beats) + 1) / _PHRASE_BEATS))


def beats_in(seconds: float) -> int:
    """As many as are sure to last that long."""
    return max(round(seconds * _BPM * (1 + _RUBATO) / 60), 2)


def in_the_air(rng: np.random.Generator, beats: int, beats_per_bar: int) -> Baton:
    return Baton(beat_pattern(rng, _BPM * (1 + _RUBATO * _arch(beats)), beats_per_bar, WRISTS_TURN))


def on_the_foam(beats: int) -> Baton:
    """In three."""
    arch = _arch(beats)
    beats_s = FIRST_BEAT_S + np.cumsum(np.append(0, 60 / _BPM / (1 + _RUBATO * arch[:-1])))
    speeds_m_s = _SPEED_M_S * (1 + _SWELL * arch) * np.where(np.arange(beats) % 3, 1, _DOWNBEAT)
    strikes = [
        Strike(time_s, (0.15, 0.35, 0.25)[n % 3] * WIDTH_M, 0.4 * DEPTH_M, speed_m_s)
        for n, (time_s, speed_m_s) in enumerate(zip(beats_s, speeds_m_s, strict=True))
    ]
    return Baton(BeatPattern(beats_s, drum(strikes, _ARC).path), tuple(strikes))


def endless_beating(seconds: float) -> Gesture:
    baton = on_the_foam(3 * _PHRASE_BEATS)
    phrase_s = baton.pattern.beats_s[_PHRASE_BEATS] - FIRST_BEAT_S
    return looped(baton.gesture, FIRST_BEAT_S, phrase_s, seconds)


def shaping(rng: np.random.Generator) -> Gesture:
    """The other stick, which drifts over the middle of the surface."""
    wide, middle = sweep(rng, 0.08, (0.06, 0.2)).path, np.array([WIDTH_M / 2, DEPTH_M / 2, 0.13])
    return Gesture(lambda t: (wide(t) + middle) / 2)
