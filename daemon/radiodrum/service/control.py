"""The commands that the daemon takes as OSC. None of them can name a file."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pythonosc.osc_message import OscMessage

from radiodrum.errors import quoted

PREFIX = "/radiodrum/"
# Each command and its arguments: f for any number, s for text.
COMMANDS = {
    "panic": "",
    "reload": "",
    "status": "",
    "mapping": "s",
    "sensitivity": "f",
    "record": "f",
    "tempo/tap": "",
    "tempo/half": "",
    "tempo/double": "",
    "tempo/range": "ff",
    "conductor/rewind": "",
}
_WANTED = {"": "no argument", "s": "one name", "f": "one number", "ff": "two numbers"}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Command:
    name: str
    values: tuple[Any, ...] = ()
    sender: Any = None


def commands_in(messages: Iterable[tuple[OscMessage, Any]]) -> list[Command]:
    """Of several commands with one name the last counts, so a flood costs no more than one."""
    commands = {}
    for message, sender in messages:
        try:
            name, values = _parse(message)
        except ValueError as error:
            log.warning("a command was ignored: %s.", error)
        else:
            if values is not None:
                commands[name] = Command(name, values, sender)
    return list(commands.values())


def _parse(message: OscMessage) -> tuple[str, tuple[Any, ...] | None]:
    name, values = message.address.removeprefix(PREFIX), tuple(message.params)
    if name not in COMMANDS or name == message.address:
        raise ValueError(
            f"{quoted(message.address, 60)} is unknown. Send {PREFIX} and then one of "
            + ", ".join(COMMANDS)
        )
    types = "".join(
        "s"
        if isinstance(v, str)
        else "f"
        if isinstance(v, int | float) and math.isfinite(v)
        else "?"
        for v in values
    )
    if types == COMMANDS[name]:
        return name, values
    if (types, COMMANDS[name]) == ("f", ""):  # a button sends 1 when pressed and 0 when let go
        return name, () if values[0] else None
    raise ValueError(f"{PREFIX}{name} takes {_WANTED[COMMANDS[name]]}")
