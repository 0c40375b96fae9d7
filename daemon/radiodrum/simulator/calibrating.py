"""A player who calibrates: each stick in turn is held at places, and scribbled over the foam."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.simulator.gestures import Floats, Gesture, Place, visit

Step = tuple[int, Place | None]  # a stick, and where to hold it; or nowhere, for a sweep

_LINE_S, _PAGE_S = 0.9, 7.3  # a scribble goes to and fro, and more slowly away and back
_BORDER_M = 0.012


@dataclass(frozen=True)
class Hand:
    """How well a player does as told, as RMS errors."""

    across_m: float = 0.0045
    upward_m: float = 0.003  # in the air; and the next more for each metre up
    upward_share: float = 0.015
    tremor_m: float = 0.0003  # in the air
    pressure_m: float = 0.0003  # into the foam, and off it


JIG = Hand(0, 0, 0, 0, 0)


def scribble(t: Floats, size_m: tuple[float, float] = (WIDTH_M, DEPTH_M)) -> Floats:
    """Rows of x, y and z along a zigzag with rounded turns, which starts at the centre."""
    swings = np.arcsin(0.97 * np.sin(np.pi * t[:, None] / (_LINE_S, _PAGE_S / 2))) / np.arcsin(0.97)
    half_m = np.divide(size_m, 2)
    return np.column_stack([half_m + (half_m - _BORDER_M) * swings, 0 * t])


def follow_routine(
    steps: Sequence[Step],
    pace_s: tuple[float, float, float],
    hand: Hand = JIG,
    seed: int = 0,
    size_m: tuple[float, float] = (WIDTH_M, DEPTH_M),
) -> tuple[dict[int, Gesture], list[tuple[float, float]]]:
    """The pace is the time to move, to hold and to sweep. Also gives each step's start and end."""
    (move_s, hold_s, sweep_s), rng = pace_s, np.random.default_rng(seed)
    waypoints: dict[int, list[tuple[float, Place]]] = {}
    sweeps: dict[int, list[float]] = {stick: [] for stick, _ in steps}
    spans_s, end_s = [], 0.0
    for stick, place in steps:
        start_s = end_s + move_s
        end_s = start_s + (hold_s if place else sweep_s)
        spans_s.append((start_s, end_s))
        if place:
            upward_m = hand.upward_m + hand.upward_share * place[2] if place[2] else hand.pressure_m
            ends_m = [place + rng.normal(0, (hand.across_m, hand.across_m, upward_m))] * 2
        else:
            ends_m = list(scribble(np.array([0, sweep_s]), size_m))
            sweeps[stick].append(start_s)
        waypoints.setdefault(stick, []).extend(
            zip((start_s, end_s), map(tuple, ends_m), strict=True)
        )

    def played(held: Callable[[Floats], Floats], starts_s: list[float]) -> Gesture:
        phases = rng.uniform(0, 2 * np.pi, 4)

        def path(t: Floats) -> Floats:
            places_m = held(t)
            shakes = np.sqrt(2) * np.sin(t[:, None] * (53, 61, 57, 4.1) + phases)
            places_m += hand.tremor_m * shakes[:, :3] * np.minimum(places_m[:, 2:] / 0.05, 1)
            for start_s in starts_s:
                during = (t > start_s) & (t < start_s + sweep_s)
                places_m[during] = scribble(t[during] - start_s, size_m)
                eased = np.sin(np.pi * (t[during] - start_s) / sweep_s) ** 0.5
                places_m[during, 2] += hand.pressure_m * shakes[during, 3] * eased
            return places_m

        return Gesture(path)

    return {s: played(visit(own).path, sweeps[s]) for s, own in waypoints.items()}, spans_s
