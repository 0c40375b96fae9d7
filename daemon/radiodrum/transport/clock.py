"""MIDI clock that keeps to a count. Ticks have absolute deadlines, and the tempo slews."""

import math

TICK, START, CONTINUE, STOP = (0xF8,), (0xFA,), (0xFB,), (0xFC,)
TICKS_PER_QUARTER = 24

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
        self._aim_tick, self._aim_s, self._aim_interval_s, self._interval_s = 0, 0.0, 1.0, 1.0

    @property
    def running(self) -> bool:
        return self.due_s < math.inf

    def aim(self, tick: int, time_s: float, interval_s: float) -> None:
        """That tick belongs at that time, and the others at that interval from it."""
        self._aim_tick, self._aim_s, self._aim_interval_s = tick, time_s, interval_s

    def start(self, tick: int, time_s: float) -> None:
        """After `aim`."""
        self.tick, self.due_s, self._interval_s = tick, time_s, self._aim_interval_s

    def stop(self) -> None:
        self.due_s = math.inf

    def tick_at(self, time_s: float) -> float:
        """Where it would be then, at its present pace."""
        return self.tick + (time_s - self.due_s) / self._interval_s

    @property
    def ticks_behind(self) -> float:
        return self._aim_tick + (self.due_s - self._aim_s) / self._aim_interval_s - self.tick

    def advance(self, now_s: float) -> None:
        self.due_s = max(self.due_s, now_s - _LONGEST_CATCH_UP_S)
        pull = min(max(_PULL * self.ticks_behind / TICKS_PER_QUARTER, -_MOST_PULL), _MOST_PULL)
        self._interval_s += _SLEW_PER_TICK * (self._aim_interval_s - self._interval_s)
        self.tick += 1
        self.due_s += self._interval_s / (1 + pull)
