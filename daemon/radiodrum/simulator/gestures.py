"""Paths of a simulated stick, with the truth about where and when it struck."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicHermiteSpline

from radiodrum.calibration.model import DEPTH_M, WIDTH_M

Floats = NDArray[np.float64]
Place = tuple[float, float, float]
Range = tuple[float, float]
Curve = Callable[[Floats], Floats]  # from times to a value or a row for each

READY_HEIGHT_M = 0.1
_TRAVEL_M_S = 0.4  # about how fast a hand moves across between random strikes


@dataclass(frozen=True)
class Strike:
    time_s: float
    x_m: float
    y_m: float
    speed_m_s: float
    slight: bool = False  # too slow, or from too low, to have to sound


@dataclass(frozen=True)
class Gesture:
    path: Curve  # rows of x, y and z; below 0, z is the depth in the foam
    strikes: tuple[Strike, ...] = ()
    touches: tuple[tuple[float, float], ...] = ()  # the start and end of each stay on the foam
    # Only a rig with a player shows these two.
    wrist_m: Curve | None = None  # how far the hand is above its usual height
    free_hand: Curve | None = None  # rows of x, y and z of a hand that holds no stick


Gestures = dict[int, Gesture]  # by stick


@dataclass(frozen=True)
class Style:
    """How a player's strokes and the foam behave."""

    contact_s: float = 0.005
    rebound: float = 0.55  # of the impact speed
    longest_fall_s: float = 0.11
    whip: float = 2.3  # height falls as time to this power: 2 is a drop, 3 a whip
    highest_m: float = 0.3


def spline(knots: Sequence[tuple[float, ...]]) -> Curve:
    """Through knots of time, value and slope; constant before the first and after the last."""
    times, values, slopes = np.array(knots).T
    spline = CubicHermiteSpline(times, values, slopes)
    return lambda t: np.asarray(spline(np.clip(t, times[0], times[-1])))


def visit(waypoints: Sequence[tuple[float, Place]]) -> Gesture:
    """Comes to rest at each place at its time."""
    axes = [spline([(t, place[axis], 0) for t, place in waypoints]) for axis in range(3)]
    return Gesture(lambda t: np.column_stack([axis(t) for axis in axes]))


def hold(x_m: float, y_m: float, z_m: float) -> Gesture:
    return Gesture(lambda t: np.tile([x_m, y_m, z_m], (len(t), 1)))


def sweep(rng: np.random.Generator, pace_hz: float, heights_m: Range = (0.02, 0.22)) -> Gesture:
    """Drifts through the air: on each axis, a sum of sines at about `pace_hz`."""
    low = np.array([0.03, 0.03, heights_m[0]])
    high = np.array([WIDTH_M - 0.03, DEPTH_M - 0.03, heights_m[1]])
    speeds = 2 * np.pi * pace_hz * rng.uniform(0.8, 1.2, (3, 3)) * [0.45, 1, 1.8]
    phases, sizes = rng.uniform(0, 2 * np.pi, (3, 3)), np.array([0.5, 0.35, 0.15])

    def path(t: Floats) -> Floats:
        swing = np.sin(t[:, None, None] * speeds + phases) @ sizes
        return np.asarray(low + (high - low) * (1 + swing) / 2)

    return Gesture(path)


def drum(strikes: Sequence[Strike], style: Style | None = None, short_by_m: float = 0.0) -> Gesture:
    """Plays the strikes. With `short_by_m`, each is a feint that turns that far above the foam."""
    style = style or Style()
    if not strikes:
        return hold(WIDTH_M / 2, DEPTH_M / 2, READY_HEIGHT_M)
    first, last = strikes[0], strikes[-1]
    before = Strike(first.time_s - 1, first.x_m, first.y_m, 0)
    after = Strike(last.time_s + 1, last.x_m, last.y_m, 1)

    heights: list[tuple[float, ...]] = [(before.time_s, READY_HEIGHT_M, 0)]
    places = [(before.time_s, (first.x_m, first.y_m, 0.0))]
    for previous, strike in pairwise([before, *strikes, after]):
        knots = _stroke(previous, strike, style, short_by_m)
        heights += knots[:-1] if strike is after else knots
        if strike.time_s - previous.time_s > 0.5:  # a hand waits, and then moves
            places.append((strike.time_s - 0.4, places[-1][1]))
        places.append((strike.time_s, (strike.x_m, strike.y_m, 0.0)))

    across, height = visit(places).path, spline(heights)
    return Gesture(
        lambda t: np.column_stack([across(t)[:, :2], height(t)]),
        () if short_by_m else tuple(strikes),
    )


def _stroke(
    previous: Strike, strike: Strike, style: Style, short_by_m: float
) -> list[tuple[float, ...]]:
    """Knots of time, height and velocity from one contact, exclusive, to the next."""
    left_s = previous.time_s + style.contact_s
    fall_s = min(
        (strike.time_s - left_s) / 2,
        style.longest_fall_s,
        style.whip * style.highest_m / strike.speed_m_s,
    )
    top_s, top_m = strike.time_s - fall_s, short_by_m + strike.speed_m_s * fall_s / style.whip
    stroke: list[tuple[float, ...]] = [
        (top_s, top_m, 0),
        (strike.time_s, short_by_m, 0 if short_by_m else -strike.speed_m_s),
    ]
    if short_by_m or not previous.speed_m_s:
        return stroke
    # The hand catches the rebound early if it would carry the stick above the next stroke.
    rebound_m_s = style.rebound * previous.speed_m_s
    caught_s = left_s + 2.5 * top_m / rebound_m_s if rebound_m_s else top_s
    caught = [(caught_s, top_m, 0.0)] if caught_s < top_s else []
    return [(left_s, 0, rebound_m_s), *caught, *stroke]


def looped(thrice: Gesture, start_s: float, loop_s: float, seconds: float) -> Gesture:
    """Repeats the middle loop of a gesture of three loops. Strikes are listed for an hour."""
    second_s = start_s + loop_s  # the second time round has one before it and one after it

    def path(t: Floats) -> Floats:
        return thrice.path(np.where(t < second_s, t, second_s + (t - second_s) % loop_s))

    once = thrice.strikes[: len(thrice.strikes) // 3]
    return Gesture(
        path,
        tuple(
            replace(strike, time_s=strike.time_s + turn * loop_s)
            for turn in range(math.ceil(min(seconds, 3600) / loop_s))
            for strike in once
        ),
    )


def scatter(
    rng: np.random.Generator, seconds: float, gaps_s: Range, speeds_m_s: Range
) -> list[Strike]:
    """Strikes at random times, places and speeds."""
    size = np.array([WIDTH_M, DEPTH_M])
    place, time_s = size * rng.uniform(0.2, 0.8, 2), 0.6
    strikes: list[Strike] = []
    while (time_s := time_s + (gap_s := rng.uniform(*gaps_s))) < seconds - 0.3:
        place = np.clip(place + rng.normal(0, _TRAVEL_M_S * gap_s / 2, 2), 0.03, size - 0.03)
        speed_m_s = float(np.exp(rng.uniform(*np.log(speeds_m_s))))
        strikes.append(Strike(time_s, float(place[0]), float(place[1]), speed_m_s))
    return strikes
