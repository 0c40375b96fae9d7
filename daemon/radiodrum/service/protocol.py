"""What the supervisor and its workers say to each other."""

from dataclasses import dataclass, field
from pathlib import Path

from radiodrum.midi.messages import Key
from radiodrum.service.plan import Plan, Setup

PULSE_S = 0.1

# ---- To a worker ----


@dataclass(frozen=True)
class Begin:
    """The first message. `memory` is the last `Remember` of the worker that this one replaces."""

    plan: Plan
    setup: Setup
    feeds: tuple[int, ...]  # descriptors that carry events from the audio worker to the others
    memory: object


@dataclass(frozen=True)
class Configure:
    setup: Setup


@dataclass(frozen=True)
class Record:
    path: Path | None  # None stops


@dataclass(frozen=True)
class Release:
    panic: bool = False  # also silence notes that we know nothing of


@dataclass(frozen=True)
class Stop:
    pass


# ---- From a worker ----


@dataclass(frozen=True)
class Pulse:
    """A sign of life. The audio worker's has counters while its stream is open."""

    counters: dict[str, int] = field(default_factory=dict)
    trouble: str = ""
    behind_server: bool = False  # so a stall is the sound server's, and not ours


@dataclass(frozen=True)
class Remember:
    memory: object


@dataclass(frozen=True)
class Logged:
    level: int
    template: str
    text: str


@dataclass(frozen=True)
class Ended:
    """The work is done, or cannot be done, and starting again would not change that."""

    exit_status: int = 0
    message: str = ""


@dataclass(frozen=True)
class MidiMemory:
    notes: frozenset[Key] = frozenset()  # that a synth may still be holding
    connections: frozenset[str] = frozenset()
    warned: bool = False
