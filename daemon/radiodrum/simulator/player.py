"""A player's sticks, hands and forearms as conducting rods, and the shadows that they cast.

A shadow is the share of a stick's signal that the rest of the player takes away. An interface's
output has a low impedance, so at one stick's carrier the other stick is earthed, as are both
cables' shields and both arms. All their charges are solved for together, over the plate, and the
result is compared with that for one stick alone, held in the usual way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from radiodrum.simulator.gestures import Floats, Gesture
from radiodrum.simulator.plate import FIST_RISE_M, Plate, reduced

_WIRE_M, _SHIELD_M = 0.0004, 0.0015  # the radii of a thin coaxial cable's core and braid
# A rod as long as a ball is wide has the ball's capacitance at this share of its radius.
_ROD_RADIUS = 0.85
_ROD_END = 1.5  # and its rounded ends lie this many of the ball's radii from its middle
_FOREARM_M, _FOREARM_RADIUS = 0.24, 0.8  # the radius is a share of the fist's
# Where the shield is cut, as shares of its length: finely near the coil, where the charge is.
_SHIELD_CUTS = np.array([0, 0.05, 0.15, 0.3, 0.5, 0.73, 1])
_FOREARM_CUTS = np.array([0, 0.4, 1])


@dataclass(frozen=True)
class Drummer:
    """The other sizes are the plate's, since one stick's field depends on them too."""

    bare_m: float = 0.02  # of wire between the coil and the cable's shield
    left_handed: bool = False  # with stick 1 in the right hand

    def at(self, plate: Plate) -> Plate:
        """The plate with this player's elbows, for one stick's field and the shadows alike."""
        out_m, y_m, z_m = plate.elbow_m
        side = -1 if self.left_handed else 1
        return replace(plate, elbow_m=(side * abs(out_m), y_m, z_m))


@dataclass(frozen=True)
class Rods:
    """One arm and what it holds, in each of some poses. A rod has one charge, spread evenly."""

    centres_m: Floats  # by pose, rod and axis, with z from the antennas
    halves_m: Floats  # from each centre to one end
    radii_m: Floats  # by rod
    volts: Floats  # at the stick's own carrier: 1 for the coil and the bare wire, and otherwise 0


def holding_stick(
    plate: Plate, player: Drummer, stick: int, places_m: Floats, wrist_m: Floats | float = 0
) -> Rods:
    """The coil, the bare wire, the shield, the fist and the forearm, in that order."""
    tips_m = plate.tips_m(places_m)
    shaft_m = plate.grip_m * plate.towards_elbow(tips_m, stick)
    shaft_m[:, 2] += FIST_RISE_M + wrist_m
    along = shaft_m / np.linalg.norm(shaft_m, axis=1, keepdims=True)
    fists_m = tips_m + plate.grip_m * along
    return joined(
        _along(tips_m, along, _stick_parts(plate, player.bare_m)),
        _along(fists_m, plate.towards_elbow(fists_m, stick), _arm_parts(plate)),
    )


def empty_handed(plate: Plate, stick: int, places_m: Floats) -> Rods:
    """That stick's hand with no stick in it, and its forearm. The places are its underside's."""
    fists_m = plate.tips_m(places_m) + np.array([0, 0, plate.hand_m - plate.tip_m])
    return _along(fists_m, plate.towards_elbow(fists_m, stick), _arm_parts(plate))


@lru_cache(maxsize=8)
def _stick_parts(plate: Plate, bare_m: float) -> Floats:
    """Rows of start, end, radius and volts, along the shaft from the coil's centre."""
    tip_m, wire_from_m = plate.tip_m, _ROD_END * plate.tip_m
    shield_from_m = wire_from_m + bare_m + 2 * _SHIELD_M
    shield_m = plate.grip_m - _ROD_END * plate.hand_m - shield_from_m
    if bare_m <= 0 or shield_m <= 0:
        raise ValueError(f"{bare_m} m of bare wire does not fit between the coil and the fist.")
    return np.array(
        [
            *((*ends, _ROD_RADIUS * tip_m, 1) for ends in pairwise((-tip_m, 0, tip_m))),
            (wire_from_m, wire_from_m + bare_m, _WIRE_M, 1),
            *((*ends, _SHIELD_M, 0) for ends in pairwise(shield_from_m + shield_m * _SHIELD_CUTS)),
        ]
    )


@lru_cache(maxsize=8)
def _arm_parts(plate: Plate) -> Floats:
    """Rows of start, end, radius and volts, towards the elbow from the fist's centre."""
    hand_m = plate.hand_m
    cuts_m = hand_m + _FOREARM_M * _FOREARM_CUTS
    forearm = [(*ends, _FOREARM_RADIUS * hand_m, 0) for ends in pairwise(cuts_m)]
    return np.array([(-hand_m, hand_m, _ROD_RADIUS * hand_m, 0), *forearm])


def _along(origins_m: Floats, along: Floats, parts: Floats) -> Rods:
    starts_m, ends_m, radii_m, volts = parts.T
    centres_m = origins_m[:, None] + along[:, None] * ((starts_m + ends_m) / 2)[:, None]
    return Rods(centres_m, along[:, None] * ((ends_m - starts_m) / 2)[:, None], radii_m, volts)


