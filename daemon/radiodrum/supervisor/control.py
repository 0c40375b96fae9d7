"""The commands that the daemon takes as OSC. None of them can name a file."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from radiodrum.errors import quoted
from radiodrum.files.toml import OLD_WORDS
from radiodrum.ipc.commands import (
    Change,
    Command,
    DriveSong,
    GoTo,
    MarkOne,
    Panic,
    Reload,
    Rewind,
    ScaleTempo,
    SendStatus,
    SwitchRecording,
    TapTempo,
)
from radiodrum.ipc.link import Readable
from radiodrum.osc.patterns import matches
from radiodrum.osc.port import OscPort, Received
from radiodrum.settings.schema import Control

PREFIX = "/radiodrum/"
# After some commands the port is left alone for this long, or for twice as long as they took, so
# that a flood cannot keep the supervisor busy. One that comes alone, such as a tap, never waits.
_REST_S = 0.025


class Method(NamedTuple):
    """What OSC calls the thing at an address."""

    types: str  # f for any number, s for text
    command: Callable[[Received], Command]
    or_types: str | None = None

    @property
    def signatures(self) -> list[str]:
        return [self.types] if self.or_types is None else [self.types, self.or_types]


def _change(name: str, *keys: str) -> Callable[[Received], Command]:
    return lambda received: Change(dict(zip(keys, received.values, strict=True)), name=name)


def _set_metre(received: Received) -> Command:
    """Pd sends 7 as a float."""
    (metre,) = received.values
    written = metre if isinstance(metre, str) else f"{metre:g}"
    return Change({"tempo.metre": written}, name="tempo/metre")


def _go_to(received: Received) -> Command:
    (place,) = received.values
    return GoTo(place if isinstance(place, str) else int(place))


def _set_loop(received: Received) -> Command:
    return Change({"conductor.loop": list(received.values)}, name="conductor/loop")


METHODS = {
    "panic": Method("", lambda _: Panic()),
    "reload": Method("", lambda _: Reload()),
    "status": Method("", lambda received: SendStatus(received.sender)),
    "kit": Method("s", _change("kit", "midi.kit")),
    "sensitivity": Method("f", _change("sensitivity", "whacks.sensitivity")),
    "record": Method("f", lambda received: SwitchRecording(bool(received.values[0]))),
    "tempo/tap": Method("", lambda received: TapTempo(received.time_s)),
    "tempo/half": Method("", lambda _: ScaleTempo(0.5)),
    "tempo/double": Method("", lambda _: ScaleTempo(2.0)),
    "tempo/range": Method("ff", _change("tempo/range", "tempo.slowest_bpm", "tempo.fastest_bpm")),
    "tempo/metre": Method("s", _set_metre, or_types="f"),
    "tempo/one": Method("", lambda received: MarkOne(received.time_s)),
    "transport/start": Method("", lambda _: DriveSong("start")),
    "transport/stop": Method("", lambda _: DriveSong("stop")),
    "transport/continue": Method("", lambda _: DriveSong("continue")),
    "transport/realign": Method("", lambda _: DriveSong("realign")),
    "conductor/rewind": Method("", lambda _: Rewind()),
    "conductor/goto": Method("s", _go_to, or_types="f"),
    "conductor/loop": Method("ff", _set_loop),
    "conductor/loop/off": Method("", lambda received: _set_loop(received._replace(values=[]))),
}
_WANTED = {"": "no argument", "s": "one name", "f": "one number", "ff": "two numbers"}

log = logging.getLogger(__name__)


class ControlPort:
    def __init__(self, settings: Control) -> None:
        self._port, self._rests_until_s = OscPort("control.address"), 0.0
        self.configure(settings)

    def configure(self, settings: Control) -> None:
        self._port.listen_on(settings.address if settings.enabled else None)

    def watched(self, now_s: float) -> Sequence[Readable]:
        return self._port.sockets if now_s >= self._rests_until_s else []

    def rests_until_s(self, now_s: float) -> float:
        """When it is to be watched again, if it is not now."""
        return self._rests_until_s if now_s < self._rests_until_s else math.inf

    def serve(
        self, ready: Sequence[Readable], now_s: float, run: Callable[[list[Command], float], None]
    ) -> None:
        if any(each in ready for each in self._port.sockets):
            run([c for received in self._port.receive(now_s) for c in commands_in(received)], now_s)
            done_s = time.monotonic()
            self._rests_until_s = done_s + max(_REST_S, 2 * (done_s - now_s))

    def reply(self, asker: Any, data: bytes) -> None:
        self._port.reply(asker, data)

    def close(self) -> None:
        self._port.close()


def commands_in(received: Received) -> Iterator[Command]:
    """One for each method that its address matches and its arguments suit."""
    names = [name for name in METHODS if _is_addressed(name, received.address)]
    types = "".join(map(_type_of, received.values))
    # Nil is a trigger. So is a button, which sends 1 when it is pressed and 0 when it is let go.
    fitting = {types, ""} if types in ("N", "f") else {types}
    suited = [METHODS[name] for name in names if fitting.intersection(METHODS[name].signatures)]
    if not suited:
        log.warning("a command was ignored: %s.", _objection(received.address, names))
    let_go = types == "f" and not received.values[0]
    return (method.command(received) for method in suited if method.types or not let_go)


def _is_addressed(name: str, pattern: str) -> bool:
    return any(matches(pattern, PREFIX + each) for each in {name, OLD_WORDS.get(name, name)})


def _type_of(value: object) -> str:
    if isinstance(value, int | float):
        return "f" if math.isfinite(value) else "?"
    return "s" if isinstance(value, str) else "N" if value is None else "?"


def _objection(address: str, names: Sequence[str]) -> str:
    if names:
        wanted = {n: " or ".join(_WANTED[each] for each in METHODS[n].signatures) for n in names}
        return ", and ".join(f"{PREFIX}{name} takes {what}" for name, what in wanted.items())
    return f"{quoted(address, 60)} is unknown. Send {PREFIX} and then one of {', '.join(METHODS)}"
