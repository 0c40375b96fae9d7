"""What `Sound` needs of a library that decodes audio."""

from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

BLOCK_SAMPLES = 1 << 13  # the most that is lost before damage in a compressed file


class UndecodableError(Exception):
    """Its text is the reason, in a few words."""


class Decoder(Protocol):
    sample_rate_hz: int
    channels: int
    length: int  # in samples of each channel
    tracks: int  # of sound, of which the first is read
    comment: str
    can_seek: bool
    is_cut_short: bool
    stops_early: bool  # the file goes on where this decoder cannot follow
    has_gaps: bool  # damage that was met so far, and is silence in what was read

    def __init__(self, path: Path) -> None: ...

    def read(self, count: int) -> NDArray[np.float32]:
        """Rows of channels, and fewer than `count` only at the end."""

    def seek(self, sample: int) -> None: ...

    def close(self) -> None: ...
