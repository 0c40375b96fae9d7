"""The performance that `radiodrum demo` plays. The page can take its sticks over."""

from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.settings.conductor import Conductor
from radiodrum.settings.schema import Settings
from radiodrum.simulator.calibrating import PAIRED, Task, circling, scribble
from radiodrum.simulator.conducting import endless_beating, shaping
from radiodrum.simulator.gestures import (
    READY_HEIGHT_M,
    Curve,
    Floats,
    Gesture,
    Gestures,
    Place,
    Style,
    spline,
    visit,
)
from radiodrum.simulator.performance import CollisionAvoider, smoothstep
from radiodrum.simulator.plate import Plate
from radiodrum.simulator.player import Drummer
from radiodrum.simulator.rig import Rig, Samples, Simulation
from radiodrum.simulator.scenes import groove

_BLOCK_S = 0.02
_MOVE_M_S, _QUICKEST_S, _LAYING_S = 3.0, 0.04, 0.35
# The drummer lets go of the sticks over this long, and takes them back after this long.
_HANDOVER_S, _IDLE_S = 0.15, 4.0


def rig_for(settings: Settings, plate: Plate | None = None) -> Rig:
    first, second = settings.sticks.both
    carriers_hz = first.carrier_hz, second.carrier_hz
    return Rig(settings.audio.sample_rate_hz, carriers_hz, plate=plate, player=Drummer())


def _performance(conductor: Conductor, seconds: float) -> Gestures:
    rng = np.random.default_rng(0)
    if conductor.score_stick:
        return {conductor.stick: endless_beating(seconds), conductor.other_stick: shaping(rng)}
    return groove(rng, seconds)


class _RemoteStick:
    """A stick that goes where the page or the calibration sends it."""

    def __init__(self, place_m: Place) -> None:
        self._goal: Place | Curve = place_m
        self._striking_until_s = 0.0
        self._across = visit([(0, place_m), (1, place_m)]).path
        self._height = spline([(0, place_m[2], 0), (1, place_m[2], 0)])

    def path(self, t: Floats) -> Floats:
        return np.column_stack([self._across(t)[:, :2], self._height(t)])

    def go(self, now_s: float, place_m: Place, speed_m_s: float) -> None:
        if place_m == self._goal and not speed_m_s:
            return
        self._goal, (x, y, z) = place_m, self.path(np.array([now_s]))[0]
        distance_m = float(np.linalg.norm(np.subtract(place_m, (x, y, z))))
        travel_s = max(distance_m / _MOVE_M_S, _QUICKEST_S)
        self._across = visit([(now_s, (x, y, z)), (now_s + travel_s, place_m)]).path
        if speed_m_s:
            contact_s = now_s + max(min(2 * z / speed_m_s, 0.08), travel_s)
            left_s, self._striking_until_s = contact_s + Style.contact_s, contact_s + 0.08
            knots = [(contact_s, 0, -speed_m_s), (left_s, 0, Style.rebound * speed_m_s)]
            self._height = spline([(now_s, z, 0), *knots, (self._striking_until_s, place_m[2], 0)])
        elif now_s > self._striking_until_s:
            arrives_s = now_s + (travel_s if place_m[2] else _LAYING_S)
            self._height = spline([(now_s, z, 0), (arrives_s, place_m[2], 0)])

    def follow(self, now_s: float, path: Curve) -> None:
        """Goes to the path's start, and then along it."""
        if path is self._goal:
            return
        x, y, z = path(np.zeros(1))[0]
        self.go(now_s, (x, y, z), 0)
        across, height, from_s = self._across, self._height, now_s + _LAYING_S
        self._across = lambda t: np.where(t[:, None] < from_s, across(t), path(t - from_s))
        self._height = lambda t: np.where(t < from_s, height(t), path(t - from_s)[:, 2])
        self._goal = path


class Demo:
    def __init__(self, settings: Settings, seconds: float) -> None:
        self._seconds, self._drummer = seconds, _performance(settings.conductor, seconds)
        self._simulation = Simulation(rig_for(settings), self._drummer)
        self._remotes = {
            1: _RemoteStick((0.2, 0.2, READY_HEIGHT_M)),
            2: _RemoteStick((0.5, 0.33, 0.25)),
        }
        self._requests: deque[tuple[int, Task, float]] = deque(maxlen=100)
        self._deferred: dict[int, tuple[Place, float]] = {}  # strikes, until the handover
        self._requested_s = -_IDLE_S
        self._blends = dict.fromkeys(self._remotes, 0.0)  # 0 is the drummer's, and 1 the remote's
        player = self._simulation.rig.player
        self._circling = {s: partial(circling, stick=s, player=player) for s in self._remotes}
        self._avoider, self._requested_stick = CollisionAvoider(_BLOCK_S), 1

    def move(self, stick: int, place_m: Task, speed_m_s: float) -> None:
        """From any thread. With a speed, the stick strikes the foam below that place.

        With no place, it scribbles over the foam. With PAIRED, it lies on the middle of the foam,
        and the other stick circles it.
        """
        self._requests.append((stick, place_m, speed_m_s))

    def blocks(self) -> Iterator[Samples]:
        self._plan_block(0)
        for block in self._simulation.blocks(self._seconds, _BLOCK_S):
            yield block
            self._plan_block(self._simulation.rendered / self._simulation.rig.sample_rate_hz)

    def _plan_block(self, now_s: float) -> None:
        while self._requests:
            self._apply(now_s, *self._requests.popleft())
        for stick in [stick for stick in self._deferred if self._blends[stick] == 1]:
            self._remotes[stick].go(now_s, *self._deferred.pop(stick))
        sticks = {stick: self._blended(stick, now_s) for stick in self._remotes}
        if sticks != self._drummer or self._avoider.active:
            sticks = self._avoider.apart(sticks, now_s, 3 - self._requested_stick)
        self._simulation.sticks = sticks

    def _apply(self, now_s: float, stick: int, task: Task, speed_m_s: float) -> None:
        self._requested_s, self._requested_stick, remote = now_s, stick, self._remotes[stick]
        if task is None:
            remote.follow(now_s, scribble)
        elif task == PAIRED:
            remote.go(now_s, (WIDTH_M / 2, DEPTH_M / 2, 0.0), 0)
            self._remotes[3 - stick].follow(now_s, self._circling[3 - stick])
        else:
            if speed_m_s and self._blends[stick] < 1:  # a finger's tap, with no hover before it
                self._deferred[stick], speed_m_s = (task, speed_m_s), 0
            remote.go(now_s, task, speed_m_s)

    def _blended(self, stick: int, now_s: float) -> Gesture:
        """The stick for the next block, as a blend of the drummer's path and the remote's."""
        drummer, remote, start = self._drummer[stick], self._remotes[stick], self._blends[stick]
        rate = (1 if now_s - self._requested_s < _IDLE_S else -1) / _HANDOVER_S
        # A stroke during a handover would bounce in the air, and be learnt as the foam.
        due = start == (0 if rate > 0 else 1)
        if due and drummer.path(now_s + np.arange(0, _HANDOVER_S, 0.002))[:, 2].min() <= 0:
            rate = 0
        self._blends[stick] = min(max(start + rate * _BLOCK_S, 0), 1)

        def path(t: Floats) -> Floats:
            share = smoothstep(start + rate * (t - now_s))[:, None]
            return share * remote.path(t) + (1 - share) * drummer.path(t)

        return Gesture(path) if start or self._blends[stick] else drummer
