"""One input of `tempo`, as the follower will hear it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from radiodrum.files.cells import DAY_S
from radiodrum.rhythm.hearing import Known
from radiodrum.rhythm.onsets import Alphabet, Onset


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
    is_mixed = any(each.is_stamped or each.start_s < DAY_S for each in streams)
    clocked = [each.is_stamped or (is_mixed and each.start_s >= DAY_S) for each in streams]
    logs = [each for each, is_clocked in zip(streams, clocked, strict=True) if is_clocked]
    return [
        each.since(min(log.start_s for log in logs if log.start_s <= each.start_s <= log.end_s))
        if is_clocked
        else each
        for each, is_clocked in zip(streams, clocked, strict=True)
    ]
