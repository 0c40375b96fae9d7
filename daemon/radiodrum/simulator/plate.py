"""A surface whose signals come from electrostatics, solved by the method of moments.

Every conductor is cut into pieces, each with one charge: the antennas, the shield round and under
them, the player, and whatever stands near. The stick's tip is a ball at one volt and the rest is
earthed. An antenna's signal is the charge that the tip draws into it. `ReducedPlate` approximates
the same solution quickly enough for the player's shadows to be found in real time.

The calibration shares no law or code with this, so that a test on it can fail.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.simulator.gestures import Floats, Place

Ball = tuple[float, float, float, float]  # x, y, z and radius; z is from the antennas

_TILE_M, _SHIELD_TILE_M, _SHIELD_BELOW_M = 0.02, 0.035, 0.025
# A square that is charged evenly has the potential of a ball of this share of its side.
_TILE_RADIUS = 0.2837
TORSO = ((0.27, -0.55, 0.0, 0.17), (0.27, -0.55, 0.35, 0.17))
# The places that are solved for, from an edge inwards, and the greatest height.
_INWARDS_M = (-0.25, -0.1, -0.045, -0.018, 0.0, 0.014, 0.03, 0.05, 0.078, 0.115)
_HIGHEST_M, _HEIGHTS = 1.5, 15
FIST_RISE_M = 0.03  # above the line from the tip to the elbow


@dataclass(frozen=True)
class Plate:
    layout: Literal["strips", "corners"] = "strips"
    width_m: float = WIDTH_M
    depth_m: float = DEPTH_M
    rim_m: float = 0.04  # of earthed metal round the antennas
    shielded: bool = True  # from below
    foam_m: float = 0.02
    dent_m: float = 0.0  # where the foam has worn, left of the centre
    tip_m: float = 0.01  # the radius of the stick's coil
    hand_m: float = 0.04  # the radius of the fist, and of the forearm
    grip_m: float = 0.3  # from the tip to the fist
    elbow_m: Place = (0.2, -0.6, 0.25)  # stick 2's, from the near edge's middle; 1's mirrors it
    uneven: float = 0.0  # how far the antennas' taper is from straight, as a share of the side
    neighbours: tuple[Ball, ...] = ()  # such as a cymbal's stand

    def signals(self, places_m: Floats, stick: int) -> Floats:
        """For each row of x, y and z, the four antennas. On the centre they average 1."""
        field = _solved(self)[stick - 1]
        places_m = np.vstack([(self.width_m / 2, self.depth_m / 2, 0), places_m])
        limits_m = np.transpose([(t[0], t[-1]) for t in field.t])
        charges = field(np.clip(self.tips_m(places_m), *limits_m))
        return np.asarray(charges[1:] / charges[0].mean())

    def tips_m(self, places_m: Floats) -> Floats:
        """The centre of the coil at each place, with z from the antennas."""
        from_dent = places_m[:, :2] / (self.width_m, self.depth_m) - (0.38, 0.45)
        foam_m = self.foam_m - self.dent_m * np.exp(-np.square(from_dent / 0.25).sum(axis=1))
        tips_m = places_m + np.outer(foam_m + self.tip_m, (0, 0, 1))
        tips_m[:, 2] = np.maximum(tips_m[:, 2], self.lowest_m)
        return tips_m

    @property
    def lowest_m(self) -> float:
        """The height of the coil's centre when the foam is crushed flat."""
        return self.tip_m + 0.002

    def towards_elbow(self, places_m: Floats, stick: int) -> Floats:
        """A unit vector from each place."""
        out_m, y_m, z_m = self.elbow_m
        back_m = np.array([self.width_m / 2 + (-out_m, out_m)[stick - 1], y_m, z_m]) - places_m
        return np.asarray(back_m / np.linalg.norm(back_m, axis=1, keepdims=True).clip(1e-9))


PLATES = {
    "strips": Plate(),
    "worn": Plate(rim_m=0.015, foam_m=0.014, dent_m=0.003, tip_m=0.008, hand_m=0.05, grip_m=0.22),
    "backgammon": Plate("corners", rim_m=0.0, shielded=False, foam_m=0.022, tip_m=0.013),
    "crowded": Plate(
        rim_m=0.08,
        foam_m=0.028,
        uneven=0.012,
        neighbours=tuple((0.68, 0.33, z_m, 0.04) for z_m in (0.0, 0.09, 0.18, 0.27)),
    ),
}


