"""The four resamplers of the thesis. Each gives the indexes of the particles that go on."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]


def _at(weights: Floats, places: Floats) -> Indexes:
    edges = np.cumsum(weights)
    return np.asarray(np.searchsorted(edges[:-1], places * edges[-1], "right"))


def multinomial(weights: Floats, rng: Generator) -> Indexes:
    return _at(weights, rng.random(len(weights)))


def stratified(weights: Floats, rng: Generator) -> Indexes:
    """One draw from each of equal slices of the total weight."""
    return _at(weights, (np.arange(len(weights)) + rng.random(len(weights))) / len(weights))


def residual(weights: Floats, rng: Generator) -> Indexes:
    """Each particle gets the whole copies that it has earned, and chance settles the rest."""
    rest, whole = np.modf(len(weights) * weights)
    certain = np.repeat(np.arange(len(weights)), whole.astype(int))
    return np.concatenate([certain, _at(rest, rng.random(len(weights) - len(certain)))])


def halving(weights: Floats, _: Generator) -> Indexes:
    """The better half, twice. It ignores by how much they are better, so it is biased."""
    return np.resize(np.argsort(-weights)[: (len(weights) + 1) // 2], len(weights))


RESAMPLERS: dict[str, Callable[[Floats, Generator], Indexes]] = {
    each.__name__: each for each in (multinomial, stratified, residual, halving)
}
