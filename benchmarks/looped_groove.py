"""The simulated drummer's groove, as a loop that a virtual surface can play over and over."""

from dataclasses import replace

from benchmarks.live_report import RATE
from radiodrum.simulator.gestures import Gesture
from radiodrum.simulator.performance import LEAD_IN_S
from tests.rigs import scene

_FOUR_TIMES_ROUND_S = 19.2
# A little slower, so that its strikes fall all over a block, and it is still whole blocks long.
LOOP_S = _FOUR_TIMES_ROUND_S + 47 * 512 / RATE
_SLOWER = LOOP_S / _FOUR_TIMES_ROUND_S
BPM = 100 / _SLOWER


def _one_loop(gesture):
    """A stretch from the middle of the groove that begins and ends between strikes."""
    start_s = LEAD_IN_S + _FOUR_TIMES_ROUND_S - 0.07
    strikes = [
        replace(s, time_s=(s.time_s - start_s) * _SLOWER)
        for s in gesture.strikes
        if 0 < s.time_s - start_s < _FOUR_TIMES_ROUND_S
    ]
    return Gesture(lambda t: gesture.path(t / _SLOWER + start_s), tuple(strikes))


def looped_groove():
    return {stick: _one_loop(gesture) for stick, gesture in scene("groove", 3 * LOOP_S).items()}
