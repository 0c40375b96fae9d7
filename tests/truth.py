"""Compares what the engine reported with what the simulated player did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured
from numpy.typing import NDArray

from radiodrum.events import Whack
from radiodrum.simulator.gestures import Floats, Gesture, Strike

MATCH_S = 0.015


def position_errors_m(positions: NDArray[np.void], sticks: Mapping[int, Gesture]) -> Floats:
    """For each row, its distance from the truth at its own time, so that lag counts as error."""
    places = structured_to_unstructured(positions[["x_m", "y_m", "z_m"]], np.dtype(float))
    errors = np.full(len(positions), np.inf)  # for a stick that is not there at all
    for stick, gesture in sticks.items():
        own = positions["stick"] == stick
        errors[own] = np.linalg.norm(places[own] - gesture.path(positions["time_s"][own]), axis=1)
    return errors


@dataclass(frozen=True)
class Tally:
    pairs: list[tuple[Strike, Whack]]
    missed: list[Strike]
    false: list[Whack]

    @property
    def delays_s(self) -> Floats:
        return np.array([whack.detected_s - strike.time_s for strike, whack in self.pairs])

    @property
    def speed_errors(self) -> Floats:
        return np.array([abs(w.speed_m_s / strike.speed_m_s - 1) for strike, w in self.pairs])

    @property
    def place_errors_m(self) -> Floats:
        return np.array([np.hypot(w.x_m - s.x_m, w.y_m - s.y_m) for s, w in self.pairs])


def tally(whacks: Sequence[Whack], sticks: Mapping[int, Gesture], seconds: float) -> Tally:
    """Pairs each strike of the first `seconds` with a whack of its stick.

    A slight strike need not sound, and may: neither it nor its whack is counted.
    """
    result = Tally([], [], list(whacks))
    for stick, gesture in sticks.items():
        played = (s for s in gesture.strikes if s.time_s < seconds)
        for strike in sorted(played, key=lambda s: s.slight):
            near = (
                w
                for w in result.false
                if w.stick == stick and abs(w.time_s - strike.time_s) < MATCH_S
            )
            if whack := next(near, None):
                result.false.remove(whack)
            if strike.slight:
                continue
            if whack:
                result.pairs.append((strike, whack))
            else:
                result.missed.append(strike)
    return result
