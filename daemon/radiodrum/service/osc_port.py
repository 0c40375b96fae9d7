"""A UDP port on which OSC arrives. No packet, however malformed, huge or frequent, does harm."""

import logging
import socket
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pythonosc.osc_message import OscMessage

from radiodrum.errors import quoted
from radiodrum.settings.address import resolve

LARGEST_BYTES = 1024
# For each call of `receive`. The kernel drops what a flood brings beyond that.
MOST_PACKETS = 100
_BUNDLE = b"#bundle\0"

log = logging.getLogger(__name__)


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

    def receive(self) -> Iterator[tuple[OscMessage, Any]]:
        """Each message that is waiting, with its sender."""
        for receiver in self.sockets * MOST_PACKETS:
            try:
                data, sender = receiver.recvfrom(LARGEST_BYTES + 1)
            except OSError:
                return
            yield from ((message, sender) for message in parse_packet(data))

    def reply(self, sender: Any, data: bytes) -> None:
        if self._socket:
            with suppress(OSError):
                self._socket.sendto(data, sender)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None


def parse_packet(data: bytes) -> list[OscMessage]:
    reason = f"it is longer than {LARGEST_BYTES} bytes"
    if len(data) <= LARGEST_BYTES:
        try:
            return [OscMessage(message) for message in _unbundled(data)]
        except Exception:  # python-osc raises whatever its parsing runs into
            reason = "it is not OSC"
    log.warning("a packet was ignored: %s.", reason)
    return []


def numbers_of(message: OscMessage) -> list[float]:
    return [float(value) for value in message.params if isinstance(value, int | float)]


def _unbundled(data: bytes) -> Iterator[bytes]:
    """Unpacks bundles at once, whatever their time. python-osc trusts the sizes in them."""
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
