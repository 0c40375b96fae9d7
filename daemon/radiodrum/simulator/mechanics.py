"""Strokes from mechanics: a hand aims, its grip gives, and the foam pushes back.

The tip is a mass on a damped spring, whose other end follows the aim. The foam follows Hunt and
Crossley's law. The truth is read from the path that results.
"""

import math
from dataclasses import dataclass

import numpy as np

from radiodrum.simulator.gestures import READY_HEIGHT_M, Curve, Floats, Gesture, Strike, spline

_STEP_S = 1e-4  # a thirtieth of the shortest contact
_SLIGHT_M_S, _SLIGHT_M = 0.3, 0.004  # a landing that is slower, or from lower, need not sound
_TOUCH_S = 0.03  # longer than any free rebound's contact
_FALL_S, _WHIP = 0.1, 2.3  # a stroke's longest fall, and the power of time by which it falls
_LIFT_S = 0.06
_DRAG_M = 0.01  # below this height, a stick that is not slid slows to a stop across the foam


@dataclass(frozen=True)
class Foam:
    sink_m: float  # under a free stick at 2 m/s, if nothing were lost
    loss_s_m: float  # the force grows by this share for each m/s inwards

    @property
    def stiffness(self) -> float:
        """The tip's acceleration, over its depth to the power of 1.5."""
        return float(1.25 * 2**2 / self.sink_m**2.5)

    def contact_s(self, speed_m_s: float) -> float:
        """Hertz's time for a free rebound."""
        return float(3.22 * self.sink_m / 2 * (2 / speed_m_s) ** 0.2)


@dataclass(frozen=True)
class Grip:
    hz: float  # at which the tip would swing about the aim
    damping: float  # as a share of the critical


FIRM, SOFT = Foam(0.004, 0.4), Foam(0.0135, 0.15)
LOOSE, USUAL, TIGHT = Grip(9, 0.06), Grip(10, 0.7), Grip(18, 1.2)


class Aim:
    """The height at which a hand would have the tip if there were no foam, planned in order."""

    def __init__(self, foam: Foam = FIRM, grip: Grip = USUAL) -> None:
        self.foam, self.grip = foam, grip
        self.knots = [(0.0, READY_HEIGHT_M, 0.0)]  # time, height and velocity

    @property
    def end_s(self) -> float:
        return self.knots[-1][0]

    def reach(self, takes_s: float, height_m: float, velocity_m_s: float = 0) -> None:
        self.knots.append((self.end_s + takes_s, height_m, velocity_m_s))

    def press(self, takes_s: float, depth_m: float) -> None:
        """Leans on the stick until the foam has given by that much."""
        flex_m = self.foam.stiffness * depth_m**1.5 / (2 * math.pi * self.grip.hz) ** 2
        self.reach(takes_s, -depth_m - flex_m)

    def fall(self, time_s: float, speed_m_s: float, to_m: float = 0) -> None:
        """Winds up, and arrives at that time and speed."""
        fall_s = min(_FALL_S, (time_s - self.end_s) / 2)
        self.reach(time_s - fall_s - self.end_s, to_m + speed_m_s * fall_s / _WHIP)
        self.reach(fall_s, to_m, -speed_m_s)

    def stroke(self, time_s: float, speed_m_s: float) -> None:
        """A free stroke: the hand rises with the rebound."""
        self.fall(time_s, speed_m_s)
        self.reach(self.foam.contact_s(speed_m_s), 0, speed_m_s / 2)
        self.reach(_LIFT_S, speed_m_s / 2 * _LIFT_S * 0.6)

    def stroke_into(self, time_s: float, speed_m_s: float, push_m: float, stay_s: float) -> None:
        """The hand goes on to `push_m` below the foam, and lifts once `stay_s` have passed."""
        self.fall(time_s, speed_m_s)
        self.reach(min(2 * push_m / speed_m_s, stay_s / 2), -push_m)
        self.reach(time_s + stay_s - self.end_s, -push_m)
        self.reach(_LIFT_S, 0.025)


def _heights(aim: Aim, t: Floats) -> Floats:
    aims_m = spline(aim.knots)(t)
    turn, stiffness, loss = 2 * math.pi * aim.grip.hz, aim.foam.stiffness, aim.foam.loss_s_m
    spring, damper = turn**2, 2 * aim.grip.damping * turn
    heights_m, flex_m, flex_m_s = [], 0.0, 0.0
    for aim_m, aim_m_s in zip(aims_m.tolist(), np.gradient(aims_m, t).tolist(), strict=True):
        heights_m.append(z_m := aim_m + flex_m)
        push = stiffness * (-z_m) ** 1.5 * max(1 - loss * (aim_m_s + flex_m_s), 0) if z_m < 0 else 0
        flex_m_s += (push - spring * flex_m - damper * flex_m_s) * _STEP_S
        flex_m += flex_m_s * _STEP_S
    return np.array(heights_m)


def play(aim: Aim, across: Curve, loop_s: float, seconds: float, *, drags: bool = False) -> Gesture:
    """Follows the aim, which begins again every `loop_s`, while x and y follow `across`.

    With `drags`, the foam holds the stick in its place, and `across` waits until it is lifted.
    """
    aim.reach(max(loop_s - aim.end_s, _LIFT_S), READY_HEIGHT_M)
    steps_s = np.linspace(0, loop_s, round(loop_s / _STEP_S) + 1)
    heights_m = _heights(aim, steps_s)
    waited_s = np.cumsum(1 - np.clip(heights_m / _DRAG_M, 0, 1)) * _STEP_S * drags

    def path(t: Floats) -> Floats:
        turns, within_s = np.divmod(t, loop_s)
        waits_s = turns * waited_s[-1] + np.interp(within_s, steps_s, waited_s)
        return np.column_stack([across(t - waits_s), np.interp(within_s, steps_s, heights_m)])

    # Each contact's last step in the air and its last in the foam, and the times between steps.
    edges = np.flatnonzero(np.diff(heights_m <= 0))
    falls_m = heights_m[edges] - heights_m[edges + 1]
    contacts_s = (steps_s[edges] + _STEP_S * heights_m[edges] / falls_m).reshape(-1, 2)
    speeds_m_s = falls_m[::2] / _STEP_S
    from_m = np.maximum.reduceat(heights_m, np.append(0, edges[1::2]))[:-1]
    slight = (speeds_m_s < _SLIGHT_M_S) | (from_m < _SLIGHT_M)

    strikes: list[Strike] = []
    touches: list[tuple[float, float]] = []
    for turn_s in np.arange(0, seconds, loop_s):
        starts_s, ends_s = (turn_s + contacts_s).T
        x_m, y_m, _ = path(starts_s).T
        strikes += map(Strike, *(c.tolist() for c in (starts_s, x_m, y_m, speeds_m_s, slight)))
        touches += [(a, b) for a, b in zip(starts_s, ends_s, strict=True) if b - a >= _TOUCH_S]
    return Gesture(path, tuple(strikes), tuple(touches))
