"""MIDI clock that keeps to a count. Ticks have absolute deadlines, and the tempo slews."""

import math

from radiodrum.midi.song import TICKS_PER_QUARTER
from radiodrum.timeline import Timeline

# For each quarter note of error the clock runs this much faster or slower, up to the limit.
_PULL, _MOST_PULL = 0.6, 0.1
_SLEW_PER_TICK = 0.08
# After a longer stall the missed ticks are made up gradually, and not sent in a burst.
_LONGEST_CATCH_UP_S = 0.1


class Clock:
    """Times are any clock's seconds. Call `advance` as each tick is sent, at `due_s`."""

    def __init__(self, tick: int = 0) -> None:
        self.tick = tick  # the next, counted from the start of the song
        self.due_s = math.inf
        self.aim = Timeline(0.0, 1.0)  # where each tick belongs
        self._interval_s = 1.0

    @property
    def running(self) -> bool:
        return self.due_s < math.inf

    def start(self, tick: int, time_s: float) -> None:
        """Set `aim` first."""
        self.tick, self.due_s, self._interval_s = tick, time_s, self.aim.period_s

    def stop(self) -> None:
        self.due_s = math.inf

    def tick_at(self, time_s: float) -> float:
        """Where it would be then, at its present pace."""
        return Timeline(self.due_s, self._interval_s, self.tick).beats_at(time_s)

    @property
    def ticks_behind(self) -> float:
        return self.aim.beats_at(self.due_s) - self.tick

    def advance(self, now_s: float) -> None:
        self.due_s = max(self.due_s, now_s - _LONGEST_CATCH_UP_S)
        pull = min(max(_PULL * self.ticks_behind / TICKS_PER_QUARTER, -_MOST_PULL), _MOST_PULL)
        self._interval_s += _SLEW_PER_TICK * (self.aim.period_s - self._interval_s)
        self.tick += 1
        self.due_s += self._interval_s / (1 + pull)