def tiled(x_m: tuple[float, float], y_m: tuple[float, float], z_m: float, side_m: float) -> Floats:
    """A rectangle as rows of balls."""
    counts = [max(round((high - low) / side_m), 1) for low, high in (x_m, y_m)]
    x, y = (np.linspace(*ends, 2 * n + 1)[1::2] for ends, n in zip((x_m, y_m), counts, strict=True))
    radius_m = _TILE_RADIUS * np.sqrt(np.ptp(x_m) * np.ptp(y_m) / np.prod(counts))
    return np.stack(np.meshgrid(x, y, z_m, radius_m), axis=-1).reshape(-1, 4)


def _earthed(plate: Plate) -> Floats:
    """Everything that stands still and is no antenna."""
    width_m, depth_m, rim_m = plate.width_m, plate.depth_m, plate.rim_m
    across, away = (-rim_m, width_m + rim_m), (-rim_m, depth_m + rim_m)
    parts = [np.array(TORSO + plate.neighbours)]
    if rim_m:
        parts += [tiled(across, y, 0, _TILE_M) for y in ((away[0], 0), (depth_m, away[1]))]
        sides = (across[0], 0), (width_m, across[1])
        parts += [tiled(x, (0, depth_m), 0, _TILE_M) for x in sides]
    if plate.shielded:
        parts.append(tiled(across, away, -_SHIELD_BELOW_M, _SHIELD_TILE_M))
    return np.vstack(parts)


def _shares(plate: Plate, tiles: Floats) -> Floats:
    """Each antenna's part in each tile's copper, as in the thesis's figures 3.3 and 3.1."""
    straight = tiles[:, :2] / (plate.width_m, plate.depth_m)
    right, far = (straight + plate.uneven * np.sin(2 * np.pi * straight + straight[:, ::-1])).T
    left, near = 1 - right, 1 - far
    if plate.layout == "strips":
        return np.column_stack([right, far, near, left])
    return np.column_stack([near * left, near * right, far * right, far * left])


def coupling(places_m: Floats, balls: Floats) -> Floats:
    """The potential at each place of a unit charge on each ball, in units of 1 / metres."""
    ours, theirs = places_m.astype(np.float32), balls.astype(np.float32)
    squares = sum(np.square(ours[:, axis, None] - theirs[:, axis]) for axis in range(3))
    return np.asarray(1 / np.maximum(np.sqrt(squares), theirs[:, 3]))


def _arm(plate: Plate, tips_m: Floats, stick: int) -> list[Floats]:
    """The fist and the forearm. They lie between the tip and an elbow."""
    back, raised_m = plate.towards_elbow(tips_m, stick), (0, 0, FIST_RISE_M)
    return [tips_m + (plate.grip_m + n * 2.5 * plate.hand_m) * back + raised_m for n in (0, 1)]


def _across(size_m: float) -> Floats:
    edge = np.array(_INWARDS_M) * min(size_m / 0.3, 1)
    middle = np.linspace(edge[-1], size_m - edge[-1], 6)[1:-1]
    return np.concatenate([edge, middle, size_m - edge[::-1]])


def fixed_conductors(plate: Plate) -> tuple[Floats, Floats]:
    """All that stands still as rows of balls, and the four shares of those that are antennas.

    The antennas come first.
    """
    antennas = tiled((0, plate.width_m), (0, plate.depth_m), 0, _TILE_M)
    return np.vstack([antennas, _earthed(plate)]), _shares(plate, antennas)


