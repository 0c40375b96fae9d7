"""A tempo that is steady over the bar, from the gaps between beats, which are not."""

import math
from collections import deque
from statistics import fmean

from radiodrum.conducting.bar import LAGS

SLOWEST_BPM, FASTEST_BPM = 40.0, 200.0
_LONGEST_GAP_S = 2.0  # a longer one is a pause
_MOST_STRETCH = 1.7  # a beat that is held longer than this beside the tempo counts as this long
_NEW_TEMPO = 0.25  # after a pause, a gap whose logarithm is this far out begins a new tempo
_UNKNOWN = 0.12  # irregularity: between a conductor's and that of a hand with no pulse
_IN_RUBATO = 2  # gaps that are averaged where each is more like the last than like a bar before
_COMPARED = 8  # gaps, to find how many beats apart they are most alike


class BarTempo:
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
