"""Keeps two sticks' tips out of each other, by the least move sideways."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from radiodrum.simulator.gestures import Curve, Floats, Gesture, visit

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
    """The move that widens every gap enough, when each gets a share of it; or else the best."""
    least_m = []
    for move_m in _MOVES_M:
        least_m.append(np.linalg.norm(gaps_m + shares[:, None] * move_m, axis=1).min())
        if least_m[-1] >= _APART_M:
            break
    return np.asarray(_MOVES_M[np.argmax(least_m)])


def _eased(share: Floats) -> Floats:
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
        shares = _eased(np.minimum(t[around] - start_s, end_s - t[around]) / _DODGE_S + 1)
        x, y, z = _least_move(gaps_m[around], shares)
        waypoints += [(start_s - _DODGE_S, none), (start_s, (x, y, z))]
        waypoints += [(end_s, (x, y, z)), (end_s + _DODGE_S, none)]
    moves_m = visit(waypoints).path
    return {1: _moved(first, moves_m, -0.5), 2: _moved(second, moves_m, 0.5)}


def _checks(start_s: float, end_s: float) -> Floats:
    if end_s - start_s <= 2 * _SETTLED_S:
        return np.arange(start_s, end_s, _CHECK_S)
    return np.append(_checks(start_s, start_s + _SETTLED_S), _checks(end_s - _SETTLED_S, end_s))


class GivingWay:
    """For paths that are known only a block ahead. One stick makes the whole move."""

    def __init__(self, block_s: float) -> None:
        self._block_s = block_s
        self._moves_m = {1: np.zeros(3), 2: np.zeros(3)}  # at the end of the last block

    @property
    def active(self) -> bool:
        return any(move_m.any() for move_m in self._moves_m.values())

    def apart(self, sticks: dict[int, Gesture], now_s: float, giving: int) -> dict[int, Gesture]:
        """The sticks for the block that begins now."""
        keeping, before_m = 3 - giving, self._moves_m
        t = now_s + np.arange(_CHECK_S, _LOOKAHEAD_BLOCKS * self._block_s, _CHECK_S)
        shares = _eased((t - now_s) / self._block_s)
        gaps_m = sticks[giving].path(t) - sticks[keeping].path(t)
        gaps_m += np.outer(1 - shares, before_m[giving] - before_m[keeping])
        self._moves_m = {giving: _least_move(gaps_m, shares), keeping: np.zeros(3)}

        def moved(stick: int) -> Gesture:
            start_m, end_m = before_m[stick], self._moves_m[stick]
            if not (start_m.any() or end_m.any()):
                return sticks[stick]
            return _moved(
                Gesture(sticks[stick].path),
                lambda t: start_m + np.outer(_eased((t - now_s) / self._block_s), end_m - start_m),
            )

        return {stick: moved(stick) for stick in sticks}
