"""A plate's answer to charges above it, in few enough terms to be used in real time.

Above the plate, the field of its thousand pieces is very nearly that of a coarse layer of sources
beneath it. The method of moments' solution is fitted to those, and its strongest modes are kept.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from radiodrum.simulator.gestures import Floats
from radiodrum.simulator.plate import TORSO, Plate, coupling, fixed_conductors, response, tiled

# The sources lie deep enough that their spacing does not show at the foam.
_SPACING_M, _DEPTH_M = 0.045, 0.03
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
    least: Floats  # the square of each source's radius
    weights: Floats  # for each source, the four antennas and then the modes

    def answer(self, places_m: Floats) -> tuple[Floats, Floats]:
        """For a unit charge at each place of each pose, the plate's potential at the pose's
        places, and the charge that is drawn into each antenna.
        """
        flat_m = places_m.reshape(-1, 3)
        ours = np.column_stack([flat_m, np.square(flat_m).sum(axis=1), np.ones(len(flat_m))])
        distances_m = np.sqrt(np.maximum(ours @ self.to_squares, self.least, dtype=np.float32))
        terms = (1 / distances_m @ self.weights).reshape(*places_m.shape[:2], -1)
        modes = terms[..., 4:]
        return -(modes @ modes.swapaxes(1, 2)), terms[..., :4]


@lru_cache(maxsize=8)
def reduced(plate: Plate) -> ReducedPlate:
    def sheet(z_m: float, margin_m: float, spacing_m: float) -> Floats:
        margin_m += plate.rim_m
        across, away = ((-margin_m, size_m + margin_m) for size_m in (plate.width_m, plate.depth_m))
        return tiled(across, away, z_m, spacing_m)

    sources = np.vstack([sheet(-_DEPTH_M, _SPACING_M / 2, _SPACING_M), TORSO + plate.neighbours])
    places_m = np.vstack([sheet(plate.foam_m + z_m, *rest)[:, :3] for z_m, *rest in _SHEETS_M])
    pieces, shares = fixed_conductors(plate)
    answer, to_antennas = response(pieces, shares)

    # With a basis that is orthonormal over the places, a mode's strength is its effect there.
    left, sizes, right = np.linalg.svd(coupling(places_m, sources).astype(float), False)
    to_basis = right.T * sizes / (sizes**2 + (_RIDGE * sizes[0]) ** 2)
    fitted = left.T.astype(np.float32) @ coupling(places_m, pieces)
    strengths, modes = np.linalg.eigh(-(fitted @ answer @ fitted.T).astype(float))
    modes = (modes * np.sqrt(strengths.clip(0)))[:, -_MODES:]
    weights = to_basis @ np.column_stack([-fitted @ to_antennas, modes])
    at_m = sources[:, :3].T
    to_squares = np.vstack([-2 * at_m, np.ones(len(sources)), np.square(at_m).sum(axis=0)])
    return ReducedPlate(to_squares, sources[:, 3] ** 2, weights.astype(np.float32))
