"""The port that takes commands as OSC."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import get_args

from radiodrum.errors import quoted
from radiodrum.files.toml import OLD_WORDS
from radiodrum.ipc.commands import SPECS, Arrival, Command, Spec
from radiodrum.ipc.link import Readable
from radiodrum.osc.patterns import matches
from radiodrum.osc.port import OscPort, Received
from radiodrum.settings.schema import Control

PREFIX = "/radiodrum/"
# After some commands the port is left alone for this long, or for twice as long as they took, so
# that a flood cannot keep the supervisor busy. One that comes alone, such as a tap, never waits.
_REST_S = 0.025
_OSC_SPECS = [spec for spec in SPECS if spec.osc]
_WANTED = {"": "no argument", "s": "one name", "f": "one number", "ff": "two numbers"}

log = logging.getLogger(__name__)


class ControlPort(OscPort):
    def __init__(self, settings: Control) -> None:
        super().__init__("control.address")
        self._rests_until_s = 0.0
        self.configure(settings)

    def configure(self, settings: Control) -> None:
        self.listen_on(settings.address if settings.enabled else None)

    def watched(self, now_s: float) -> Sequence[Readable]:
        return self.sockets if now_s >= self._rests_until_s else []

    def rests_until_s(self, now_s: float) -> float:
        """When it is to be watched again, if it is not now."""
        return self._rests_until_s if now_s < self._rests_until_s else math.inf

    def serve(
        self, ready: Sequence[Readable], now_s: float, run: Callable[[list[Command], float], None]
    ) -> None:
        if any(each in ready for each in self.sockets):
            run([c for received in self.receive(now_s) for c in commands_in(received)], now_s)
            done_s = time.monotonic()
            self._rests_until_s = done_s + max(_REST_S, 2 * (done_s - now_s))


def signatures(spec: Spec) -> list[str]:
    """The OSC types that it takes, with f for any number and s for text."""
    choices = (get_args(kind) or [kind] for kind in spec.arguments.values())
    return ["".join("s" if kind is str else "f" for kind in each) for each in product(*choices)]


def commands_in(received: Received) -> Iterator[Command]:
    """One for each row of the table that its address matches and its arguments suit."""
    addressed = [spec for spec in _OSC_SPECS if _is_addressed(spec.osc, received.address)]
    types = "".join(map(_type_of, received.values))
    # Nil is a trigger. So is a button, which sends 1 when it is pressed and 0 when it is let go.
    fitting = {types, ""} if types in ("N", "f") else {types}
    suited = [spec for spec in addressed if fitting.intersection(signatures(spec))]
    if not suited:
        log.warning("a command was ignored: %s.", _objection(received.address, addressed))
    let_go = types == "f" and not received.values[0]
    arrival = Arrival(received.time_s, received.sender)
    for spec in suited:
        if spec.arguments or not let_go:
            yield spec.command(arrival, received.values if spec.arguments else ())


def _is_addressed(name: str, pattern: str) -> bool:
    return any(matches(pattern, PREFIX + each) for each in {name, OLD_WORDS.get(name, name)})


def _type_of(value: object) -> str:
    if isinstance(value, int | float):
        return "f" if math.isfinite(value) else "?"
    return "s" if isinstance(value, str) else "N" if value is None else "?"


def _objection(address: str, addressed: Sequence[Spec]) -> str:
    if addressed:
        wanted = {s.osc: " or ".join(_WANTED[each] for each in signatures(s)) for s in addressed}
        return ", and ".join(f"{PREFIX}{name} takes {what}" for name, what in wanted.items())
    names = ", ".join(spec.osc for spec in _OSC_SPECS)
    return f"{quoted(address, 60)} is unknown. Send {PREFIX} and then one of {names}"
