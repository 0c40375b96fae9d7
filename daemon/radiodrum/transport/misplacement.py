"""Watches how far the song's bar is from the player's, and says when and which way to move it."""

from radiodrum.transport.next_beat import NextBeat

# A move is heard, so the player's bar must first disagree in the same way for this many beats.
_LASTING_BEATS = 4


class Misplacement:
    def __init__(self) -> None:
        self._ticks = self._bar_ticks = 0  # by which the song is behind, within a bar
        self._since = self._moved_ticks = 0
        self.lasting = self.marked = False

    def observe(self, beat: NextBeat, tick: int) -> None:
        """That beat falls on that tick of the song."""
        bar_ticks = beat.beats_per_bar * beat.ticks
        ticks = ((beat.beat_in_bar - 1) * beat.ticks - tick) % bar_ticks if bar_ticks else 0
        if (ticks, bar_ticks) != (self._ticks, self._bar_ticks):
            self._ticks, self._bar_ticks, self._since = ticks, bar_ticks, beat.count
            self.marked = False
        self.lasting = ticks > 0 and beat.count - self._since >= _LASTING_BEATS
        self.marked |= ticks > 0 and beat.marked

    def correct(self) -> int:
        """The ticks to the nearest right place. Of two, it takes the one that undoes past moves."""
        ways = self._ticks, self._ticks - self._bar_ticks
        move = min(ways, key=lambda ticks: (abs(ticks), abs(self._moved_ticks + ticks)))
        self._moved_ticks += move
        self._ticks, self.lasting, self.marked = 0, False, False
        return move
