"""Ready-made performances, for the demo, `simulate`, the tests and the benchmarks.

Each is given a random generator and a length in seconds, and is for a right-handed player.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.midi_files.notes import PlayedNote
from radiodrum.simulator.calibrating import aside
from radiodrum.simulator.gestures import (
    Curve,
    Floats,
    Gesture,
    Gestures,
    Place,
    Range,
    Style,
    drum,
    hold,
    looped,
    scatter,
    sweep,
    visit,
)
from radiodrum.simulator.mechanics import FIRM, LOOSE, SOFT, TIGHT, Aim, Grip, play
from radiodrum.simulator.performance import LEAD_IN_S, perform

# ---- Hard to track: sticks close together, and sticks that stay down ----

_LOOP_S = 30.0  # a longer scene repeats its strokes at new places, so that it costs no more
_FIRST_S, _LAST_S = 0.7, 0.5  # from a loop's start to its first stroke, and its last to its end
_SPEEDS_M_S = 0.6, 3.5
_ANYWHERE_M = (0.05, WIDTH_M - 0.05), (0.05, DEPTH_M - 0.05)
_MIDDLE_M = (0.16, WIDTH_M - 0.16), (0.11, DEPTH_M - 0.11)  # with room for a stick on each side
_CLICK_S = 0.002  # wood on wood
_TREMOR_S, _TREMOR = 0.055, 0.04  # half a period of a tensed hand's tremor, and its share of depth


def _wander(rng: Generator, pace_hz: float, *ranges: Range) -> Curve:
    """A column for each range, which swings through it at about that pace."""
    low, high = np.transpose(ranges)
    speeds = 2 * np.pi * pace_hz * rng.uniform(0.75, 1.25, (len(low), 2)) * (1, 2.3)
    phases = rng.uniform(0, 2 * np.pi, speeds.shape)

    def curve(t: Floats) -> Floats:
        swing = np.sin(t[:, None, None] * speeds + phases) @ np.array([0.8, 0.2])
        return np.asarray(low + (high - low) * (1 + swing) / 2)

    return curve


def _beside(centre: Curve, polar: Curve, share: float) -> Curve:
    """From the centre by a share of a distance, at a bearing in degrees from the right."""

    def across(t: Floats) -> Floats:
        distance_m, bearing = (polar(t) * (share, np.pi / 180)).T
        return np.asarray(centre(t) + (distance_m * np.array([np.cos(bearing), np.sin(bearing)])).T)

    return across


def _pair(rng: Generator, apart_m: Range, bearings: Range, pace_hz: float = 0.15) -> list[Curve]:
    """The two sticks' x and y. The bearing is from stick 1 to stick 2."""
    centre, polar = _wander(rng, pace_hz, *_MIDDLE_M), _wander(rng, 2 * pace_hz, apart_m, bearings)
    return [_beside(centre, polar, share) for share in (-0.5, 0.5)]


def _loop_s(seconds: float) -> float:
    return min(max(seconds, _FIRST_S + _LAST_S), _LOOP_S)


def _times(
    rng: Generator, seconds: float, gaps_s: Range, first_s: float = _FIRST_S, lasts_s: float = 0
) -> Iterator[float]:
    while first_s + lasts_s < _loop_s(seconds) - _LAST_S:
        yield first_s
        first_s += rng.uniform(*gaps_s)


def _speed(rng: Generator, speeds_m_s: Range = _SPEEDS_M_S) -> float:
    return float(np.exp(rng.uniform(*np.log(speeds_m_s))))


def _strokes(rng: Generator, times_s: Iterator[float], *aims: Aim) -> tuple[Aim, ...]:
    """The hands take turns."""
    for number, time_s in enumerate(times_s):
        aims[number % len(aims)].stroke(time_s, _speed(rng))
    return aims


