"""What a player can tell the daemon to do, and `SPECS`, the table of how to say it.

The OSC addresses, the page's requests, their TypeScript types and the check of the manual are all
made from that table. The supervisor runs the commands in order, and passes some on to a worker.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from radiodrum.calibration.model import Calibration
from radiodrum.ipc.roles import Role
from radiodrum.settings.schema import Settings

SongAction = Literal["start", "stop", "continue", "realign", "rewind"]
_PlayersAction = Literal["start", "stop", "continue", "realign"]


@dataclass(frozen=True)
class Command:
    name: str = field(default="page's", compare=False, kw_only=True)  # for the log, if refused


@dataclass(frozen=True)
class Request(Command):
    """A worker's command, to which the supervisor sends an `Answer` with the same id."""

    command: Command
    asker: Role = Role.MONITOR
    id: str | int = ""


@dataclass(frozen=True)
class Panic(Command):
    """Ends every note, and also silences those that we know nothing of."""


@dataclass(frozen=True)
class Reload(Command):
    """Reads the files again. It ends every note, and every change that was not saved."""

    keeping: dict[str, object] | None = None  # but for these, at dotted keys


@dataclass(frozen=True)
class SendStatus(Command):
    asker: Any  # a socket address


@dataclass(frozen=True)
class Change(Command):
    """New values at dotted keys, or a new calibration, until the next reload."""

    settings: dict[str, object]
    calibration: Calibration | None = None
    kits_of: int | None = None  # the revision whose kits were edited to make it


@dataclass(frozen=True)
class Saved(Command):
    """The page has written the file. Hand edits in it take effect, and nothing that plays ends."""

    keys: frozenset[str]  # that the page wrote
    settings: Settings  # that were in force then
    written: Settings  # all that the file now says


@dataclass(frozen=True)
class SwitchRecording(Command):
    on: bool
    spare_folder: str = ""  # if there is no recording.folder


@dataclass(frozen=True)
class TapTempo(Command):
    time_s: float


@dataclass(frozen=True)
class ScaleTempo(Command):
    factor: float


@dataclass(frozen=True)
class MarkOne(Command):
    """The beat nearest to that time is the first of its bar."""

    time_s: float


@dataclass(frozen=True)
class DriveSong(Command):
    """For the sequencer that follows the MIDI clock."""

    action: SongAction


@dataclass(frozen=True)
class Rewind(Command):
    """For what a conductor plays."""


@dataclass(frozen=True)
class GoTo(Command):
    """A bar or a marker of the conducted score."""

    place: int | str


class Arrival(NamedTuple):
    time_s: float
    sender: Any = None  # a socket address


class Spec(NamedTuple):
    """One way to give a command. None of them can name a file."""

    osc: str  # the address, after /radiodrum/. Empty if it is only the page's
    page: str  # the request's `type`. Empty if it is only OSC's
    arguments: dict[str, Any]  # their types, by the names that the page gives them
    make: Callable[..., Command]  # from the `Arrival` and the arguments

    def command(self, arrival: Arrival, values: Sequence[object]) -> Command:
        return replace(self.make(arrival, *values), name=self.osc or f"page's {self.page}")


def _setting(*keys: str) -> Callable[..., Command]:
    return lambda _, *values: Change(dict(zip(keys, values, strict=True)))


def _set_metre(_: Arrival, metre: str | float) -> Command:
    """Pd sends 7 as a float."""
    return Change({"tempo.metre": metre if isinstance(metre, str) else f"{metre:g}"})


def _set_loop(_: Arrival, *bars: float) -> Command:
    return Change({"conductor.loop": list(bars)})


def _go_to(_: Arrival, place: str | float) -> Command:
    return GoTo(place if isinstance(place, str) else int(place))


def _scale_tempo(_: Arrival, factor: float) -> Command:
    if factor not in (0.5, 2):
        raise ValueError("the factor is neither 0.5 nor 2")
    return ScaleTempo(factor)


_set_range = _setting("tempo.slowest_bpm", "tempo.fastest_bpm")

# An OSC pattern runs those that it matches in this order.
SPECS = (
    Spec("panic", "Panic", {}, lambda _: Panic()),
    Spec("reload", "", {}, lambda _: Reload()),
    Spec("status", "", {}, lambda arrival: SendStatus(arrival.sender)),
    Spec("kit", "", {"name": str}, _setting("midi.kit")),
    Spec("sensitivity", "SetSensitivity", {"value": float}, _setting("whacks.sensitivity")),
    Spec("record", "Record", {"on": bool}, lambda _, on: SwitchRecording(bool(on))),
    Spec("tempo/tap", "Tap", {}, lambda arrival: TapTempo(arrival.time_s)),
    Spec("tempo/half", "", {}, lambda _: ScaleTempo(0.5)),
    Spec("tempo/double", "", {}, lambda _: ScaleTempo(2.0)),
    Spec("", "ScaleTempo", {"factor": float}, _scale_tempo),
    Spec("tempo/range", "", {"slowest_bpm": float, "fastest_bpm": float}, _set_range),
    Spec("tempo/metre", "SetMetre", {"metre": str | float}, _set_metre),
    Spec("tempo/one", "MarkOne", {}, lambda arrival: MarkOne(arrival.time_s)),
    Spec("transport/start", "", {}, lambda _: DriveSong("start")),
    Spec("transport/stop", "", {}, lambda _: DriveSong("stop")),
    Spec("transport/continue", "", {}, lambda _: DriveSong("continue")),
    Spec("transport/realign", "", {}, lambda _: DriveSong("realign")),
    Spec("", "DriveSong", {"action": _PlayersAction}, lambda _, action: DriveSong(action)),
    Spec("conductor/rewind", "", {}, lambda _: Rewind()),
    Spec("conductor/goto", "GoTo", {"place": str | int}, _go_to),
    Spec("conductor/loop", "", {"first_bar": float, "last_bar": float}, _set_loop),
    Spec("conductor/loop/off", "", {}, _set_loop),
)
