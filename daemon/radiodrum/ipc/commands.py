"""What a player can tell the daemon to do, by OSC or from the page.

The supervisor runs them in order. It passes some on to the worker that they concern.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

from radiodrum.calibration.model import Calibration
from radiodrum.ipc.roles import Role
from radiodrum.settings.schema import Settings

SongAction = Literal["start", "stop", "continue", "realign", "rewind"]


@dataclass(frozen=True)
class Panic:
    """Ends every note, and also silences those that we know nothing of."""


@dataclass(frozen=True)
class Reload:
    """Reads the files again. It ends every note, and every change that was not saved."""

    keeping: dict[str, object] | None = None  # but for these, at dotted keys


@dataclass(frozen=True)
class SendStatus:
    asker: Any  # a socket address


@dataclass(frozen=True)
class Change:
    """New values at dotted keys, or a new calibration, until the next reload."""

    settings: dict[str, object]
    calibration: Calibration | None = None
    name: str = field(default="page's", compare=False)  # for the log, if it is refused


@dataclass(frozen=True)
class Save:
    """From the monitor worker and back to it, so that it comes after the page's last change."""

    request_id: str = ""


@dataclass(frozen=True)
class Saved:
    """The page has written these keys. The files are read again, and nothing that plays ends."""

    keys: frozenset[str]
    settings: Settings  # as they were then


@dataclass(frozen=True)
class SwitchRecording:
    on: bool
    spare_folder: str = ""  # if there is no recording.folder


@dataclass(frozen=True)
class TapTempo:
    time_s: float


@dataclass(frozen=True)
class ScaleTempo:
    factor: float


@dataclass(frozen=True)
class MarkOne:
    """The beat nearest to that time is the first of its bar."""

    time_s: float


@dataclass(frozen=True)
class DriveSong:
    """For the sequencer that follows the MIDI clock."""

    action: SongAction


@dataclass(frozen=True)
class Rewind:
    """For what a conductor plays."""


@dataclass(frozen=True)
class GoTo:
    """A bar or a marker of the conducted score."""

    place: int | str


@dataclass(frozen=True)
class Request:
    """A worker's command, to which the supervisor sends an `Answer`."""

    command: "Command"
    asker: Role
    id: str = ""


@dataclass(frozen=True)
class FromPage:
    """The page is told if this command is refused."""

    command: "Command"
    request_id: str


Command = (
    Panic
    | Reload
    | SendStatus
    | Change
    | Save
    | Saved
    | SwitchRecording
    | TapTempo
    | ScaleTempo
    | MarkOne
    | DriveSong
    | Rewind
    | GoTo
    | FromPage
    | Request
)
