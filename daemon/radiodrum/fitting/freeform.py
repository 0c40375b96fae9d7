"""The free, smooth part of a surface: whatever its prior misses.

Any smooth surface is the prior's at a displaced x, y and z, with one more number that no
displacement can give: the antennas' balance. Each of the four is a series of Chebyshev
polynomials, which are finest at the edges. Their coefficients are expected to be about 1.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from radiodrum.calibration.grid import Size
from radiodrum.calibration.law import Floats

X, Y, Z, BALANCE = range(4)
_FINEST = 10
_LEVELLING_M = 0.2  # above this, the field changes ever more slowly with height


@dataclass(frozen=True)
class _Series:
    group: str  # those of one group grow and shrink together, as the measurements ask
    moves: int
    size: float  # its RMS: in metres, or a share of the signal; in the air, for each metre up
    degree: int
    aloft: bool = False
    own: bool = False  # it is one stick's, and the other's is the opposite


_SERIES = (
    _Series("foam", Z, 0.001, _FINEST),
    *(_Series("across", axis, 0.0015, 4) for axis in (X, Y)),
    _Series("balance", BALANCE, 0.003, 6),
    *(_Series("air", axis, 0.03, 4, aloft=True) for axis in (X, Y)),
    _Series("height", Z, 0.02, 4, aloft=True),
    _Series("balance", BALANCE, 0.03, 3, aloft=True),
    # Two tips are never quite alike, and a left hand shades other antennas than a right one.
    _Series("sticks", Z, 0.0005, 2, own=True),
    *(_Series("sticks", axis, 0.01, 1, aloft=True, own=True) for axis in (X, Y, Z, BALANCE)),
)


def _terms(series: _Series) -> Floats:
    """Rows of the orders along x, y and z, and a weight."""
    highest_z = 2 if series.aloft else 0
    every = product(range(_FINEST + 1), range(_FINEST + 1), range(highest_z + 1))
    orders = np.array([order for order in every if sum(order) <= series.degree])
    weights = 1 / (1 + (orders.sum(axis=1) / 1.5) ** 2)
    mean_squares = weights**2 / 2 ** np.count_nonzero(orders, axis=1)
    return np.column_stack([orders, weights * series.size / np.sqrt(mean_squares.sum())])


_EACH = [_terms(series) for series in _SERIES]
_OF_TERM = [series for series, terms in zip(_SERIES, _EACH, strict=True) for _ in terms]
_ORDERS, _WEIGHTS = np.vstack(_EACH)[:, :3].T.astype(int), np.vstack(_EACH)[:, 3]
_ALOFT, _OWN = np.array([(series.aloft, series.own) for series in _OF_TERM]).T

GROUPS = [series.group for series in _OF_TERM]
MOVES = np.array([series.moves for series in _OF_TERM])


def basis(size_m: Size, places_m: Floats, sticks: np.ndarray) -> Floats:
    """For each place, the size of each term. MOVES says what each term moves."""
    z = places_m[:, 2:]
    x, y = chebvander(np.clip(2 * places_m[:, :2] / size_m - 1, -1, 1).T, _FINEST)
    up = chebvander(3 * z[:, 0] / (np.abs(z[:, 0]) + _LEVELLING_M) - 1, 2)
    terms = _WEIGHTS * x[:, _ORDERS[X]] * y[:, _ORDERS[Y]] * up[:, _ORDERS[Z]]
    terms[:, _ALOFT] *= z
    terms[:, _OWN] *= 3 - 2 * sticks[:, None]
    return np.asarray(terms)