def _played(
    aims: tuple[Aim, ...], across: list[Curve], seconds: float, *, drags: bool = False
) -> Gestures:
    return {
        stick: play(aim, own, _loop_s(seconds), seconds, drags=drags)
        for stick, (aim, own) in enumerate(zip(aims, across, strict=True), 1)
    }


def _solo(rng: Generator, aim: Aim, seconds: float) -> Gestures:
    return _played((aim,), [_wander(rng, 0.2, *_ANYWHERE_M)], seconds, drags=True)


def close(rng: Generator, seconds: float) -> Gestures:
    aims = _strokes(rng, _times(rng, seconds, (0.11, 0.25)), Aim(), Aim())
    return _played(aims, _pair(rng, (0.04, 0.1), (-50, 50)), seconds)


def crossed(rng: Generator, seconds: float) -> Gestures:
    aims = _strokes(rng, _times(rng, seconds, (0.15, 0.3)), Aim(), Aim())
    return _played(aims, _pair(rng, (0.06, 0.18), (140, 220)), seconds)


def air(rng: Generator, _seconds: float) -> Gestures:
    def aloft(across: Curve) -> Gesture:
        height = _wander(rng, 0.4, (0.03, 0.2))
        return Gesture(lambda t: np.hstack([across(t), height(t)]))

    return dict(enumerate(map(aloft, _pair(rng, (0.05, 0.24), (-70, 70), 0.25)), 1))


def anchor(rng: Generator, seconds: float) -> Gestures:
    x_m, y_m = rng.uniform((0.23, 0.17), (0.35, 0.21))
    lying = replace(hold(x_m, y_m, -0.0003), touches=((0.0, seconds),))
    polar = _wander(rng, 0.25, (0.045, 0.15), (50, 235))  # clear of the lying stick's shaft
    around = _beside(lambda t: lying.path(t)[:, :2], polar, 1)
    aims = _strokes(rng, _times(rng, seconds, (0.18, 0.4)), Aim())
    return _played(aims, [around], seconds) | {2: lying}


def press(rng: Generator, seconds: float) -> Gestures:
    aim = Aim(SOFT, TIGHT)
    for time_s in _times(rng, seconds, (4.0, 4.3), 0.2, lasts_s=3.3):
        aim.reach(time_s - aim.end_s, 0.04)
        aim.reach(0.4, 0, -0.02)
        aim.press(0.05, 0.0005)
        aim.press(0.2, 0.0005)
        aim.press(0.4, depth_m := rng.uniform(0.003, 0.009))
        for swing in range(12):
            aim.press(_TREMOR_S, depth_m * (1 + _TREMOR * (-1) ** swing * rng.uniform(0.4, 1)))
        aim.press(0.35, 0.001)
        aim.reach(0.25, 0.05)
        _strokes(rng, iter(aim.end_s + np.array([0.35, 0.65, 0.95])), aim)
    return _solo(rng, aim, seconds)


def slide(rng: Generator, seconds: float) -> Gestures:
    aim = Aim()
    for time_s in _times(rng, seconds, (2.3, 2.6), 0.2, lasts_s=1.8):
        aim.reach(time_s - aim.end_s, 0.04)
        aim.reach(0.4, 0, -0.02)
        for takes_s in (0.1, *rng.uniform(0.3, 0.45, 3)):
            aim.press(takes_s, rng.uniform(0.0003, 0.0006))
        aim.reach(0.2, 0.04)
    return _played((aim,), [_wander(rng, 0.3, *_ANYWHERE_M)], seconds)


def buzz(rng: Generator, seconds: float) -> Gestures:
    foam = replace(FIRM, loss_s_m=0.2)
    aims = Aim(foam, LOOSE), Aim(foam, LOOSE)
    for number, time_s in enumerate(_times(rng, seconds, (0.15, 0.17))):
        aims[number % 2].stroke_into(time_s, _speed(rng, (0.9, 1.4)), rng.uniform(0.02, 0.03), 0.14)
    return _played(aims, _pair(rng, (0.06, 0.12), (-25, 25), 0.08), seconds)


