"""A player who calibrates: each stick is held at places, scribbled, and circled by the other."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Final, Literal

import numpy as np

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.simulator.gestures import Curve, Floats, Gesture, Place, hold, visit
from radiodrum.simulator.player import Drummer

PAIRED: Final = "paired"  # the stick lies on the middle of the foam, and the other circles it
Task = Place | Literal["paired"] | None  # a place to hold the stick at, or None for a sweep
Step = tuple[int, Task]  # for that stick

_LINE_S, _PAGE_S = 0.9, 7.3  # a scribble goes to and fro, and more slowly away and back
_BORDER_M = 0.012
# Circling swings in distance, elevation and bearing, with periods that never fall into step.
_CIRCLING_S = np.array([1.27, 2.03, 3.1])
_NEAREST_M, _FARTHEST_M = 0.04, 0.18
_WIDEST_BEARING = np.radians(125)  # either way from the side of the stick's own hand
_ASIDE_M = 0.2, -0.12, 0.25  # an idle stick in the right hand, from the near edge's middle


@dataclass(frozen=True)
class Hand:
    """A player's RMS errors in following the routine."""

    across_m: float = 0.0045
    upward_m: float = 0.003  # in the air
    upward_share: float = 0.015  # of the height, which is added to that
    tremor_m: float = 0.0003  # in the air
    pressure_m: float = 0.0003  # into the foam, and off it


JIG = Hand(0, 0, 0, 0, 0)


def scribble(t: Floats, size_m: tuple[float, float] = (WIDTH_M, DEPTH_M)) -> Floats:
    """Rows of x, y and z along a zigzag with rounded turns, which starts at the centre."""
    swings = np.arcsin(0.97 * np.sin(np.pi * t[:, None] / (_LINE_S, _PAGE_S / 2))) / np.arcsin(0.97)
    half_m = np.divide(size_m, 2)
    return np.column_stack([half_m + (half_m - _BORDER_M) * swings, 0 * t])


def _side(stick: int, player: Drummer | None) -> int:
    """-1 for a stick in the left hand, and 1 for one in the right."""
    return -1 if (stick == 1) != bool(player and player.left_handed) else 1


def circling(
    t: Floats,
    stick: int,
    player: Drummer | None = None,
    size_m: tuple[float, float] = (WIDTH_M, DEPTH_M),
) -> Floats:
    """Rows of x, y and z of a stick that moves round and over the middle of the foam."""
    outward, upward, around = np.sin(2 * np.pi * t[:, None] / _CIRCLING_S).T
    distance_m = _NEAREST_M + (_FARTHEST_M - _NEAREST_M) * (1 + outward) / 2
    elevation, bearing = np.pi / 2 * ((1 + upward) / 2) ** 1.5, _WIDEST_BEARING * around
    level_m = distance_m * np.cos(elevation)
    x_m = size_m[0] / 2 + _side(stick, player) * level_m * np.cos(bearing)
    y_m = size_m[1] / 2 + level_m * np.sin(bearing)
    return np.column_stack([x_m, y_m, distance_m * np.sin(elevation)])


def aside(stick: int, player: Drummer | None = None, width_m: float = WIDTH_M) -> Place:
    """Where a stick is held that is not wanted."""
    return width_m / 2 + _side(stick, player) * _ASIDE_M[0], *_ASIDE_M[1:]


def step_for(stick: int, place_m: Place) -> Step:
    """From a row of calibration points, which has NaN for an empty cell."""
    return stick, PAIRED if np.isnan(place_m[2]) else None if np.isnan(place_m[0]) else place_m


def follow_routine(
    steps: Sequence[Step],
    pace_s: tuple[float, float, float],
    hand: Hand = JIG,
    seed: int = 0,
    size_m: tuple[float, float] = (WIDTH_M, DEPTH_M),
    player: Drummer | None = None,
    paired_s: float = 8.0,
) -> tuple[dict[int, Gesture], list[tuple[float, float]]]:
    """The pace is the time to move, to hold and to sweep. Also gives each step's start and end.

    A player holds the idle stick aside. Without one, it stays where it was.
    """
    (move_s, hold_s, sweep_s), rng = pace_s, np.random.default_rng(seed)
    parts: dict[int, list[_Part]] = defaultdict(list)
    spans_s, end_s = [], 0.0
    for stick, task in steps:
        start_s, other = end_s + move_s, 3 - stick
        end_s = start_s + (paired_s if task == PAIRED else hold_s if task else sweep_s)
        spans_s.append((start_s, end_s))
        part = partial(_Part, start_s, end_s)
        if task is None:
            parts[stick].append(part(partial(scribble, size_m=size_m), on_foam=True))
        else:
            place = (size_m[0] / 2, size_m[1] / 2, 0.0) if isinstance(task, str) else task
            upward_m = hand.upward_m + hand.upward_share * place[2] if place[2] else hand.pressure_m
            held_m = place + rng.normal(0, (hand.across_m, hand.across_m, upward_m))
            parts[stick].append(part(hold(*held_m).path, on_foam=not place[2], still=True))
        if task == PAIRED:
            parts[other].append(part(partial(circling, stick=other, player=player, size_m=size_m)))
        elif player and any(s == other or asked == PAIRED for s, asked in steps):
            parts[other].append(part(hold(*aside(other, player, size_m[0])).path, still=True))
    return {stick: _played(own, hand, rng) for stick, own in parts.items()}, spans_s


@dataclass(frozen=True)
class _Part:
    """What one stick does in one step."""

    start_s: float
    end_s: float
    path: Curve  # of the time since the start
    on_foam: bool = False
    still: bool = False


def _played(parts: list[_Part], hand: Hand, rng: np.random.Generator) -> Gesture:
    waypoints: list[tuple[float, Place]] = []
    for part in parts:
        ends_m = part.path(np.array([0, part.end_s - part.start_s]))
        waypoints += zip((part.start_s, part.end_s), map(tuple, ends_m), strict=True)
    held, phases = visit(waypoints).path, rng.uniform(0, 2 * np.pi, 4)

    def path(t: Floats) -> Floats:
        places_m = held(t)
        moving = [(p, (t > p.start_s) & (t < p.end_s)) for p in parts if not p.still]
        for part, during in moving:
            places_m[during] = part.path(t[during] - part.start_s)
        shakes = np.sqrt(2) * np.sin(t[:, None] * (53, 61, 57, 4.1) + phases)
        places_m += hand.tremor_m * shakes[:, :3] * np.minimum(places_m[:, 2:] / 0.05, 1)
        for part, during in moving:
            if part.on_foam:
                eased = np.sin(np.pi * (t[during] - part.start_s) / (part.end_s - part.start_s))
                places_m[during, 2] += hand.pressure_m * shakes[during, 3] * eased**0.5
        return places_m

    return Gesture(path, touches=tuple((p.start_s, p.end_s) for p in parts if p.on_foam))
