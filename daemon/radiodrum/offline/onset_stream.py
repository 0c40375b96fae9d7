"""The onsets that were read from one input of `tempo`."""

from dataclasses import dataclass, replace

from radiodrum.rhythm.hearing import Known
from radiodrum.rhythm.onsets import Alphabet, Onset


@dataclass(frozen=True)
class OnsetFile:
    name: str
    alphabet: Alphabet
    onsets: Known
    end_s: float
    start_s: float = 0.0
    is_stamped: bool = False  # its times are a clock's, and not counted from its start
    fault: str = ""  # a reason for it to give no tempo, if its reader found one

    @property
    def struck(self) -> list[Onset]:
        """The onsets alone, without the releases and other features that lie between them."""
        return [heard for _, heard in self.onsets if isinstance(heard, Onset)]

    def since(self, origin_s: float) -> "OnsetFile":
        onsets: Known = [
            (known_s - origin_s, replace(heard, time_s=heard.time_s - origin_s))
            for known_s, heard in self.onsets
        ]
        return replace(
            self, onsets=onsets, start_s=self.start_s - origin_s, end_s=self.end_s - origin_s
        )
