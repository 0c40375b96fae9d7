"""Ready-made performances, for the demo, `simulate`, the tests and the benchmarks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.midi_files.notes import PlayedNote
from radiodrum.simulator import techniques
from radiodrum.simulator.gestures import (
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
from radiodrum.simulator.performance import LEAD_IN_S, perform

Scene = Callable[[np.random.Generator, float], Gestures]  # the float is its length in seconds

# Two bars of sixteenths, a row for each note; a digit is how hard, from 1 to 9.
_GROOVE = {
    36: "8.....6.7.......8.....6.7.......",
    38: "....9......2.9......9......2....",
    42: "5.3.5.3.5.3.5.3.5.3.5.3.........",
    48: "........................6.57....",
    43: "............................7.8.",
}
_GROOVE_BPM = 100


def _style(rng: np.random.Generator) -> Style:
    return Style(
        contact_s=rng.uniform(0.003, 0.009),
        rebound=rng.uniform(0.3, 0.75),
        longest_fall_s=rng.uniform(0.08, 0.15),
        whip=rng.uniform(1.9, 2.8),
    )


def _strokes(gaps_s: Range, speeds_m_s: Range, short_by_m: float = 0.0) -> Scene:
    return lambda rng, seconds: {
        1: drum(scatter(rng, seconds, gaps_s, speeds_m_s), _style(rng), short_by_m)
    }


def _duet(rng: np.random.Generator, seconds: float) -> Gestures:
    """Each hand keeps to its own half, so that no stick passes through the other hand."""

    def hand(left_m: float) -> Gesture:
        strikes = scatter(rng, seconds, (0.1, 0.4), (0.4, 5.0))
        return drum([replace(s, x_m=left_m + 0.44 * s.x_m) for s in strikes], _style(rng))

    return {1: hand(0.017), 2: hand(0.287)}


def groove(_rng: np.random.Generator, seconds: float) -> Gestures:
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


def _rests(rng: np.random.Generator, seconds: float) -> Gestures:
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
    "whacks": _strokes((0.12, 0.5), (0.8, 5.0)),
    "soft": _strokes((0.15, 0.4), (0.2, 0.6)),
    "roll": _strokes((0.035, 0.07), (0.7, 2.2)),
    "feints": _strokes((0.15, 0.4), (0.8, 3.5), short_by_m=0.012),
    "rests": _rests,
    "duet": _duet,
    "close": techniques.close,
    "crossed": techniques.crossed,
    "air": techniques.air,
    "anchor": techniques.anchor,
    "press": techniques.press,
    "slide": techniques.slide,
    "buzz": techniques.buzz,
    "dead": techniques.dead,
    "deep": techniques.deep,
    "clicks": techniques.clicks,
    "grip": techniques.grip,
    "palm": techniques.palm,
}
