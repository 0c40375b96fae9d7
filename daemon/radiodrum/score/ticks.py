"""MIDI clock that is tied to the score: each tick has its place in a beat, as a note has."""

import math

from radiodrum.midi.messages import Message
from radiodrum.score.pace import Pace
from radiodrum.transport.clock import CONTINUE, START, STOP, TICK, TICKS_PER_QUARTER
from radiodrum.transport.song_position import TICKS_PER_SIXTEENTH, song_position, within_reach

# A receiver needs a moment between Start or Continue and the next tick.
_START_AHEAD_S = 0.001


class ScoreTicks:
    """While it is not `enabled`, it says nothing."""

    def __init__(self, pace: Pace, *, enabled: bool) -> None:
        self._pace, self.enabled = pace, enabled
        self.running = False
        self._next: int | None = None  # the tick that the synths expect, if they have a place
        self._beat, self._from_s = range(0), -math.inf

    def locate(self, tick: int) -> list[Message]:
        """Makes that tick the next, or the one that begins its sixteenth."""
        on_sixteenth = tick - tick % TICKS_PER_SIXTEENTH
        if not self.enabled or self._next in (tick, on_sixteenth):
            return []
        self._next, self.running, self._beat = on_sixteenth, False, range(0)
        return [STOP, song_position(within_reach(on_sixteenth, 4 * TICKS_PER_QUARTER))]

    def forget_place(self) -> None:
        """It is told again at the next beat."""
        self._next, self._beat = None, range(0)

    def finish_beat(self) -> list[Message]:
        """The ticks that an early stroke has overtaken."""
        return [self.advance() for _ in range(self._left)]

    def begin_beat(self, ticks: range, stroke_s: float) -> list[Message]:
        if not self.enabled:
            return []
        out = self.locate(ticks.start)
        self._beat = ticks
        if self.running:
            return [*out, self.advance()] if ticks else out
        self.running, self._from_s = True, stroke_s + _START_AHEAD_S
        return [*out, CONTINUE if self._next else START]

    def stop(self) -> list[Message]:
        was_running, self.running, self._beat = self.running, False, range(0)
        return [STOP] if was_running else []

    @property
    def _left(self) -> int:
        return self._beat.stop - self._next if self._beat and self._next is not None else 0

    @property
    def due_s(self) -> float:
        if not self._left:
            return math.inf
        return max(self._pace.time_of(1 - self._left / len(self._beat)), self._from_s)

    def advance(self) -> Message:
        assert self._next is not None  # a beat has ticks only once the synths have a place
        self._next += 1
        return TICK
