"""The one rule by which a sound's channels become one or two.

Every channel is heard, and one that would cancel the others is inverted. The mix is their mean. Of
more than two, only those that sound are counted, so that empty tracks do not weaken it.
"""

import logging
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radiodrum.framing import sanitised

_SOUNDING_SHARE = 1e-3  # of the loudest channel's power
_OPPOSED_SHARE = 0.5  # of the summed powers: what equal channels keep at a correlation of -0.5
_CANCELLED_SHARE, _SILENT_POWER = 3e-3, 1e-8
_WATCHED_SAMPLES = 1 << 15  # long enough to ignore two microphones cancelling for a moment

log = logging.getLogger(__name__)


class Mix:
    """Chooses its gains from `excerpts`, and warns if the channels still cancel later on."""

    def __init__(
        self, name: str, channels: int, outputs: int, excerpts: Iterable[ArrayLike]
    ) -> None:
        self._name, self._has_warned = name, False
        self._watched, self._input_energy, self._mixed_energy = 0, 0.0, 0.0
        self._gains: NDArray[np.float32] | None = None
        if channels > outputs:
            self._gains = self._gains_for(_covariance(channels, excerpts), outputs)

    def _gains_for(self, covariance: NDArray[np.float64], outputs: int) -> NDArray[np.float32]:
        powers = covariance.diagonal()
        sounding = (powers >= _SOUNDING_SHARE * powers.max()) | (len(powers) == 2)
        routes = _routes(sounding, outputs)
        gains = np.column_stack([_signs(covariance, route) for route in routes.T])
        if inverted := np.flatnonzero(sounding & (gains < 0).any(axis=1)).tolist():
            log.warning(
                "the channels of %s would cancel each other, so they were mixed with %s inverted.",
                self._name,
                " and ".join(f"channel {index + 1}" for index in inverted),
            )
        return np.asarray(gains / (sounding @ routes), np.float32)

    def __call__(self, block: ArrayLike) -> NDArray[np.float32]:
        """Rows of outputs, or of the channels themselves if there are no more of them."""
        samples = sanitised(block)
        if self._gains is None:
            return samples
        mixed = samples @ self._gains
        if len(samples) and not self._has_warned:
            self._check_cancelling(samples, mixed, self._gains)
        return mixed

    def _check_cancelling(
        self, samples: NDArray[np.float32], mixed: NDArray[np.float32], gains: NDArray[np.float32]
    ) -> None:
        self._input_energy += float(np.sum(np.einsum("ij,ij->j", samples, samples) @ gains**2))
        self._mixed_energy += float(np.vdot(mixed, mixed))
        self._watched += len(samples)
        if self._watched < _WATCHED_SAMPLES:
            return
        is_heard = self._input_energy > _SILENT_POWER * self._watched
        if is_heard and self._mixed_energy < _CANCELLED_SHARE * self._input_energy:
            log.warning(
                "the channels of %s cancel each other in places, where its sound is lost. Save "
                "one channel as a file of its own, and give that.",
                self._name,
            )
            self._has_warned = True
        self._watched, self._input_energy, self._mixed_energy = 0, 0.0, 0.0


def _covariance(channels: int, excerpts: Iterable[ArrayLike]) -> NDArray[np.float64]:
    total = np.zeros((channels, channels))
    for samples in filter(len, map(sanitised, excerpts)):
        centred = samples - samples.mean(axis=0, dtype=float)
        total += centred.T @ centred
    return total


def _routes(sounding: NDArray[np.bool_], outputs: int) -> NDArray[np.float64]:
    """1 where a channel goes to an output. A pair keeps its sides, and the rest go to both."""
    routes = np.ones((len(sounding), outputs))
    heard = np.flatnonzero(sounding).tolist()
    if outputs == 2 and (len(heard) == 2 or heard[:2] == [0, 1]):
        routes[heard[0], 1] = routes[heard[1], 0] = 0
    return routes


def _signs(covariance: NDArray[np.float64], route: NDArray[np.float64]) -> NDArray[np.float64]:
    """Adds the channels from the loudest down, inverting any that would cancel the sum so far."""
    signs, power = np.zeros(len(route)), 0.0
    for channel in np.argsort(-covariance.diagonal(), kind="stable"):
        if route[channel]:
            apart, shared = power + covariance[channel, channel], 2 * signs @ covariance[channel]
            signs[channel] = -1 if apart + shared < _OPPOSED_SHARE * apart else 1
            power = apart + signs[channel] * shared
    return signs
