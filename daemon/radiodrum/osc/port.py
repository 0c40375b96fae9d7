"""A UDP port on which OSC arrives. No packet, however malformed, huge or frequent, does harm."""

import logging
import socket
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from pythonosc.osc_message import OscMessage

from radiodrum.errors import quoted
from radiodrum.settings.address import resolve

LARGEST_MESSAGE_BYTES = 1024
_LARGEST_PACKET_BYTES = 1 << 16
# A call of `receive` takes no more packets once it has this many, or this many messages.
# The kernel drops what a flood brings beyond that.
_MOST_AT_A_TIME = 100
_BUNDLE = b"#bundle\0"

log = logging.getLogger(__name__)


class Received(NamedTuple):
    address: str  # which may be a pattern
    values: list[Any]
    sender: Any
    time_s: float

    @property
    def numbers(self) -> list[float]:
        return [float(value) for value in self.values if isinstance(value, int | float)]


class OscPort:
    def __init__(self, address: str | None, key: str) -> None:
        """With no address it is closed. `key` is the setting that names the address."""
        self.address = address
        self._socket: socket.socket | None = None
        if address is None:
            return
        try:
            family, socket_address = resolve(address)
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.setblocking(False)
            self._socket.bind(socket_address)
        except OSError as error:
            self.close()
            log.warning(
                "no OSC is received on %s: %s. Change %s and reload.",
                quoted(address),
                error.strerror,
                key,
            )

    def moved(self, address: str | None, key: str) -> "OscPort":
        """This port if it already listens there, and otherwise a new one."""
        if address == self.address and self._socket:
            return self
        self.close()
        return OscPort(address, key)

    @property
    def sockets(self) -> list[socket.socket]:
        return [self._socket] if self._socket else []

    def receive(self, now_s: float) -> list[Received]:
        """The messages that are waiting, in order. A bundle is never split between two calls."""
        found: list[Received] = []
        for receiver in self.sockets * _MOST_AT_A_TIME:
            try:
                data, sender = receiver.recvfrom(_LARGEST_PACKET_BYTES)
            except OSError:
                break
            found += (Received(m.address, m.params, sender, now_s) for m in parse_packet(data))
            if len(found) >= _MOST_AT_A_TIME:
                break
        return found

    def reply(self, sender: Any, data: bytes) -> None:
        if self._socket:
            with suppress(OSError):
                self._socket.sendto(data, sender)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None


def parse_packet(data: bytes) -> list[OscMessage]:
    """A bad message does not take the rest of its bundle with it."""
    try:
        parts = list(_unbundled(data))
    except (ValueError, RecursionError):
        parts = [b""]
    return [message for part in parts if (message := _parse_message(part)) is not None]


def _parse_message(data: bytes) -> OscMessage | None:
    reason = f"it is longer than {LARGEST_MESSAGE_BYTES} bytes"
    if len(data) <= LARGEST_MESSAGE_BYTES:
        reason = "it is not OSC"
        with suppress(Exception):  # python-osc raises whatever its parsing runs into
            if (message := OscMessage(data)).address:
                return message
    log.warning("a packet was ignored: %s.", reason)
    return None


def _unbundled(data: bytes) -> Iterator[bytes]:
    """Unpacks bundles at once, whatever their time tags. python-osc trusts the sizes in them."""
    if not data.startswith(_BUNDLE):
        yield data
        return
    rest = data[len(_BUNDLE) + 8 :]
    while rest:
        end = 4 + int.from_bytes(rest[:4])
        if not 4 < end <= len(rest):
            raise ValueError("the bundle is damaged")
        yield from _unbundled(rest[4:end])
        rest = rest[end:]