def joined(*groups: Rods) -> Rods:
    return Rods(
        np.concatenate([rods.centres_m for rods in groups], axis=1),
        np.concatenate([rods.halves_m for rods in groups], axis=1),
        np.concatenate([rods.radii_m for rods in groups]),
        np.concatenate([rods.volts for rods in groups]),
    )


# ---- The shadows ----

# Shadows are solved on one grid of times, so that they do not depend on where a block begins.
_RATE_HZ = 500
_BATCH = 64  # poses at a time, which bounds the memory
# Beyond the rim a signal is too faint to divide by, so its shadow fades. This is a share of the
# coil's charge in free space, and about a hundredth of a signal from the centre.
_FAINT = 0.005
_DEEPEST = 0.9  # keeps a signal positive where it is faint, or its coil is inside the other arm


def shadows(
    plate: Plate, player: Drummer, sticks: Mapping[int, Gesture], t: Floats
) -> dict[int, Floats]:
    """For each stick, the share that each antenna loses at each time. The times must rise."""
    if len(sticks) < 2 and not any(g.wrist_m or g.free_hand for g in sticks.values()):
        return {}
    grid_s = np.arange(np.floor(t[0] * _RATE_HZ), np.ceil(t[-1] * _RATE_HZ) + 1) / _RATE_HZ
    batches = [grid_s[first : first + _BATCH] for first in range(0, len(grid_s), _BATCH)]
    solved = np.concatenate([_solve(plate, player, sticks, batch_s) for batch_s in batches], axis=2)
    return {
        stick: np.column_stack([np.interp(t, grid_s, antenna) for antenna in own])
        for stick, own in zip(sticks, solved, strict=True)
    }


def _solve(plate: Plate, player: Drummer, sticks: Mapping[int, Gesture], t: Floats) -> Floats:
    """By stick, antenna and time."""
    arms, free, usual = [], [], {}
    for number, (stick, gesture) in enumerate(sticks.items()):
        places_m, wrist_m = gesture.path(t), gesture.wrist_m(t) if gesture.wrist_m else 0
        arms.append(holding_stick(plate, player, stick, places_m, wrist_m))
        if gesture.wrist_m:
            usual[number] = RodSystem(plate, [holding_stick(plate, player, stick, places_m)])
        if gesture.free_hand:
            free.append(empty_handed(plate, 3 - stick, gesture.free_hand(t)))
    together = RodSystem(plate, arms + free)
    alone = np.array(
        [usual[n].alone(0) if n in usual else together.alone(n) for n in range(len(arms))]
    )
    lost = alone - together.signals().swapaxes(0, 1)[: len(arms)]
    shares = lost * alone / (alone**2 + (_FAINT * plate.tip_m) ** 2)
    return np.asarray(np.minimum(shares, _DEEPEST)).swapaxes(1, 2)


class RodSystem:
    """Some arms over a plate, in each of some poses."""

    def __init__(self, plate: Plate, arms: Sequence[Rods]) -> None:
        rods, counts = joined(*arms), [len(arm.volts) for arm in arms]
        owners = np.repeat(np.arange(len(arms)), counts)
        from_plate, self._to_antennas = reduced(plate).respond(rods.centres_m)
        self._potentials = _potentials_between(rods, owners[:, None] == owners) + from_plate
        self._own = [slice(*ends) for ends in pairwise(np.cumsum([0, *counts]))]
        self.volts = rods.volts[:, None] * (owners[:, None] == np.arange(len(arms)))

    def charges(self) -> Floats:
        """By pose, rod, and the arm whose coil is at one volt."""
        return np.asarray(np.linalg.solve(self._potentials, self.volts[None]), float)

    def signals(self) -> Floats:
        """By pose, the arm whose coil is at one volt, and antenna."""
        return self.charges().swapaxes(1, 2) @ self._to_antennas

    def alone(self, arm: int) -> Floats:
        """One arm's signals without the others, by pose and antenna."""
        own = self._own[arm]
        charges = np.linalg.solve(self._potentials[:, own, own], self.volts[None, own, arm, None])
        return np.asarray((charges * self._to_antennas[:, own]).sum(axis=1))


def _potentials_between(rods: Rods, same_arm: NDArray[np.bool_]) -> Floats:
    """By pose, the potential at each rod of a unit charge along each rod, in free space."""
    centres_m, halves_m, radii_m = rods.centres_m, rods.halves_m, rods.radii_m
    half_m = np.linalg.norm(halves_m[0], axis=1)
    norms = np.square(centres_m).sum(axis=2)
    squares = norms[:, :, None] + norms[:, None] - 2 * centres_m @ centres_m.swapaxes(1, 2)
    lean = 2 * (centres_m @ halves_m.swapaxes(1, 2) - (centres_m * halves_m).sum(axis=2)[:, None])
    # Within an arm, the potential is taken at a rod's surface, as in the thin-wire method. A path
    # may take one arm through the other, so between arms no distance is less than touching.
    touching = np.square(np.maximum(radii_m[:, None] + radii_m, (half_m[:, None] + half_m) / 2))
    kept_off = touching**3 / (touching**2 + squares**2)
    squares += half_m**2 + np.where(same_arm, radii_m[:, None] ** 2, kept_off)
    to_ends_m = np.sqrt(squares - lean) + np.sqrt(squares + lean)
    return np.asarray(np.log((to_ends_m + 2 * half_m) / (to_ends_m - 2 * half_m)) / (2 * half_m))
