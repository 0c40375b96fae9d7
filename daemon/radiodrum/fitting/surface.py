"""A surface as the fit sees it: a prior, its antennas, and the free part, in one vector."""

import math
from dataclasses import dataclass

import numpy as np

from radiodrum.calibration.grid import Size
from radiodrum.calibration.law import Floats
from radiodrum.fitting import freeform
from radiodrum.fitting.layouts import Wiring
from radiodrum.fitting.priors import Prior

# Each parameter's shape and spread. Those of two rows have one for each stick. Levels and gains
# are logarithms; an input's gain differs a little between the two carriers.
_ANTENNAS = {
    "gain": ((4,), 0.5),
    "level": ((2, 1), 1.0),
    "own_gain": ((2, 4), 0.015),
    "leak": ((2, 4), 0.015),
    "mix": ((4, 3), 0.02),
}
_UNKNOWN_MIX = 0.4
_STEP, _STEP_M = 1e-4, 1e-5


@dataclass(frozen=True)
class Linearised:
    """The amplitudes at some places, and their slopes. The first two axes are place and antenna."""

    amplitudes: Floats
    by_place: Floats
    by_parameter: Floats


class Surface:
    """Parameters are in units of their spread, so all are 0 for the prior's usual plate."""

    def __init__(self, prior: Prior, wiring: Wiring, size_m: Size, levels: Floats) -> None:
        self.prior, self.wiring, self.size_m, self._levels = prior, wiring, size_m, levels
        self._usual, self._spread = np.transpose(list(prior.parameters.values()))
        # The one pattern across the antennas that neither 1, u nor v can give.
        self._balance = 2 * np.linalg.svd(wiring.mix[:, :3].T)[2][-1]
        counts = {"prior": len(self._usual)} | {n: math.prod(s) for n, (s, _) in _ANTENNAS.items()}
        self.groups = np.array([*np.repeat(list(counts), list(counts.values())), *freeform.GROUPS])
        self._fixed = sum(counts.values())  # the free part comes after these
        self._at = {name: self.groups == name for name in counts}

    def _part(self, parameters: Floats, name: str) -> Floats:
        shape, spread = _ANTENNAS[name]
        spread = _UNKNOWN_MIX if (name, self.wiring.layout) == ("mix", "other") else spread
        return np.asarray(spread * parameters[self._at[name]].reshape(shape))

    def gains(self, parameters: Floats) -> Floats:
        """A row for each stick."""
        logarithms = sum(self._part(parameters, name) for name in ("gain", "level", "own_gain"))
        return np.asarray(self._levels[:, None] * self.wiring.gains * np.exp(logarithms))

    def leaks(self, parameters: Floats) -> Floats:
        return self.gains(parameters) * self._part(parameters, "leak")

    def departures(self, parameters: Floats, places_m: Floats, sticks: np.ndarray) -> Floats:
        """The free part's x, y, z and balance at each place."""
        by_move = parameters[self._fixed :, None] * np.eye(4)[freeform.MOVES]
        return np.asarray(freeform.basis(self.size_m, places_m, sticks) @ by_move)

    def _terms(self, parameters: Floats, places_m: Floats, sticks: np.ndarray) -> Floats:
        values = self._usual + self._spread * parameters[self._at["prior"]]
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
        free = self.departures(parameters, places_m, sticks)
        terms = self._terms(parameters, places_m + free[:, :3], sticks)
        return self._mixed(parameters, terms, free[:, freeform.BALANCE], sticks)

    def slopes(self, parameters: Floats, places_m: Floats, sticks: np.ndarray) -> Floats:
        """How each place's amplitudes change with a metre along x, y and z."""
        steps_m = _STEP_M * np.eye(4, 3)[:, None]
        moved = self.amplitudes(parameters, (places_m + steps_m).reshape(-1, 3), np.tile(sticks, 4))
        moved = moved.reshape(4, -1, 4)
        return np.asarray((moved[:3] - moved[3]).transpose(1, 2, 0) / _STEP_M)

    def linearised(self, parameters: Floats, places_m: Floats, sticks: np.ndarray) -> Linearised:
        free = self.departures(parameters, places_m, sticks)
        displaced_m, balance = places_m + free[:, :3], free[:, freeform.BALANCE]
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
        by_move = np.stack([*moves, change(parameters, terms, balance + 1)], axis=2)
        by_free = by_move[:, :, freeform.MOVES]
        by_free *= freeform.basis(self.size_m, places_m, sticks)[:, None]
        by_parameter = np.concatenate([np.stack(fixed, axis=2), by_free], axis=2)
        return Linearised(here, self.slopes(parameters, places_m, sticks), by_parameter)
