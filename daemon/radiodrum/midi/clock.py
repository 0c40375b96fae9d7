"""MIDI clock that follows a beat. Ticks have absolute deadlines, and the tempo slews."""

import math

from radiodrum.midi.messages import Message

TICK, START, CONTINUE, STOP = (0xF8,), (0xFA,), (0xFB,), (0xFC,)
TICKS_PER_BEAT = 24

# For each beat of error the clock runs this much faster or slower, up to the limit.
_PULL, _MOST_PULL = 0.6, 0.1
_SLEW_PER_TICK = 0.08
# A receiver needs a moment between Start and the tick that begins the song.
_START_AHEAD_S = 0.002
# After a longer stall the missed ticks are dropped, and not sent in a burst.
_LONGEST_CATCH_UP_S = 0.1


class Clock:
    """Times are any clock's seconds. Call `poll` again by `due_s`."""

    def __init__(self) -> None:
        self._beat_s = self._target_s = self._period_s = 0.0
        self._ticks: int | None = None  # since Start
        self.due_s = math.inf

    @property
    def running(self) -> bool:
        return self._ticks is not None

    def follow(self, beat_s: float, period_s: float, now_s: float) -> None:
        """There is a beat at `beat_s`. A stopped clock starts on the next one."""
        self._beat_s, self._target_s = beat_s, period_s
        if self._ticks is None:
            self._period_s = period_s
            self.due_s = now_s + (beat_s - _START_AHEAD_S - now_s) % period_s

    def stop(self) -> list[Message]:
        was_running, self._ticks, self.due_s = self.running, None, math.inf
        return [STOP] if was_running else []

    def poll(self, now_s: float) -> list[Message]:
        if now_s < self.due_s:
            return []
        if self._ticks is None:
            self._ticks, self.due_s = 0, self.due_s + _START_AHEAD_S
            return [START]
        tick_s = max(self.due_s, now_s - _LONGEST_CATCH_UP_S)
        behind = (tick_s - self._beat_s) / self._target_s - self._ticks / TICKS_PER_BEAT
        pull = min(max(_PULL * (behind - round(behind)), -_MOST_PULL), _MOST_PULL)
        self._period_s += _SLEW_PER_TICK * (self._target_s - self._period_s)
        self._ticks += 1
        self.due_s = tick_s + self._period_s / TICKS_PER_BEAT / (1 + pull)
        return [TICK]
