"""Expects of a stroke what was seen a bar before, and finds the bar's length by what that gives."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from radiodrum.conducting.resampling import Floats, Indexes

LAGS = 1, 2, 3, 4  # a stroke may be like the one this many beats before it
_BARS, _BAR_FADING = 3, 0.6  # how many are averaged, and the weight of each beside the next
_ERROR_FADING = 0.8  # what is left of an error's weight a beat later
_USUAL_WEIGHT = 0.3  # in beats: the usual spread soon gives way to this hand's own
_SHARPNESS = 3.0  # a lag is chosen as if on this many beats' evidence


@dataclass(frozen=True)
class Feature:
    usual: float  # how far it differs from bar to bar, in a hand not yet seen
    least: float  # and in the steadiest hand
    telling: float = 0.0  # its weight in the choice of a lag


@dataclass(frozen=True)
class Guesses:
    """A row for each lag, and a column for each feature. A lag with no bar yet has no chance."""

    chances: Floats
    means: Floats
    spreads: Floats

    def lags_at(self, draws: Floats) -> Indexes:
        """Rows, in proportion to their chances, for draws from 0 to 1."""
        return np.searchsorted(np.cumsum(self.chances)[:-1], draws)


class BarMemory:
    """Takes a row of features for each stroke."""

    def __init__(self, *features: Feature) -> None:
        self._usual, self._least, self._telling = np.array(
            [(each.usual, each.least, each.telling) for each in features]
        ).T
        self._rows: deque[Floats] = deque(maxlen=_BARS * max(LAGS))  # the newest first
        self._squares = np.zeros((len(LAGS), len(features)))
        self._counts = np.zeros((len(LAGS), 1))

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, row: Floats) -> None:
        seen = np.array(LAGS) <= len(self)
        squares = (row - self._means(1)[seen]) ** 2
        self._squares[seen] = _ERROR_FADING * self._squares[seen] + squares
        self._counts[seen] = _ERROR_FADING * self._counts[seen] + 1
        self._rows.appendleft(row)

    def guesses(self, ahead: int) -> Guesses | None:
        """For the stroke that is this many after the newest."""
        if not self._rows:
            return None
        squares = self._squares + _USUAL_WEIGHT * self._usual**2
        spreads = np.sqrt(squares / (self._counts + _USUAL_WEIGHT) + self._least**2)
        means = self._means(ahead)
        fit = np.where(np.isnan(means[:, 0]), -np.inf, -np.log(spreads) @ self._telling)
        chances = np.exp(_SHARPNESS * (fit - fit.max()))
        return Guesses(chances / chances.sum(), means, spreads)

    def _means(self, ahead: int) -> Floats:
        rows, means = list(self._rows), np.full(self._squares.shape, np.nan)
        for index, lag in enumerate(LAGS):
            if alike := rows[-ahead % lag :: lag][:_BARS]:
                shares = _BAR_FADING ** np.arange(len(alike))
                means[index] = shares @ np.array(alike) / shares.sum()
        return means