def dead(rng: Generator, seconds: float) -> Gestures:
    aim = Aim(replace(FIRM, loss_s_m=0.8), TIGHT)
    for time_s in _times(rng, seconds, (0.65, 0.9), lasts_s=0.2):
        aim.stroke_into(time_s, _speed(rng, (0.8, 3)), 0.015, rng.uniform(0.1, 0.38))
    return _solo(rng, aim, seconds)


def deep(rng: Generator, seconds: float) -> Gestures:
    aim = Aim(SOFT, Grip(12, 0.8))
    for time_s in _times(rng, seconds, (0.35, 0.6)):
        speed_m_s = _speed(rng, (1.75, 2.4))
        if rng.random() < 0.6:
            aim.stroke(time_s, speed_m_s)
        else:
            aim.stroke_into(time_s, speed_m_s, 0.02, rng.uniform(0.04, 0.09))
    return _solo(rng, aim, seconds)


def clicks(rng: Generator, seconds: float) -> Gestures:
    """Stick 1 comes down on stick 2's shaft, which gives. No click is a strike."""
    upper, lower = aims = Aim(), Aim()
    beat_s, height_m = rng.uniform(0.4, 0.55), rng.uniform(0.07, 0.1)
    for time_s in list(_times(rng, seconds, (beat_s, beat_s)))[:4]:
        speed_m_s = _speed(rng, (1, 2))
        upper.fall(time_s, speed_m_s, height_m + 0.015)
        lower.reach(time_s - lower.end_s, height_m)
        for aim, after_m_s in ((upper, 0.3 * speed_m_s), (lower, -0.4 * speed_m_s)):
            _, at_m, before_m_s = aim.knots[-1]
            aim.reach(_CLICK_S, at_m + _CLICK_S * (before_m_s + after_m_s) / 2, after_m_s)
            aim.reach(0.04, at_m + 0.02 * after_m_s)
    _strokes(rng, _times(rng, seconds, (beat_s / 2, beat_s / 2), _FIRST_S + 4 * beat_s), *aims)
    near, spread = _pair(rng, (0.04, 0.06), (160, 200)), _pair(rng, (0.1, 0.2), (-20, 20))

    def across(counting: Curve, playing: Curve, bow_m: float) -> Curve:
        """The sticks uncross after the count, one behind the other, and cross for the next."""

        def between(t: Floats) -> Floats:
            times_s = _FIRST_S + np.array([3.2, 3.9]) * beat_s
            ends_s = (0, _FIRST_S - 0.1, *times_s)
            share = np.sin(np.interp(t % _LOOP_S, ends_s, (1, 0, 0, 1)) * np.pi / 2)[:, None] ** 2
            bow = 4 * share * (1 - share) * (0, bow_m)
            return np.asarray((1 - share) * counting(t) + share * playing(t) + bow)

        return between

    return _played(aims, list(map(across, near, spread, (0.04, -0.04))), seconds)


def grip(rng: Generator, seconds: float) -> Gestures:
    (aim,) = _strokes(rng, _times(rng, seconds, (0.2, 0.5)), Aim())
    wrist = _wander(rng, 0.3, (-0.07, 0.12))
    playing = replace(_solo(rng, aim, seconds)[1], wrist_m=lambda t: wrist(t)[:, 0])
    return {1: playing, 2: hold(*aside(2))}


def palm(rng: Generator, seconds: float) -> Gestures:
    aims = _strokes(rng, _times(rng, seconds, (0.2, 0.5)), Aim())
    stick, hand = _pair(rng, (0.09, 0.22), (-50, 50))
    height = _wander(rng, 0.3, (0.02, 0.14))
    playing = _played(aims, [stick], seconds)[1]
    return {1: replace(playing, free_hand=lambda t: np.hstack([hand(t), height(t)]))}


# ---- Plain strokes and movements ----

