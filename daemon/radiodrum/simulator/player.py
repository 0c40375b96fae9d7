"""A player's sticks, hands and forearms, as conductors."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from radiodrum.simulator.gestures import Floats
from radiodrum.simulator.plate import FIST_RISE_M, Plate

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
    """A size that is None is the plate's. One that is given takes the place of the plate's."""

    tip_m: float | None = None  # the radius of the coil
    bare_m: float = 0.02  # of wire between the coil and the cable's shield
    grip_m: float | None = None  # from the tip to the fist
    hand_m: float | None = None  # the radius of the fist
    elbows_apart_m: float | None = None
    elbows_up_m: float | None = None  # above the antennas
    left_handed: bool = False  # with stick 1 in the right hand

    def at(self, plate: Plate) -> Plate:
        """The plate with this player's sizes, for one stick's field and the shadows alike."""
        out_m, y_m, z_m = plate.elbow_m
        out_m = abs(out_m) if self.elbows_apart_m is None else self.elbows_apart_m / 2
        z_m = z_m if self.elbows_up_m is None else self.elbows_up_m
        return replace(
            plate,
            tip_m=self.tip_m or plate.tip_m,
            grip_m=self.grip_m or plate.grip_m,
            hand_m=self.hand_m or plate.hand_m,
            elbow_m=(-out_m if self.left_handed else out_m, y_m, z_m),
        )


PLAYERS = {
    "plain": Drummer(),
    "small": Drummer(0.007, 0.008, 0.22, 0.033, elbows_apart_m=0.32, elbows_up_m=0.15),
    "large": Drummer(0.014, 0.05, 0.34, 0.052, elbows_apart_m=0.62, elbows_up_m=0.36),
    "left-handed": Drummer(bare_m=0.035, left_handed=True),
}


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
        _laid(tips_m, along, _stick_parts(plate, player.bare_m)),
        _laid(fists_m, plate.towards_elbow(fists_m, stick), _arm_parts(plate)),
    )


def empty_handed(plate: Plate, stick: int, places_m: Floats) -> Rods:
    """The hand that would hold that stick, with its underside at each place, and its forearm."""
    fists_m = plate.tips_m(places_m) + np.array([0, 0, plate.hand_m - plate.tip_m])
    return _laid(fists_m, plate.towards_elbow(fists_m, stick), _arm_parts(plate))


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
    """The same, towards the elbow from the fist's centre."""
    hand_m = plate.hand_m
    cuts_m = hand_m + _FOREARM_M * _FOREARM_CUTS
    forearm = [(*ends, _FOREARM_RADIUS * hand_m, 0) for ends in pairwise(cuts_m)]
    return np.array([(-hand_m, hand_m, _ROD_RADIUS * hand_m, 0), *forearm])


def _laid(origins_m: Floats, along: Floats, parts: Floats) -> Rods:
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
