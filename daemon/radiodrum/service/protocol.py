"""What the supervisor and its workers say to each other."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from radiodrum.calibration.model import Calibration
from radiodrum.midi.messages import Key
from radiodrum.service.plan import Plan
from radiodrum.settings.config import Config

PULSE_S = 0.1

# ---- To a worker ----


@dataclass(frozen=True)
class Begin:
    """The first message. `memory` is the last `Remember` of the worker that this one replaces."""

    plan: Plan
    setup: Config
    inbox: int  # the descriptor of its own feed
    feeds: dict[str, int]  # and those that lead to each role
    listener: int  # of the monitor page's socket, for the worker that serves it; or -1
    cleared: bool  # whether `Cleared` has been sent already, or is not needed
    has_played: bool  # whether the daemon has, since it started
    memory: object


@dataclass(frozen=True)
class Cleared:
    """From the audio worker to the MIDI worker: no other daemon has our device, and our synths."""


@dataclass(frozen=True)
class Configure:
    setup: Config


@dataclass(frozen=True)
class Record:
    path: Path | None  # None stops


@dataclass(frozen=True)
class Release:
    panic: bool = False  # also silence notes that we know nothing of


@dataclass(frozen=True)
class Nudge:
    """A tap, half or double of the tempo, a rewind of the conducted recording, or a save."""

    name: str
    time_s: float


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
    details: dict[str, Any] = field(default_factory=dict)  # for the monitor page
    opening: bool = False  # a card, on which PortAudio deadlocks if it goes just then


@dataclass(frozen=True)
class Status:
    """The supervisor passes the latest pulses on to the monitor."""

    now_s: float
    state: str
    trouble: str
    audio: Pulse
    midi: Pulse


@dataclass(frozen=True)
class Alter:
    """A change that was made on the monitor page."""

    changes: dict[str, object]
    calibration: Calibration | None = None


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
    connections: frozenset[str] = frozenset()  # that the user made in a patchbay
    warned: bool = False
