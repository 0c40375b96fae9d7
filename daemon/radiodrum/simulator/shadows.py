"""How much of each stick's signal the rest of the player takes away.

An interface's output has a low impedance, so at one stick's carrier the other stick is earthed,
as are both cables' shields and both arms. All their charges are solved for together, over the
plate. A shadow compares the result with that for one stick alone, held in the usual way.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from radiodrum.simulator.gestures import Floats, Gesture
from radiodrum.simulator.plate import Plate
from radiodrum.simulator.player import Drummer, Rods, empty_handed, holding_stick, joined
from radiodrum.simulator.reduced_plate import reduced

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
            usual[number] = Conductors(plate, [holding_stick(plate, player, stick, places_m)])
        if gesture.free_hand:
            free.append(empty_handed(plate, 3 - stick, gesture.free_hand(t)))
    together = Conductors(plate, arms + free)
    alone = np.array(
        [usual[n].alone(0) if n in usual else together.alone(n) for n in range(len(arms))]
    )
    lost = alone - together.signals().swapaxes(0, 1)[: len(arms)]
    shares = lost * alone / (alone**2 + (_FAINT * plate.tip_m) ** 2)
    return np.asarray(np.minimum(shares, _DEEPEST)).swapaxes(1, 2)


class Conductors:
    """Some arms over a plate, in each of some poses."""

    def __init__(self, plate: Plate, arms: Sequence[Rods]) -> None:
        rods, counts = joined(*arms), [len(arm.volts) for arm in arms]
        owners = np.repeat(np.arange(len(arms)), counts)
        from_plate, self._to_antennas = reduced(plate).answer(rods.centres_m)
        self._potentials = _between(rods, owners[:, None] == owners) + from_plate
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


def _between(rods: Rods, same_arm: NDArray[np.bool_]) -> Floats:
    """By pose, the potential at each rod of a unit charge along each rod, in free space."""
    centres_m, halves_m, radii_m = rods.centres_m, rods.halves_m, rods.radii_m
    half_m = np.linalg.norm(halves_m[0], axis=1)
    norms = np.square(centres_m).sum(axis=2)
    squares = norms[:, :, None] + norms[:, None] - 2 * centres_m @ centres_m.swapaxes(1, 2)
    lean = 2 * (centres_m @ halves_m.swapaxes(1, 2) - (centres_m * halves_m).sum(axis=2)[:, None])
    # A rod feels its own arm at its surface, as in the thin-wire method. Paths may take the other
    # arm through it, so that one is felt from no nearer than where the two would touch.
    touching = np.square(np.maximum(radii_m[:, None] + radii_m, (half_m[:, None] + half_m) / 2))
    kept_off = touching**3 / (touching**2 + squares**2)
    squares += half_m**2 + np.where(same_arm, radii_m[:, None] ** 2, kept_off)
    to_ends_m = np.sqrt(squares - lean) + np.sqrt(squares + lean)
    return np.asarray(np.log((to_ends_m + 2 * half_m) / (to_ends_m - 2 * half_m)) / (2 * half_m))
