"""Has two simulated hands play drum notes on the surface."""

import math
from collections.abc import Iterable

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.events import STICKS
from radiodrum.midi_files.notes import PlayedNote
from radiodrum.simulator.gestures import Gesture, Strike, drum
from radiodrum.simulator.spacing import kept_apart

LEAD_IN_S = 1.0
SOFTEST_M_S, HARDEST_M_S = 0.4, 4.5
# What a hand needs between two strikes: time for a stroke, and time to get there.
_STROKE_S, _REACH_M_S = 0.04, 2.0

# Where each part of a kit lies, as shares of the surface, with its General MIDI notes and
# Roland's 22, 26 and 58.
_KIT = {
    (0.25, 0.25): (35, 36),  # kick
    (0.35, 0.50): (37, 38, 39, 40),  # snare
    (0.50, 0.70): (47, 48, 50),  # high toms
    (0.55, 0.25): (41, 43, 45, 58),  # low toms
    (0.70, 0.50): (22, 26, 42, 44, 46),  # hi-hat
    (0.85, 0.75): (49, 51, 52, 53, 55, 57, 59),  # cymbals
}
_PADS = {note: place for place, notes in _KIT.items() for note in notes}


def perform(notes: Iterable[PlayedNote]) -> dict[int, Gesture]:
    """A note is left out if neither hand can reach it in time: a drummer has feet too."""
    strikes: dict[int, list[Strike]] = {stick: [] for stick in STICKS}
    for note in notes:
        u, v = _PADS.get(note.note, (0.1 + 0.8 * (note.note % 12) / 11, 0.85))
        speed_m_s = SOFTEST_M_S + (HARDEST_M_S - SOFTEST_M_S) * (note.velocity / 127) ** 1.5
        strike = Strike(LEAD_IN_S + note.time_s, u * WIDTH_M, v * DEPTH_M, speed_m_s)
        for stick in STICKS if u <= 0.5 else STICKS[::-1]:
            if not strikes[stick] or _can_follow(strikes[stick][-1], strike):
                strikes[stick].append(strike)
                break
    return kept_apart(drum(strikes[1]), drum(strikes[2]))


def _can_follow(last: Strike, strike: Strike) -> bool:
    travel_m = math.hypot(strike.x_m - last.x_m, strike.y_m - last.y_m)
    return strike.time_s - last.time_s >= _STROKE_S + travel_m / _REACH_M_S
