"""A UDP port on which OSC arrives. No packet, however malformed, huge or frequent, does harm."""

import logging
import socket
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from radiodrum.errors import quoted
from radiodrum.osc.message import OscMessage, parse_message
from radiodrum.settings.address import resolve

LARGEST_PACKET_BYTES, LARGEST_MESSAGE_BYTES = 16_384, 1024
# A call of `receive` takes no more once it has had this much, good or bad. The kernel drops what
# a flood brings beyond that.
_MOST_PACKETS, _MOST_BYTES = 100, 4096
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
    def __init__(self, key: str) -> None:
        """It begins closed. `key` is the setting that names its address."""
        self._key = key
        self._address: str | None = None
        self._socket: socket.socket | None = None

    def listen_on(self, address: str | None) -> None:
        """If it already listens there, it misses nothing. With no address it is closed."""
        if address == self._address and self._socket:
            return
        self.close()
        self._address = address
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
                self._key,
            )

    @property
    def sockets(self) -> list[socket.socket]:
        return [self._socket] if self._socket else []

    def receive(self, now_s: float) -> list[Received]:
        """The messages that are waiting, in order. A bundle is never split between two calls."""
        found: list[Received] = []
        size = 0
        for receiver in self.sockets * _MOST_PACKETS:
            try:
                data, sender = receiver.recvfrom(LARGEST_PACKET_BYTES + 1)
            except OSError:
                break
            found += (Received(*message, sender, now_s) for message in parse_packet(data))
            if (size := size + len(data)) >= _MOST_BYTES:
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
    messages, faults = [], []
    try:
        for part in _unbundled(_within(LARGEST_PACKET_BYTES, data)):
            try:
                messages.append(parse_message(_within(LARGEST_MESSAGE_BYTES, part)))
            except ValueError as error:
                faults.append(str(error))
    except ValueError as error:
        messages, faults = [], [str(error)]
    if faults:
        log.warning(
            "%s was ignored: %s.", "part of a bundle" if messages else "a packet", faults[0]
        )
    return messages


def _within(largest_bytes: int, data: bytes) -> bytes:
    if len(data) > largest_bytes:
        raise ValueError(f"it is longer than {largest_bytes} bytes")
    return data


def _unbundled(data: bytes) -> Iterator[bytes]:
    """Unpacks bundles at once, whatever their time tags."""
    waiting = [data]
    while waiting:
        if not (packet := waiting.pop()).startswith(_BUNDLE):
            yield packet
            continue
        parts, start = [], len(_BUNDLE) + 8
        while start < len(packet):
            end = start + 4 + int.from_bytes(packet[start : start + 4])
            if not start + 4 < end <= len(packet):
                raise ValueError("the bundle is damaged")
            parts.append(packet[start + 4 : end])
            start = end
        waiting += reversed(parts)
