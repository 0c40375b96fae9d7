"""What an examination gives, and how long it listens. Unlike `doctor`, this needs no NumPy."""

from dataclasses import dataclass
from typing import Literal

# The carriers come or go, and are given this long to get through the interface and back.
SETTLE_S = 0.3
LISTEN_S = 1.0  # with them on, and again with them off


@dataclass(frozen=True)
class Finding:
    level: Literal["ok", "warning", "fault"]
    topic: str
    text: str  # with its remedy, unless all is well
