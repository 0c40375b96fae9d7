"""Which plate this is, and which of its antennas is on which input."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from radiodrum.calibration.law import Floats
from radiodrum.calibration.model import SEEN_CONTRAST, Layout

# Each antenna's share of the copper, as multiples of 1, u, v and u v. Section 3.1 of the thesis.
_PATTERNS: dict[Layout, Floats] = {
    "strips": np.array([[1.0, 2, 0, 0], [1, 0, 2, 0], [1, 0, -2, 0], [1, -2, 0, 0]]),
    "corners": np.array([[1.0, 2, 2, 4], [1, -2, 2, -4], [1, 2, -2, -4], [1, -2, -2, 4]]),
}
# Slopes that are further than this from every pattern's, in RMS, are of some other plate.
_LIKE = 0.5


@dataclass(frozen=True)
class Wiring:
    layout: Layout
    acts_as: tuple[int, ...]  # for each antenna, its row in the layout's pattern
    mix: Floats  # for each antenna, its multiples of a prior's four terms
    gains: Floats  # roughly, and over their mean


def find_wiring(across: Floats, amplitudes: Floats) -> Wiring:
    """From rows of u and v near the foam. The antennas' shares hardly depend on height there."""
    u, v = across.T
    terms = np.column_stack([u**0, u, v, u * v])
    shares = amplitudes / amplitudes.mean(axis=1, keepdims=True)
    seen = np.linalg.solve(terms.T @ terms + np.diag([0, 0, 0, 1e-3]), terms.T @ shares).T
    gains = np.maximum(seen[:, 0], 0.02)
    mix = seen / gains[:, None] / SEEN_CONTRAST ** np.array([0, 1, 1, 2])
    slopes = mix[:, 1:3] - mix[:, 1:3].mean(axis=0)  # unequal gains tilt them all alike

    best, least = Wiring("other", (0, 1, 2, 3), mix, gains), _LIKE
    for layout, pattern in _PATTERNS.items():
        squares = np.square(slopes[:, None] - pattern[:, 1:3]).mean(axis=2)
        antennas, rows = linear_sum_assignment(squares)
        if (distance := np.sqrt(squares[antennas, rows].mean())) < least:
            best, least = Wiring(layout, tuple(rows.tolist()), pattern[rows], gains), distance
    return best
