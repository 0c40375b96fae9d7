"""The sequencers' song: whether it plays, where it is, and the messages that change those."""

from dataclasses import dataclass
from typing import Literal

from radiodrum.midi.messages import CONTINUE, START, STOP, TICK, Message

SongState = Literal["waiting", "playing", "stopped"]

TICKS_PER_QUARTER, TICKS_PER_SIXTEENTH = 24, 6
# Song Position Pointer counts sixteenth notes in 14 bits, which is 1024 bars of 4/4.
REACH_TICKS = TICKS_PER_SIXTEENTH << 14


def within_reach(tick: int, bar_ticks: int = 4 * TICKS_PER_QUARTER) -> int:
    """A tick that is too far goes back by 2, 4, 8 or more bars, so that a loop keeps its place."""
    if tick < REACH_TICKS:
        return tick
    bars = 1 << (REACH_TICKS // bar_ticks).bit_length() - 1
    return tick % (bars * bar_ticks)


@dataclass
class Song:
    """The transport or a conducted score decides when each of these messages is due."""

    is_stopped: bool = False  # by a stop command, until a start or a continue
    may_be_running: bool = False  # in some sequencer
    tick: int | None = None  # the one that the sequencers expect next, if they have been told

    def state(self, *, has_beat: bool) -> SongState:
        return "stopped" if self.is_stopped else "playing" if has_beat else "waiting"

    def stop(self) -> list[Message]:
        was_running, self.may_be_running = self.may_be_running, False
        return [STOP] if was_running else []

    def locate(self, tick: int) -> list[Message]:
        """The tick must begin a sixteenth."""
        self.tick = tick
        high, low = divmod(within_reach(tick) // TICKS_PER_SIXTEENTH, 128)
        return [*self.stop(), (0xF2, low, high)]

    def play(self, tick: int) -> Message:
        """From the start, or from the tick that the sequencers expect."""
        self.may_be_running, self.tick = True, tick
        return CONTINUE if tick else START

    def advance(self) -> Message:
        if self.tick is not None:
            self.tick += 1
        return TICK