def response(pieces: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The pieces' charges, and the antennas', for a unit potential from outside at each piece."""
    mutual = coupling(pieces[:, :3], pieces).astype(float)
    to_pieces = -np.linalg.inv((mutual + mutual.T) / 2).astype(np.float32)
    return np.asarray(to_pieces), np.asarray(
        to_pieces[:, : len(shares)] @ shares.astype(np.float32)
    )


@lru_cache(maxsize=8)
def _solved(plate: Plate) -> tuple[NdBSpline, ...]:
    """For each stick, the antennas' charges as a function of the place of the tip's centre."""
    pieces, shares = fixed_conductors(plate)
    to_pieces, to_antennas = response(pieces, shares)

    heights_m = np.geomspace(plate.lowest_m, _HIGHEST_M, _HEIGHTS)
    axes = _across(plate.width_m), _across(plate.depth_m), heights_m
    tips_m = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    from_tip = coupling(tips_m, pieces)
    induced = from_tip @ to_pieces  # the pieces' charges for a unit charge on the tip

    fields = []
    for stick in (1, 2):
        # The tip's potential for a unit charge, and what the antennas get. The arm takes a
        # charge that keeps it earthed, which raises the tip's and shades the antennas.
        potential = 1 / plate.tip_m + np.einsum("ij,ij->i", induced, from_tip)
        charges = from_tip @ to_antennas
        for limb_m in _arm(plate, tips_m, stick):
            from_limb = coupling(limb_m, pieces)
            mutual = 1 / np.linalg.norm(limb_m - tips_m, axis=1)
            mutual += np.einsum("ij,ij->i", induced, from_limb)
            potential -= plate.hand_m * mutual**2
            charges -= (plate.hand_m * mutual)[:, None] * (from_limb @ to_antennas)
        fields.append(_spline(axes, -charges / potential[:, None]))
    return tuple(fields)


def _spline(axes: tuple[Floats, ...], values: Floats) -> NdBSpline:
    knots, coefficients = [], values.reshape(*map(len, axes), -1)
    for number, axis in enumerate(axes):
        along = make_interp_spline(axis, coefficients, axis=number)
        knots.append(along.t)
        coefficients = np.moveaxis(along.c, 0, number)
    return NdBSpline(tuple(knots), coefficients, 3)


# ---- The reduced plate ----

# Above the plate, the field of its thousand pieces is very nearly that of a coarse layer of sources
# beneath it. The full solution is fitted to those, and its strongest modes are kept.
# The sources lie deep enough that their spacing does not show at the foam.
_SOURCE_SPACING_M, _SOURCE_DEPTH_M = 0.045, 0.03
_MODES = 96  # of about 170; the rest matter less than the rods' coarseness does
# The fit is made on sheets of places: each one's height above the foam, margin and spacing.
_SHEETS_M = (
    (0.005, 0.1, 0.025),
    (0.03, 0.2, 0.05),
    (0.1, 0.4, 0.08),
    (0.3, 0.7, 0.16),
    (0.8, 1, 0.4),
)
_RIDGE = 1e-4  # keeps the sources' weights small enough for single precision


@dataclass(frozen=True)
class ReducedPlate:
    to_squares: Floats  # from x, y, z, their squares' sum and 1 to each source's squared distance
    radii_squared: Floats  # of each source
    weights: Floats  # for each source, the four antennas and then the modes

    def respond(self, places_m: Floats) -> tuple[Floats, Floats]:
        """For a unit charge at each place of each pose, the plate's potential at the pose's
        places, and the charge that is drawn into each antenna.
        """
        flat_m = places_m.reshape(-1, 3)
        ours = np.column_stack([flat_m, np.square(flat_m).sum(axis=1), np.ones(len(flat_m))])
        distances_m = np.sqrt(
            np.maximum(ours @ self.to_squares, self.radii_squared, dtype=np.float32)
        )
        terms = (1 / distances_m @ self.weights).reshape(*places_m.shape[:2], -1)
        modes = terms[..., 4:]
        return -(modes @ modes.swapaxes(1, 2)), terms[..., :4]


@lru_cache(maxsize=8)
def reduced(plate: Plate) -> ReducedPlate:
    def sheet(z_m: float, margin_m: float, spacing_m: float) -> Floats:
        margin_m += plate.rim_m
        across, away = ((-margin_m, size_m + margin_m) for size_m in (plate.width_m, plate.depth_m))
        return tiled(across, away, z_m, spacing_m)

    sources = np.vstack(
        [
            sheet(-_SOURCE_DEPTH_M, _SOURCE_SPACING_M / 2, _SOURCE_SPACING_M),
            TORSO + plate.neighbours,
        ]
    )
    places_m = np.vstack([sheet(plate.foam_m + z_m, *rest)[:, :3] for z_m, *rest in _SHEETS_M])
    pieces, shares = fixed_conductors(plate)
    to_pieces, to_antennas = response(pieces, shares)

    # With a basis that is orthonormal over the places, a mode's strength is its effect there.
    left, sizes, right = np.linalg.svd(coupling(places_m, sources).astype(float), False)
    to_basis = right.T * sizes / (sizes**2 + (_RIDGE * sizes[0]) ** 2)
    fitted = left.T.astype(np.float32) @ coupling(places_m, pieces)
    strengths, modes = np.linalg.eigh(-(fitted @ to_pieces @ fitted.T).astype(float))
    modes = (modes * np.sqrt(strengths.clip(0)))[:, -_MODES:]
    weights = to_basis @ np.column_stack([-fitted @ to_antennas, modes])
    at_m = sources[:, :3].T
    to_squares = np.vstack([-2 * at_m, np.ones(len(sources)), np.square(at_m).sum(axis=0)])
    return ReducedPlate(to_squares, sources[:, 3] ** 2, weights.astype(np.float32))
