"""A worker's sign of life, and what it says about itself."""

from dataclasses import dataclass, field
from typing import Any

from radiodrum.midi.song import SongState
from radiodrum.transport.transport import SongPlace

# A synchronous JACK server freezes for ten of its time-outs, usually 5 or 20 s, for each client
# that is killed. So a worker that waits for one is given this long before it is ended in its turn.
FROZEN_SERVER_S = 25.0

# What the log and the page say when one of the audio worker's counters rises.
COMPLAINTS = {
    "xruns": "the audio device reported xruns. If you hear faults, raise its block size.",
    "clipped_frames": "an antenna is clipping, and no whack fires while it does. Lower the input "
    "gains, and calibrate again if that takes more than 3 dB.",
    "dropped_positions": "positions were dropped because the machine is too busy. Give the daemon "
    "real-time priority.",
    "dropped_whacks": "whacks were dropped because the machine is too busy. Give the daemon "
    "real-time priority.",
    "dropped_changes": "touches were dropped because the machine is too busy. Give the daemon "
    "real-time priority.",
}
# Under a 24-bit converter's smallest step. A meter's peak decays, and so may never reach zero.
_SILENT_PEAK = 2**-24


@dataclass(frozen=True)
class Heartbeat:
    """All that most workers say."""


@dataclass(frozen=True)
class OpenDevice:
    """The interface that plays, in words."""

    name: str
    address: str
    about: str
    latency: str


@dataclass(frozen=True)
class AudioHeartbeat(Heartbeat):
    counters: dict[str, int] = field(default_factory=dict)  # none until the stream is open
    trouble: str = ""  # why it is not open
    opening: bool = False  # a card, on which PortAudio deadlocks if it goes just then
    behind_server: bool = False  # so a stall is the sound server's, and not ours
    meters: dict[str, Any] = field(default_factory=dict)  # the engine's
    levels: str = ""  # how they have moved since the calibration, in words
    faults: tuple[str, ...] = ()
    device: OpenDevice | None = None
    recorded_s: float = 0.0  # of the take that is being written

    @property
    def has_silent_inputs(self) -> bool:
        """Whether an interface gives not even noise on any antenna."""
        return self.device is not None and max(self.meters.get("peaks", [1])) < _SILENT_PEAK


@dataclass(frozen=True)
class MidiHeartbeat(Heartbeat):
    ports: tuple[str, ...] = ()  # ours, and those that it is connected to
    faults: tuple[str, ...] = ()
    song: SongState | None = None  # none without a port


@dataclass(frozen=True)
class ScoreMemory:
    path: str
    next_beat: int


@dataclass(frozen=True)
class MidiMemory:
    """For the MIDI worker's successor. What may be sounding is in midi/recovery.py's file."""

    panics: int = 0  # that have been delivered
    connections: frozenset[str] = frozenset()  # that the user made in a patchbay
    warned: bool = False  # that there is no MIDI system
    song: SongPlace = field(default_factory=SongPlace)
    is_stopped: bool = False  # the song, by a stop command
    score: ScoreMemory | None = None
