"""The model that is fitted: a prior, the antennas' gains and leaks, and a smooth correction.

Any smooth surface is the prior's at a displaced x, y and z, with one more number that no
displacement can give: the antennas' balance. The correction of each of the four is a series of
Chebyshev polynomials, which are finest at the edges. Their coefficients are expected to be about 1.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from radiodrum.calibration.grid import Floats, Size
from radiodrum.fitting.priors import Prior, Wiring

_X, _Y, _Z, _BALANCE = range(4)
_HIGHEST_DEGREE = 10
_LEVELLING_M = 0.2  # above this, the field changes ever more slowly with height


@dataclass(frozen=True)
class _Series:
    group: str  # the series of one group share a standard deviation, which the fit estimates
    axis: int  # which of the four it corrects
    size: float  # its RMS: in metres, or a share of the signal; in the air, for each metre up
    degree: int
    in_air: bool = False
    per_stick: bool = False  # it is added for stick 1, and subtracted for stick 2


_SERIES = (
    _Series("foam", _Z, 0.001, _HIGHEST_DEGREE),
    *(_Series("across", axis, 0.0015, 4) for axis in (_X, _Y)),
    _Series("balance", _BALANCE, 0.003, 6),
    *(_Series("air", axis, 0.03, 4, in_air=True) for axis in (_X, _Y)),
    _Series("height", _Z, 0.02, 4, in_air=True),
    _Series("balance", _BALANCE, 0.03, 3, in_air=True),
    # Two tips are never quite alike, and a left hand shades other antennas than a right one.
    _Series("sticks", _Z, 0.0005, 2, per_stick=True),
    *(_Series("sticks", axis, 0.01, 1, in_air=True, per_stick=True) for axis in range(4)),
)


def _series_terms(series: _Series) -> Floats:
    """Rows of the orders along x, y and z, and a weight."""
    highest_z = 2 if series.in_air else 0
    every = product(range(_HIGHEST_DEGREE + 1), range(_HIGHEST_DEGREE + 1), range(highest_z + 1))
    orders = np.array([order for order in every if sum(order) <= series.degree])
    weights = 1 / (1 + (orders.sum(axis=1) / 1.5) ** 2)
    mean_squares = weights**2 / 2 ** np.count_nonzero(orders, axis=1)
    return np.column_stack([orders, weights * series.size / np.sqrt(mean_squares.sum())])


_TERMS = [_series_terms(series) for series in _SERIES]
_SERIES_OF_TERM = [series for series, terms in zip(_SERIES, _TERMS, strict=True) for _ in terms]
_ORDERS, _WEIGHTS = np.vstack(_TERMS)[:, :3].T.astype(int), np.vstack(_TERMS)[:, 3]
_IN_AIR, _PER_STICK = np.array([(series.in_air, series.per_stick) for series in _SERIES_OF_TERM]).T

_GROUPS = [series.group for series in _SERIES_OF_TERM]
_AXES = np.array([series.axis for series in _SERIES_OF_TERM])


def _basis(size_m: Size, places_m: Floats, sticks: np.ndarray) -> Floats:
    """For each place, the size of each term. _AXES says what each term corrects."""
    z = places_m[:, 2:]
    x, y = chebvander(np.clip(2 * places_m[:, :2] / size_m - 1, -1, 1).T, _HIGHEST_DEGREE)
    up = chebvander(3 * z[:, 0] / (np.abs(z[:, 0]) + _LEVELLING_M) - 1, 2)
    terms = _WEIGHTS * x[:, _ORDERS[_X]] * y[:, _ORDERS[_Y]] * up[:, _ORDERS[_Z]]
    terms[:, _IN_AIR] *= z
    terms[:, _PER_STICK] *= 3 - 2 * sticks[:, None]
    return np.asarray(terms)


# Each parameter's shape and standard deviation. Two rows are one for each stick. Levels and gains
# are logarithms; an input's gain differs a little between the two carriers.
_ANTENNAS = {
    "gain": ((4,), 0.5),
    "level": ((2, 1), 1.0),
    "own_gain": ((2, 4), 0.015),
    "leak": ((2, 4), 0.015),
    "mix": ((4, 3), 0.02),
}
_UNKNOWN_MIX = 0.4  # the standard deviation of the mix on a plate of no known layout
_STEP, _STEP_M = 1e-4, 1e-5  # for finite differences


@dataclass(frozen=True)
class Linearised:
    """The amplitudes at some places, and their slopes. The first two axes are place and antenna."""

    amplitudes: Floats
    by_place: Floats
    by_parameter: Floats


class Surface:
    """Parameters are in standard deviations from their means, so all are 0 for a usual plate."""

    def __init__(self, prior: Prior, wiring: Wiring, size_m: Size, levels: Floats) -> None:
        self.prior, self.wiring, self.size_m, self._levels = prior, wiring, size_m, levels
        self._means, self._sigmas = np.transpose(list(prior.parameters.values()))
        # The one pattern across the antennas that neither 1, u nor v can give.
        self._balance = 2 * np.linalg.svd(wiring.mix[:, :3].T)[2][-1]
        counts = {"prior": len(self._means)} | {n: math.prod(s) for n, (s, _) in _ANTENNAS.items()}
        self.groups = np.array([*np.repeat(list(counts), list(counts.values())), *_GROUPS])
        self._fixed = sum(counts.values())  # the correction's coefficients come after these
        self._at = {name: self.groups == name for name in counts}

    def _part(self, parameters: Floats, name: str) -> Floats:
        shape, sigma = _ANTENNAS[name]
        sigma = _UNKNOWN_MIX if (name, self.wiring.layout) == ("mix", "other") else sigma
        return np.asarray(sigma * parameters[self._at[name]].reshape(shape))

    def gains(self, parameters: Floats) -> Floats:
        """A row for each stick."""
        logarithms = sum(self._part(parameters, name) for name in ("gain", "level", "own_gain"))
        return np.asarray(self._levels[:, None] * self.wiring.gains * np.exp(logarithms))

    def leaks(self, parameters: Floats) -> Floats:
        return self.gains(parameters) * self._part(parameters, "leak")

    def corrections(self, parameters: Floats, places_m: Floats, sticks: np.ndarray) -> Floats:
        """The correction's x, y, z and balance at each place."""
        by_axis = parameters[self._fixed :, None] * np.eye(4)[_AXES]
        return np.asarray(_basis(self.size_m, places_m, sticks) @ by_axis)

    def _terms(self, parameters: Floats, places_m: Floats, sticks: np.ndarray) -> Floats:
        values = self._means + self._sigmas * parameters[self._at["prior"]]
        named = dict(zip(self.prior.parameters, values, strict=True))
        centre_m = (self.size_m[0] / 2, self.size_m[1] / 2, 0)
        terms = self.prior.terms(
            named, self.size_m, np.vstack([centre_m, places_m]), np.append(0, 2 * sticks - 3)
        )
        return np.asarray(terms[1:] / terms[0, 0])

    def _mixed(
        self, parameters: Floats, terms: Floats, balance: Floats, sticks: np.ndarray
    ) -> Floats:
        mix = self.wiring.mix + np.insert(self._part(parameters, "mix"), 0, 0, axis=1)
        signals = terms @ mix.T + np.outer(terms[:, 0] * balance, self._balance)
        return np.asarray(
            self.gains(parameters)[sticks - 1] * signals + self.leaks(parameters)[sticks - 1]
        )

    def amplitudes(self, parameters: Floats, places_m: Floats, sticks: np.ndarray) -> Floats:
        correction = self.corrections(parameters, places_m, sticks)
        terms = self._terms(parameters, places_m + correction[:, :3], sticks)
        return self._mixed(parameters, terms, correction[:, _BALANCE], sticks)

    def slopes(self, parameters: Floats, places_m: Floats, sticks: np.ndarray) -> Floats:
        """How each place's amplitudes change with a metre along x, y and z."""
        steps_m = _STEP_M * np.eye(4, 3)[:, None]
        moved = self.amplitudes(parameters, (places_m + steps_m).reshape(-1, 3), np.tile(sticks, 4))
        moved = moved.reshape(4, -1, 4)
        return np.asarray((moved[:3] - moved[3]).transpose(1, 2, 0) / _STEP_M)

    def linearised(self, parameters: Floats, places_m: Floats, sticks: np.ndarray) -> Linearised:
        correction = self.corrections(parameters, places_m, sticks)
        displaced_m, balance = places_m + correction[:, :3], correction[:, _BALANCE]
        terms = self._terms(parameters, displaced_m, sticks)
        here = self._mixed(parameters, terms, balance, sticks)

        def change(nudged: Floats, its_terms: Floats, its_balance: Floats = balance) -> Floats:
            return self._mixed(nudged, its_terms, its_balance, sticks) - here

        fixed = [
            change(nudged, self._terms(nudged, displaced_m, sticks) if of_prior else terms) / _STEP
            for nudged, of_prior in zip(
                parameters + _STEP * np.eye(self._fixed, len(parameters)),
                self._at["prior"],
                strict=False,
            )
        ]
        moves = [
            change(parameters, self._terms(parameters, displaced_m + step_m, sticks)) / _STEP_M
            for step_m in _STEP_M * np.eye(3)
        ]
        by_axis = np.stack([*moves, change(parameters, terms, balance + 1)], axis=2)
        by_correction = by_axis[:, :, _AXES]
        by_correction *= _basis(self.size_m, places_m, sticks)[:, None]
        by_parameter = np.concatenate([np.stack(fixed, axis=2), by_correction], axis=2)
        return Linearised(here, self.slopes(parameters, places_m, sticks), by_parameter)
