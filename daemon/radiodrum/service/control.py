"""Receives commands as OSC. None of them takes a path, and no packet can do harm."""

import logging
import math
import socket
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pythonosc.osc_message import OscMessage

from radiodrum.errors import quoted
from radiodrum.settings.address import resolve
from radiodrum.settings.schema import Control

PREFIX = "/radiodrum/"
# Each command, and its one argument: f for any number, s for text.
COMMANDS = {
    "panic": "",
    "reload": "",
    "status": "",
    "mapping": "s",
    "sensitivity": "f",
    "record": "f",
}

LARGEST_BYTES = 1024
# For each call of `receive`. The kernel drops what a flood brings beyond that.
MOST_PACKETS = 100
_BUNDLE = b"#bundle\0"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Command:
    name: str
    value: Any
    sender: Any


class ControlPort:
    def __init__(self, settings: Control) -> None:
        self.settings = settings
        self._socket: socket.socket | None = None
        if not settings.enabled:
            return
        try:
            family, address = resolve(settings.address)
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.setblocking(False)
            self._socket.bind(address)
        except OSError as error:
            self.close()
            log.warning(
                "no OSC control, since %s cannot be used: %s. Change control.address and reload.",
                quoted(settings.address),
                error.strerror,
            )

    @property
    def listening(self) -> bool:
        return self._socket is not None

    def receive(self) -> list[Command]:
        """Of several commands with one name the last counts, so a flood costs no more than one."""
        commands = {}
        with suppress(OSError):
            for _ in range(MOST_PACKETS if self._socket else 0):
                assert self._socket
                data, sender = self._socket.recvfrom(LARGEST_BYTES + 1)
                for name, value in parse_commands(data):
                    commands[name] = Command(name, value, sender)
        return list(commands.values())

    def reply(self, command: Command, data: bytes) -> None:
        if self._socket:
            with suppress(OSError):
                self._socket.sendto(data, command.sender)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None


def parse_commands(data: bytes) -> list[tuple[str, Any]]:
    try:
        if len(data) > LARGEST_BYTES:
            raise ValueError(f"it is longer than {LARGEST_BYTES} bytes")
        return [_command(OscMessage(message)) for message in _messages(data)]
    except ValueError as error:
        reason = str(error)
    except Exception:  # python-osc raises whatever its parsing runs into
        reason = "it is not OSC"
    log.warning("a control packet was ignored: %s.", reason)
    return []


def _messages(data: bytes) -> Iterator[bytes]:
    """Unpacks bundles at once, whatever their time. python-osc trusts the sizes in them."""
    if not data.startswith(_BUNDLE):
        yield data
        return
    rest = data[len(_BUNDLE) + 8 :]
    while rest:
        end = 4 + int.from_bytes(rest[:4])
        if not 4 < end <= len(rest):
            raise ValueError("its bundle is damaged")
        yield from _messages(rest[4:end])
        rest = rest[end:]


def _command(message: OscMessage) -> tuple[str, Any]:
    name = message.address.removeprefix(PREFIX)
    if name not in COMMANDS or name == message.address:
        raise ValueError(
            f"{quoted(message.address, 60)} is no command. Send {PREFIX} and then one of "
            + ", ".join(COMMANDS)
        )
    match COMMANDS[name], message.params:
        case "", [] | [int() | float()]:  # a button may send its 1
            return name, None
        case "s", [str(text)]:
            return name, text
        case "f", [int(number) | float(number)] if math.isfinite(number):
            return name, float(number)
    wanted = {"": "no argument", "s": "one name", "f": "one number"}[COMMANDS[name]]
    raise ValueError(f"{PREFIX}{name} takes {wanted}")
