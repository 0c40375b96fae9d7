"""Puts into words how far the levels have moved since the calibration."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

# A smaller change is tracked too, but is not reported.
NOTICED_DB = 0.5
_DB = 20 / math.log(10)  # decibels in a neper
_FEWEST_CONTACTS = 3
_MOST_SIGMA_DB = 0.3

Moves = dict[str, float]  # what has moved, as the subject of a sentence, and by how many dB


def moves_of(levels: Mapping[int, Sequence[float]], inputs: Sequence[int]) -> Moves:
    """From the natural logarithm of each stick's level on each antenna, over its calibration's.

    The smaller of the two sticks' changes is put down to the inputs, and the rest to a carrier.
    """
    by_stick = {stick: [_DB * level for level in own] for stick, own in levels.items()}
    if not by_stick:
        return {}
    gains_db = min(by_stick.values(), key=lambda own: abs(sum(own)))
    if max(gains_db) - min(gains_db) < NOTICED_DB:
        moves = {"every input": sum(gains_db) / len(gains_db)}
    else:
        moves = {f"input {number}": db for number, db in zip(inputs, gains_db, strict=True)}
    for stick, own in by_stick.items():
        moves[f"stick {stick}'s carrier"] = (sum(own) - sum(gains_db)) / len(own)
    return {name: db for name, db in moves.items() if abs(db) >= NOTICED_DB}


def learnt_moves(meters: Mapping[str, Any], inputs: Sequence[int]) -> Moves | None:
    """From an engine's meters. None while it is uncertain which input has changed."""
    measured = [
        index for index, count in enumerate(meters["observations"]) if count >= _FEWEST_CONTACTS
    ]
    if any(_DB * max(meters["drift_sigmas"][index]) > _MOST_SIGMA_DB for index in measured):
        return None
    return moves_of({index + 1: meters["drifts"][index] for index in measured}, inputs)


def in_words(moves: Moves) -> str:
    return ", ".join(
        f"{name} is {abs(db):.1f} dB {'higher' if db > 0 else 'lower'}"
        for name, db in moves.items()
    )
