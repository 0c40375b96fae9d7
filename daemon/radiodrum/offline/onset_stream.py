"""One input of `tempo`, as the follower will hear it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from radiodrum.rhythm.hearing import Known
from radiodrum.rhythm.onsets import Alphabet, Onset
from radiodrum.tables.cells import DAY_S


@dataclass(frozen=True)
class OnsetFile:
    name: str
    alphabet: Alphabet
    onsets: Known
    end_s: float
    start_s: float = 0.0
    is_stamped: bool = False  # its times are a clock's, and mean nothing as they stand
    doubt: str = ""  # why it would give no tempo, if its reader has seen that

    @property
    def struck(self) -> list[Onset]:
        """Without what was heard between them."""
        return [heard for _, heard in self.onsets if isinstance(heard, Onset)]

    def since(self, origin_s: float) -> "OnsetFile":
        onsets: Known = [
            (known_s - origin_s, replace(heard, time_s=heard.time_s - origin_s))
            for known_s, heard in self.onsets
        ]
        return replace(
            self, onsets=onsets, start_s=self.start_s - origin_s, end_s=self.end_s - origin_s
        )


def lined_up(streams: Sequence[OnsetFile]) -> list[OnsetFile]:
    """A clock's times count from the first row, of this log or of an earlier one that it overlaps.

    Plain seconds stay as they are, unless they are days away from another stream's.
    """
    if all(each.start_s >= DAY_S and not each.is_stamped for each in streams):
        return list(streams)
    logs = list(filter(_is_clocked, streams))

    def origin_s(own: OnsetFile) -> float:
        return min(log.start_s for log in logs if log.start_s <= own.start_s <= log.end_s)

    return [each.since(origin_s(each)) if _is_clocked(each) else each for each in streams]


def _is_clocked(stream: OnsetFile) -> bool:
    return stream.is_stamped or stream.start_s >= DAY_S
