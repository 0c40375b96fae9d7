"""What the transport is told of the player: the next beat, its count and its place in the bar."""

import math
from dataclasses import dataclass

from radiodrum.midi.song import TICKS_PER_QUARTER
from radiodrum.timeline import Timeline

# A count may stray from the time that has passed by these beats, and this share, and still be one.
_STRAY_BEATS, _STRAY_SHARE = 1.5, 0.25


@dataclass(frozen=True, slots=True)
class NextBeat(Timeline):
    """A timeline whose origin is the next beat. Its count goes up by one with each beat."""

    beat_in_bar: int = 0  # from 1; this and the next are 0 while the bar is in doubt
    beats_per_bar: int = 0
    quarters: float = 1.0  # quarter notes to a beat
    marked: bool = False  # the player has just said where "one" is
    conducted: bool = False  # so no bar will be found, and the count waits through a pause

    @property
    def ticks(self) -> int:
        """To a beat. It is a whole number of sixteenths."""
        return round(TICKS_PER_QUARTER * self.quarters)

    def count_from(self, time_s: float) -> int:
        """Of the first beat at that time or after it."""
        return math.ceil(self.beats_at(time_s))

    def downbeat_from(self, count: int) -> int:
        """The count of the first downbeat at that beat or after it. The bar must be known."""
        return count + (self.count - count + 1 - self.beat_in_bar) % self.beats_per_bar

    def counts_on_from(self, earlier: "NextBeat") -> bool:
        """False if the count has begun again between them."""
        counted, stray = self.count - earlier.count, abs(self.count - earlier.beats_at(self.beat_s))
        return counted >= 0 and (self.conducted or stray < _STRAY_BEATS + _STRAY_SHARE * counted)
