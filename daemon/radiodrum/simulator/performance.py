"""Two simulated hands play drum notes, and move sideways to keep their tips from colliding."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.events import STICKS
from radiodrum.midi_files.notes import PlayedNote
from radiodrum.simulator.gestures import Curve, Floats, Gesture, Strike, drum, visit

LEAD_IN_S = 1.0
SOFTEST_M_S, HARDEST_M_S = 0.4, 4.5
# What a hand needs between two strikes: time for a stroke, and time to get there.
_STROKE_S, _REACH_M_S = 0.04, 2.0

# Where each part of a kit lies, as shares of the surface, with its General MIDI notes and
# Roland's 22, 26 and 58.
_KIT = {
    (0.25, 0.25): (35, 36),  # kick
    (0.35, 0.50): (37, 38, 39, 40),  # snare
    (0.50, 0.70): (47, 48, 50),  # high toms
    (0.55, 0.25): (41, 43, 45, 58),  # low toms
    (0.70, 0.50): (22, 26, 42, 44, 46),  # hi-hat
    (0.85, 0.75): (49, 51, 52, 53, 55, 57, 59),  # cymbals
}
_PADS = {note: place for place, notes in _KIT.items() for note in notes}


def perform(notes: Iterable[PlayedNote]) -> dict[int, Gesture]:
    """A note is left out if neither hand can reach it in time: a drummer has feet too."""
    strikes: dict[int, list[Strike]] = {stick: [] for stick in STICKS}
    for note in notes:
        u, v = _PADS.get(note.note, (0.1 + 0.8 * (note.note % 12) / 11, 0.85))
        speed_m_s = SOFTEST_M_S + (HARDEST_M_S - SOFTEST_M_S) * (note.velocity / 127) ** 1.5
        strike = Strike(LEAD_IN_S + note.time_s, u * WIDTH_M, v * DEPTH_M, speed_m_s)
        for stick in STICKS if u <= 0.5 else STICKS[::-1]:
            if not strikes[stick] or _can_follow(strikes[stick][-1], strike):
                strikes[stick].append(strike)
                break
    return kept_apart(drum(strikes[1]), drum(strikes[2]))


def _can_follow(last: Strike, strike: Strike) -> bool:
    travel_m = math.hypot(strike.x_m - last.x_m, strike.y_m - last.y_m)
    return strike.time_s - last.time_s >= _STROKE_S + travel_m / _REACH_M_S


# ---- Keeping the tips apart ----

_APART_M = 0.032  # two large coils, and a little for what happens between checks
_CHECK_S = 0.002
_DODGE_S = 0.04  # a hand moves over in this long, and back
_SETTLED_S = 1.0  # further than this from any strike, `drum` hardly moves a stick
_LOOKAHEAD_BLOCKS = 3

# The moves that are tried, from none upwards. Of each size, the first is to the right.
_BEARINGS = np.radians([0, 45, -45, 90, -90, 135, -135, 180])
_LEVEL = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS), 0 * _BEARINGS])
_MOVES_M = np.vstack([np.zeros(3), *(size_m * _LEVEL for size_m in np.arange(1, 21) * 0.005)])


def _least_move(gaps_m: Floats, shares: Floats) -> Floats:
    """The least move that makes every gap wide enough, or else the best. Each gets its share."""
    least_m = []
    for move_m in _MOVES_M:
        least_m.append(np.linalg.norm(gaps_m + shares[:, None] * move_m, axis=1).min())
        if least_m[-1] >= _APART_M:
            break
    return np.asarray(_MOVES_M[np.argmax(least_m)])


def smoothstep(share: Floats) -> Floats:
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)


def _moved(gesture: Gesture, by_m: Curve, share: float = 1) -> Gesture:
    def path(t: Floats) -> Floats:
        return gesture.path(t) + share * by_m(t)

    moves_m = share * by_m(np.array([strike.time_s for strike in gesture.strikes]))
    strikes = [
        replace(strike, x_m=strike.x_m + x_m, y_m=strike.y_m + y_m)
        for strike, (x_m, y_m, _) in zip(gesture.strikes, moves_m.tolist(), strict=True)
    ]
    return replace(gesture, path=path, strikes=tuple(strikes))


def kept_apart(first: Gesture, second: Gesture) -> dict[int, Gesture]:
    """For strokes that are known beforehand. Each stick makes half of each move."""
    if not (times_s := sorted(strike.time_s for strike in first.strikes + second.strikes)):
        return {1: first, 2: second}
    ends_s = [times_s[0] - _SETTLED_S, *times_s, times_s[-1] + _SETTLED_S]
    t = np.concatenate([_checks(*span_s) for span_s in pairwise(ends_s)])
    gaps_m = second.path(t) - first.path(t)
    near = np.flatnonzero(np.linalg.norm(gaps_m, axis=1) < _APART_M)
    if not len(near):
        return {1: first, 2: second}

    waypoints, none = [], (0.0, 0.0, 0.0)
    parted = (np.diff(t[near]) > 3 * _DODGE_S) & (np.diff(near) > 1)
    for run in np.split(near, np.flatnonzero(parted) + 1):
        start_s, end_s = t[run[0]] - _CHECK_S, t[run[-1]] + _CHECK_S
        around = slice(*np.searchsorted(t, [start_s - _DODGE_S, end_s + _DODGE_S]))
        shares = smoothstep(np.minimum(t[around] - start_s, end_s - t[around]) / _DODGE_S + 1)
        x, y, z = _least_move(gaps_m[around], shares)
        waypoints += [(start_s - _DODGE_S, none), (start_s, (x, y, z))]
        waypoints += [(end_s, (x, y, z)), (end_s + _DODGE_S, none)]
    moves_m = visit(waypoints).path
    return {1: _moved(first, moves_m, -0.5), 2: _moved(second, moves_m, 0.5)}


def _checks(start_s: float, end_s: float) -> Floats:
    if end_s - start_s <= 2 * _SETTLED_S:
        return np.arange(start_s, end_s, _CHECK_S)
    return np.append(_checks(start_s, start_s + _SETTLED_S), _checks(end_s - _SETTLED_S, end_s))


class CollisionAvoider:
    """For paths that are known only a block ahead. One stick makes the whole move."""

    def __init__(self, block_s: float) -> None:
        self._block_s = block_s
        self._moves_m = {1: np.zeros(3), 2: np.zeros(3)}  # at the end of the last block

    @property
    def active(self) -> bool:
        return any(move_m.any() for move_m in self._moves_m.values())

    def apart(self, sticks: dict[int, Gesture], now_s: float, moving: int) -> dict[int, Gesture]:
        """The sticks for the block that begins now."""
        staying, before_m = 3 - moving, self._moves_m
        t = now_s + np.arange(_CHECK_S, _LOOKAHEAD_BLOCKS * self._block_s, _CHECK_S)
        shares = smoothstep((t - now_s) / self._block_s)
        gaps_m = sticks[moving].path(t) - sticks[staying].path(t)
        gaps_m += np.outer(1 - shares, before_m[moving] - before_m[staying])
        self._moves_m = {moving: _least_move(gaps_m, shares), staying: np.zeros(3)}

        def moved(stick: int) -> Gesture:
            start_m, end_m = before_m[stick], self._moves_m[stick]
            if not (start_m.any() or end_m.any()):
                return sticks[stick]
            return _moved(
                Gesture(sticks[stick].path),
                lambda t: (
                    start_m + np.outer(smoothstep((t - now_s) / self._block_s), end_m - start_m)
                ),
            )

        return {stick: moved(stick) for stick in sticks}
