"""Prepares samples for analysis: makes them finite, and cuts them into overlapping frames."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Far above full scale, and far below where a power would overflow.
_LOUDEST = 1e6
SILENT = 1e-5  # a peak below this is less than the last bit of 16


def peak_of(samples: ArrayLike) -> float:
    return float(np.abs(samples).max(initial=0))


def sanitised(samples: ArrayLike) -> NDArray[np.float32]:
    """With NaN replaced by 0, and clipped so that no power can overflow."""
    clipped = np.asarray(samples, np.float32).clip(-_LOUDEST, _LOUDEST)
    return np.where(np.isnan(clipped), np.float32(0), clipped)  # nan_to_num is far slower


def pieces(samples: NDArray[Any], most: int) -> Iterator[NDArray[Any]]:
    """Spectra take some 50 times the room of their samples, so a long block is taken in pieces."""
    return (samples[start : start + most] for start in range(0, len(samples), most))


class Framer:
    """Frame k ends with sample (k + 1) hop. Silence goes before the first sample."""

    def __init__(self, size: int, hop: int) -> None:
        self.size, self.hop = size, hop
        self.count = self.samples = 0
        self._rest = np.zeros(size - hop, np.float32)

    def frames(self, samples: ArrayLike) -> NDArray[np.float32]:
        """The frames that these mono samples complete."""
        held = np.concatenate([self._rest, mono := sanitised(samples)])
        self.samples += len(mono)
        count = max((len(held) - self.size) // self.hop + 1, 0)
        self._rest, self.count = held[count * self.hop :], self.count + count
        strides = (self.hop * held.itemsize, held.itemsize)
        return np.ndarray((count, self.size), np.float32, held, 0, strides)
