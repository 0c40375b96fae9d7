"""The filters of the tracks that are alive, and the choice of a peak for each."""

import numpy as np
from numpy.typing import NDArray

from radiodrum.partials.peaks import Floats
from radiodrum.partials.robust import DECAYING, SUSTAINED, Belief
from radiodrum.settings.schema import Partials

Indexes = NDArray[np.intp]

# The model's units. The paper's are a hertz and a decibel, but a vibrato moves a high partial by
# tens of hertz in a frame, so frequency is warped: a unit is this many hertz plus this share.
_UNIT_HZ, _UNIT_SHARE, _UNIT_DB = 3.0, 0.0014, 4.0
# The gate widens with frequency (equation 21), as far as this.
_WIDEST_GATE = 80.0


def to_units(frequency_hz: Floats, level_db: Floats) -> Floats:
    return np.array(
        [np.log1p(_UNIT_SHARE / _UNIT_HZ * frequency_hz) / _UNIT_SHARE, level_db / _UNIT_DB]
    )


def to_hz(units: Floats) -> Floats:
    return np.asarray(np.expm1(_UNIT_SHARE * units) * (_UNIT_HZ / _UNIT_SHARE))


def to_db(units: Floats) -> Floats:
    return units * _UNIT_DB


class Bank:
    def __init__(self, settings: Partials) -> None:
        model = DECAYING if settings.model == "decaying" else SUSTAINED
        self._model = model.certain() if settings.filter == "conventional" else model
        self._optimised = settings.filter == "optimised"
        self._slack = self._model.slack()
        self._before = self.belief = self._model.begin(np.zeros((2, 0)))

    def __len__(self) -> int:
        return int(self.belief[0].shape[1])

    def predict(self) -> None:
        self._before, (self.belief, _) = self.belief, self._model.predict(self.belief, self._slack)

    def match(self, measured: Floats, handicap: Floats | float = 0.0) -> Indexes:
        """For each track, its peak or -1. The closest pairs inside the gate go first."""
        (state, covariance), chosen = self.belief, np.full(len(self), -1)
        if not measured.shape[1] or not len(self):
            return chosen
        # Peaks are in order of frequency, so only two on each side of a prediction matter.
        near = np.searchsorted(measured[0], state[0]) + np.arange(-2, 2)[:, None]
        near = near.clip(0, measured.shape[1] - 1)
        variance = covariance[[0, 1], [0, 1]] + (self._model.noise - self._slack)
        distance = ((measured[:, near] - state[:2, None]) ** 2 / variance[:, None]).sum(axis=0)
        rank, tracks = np.nonzero(distance < np.minimum(10 + 0.01 * to_hz(state[0]), _WIDEST_GATE))
        # A vague track is near to everything, so its vagueness counts against it.
        cost = distance[rank, tracks] + (np.log(variance[0] * variance[1]) + handicap)[tracks]
        order, taken, peak_of = np.argsort(cost), set(), {}
        for track, peak in zip(
            tracks[order].tolist(), near[rank, tracks][order].tolist(), strict=True
        ):
            if track not in peak_of and peak not in taken:
                peak_of[track] = peak
                taken.add(peak)
        chosen[list(peak_of)] = list(peak_of.values())
        return chosen

    def update(self, measured: Floats, chosen: Indexes) -> None:
        found, values = chosen >= 0, self.belief[0][:2].copy()
        values[:, found] = measured[:, chosen[found]]
        slack = self._slack
        if self._optimised and found.any():
            slack = np.where(found, self._model.best_slack(self._before, values), slack)
            self.belief, _ = self._model.predict(self._before, slack)
        self.belief, _ = self._model.update(
            self.belief, values, np.where(found, self._model.noise - slack, np.inf)
        )

    def renew(self, kept: NDArray[np.bool_], born: Floats) -> None:
        if born.size or not kept.all():
            parts: zip[Belief] = zip(self.belief, self._model.begin(born), strict=True)
            state, covariance = (
                np.concatenate([old[..., kept], new], axis=-1) for old, new in parts
            )
            self.belief = state, covariance

    def place(self, tracks: NDArray[np.bool_], measured: Floats, doubt: float) -> None:
        """Puts these tracks where they are thought to be, give or take `doubt` units."""
        state, covariance = self._model.begin(measured)
        covariance[[0, 1], [0, 1]] = doubt**2
        self.belief[0][:, tracks], self.belief[1][:, :, tracks] = state, covariance
