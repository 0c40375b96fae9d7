"""Sends OSC over UDP. No destination, dead or unknown, can delay another."""

import logging
import socket
import struct
import threading
from collections.abc import Sequence
from functools import cache
from typing import Any

from pythonosc.osc_message_builder import OscMessageBuilder

from radiodrum.errors import quoted
from radiodrum.osc.addresses import Address
from radiodrum.settings.address import resolve, split_address
from radiodrum.settings.schema import Destination, Osc
from radiodrum.system.privacy import local_network_advice

_RETRY_S = 2.0
# A laptop that rejoins the network may come back under its name with another address.
_LOOK_AGAIN_S = 20.0

log = logging.getLogger(__name__)


def packet(address: Address, *values: float | str, stick: int = 0) -> bytes:
    if "s" in address.types:
        return _built(address, values, stick)
    return head(address, stick) + struct.pack(">" + address.types, *values)


@cache
def head(address: Address, stick: int) -> bytes:
    """A message up to its arguments. python-osc takes ten times as long to build it all."""
    blanks: list[float | str] = ["" if kind == "s" else 0 for kind in address.types]
    return _built(address, blanks, stick)[: -4 * len(blanks)]


def _built(address: Address, values: Sequence[float | str], stick: int) -> bytes:
    builder = OscMessageBuilder(address.path.format(stick=stick))
    for kind, value in zip(address.types, values, strict=True):
        builder.add_arg(value, kind)
    return bytes(builder.build().dgram)


def cannot_send(address: str, error: OSError) -> str:
    advice = local_network_advice(error, split_address(address)[0])
    return (
        f"cannot send OSC to {quoted(address)}: {error.strerror}. "
        f"Check the address and the network; it is tried again. {advice}"
    ).rstrip()


class OscReceiver:
    """A host's name is looked up in a thread; until it is found, packets to it are dropped."""

    def __init__(self, destination: Destination) -> None:
        self.destination = destination
        self.route: tuple[socket.socket, Any] | None = None  # with the socket address
        self.fault = ""
        self._closed = threading.Event()
        try:
            self._connect(socket.AI_NUMERICHOST)
        except OSError:
            threading.Thread(target=self._look_up, name="lookup", daemon=True).start()

    def _connect(self, flags: int = 0) -> None:
        family, socket_address = resolve(self.destination.address, flags)
        if self.route is not None and self.route[0].family == family:
            sender = self.route[0]
        else:
            sender = socket.socket(family, socket.SOCK_DGRAM)
            sender.setblocking(False)
        if self.route is None:
            self.fault = ""
        self.route = sender, socket_address

    def _look_up(self) -> None:
        while not self._closed.is_set():
            try:
                self._connect()
            except OSError as error:
                if self.route is None:  # otherwise the last address is still the best guess
                    self.complain(error)
            self._closed.wait(_RETRY_S if self.route is None else _LOOK_AGAIN_S)

    def send(self, data: bytes) -> None:
        if (route := self.route) is not None:
            try:
                route[0].sendto(data, route[1])
                self.fault = ""
            except OSError as error:
                self.complain(error)

    def complain(self, error: OSError) -> None:
        before, self.fault = self.fault, cannot_send(self.destination.address, error)
        if not before:
            log.warning("%s", self.fault)

    def close(self) -> None:
        self._closed.set()
        if self.route is not None:
            self.route[0].close()


class OscOutput:
    """Unless it is `wanted`, it opens no socket and looks up no name."""

    def __init__(self, settings: Osc, *, wanted: bool = True) -> None:
        self.receivers: list[OscReceiver] = []
        self.configure(settings, wanted=wanted)

    def configure(self, settings: Osc, *, wanted: bool = True) -> None:
        """Destinations that stay are kept, and miss nothing."""
        before = {receiver.destination: receiver for receiver in self.receivers}
        self.receivers = [
            before.pop(destination) if destination in before else OscReceiver(destination)
            for destination in dict.fromkeys(settings.destinations if wanted else ())
        ]
        for receiver in before.values():
            receiver.close()

    def close(self) -> None:
        self.configure(Osc(destinations=()))

    @property
    def faults(self) -> tuple[str, ...]:
        return tuple(receiver.fault for receiver in self.receivers if receiver.fault)

    def send(self, address: Address, *values: float | str, stick: int = 0) -> None:
        data = packet(address, *values, stick=stick)
        for receiver in self.receivers:
            receiver.send(data)
