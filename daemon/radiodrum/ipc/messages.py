"""What the supervisor and a worker say to each other over their link."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from radiodrum.ipc.commands import Command
from radiodrum.ipc.heartbeats import AudioHeartbeat, Heartbeat, MidiHeartbeat, MidiMemory
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.roles import Role, State
from radiodrum.settings.config import Config

if TYPE_CHECKING:
    from radiodrum.devices.naming import Identity

# ---- What a worker leaves with the supervisor, for the one that may replace it ----


@dataclass(frozen=True)
class AudioMemory:
    device: "Identity | None" = None  # that has played
    learnt: bytes = b""  # by the engine, about the levels and the player
    learnt_under: int = 0  # a checksum of the calibration and the wiring
    moves: int = 0  # how many streams in a row have had their carriers moved

    @property
    def stays_silent(self) -> bool:
        """Something moves them each time, so every try would reach the loudspeakers."""
        return self.moves > 1


@dataclass(frozen=True)
class TempoMemory:
    scaled: float  # by `tempo/half` and `tempo/double`, since the last reload or tapped tempo
    playing: bool = False  # so a successor waits for no count-in


@dataclass(frozen=True)
class PartialsMemory:
    voices: dict[int, int]  # of each partial that sounds


Memory = AudioMemory | MidiMemory | TempoMemory | PartialsMemory

# ---- To a worker ----


@dataclass(frozen=True)
class Start:
    """The first message."""

    options: RunOptions
    config: Config
    inbox: int  # the descriptor of the pipe that leads to this worker
    pipes: dict[Role, int]  # and the other ends of those that lead to each role
    listener: int | None  # of the monitor page's socket, for the worker that serves it
    may_connect: bool  # whether `MayConnect` has been sent already, or is not needed
    must_go_on: bool  # the daemon has played, or the page has chosen how: so no device may end it
    has_page: bool  # on which a better device could be chosen
    memory: Memory | None
    panics: int = 0  # so far. The MIDI worker's memory says how many have been delivered


@dataclass(frozen=True)
class MayConnect:
    """From the audio worker to the MIDI worker: no other daemon has our device, and our synths."""


@dataclass(frozen=True)
class Configure:
    config: Config


@dataclass(frozen=True)
class Record:
    path: Path | None  # None stops


@dataclass(frozen=True)
class ReleaseNotes:
    """The sticks are no longer tracked."""


@dataclass(frozen=True)
class Status:
    """For the monitor worker."""

    now_s: float
    state: State
    trouble: str
    audio: AudioHeartbeat
    midi: MidiHeartbeat
    recording: bool


@dataclass(frozen=True)
class Answer:
    """To a `Request`. It follows the `Configure` that holds the request's effect.

    The monitor worker also gets one with no id for a failure that it did not ask about.
    """

    request_id: str | int = ""
    refusal: str = ""


@dataclass(frozen=True)
class Stop:
    pass


ToWorker = Start | MayConnect | Configure | Record | ReleaseNotes | Status | Answer | Stop | Command

# ---- From a worker ----


@dataclass(frozen=True)
class Logged:
    level: int
    template: str
    text: str


@dataclass(frozen=True)
class RecordingFailed:
    reason: str


@dataclass(frozen=True)
class Reopening:
    """The audio worker ends on purpose, and its successor is to play on."""


@dataclass(frozen=True)
class Ended:
    """The work is done, or cannot be done, and starting again would not change that."""

    exit_status: int = 0
    message: str = ""


FromWorker = (
    Heartbeat | Memory | Logged | MayConnect | RecordingFailed | Reopening | Ended | Command
)

# Each says all that the last of its kind did, so a reader that is behind needs only the newest.
Snapshot = Configure | Status | Heartbeat | Memory
