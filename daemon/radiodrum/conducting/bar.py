"""What repeats from bar to bar: the form of each stroke, and the uneven gaps between beats."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from radiodrum.conducting.resampling import Floats

LAGS = 1, 2, 3, 4  # a stroke may be like the one this many beats before it
_BARS, _BAR_FADING = 3, 0.6  # how many are averaged, and the weight of each beside the next
_ERROR_FADING = 0.8  # what is left of an error's weight a beat later
_USUAL_WEIGHT = 0.3  # in beats: the usual spread soon gives way to this hand's own
_SHARPNESS = 3.0  # a lag is chosen as if on this many beats' evidence


@dataclass(frozen=True)
class Feature:
    usual: float  # how far it differs from bar to bar, in a hand not yet seen
    least: float  # and in the steadiest hand
    importance: float = 0.0  # its weight in the choice of a lag


class BarMemory:
    """Takes a row of features for each stroke, and expects the next to be as it was a bar before.

    The bar's length is the lag that has predicted best.
    """

    def __init__(self, *features: Feature) -> None:
        self._usual, self._least, self._importance = np.array(
            [(each.usual, each.least, each.importance) for each in features]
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

    def forecast(self, ahead: int) -> dict[str, list[Any]]:
        """The fields of an rd_forecast, for the stroke that is this many after the newest.

        Each has a row for each lag. A lag with no bar yet has no chance.
        """
        squares = self._squares + _USUAL_WEIGHT * self._usual**2
        spreads = np.sqrt(squares / (self._counts + _USUAL_WEIGHT) + self._least**2)
        means = self._means(ahead)
        fit = np.where(np.isnan(means[:, 0]), -np.inf, -np.log(spreads) @ self._importance)
        chances = np.exp(_SHARPNESS * (fit - fit.max()))
        chances /= chances.sum()
        return {"chances": chances.tolist(), "means": means.tolist(), "spreads": spreads.tolist()}

    def _means(self, ahead: int) -> Floats:
        rows, means = list(self._rows), np.full(self._squares.shape, np.nan)
        for index, lag in enumerate(LAGS):
            if alike := rows[-ahead % lag :: lag][:_BARS]:
                shares = _BAR_FADING ** np.arange(len(alike))
                means[index] = shares @ np.array(alike) / shares.sum()
        return means


SLOWEST_BPM, FASTEST_BPM = 40.0, 200.0
_LONGEST_GAP_S = 2.0  # a longer one is a pause
_MOST_STRETCH = 1.7  # a beat that is held longer than this beside the tempo counts as this long
_NEW_TEMPO = 0.25  # after a pause, a gap whose logarithm is this far out begins a new tempo
_UNKNOWN = 0.12  # irregularity: between a conductor's and that of a hand with no pulse
_IN_RUBATO = 2  # gaps that are averaged where each is more like the last than like a bar before
_COMPARED = 8  # gaps, to find how many beats apart they are most alike


class BarTempo:
    """A tempo that is steady over the bar, from the gaps between beats, which are not."""

    def __init__(self) -> None:
        self._gaps_s: deque[float] = deque(maxlen=_COMPARED + max(LAGS))
        self._after_pause = False
        self.period_s: float | None = None
        self.next_gap_s: float | None = None  # the gap that a bar before was at this place
        self.irregularity = _UNKNOWN  # the share by which such a guess has lately been out

    def add(self, gap_s: float, beats_per_bar: int) -> None:
        """Where all strokes are alike, `beats_per_bar` is 1, and the longest bar is taken."""
        if not 0 < gap_s < _LONGEST_GAP_S:
            self._after_pause, self.next_gap_s = True, None
            return
        if self.period_s and self._after_pause:
            if abs(math.log(gap_s / self.period_s)) > _NEW_TEMPO:
                self._gaps_s.clear()
        elif self.period_s and len(self._gaps_s) >= max(LAGS):
            gap_s = min(gap_s, _MOST_STRETCH * self.period_s)
        self._after_pause = False
        self._gaps_s.append(gap_s)
        gaps_s = list(self._gaps_s)

        def unlikeness(lag: int) -> float:
            pairs = list(zip(gaps_s, gaps_s[lag:], strict=False))[-_COMPARED:]
            return fmean(abs(math.log(a / b)) for a, b in pairs) if len(pairs) > 1 else math.inf

        lag = min(LAGS, key=unlikeness)
        self.next_gap_s = gaps_s[-lag]
        self.irregularity = unlikeness(lag) if len(gaps_s) > max(LAGS) else _UNKNOWN
        averaged = beats_per_bar if beats_per_bar > 1 else max(LAGS)
        if lag == 1 and len(gaps_s) > _COMPARED:
            averaged = _IN_RUBATO
        self.period_s = fmean(gaps_s[-averaged:])
