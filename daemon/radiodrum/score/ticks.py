"""MIDI clock that is tied to the score: each tick has its place in a beat, as a note has."""

import math

from radiodrum.midi.messages import Message
from radiodrum.midi.song import TICKS_PER_SIXTEENTH, Song
from radiodrum.score.pace import Pace

# A receiver needs a moment between Start or Continue and the next tick.
_START_AHEAD_S = 0.001


class ScoreTicks:
    """Without the output's song to play, it sends nothing."""

    def __init__(self, pace: Pace, song: Song | None = None) -> None:
        self._pace, self._song, self.enabled = pace, song or Song(), song is not None
        self._from_s = -math.inf
        self.forget_place()

    @property
    def is_stopped(self) -> bool:
        return self._song.is_stopped

    def locate(self, tick: int) -> list[Message]:
        """Makes that tick the next, or the one that begins its sixteenth."""
        on_sixteenth = tick - tick % TICKS_PER_SIXTEENTH
        if not self.enabled or self._song.tick in (tick, on_sixteenth):
            return []
        self._beat, self._song.may_be_running = range(0), True  # a sequencer's owner may start it
        return self._song.locate(on_sixteenth)

    def forget_place(self) -> None:
        """It is told again at the next beat."""
        self._song.tick, self._beat = None, range(0)

    def finish_beat(self) -> list[Message]:
        """The ticks that an early stroke has overtaken."""
        return [self._song.advance() for _ in range(self._left)]

    def begin_beat(self, ticks: range, stroke_s: float) -> list[Message]:
        if not self.enabled:
            return []
        out = self.locate(ticks.start)
        self._beat = ticks
        if self._song.may_be_running:
            return [self._song.advance()] if ticks else []
        self._from_s = stroke_s + _START_AHEAD_S
        return [*out, self._song.play(self._song.tick or 0)]

    def stop(self) -> list[Message]:
        self._beat = range(0)
        return self._song.stop()

    @property
    def _left(self) -> int:
        tick = self._song.tick
        return self._beat.stop - tick if self._beat and tick is not None else 0

    @property
    def due_s(self) -> float:
        if not self._left:
            return math.inf
        return max(self._pace.time_of(1 - self._left / len(self._beat)), self._from_s)
