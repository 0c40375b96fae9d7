"""A simulated conductor, who beats bars of two, three or four in the air or on the foam.

A camera films the hand. In the performances of the example score, each phrase has its rubato.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.simulator.gestures import (
    Curve,
    Floats,
    Gesture,
    Strike,
    Style,
    drum,
    looped,
    spline,
    sweep,
)

FIRST_BEAT_S = 1.5
FRAME_S = 1 / 30
# Where each beat falls, from left (-1) to right (1): down, then in, out and up.
_ACROSS = {2: (-0.3, 0.5), 3: (-0.2, 1.0, 0.4), 4: (0.0, -1.0, 1.0, 0.4)}
_LOWEST_M = 0.05
_LONGEST_PREPARATION_S = 1.3  # so that even the slowest take begins at rest
# The share of a stroke in which the hand turns round at a beat. The first is as sharp as a bounce,
# and near the surface the tracker would take it for one.
SHARP_TURN, WRISTS_TURN = 0.02, 0.09
_FILMED_AFTER_S = 2.0  # the last beat


@dataclass(frozen=True)
class BeatPattern:
    beats_s: Floats  # the hand's low points
    path: Curve  # from times to rows of x, y and z


def beat_pattern(
    rng: np.random.Generator, bpm: Floats, beats_per_bar: int, turn: float = SHARP_TURN
) -> BeatPattern:
    """A beat for each tempo, from a downbeat on, in a style drawn from `rng`.

    The hand rests, makes one preparatory stroke, and stays where its last beat lands.
    """
    if beats_per_bar not in _ACROSS:
        raise ValueError(f"there is no pattern in {beats_per_bar}. Beat in 2, 3 or 4.")
    # Low point 0 is the rest, which lies where a bar's last beat does. Stroke n leaves point n.
    places = np.arange(-1, len(bpm)) % beats_per_bar
    unevenness = rng.normal(0, rng.uniform(0, 0.08), beats_per_bar).clip(-0.12, 0.12)
    gaps_s = 60 / np.append(bpm[0], bpm[:-1]) * (1 + unevenness - unevenness.mean())[places[:-1]]
    gaps_s *= rng.lognormal(0, 0.025, len(gaps_s))
    gaps_s[0] = min(gaps_s[0], _LONGEST_PREPARATION_S)
    times_s = FIRST_BEAT_S - gaps_s[0] + np.append(0, np.cumsum(gaps_s))

    across = np.array(_ACROSS[beats_per_bar])
    x_m = WIDTH_M / 2 + rng.choice((-1, 1)) * rng.uniform(0.07, 0.16) * across
    y_m = DEPTH_M / 2 + rng.uniform(-0.04, 0.04, beats_per_bar)
    carry = rng.uniform(0, 1)
    axes = (
        _horizontal(times_s, x_m[places] + rng.normal(0, 0.008, len(places)), carry),
        _horizontal(times_s, y_m[places] + rng.normal(0, 0.005, len(places)), carry),
        _vertical(rng, times_s, places, beats_per_bar, turn),
    )
    return BeatPattern(times_s[1:], lambda t: np.column_stack([axis(t) for axis in axes]))


def _horizontal(times_s: Floats, places_m: Floats, carry: float) -> Curve:
    """The hand passes through a beat at `carry` of the mean speed at which it came."""
    speeds_m_s = np.append(0, carry * np.diff(places_m) / np.diff(times_s))
    speeds_m_s[-1] = 0
    return spline(list(zip(times_s, places_m, speeds_m_s, strict=True)))


def _vertical(
    rng: np.random.Generator,
    times_s: Floats,
    places: NDArray[np.intp],
    beats_per_bar: int,
    turn: float,
) -> Curve:
    """The stroke into a downbeat is tall. The others clear the higher of their ends by a little."""
    tall_m = rng.uniform(0.13, 0.21)
    clear_m = tall_m * rng.uniform(0.12, 0.4) * rng.uniform(0.85, 1.25, beats_per_bar)
    clear_m[-1] = tall_m
    levels_m = np.append(0, rng.uniform(0, rng.uniform(0.01, 0.06), beats_per_bar - 1))
    lows_m = _LOWEST_M + levels_m[places] + rng.uniform(-0.006, 0.006, len(places))
    rises = rng.uniform(0.42, 0.62) + rng.normal(0, 0.025, beats_per_bar)
    bounce = rng.uniform(0, 2.4)  # speed at a beat over mean speed: 0 is legato, 2 a ball

    knots: list[tuple[float, ...]] = [(times_s[0], lows_m[0], 0)]
    for n, gap_s in enumerate(np.diff(times_s)):
        top_m = lows_m[n : n + 2].max() + clear_m[places[n]] * rng.uniform(0.85, 1.15)
        rise_s, turn_s = gap_s * (rises[places[n]] + rng.normal(0, 0.015)), turn * gap_s
        up_m_s = (0.2 + bounce * bool(n)) * (top_m - lows_m[n]) / rise_s
        down_m_s = (0.2 + bounce) * (top_m - lows_m[n + 1]) / (gap_s - rise_s)
        knots += [
            (times_s[n] + turn_s, lows_m[n] + up_m_s * turn_s / 2, up_m_s),
            (times_s[n] + rise_s, top_m, 0),
            (times_s[n + 1] - turn_s, lows_m[n + 1] + down_m_s * turn_s / 2, -down_m_s),
            (times_s[n + 1], lows_m[n + 1], 0),
        ]
    return spline(knots)


def filmed(pattern: BeatPattern, rng: np.random.Generator) -> Floats:
    """Rows of time, x, y and z, with uneven stamps, dropped frames, and most noise in depth."""
    taken_s = np.arange(0, pattern.beats_s[-1] + _FILMED_AFTER_S, FRAME_S)
    taken_s = taken_s[rng.random(len(taken_s)) > rng.uniform(0.01, 0.06)]
    noise_m = rng.uniform(0.002, 0.005) * np.array([1, 2, 1])
    places_m = pattern.path(taken_s) + noise_m * rng.standard_normal((len(taken_s), 3))
    stamps_s = taken_s + rng.normal(0, rng.uniform(0.002, 0.006), len(taken_s))
    return np.column_stack([np.maximum.accumulate(stamps_s.clip(0)), places_m])


# ---- Performances of the example score ----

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
