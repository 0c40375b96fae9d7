"""The search of cext/rhythm, which keeps rival guesses at how the onsets would be written down."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radiodrum._rhythm import ffi, lib
from radiodrum.engine.structs import dtype_of
from radiodrum.rhythm.style_tables import SHORTEST_S, TEMPO_STEP, StyleTables, Table
from radiodrum.rhythm.tracker import Floats

GUESSES, MOST_GUESSES = 160, lib.RD_MOST_GUESSES
PROPOSAL_SIGMA = 0.015  # of a new guess's period, as a share


class Manner(NamedTuple):
    """As rd_manner."""

    onset_s: float
    pulse_s: float
    tempo: float
    strays_per_s: float
    of_drummers: float  # the share who play so
    of_others: float  # and of those who play pitched notes with no drums that can be told


_MANNERS = (
    Manner(0.015, 0.01, 0.0055, 0.15, 0.989, 0.3),  # steady
    Manner(0.012, 0.027, 0.023, 0.15, 0.01, 0.4),  # loose
    Manner(0.014, 0.037, 0.06, 0.15, 0.001, 0.3),  # rubato
)
_MANNER_CHANGE = 0.01
_LEAP_COST, _LEAP_SPREAD = 7.0, 0.15
_RIVALS = 24
_RIVAL = dtype_of(ffi, "rd_rival")


def proposals(periods_s: Floats, costs: ArrayLike, ticks: tuple[int, ...]) -> Floats:
    """New guesses, as rd_proposal: each period at its cost, with the onset on each tick."""
    rows = np.empty((len(ticks), len(periods_s), 4))
    rows[..., 0], rows[..., 1], rows[..., 2] = periods_s, PROPOSAL_SIGMA, costs
    rows[..., 3] = np.array(ticks)[:, None]
    return rows.reshape(-1, 4)


class Search:
    def __init__(self, step_priors: Floats) -> None:
        self._search = ffi.new(
            "rd_search *",
            {
                "manner_change": _MANNER_CHANGE,
                "leap_cost": _LEAP_COST,
                "leap_spread": _LEAP_SPREAD,
                "shortest_s": SHORTEST_S,
                "tempo_step": TEMPO_STEP,
                "step_priors": step_priors.tolist(),
            },
        )
        self._review = review = ffi.new("rd_review *")
        self._by_tick, self._by_place, self._likeness = (
            np.frombuffer(ffi.buffer(each), np.float32)
            for each in (review.by_tick, review.by_place, review.likeness)
        )
        self._tables: StyleTables | None = None  # which owns the tables that the search reads
        self.leaning = np.frombuffer(ffi.buffer(self._search.leaning))

    def expect(
        self, tables: StyleTables, periods_s: tuple[float, float], opening_favour: float
    ) -> None:
        self._search.allowed_s, self._search.opening_favour = periods_s, opening_favour
        if tables is not self._tables:
            lib.rd_search_restyle(self._search, tables.core)
            self._tables, drummed = tables, tables.players not in ("pitched", "music")
            self._search.manners = [
                (*each[:4], each.of_drummers if drummed else each.of_others) for each in _MANNERS
            ]

    def clear(self) -> None:
        lib.rd_search_clear(self._search)
        self.leaning[:] = 0

    def hear(self, time_s: float, sounding: Table, new: Floats, most: int = GUESSES) -> float:
        """Returns the logarithm of the density that the best guess gave to the onset."""
        tables = ffi.from_buffer("float[]", sounding), ffi.from_buffer("rd_proposal[]", new)
        return float(lib.rd_search_hear(self._search, time_s, *tables, len(new), most))

    def review(
        self, ago: int, by_tick: Floats, by_place: Floats, likeness: Floats | None = None
    ) -> None:
        """As rd_review. With no likeness, the onset is not compared with earlier ones."""
        self._review.ago, self._review.compared = ago, likeness is not None
        self._by_tick[:], self._by_place[: len(by_place)] = by_tick, by_place
        if likeness is not None:
            self._likeness[:] = likeness
        lib.rd_search_review(self._search, self._review)

    def rivals(self, ahead_s: float) -> NDArray[np.void]:
        """As rd_rival, the best first."""
        rivals = np.empty(_RIVALS, _RIVAL)
        into = ffi.from_buffer("rd_rival[]", rivals)
        return rivals[: lib.rd_search_rivals(self._search, ahead_s, into, _RIVALS)]
