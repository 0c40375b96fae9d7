"""Song Position Pointer, which counts sixteenth notes in 14 bits."""

from radiodrum.midi.messages import Message

TICKS_PER_SIXTEENTH = 6
REACH_TICKS = TICKS_PER_SIXTEENTH << 14  # 1024 bars of 4/4


def song_position(tick: int) -> Message:
    """For a tick on a sixteenth, short of `REACH_TICKS`."""
    high, low = divmod(tick // TICKS_PER_SIXTEENTH, 128)
    return 0xF2, low, high


def within_reach(tick: int, bar_ticks: int) -> int:
    """A tick that is too far goes back by 2, 4, 8 or more bars, so that a loop keeps its place."""
    if tick < REACH_TICKS:
        return tick
    bars = 1 << (REACH_TICKS // bar_ticks).bit_length() - 1
    return tick % (bars * bar_ticks)