Scene = Callable[[Generator, float], Gestures]  # the float is its length in seconds

# Two bars of sixteenths, a row for each note; a digit is how hard, from 1 to 9.
_GROOVE = {
    36: "8.....6.7.......8.....6.7.......",
    38: "....9......2.9......9......2....",
    42: "5.3.5.3.5.3.5.3.5.3.5.3.........",
    48: "........................6.57....",
    43: "............................7.8.",
}
_GROOVE_BPM = 100


def _style(rng: Generator) -> Style:
    return Style(
        contact_s=rng.uniform(0.003, 0.009),
        rebound=rng.uniform(0.3, 0.75),
        longest_fall_s=rng.uniform(0.08, 0.15),
        whip=rng.uniform(1.9, 2.8),
    )


def _scattered(gaps_s: Range, speeds_m_s: Range, short_by_m: float = 0.0) -> Scene:
    return lambda rng, seconds: {
        1: drum(scatter(rng, seconds, gaps_s, speeds_m_s), _style(rng), short_by_m)
    }


def _duet(rng: Generator, seconds: float) -> Gestures:
    """Each hand keeps to its own half, so that no stick passes through the other hand."""

    def hand(left_m: float) -> Gesture:
        strikes = scatter(rng, seconds, (0.1, 0.4), (0.4, 5.0))
        return drum([replace(s, x_m=left_m + 0.44 * s.x_m) for s in strikes], _style(rng))

    return {1: hand(0.017), 2: hand(0.287)}


def groove(_rng: Generator, seconds: float) -> Gestures:
    """A beat for two hands that goes on for ever."""
    steps, step_s = len(_GROOVE[36]), 15 / _GROOVE_BPM
    loop_s = steps * step_s
    notes = [
        PlayedNote(step * step_s, note, 14 * int(row[step % steps]), 10)
        for step in range(3 * steps)
        for note, row in _GROOVE.items()
        if row[step % steps] != "."
    ]
    hands = perform(notes)
    return {stick: looped(hand, LEAD_IN_S, loop_s, seconds) for stick, hand in hands.items()}


def _rests(rng: Generator, seconds: float) -> Gestures:
    """A stick is laid down, left a moment and picked up again, at one place after another."""
    waypoints: list[tuple[float, Place]] = []
    touches, time_s = [], 0.0
    while time_s < seconds:
        x, y, z = rng.uniform((0.03, 0.03, 0.05), (WIDTH_M - 0.03, DEPTH_M - 0.03, 0.1))
        for height_m, takes_s in ((z, 0.3), (0, rng.uniform(0.35, 0.6)), (0, 0.3), (z, 0.2)):
            waypoints.append((time_s := time_s + takes_s, (x, y, height_m)))
        touches.append((waypoints[-3][0], waypoints[-2][0]))
    return {1: Gesture(visit(waypoints).path, touches=tuple(touches))}


SCENES: dict[str, Scene] = {
    "groove": groove,
    "still": lambda rng, _: {1: hold(*rng.uniform((0.1, 0.1, 0.05), (0.45, 0.3, 0.12)))},
    "slow": lambda rng, _: {1: sweep(rng, 0.2)},
    "fast": lambda rng, _: {1: sweep(rng, 1.5)},
    "whacks": _scattered((0.12, 0.5), (0.8, 5.0)),
    "soft": _scattered((0.15, 0.4), (0.2, 0.6)),
    "roll": _scattered((0.035, 0.07), (0.7, 2.2)),
    "feints": _scattered((0.15, 0.4), (0.8, 3.5), short_by_m=0.012),
    "rests": _rests,
    "duet": _duet,
    "close": close,
    "crossed": crossed,
    "air": air,
    "anchor": anchor,
    "press": press,
    "slide": slide,
    "buzz": buzz,
    "dead": dead,
    "deep": deep,
    "clicks": clicks,
    "grip": grip,
    "palm": palm,
}
