"""Sends OSC over UDP. No destination, dead or unknown, can delay another."""

import logging
import socket
import struct
import threading
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from pythonosc.osc_message_builder import OscMessageBuilder

from radiodrum.errors import quoted
from radiodrum.events import Position, Scale, Whack
from radiodrum.outputs import addresses
from radiodrum.outputs.addresses import Address
from radiodrum.settings.address import resolve
from radiodrum.settings.schema import Destination, Osc

_RETRY_S = 2.0
# A laptop that rejoins the network may come back under its name with another address.
_LOOK_AGAIN_S = 20.0

log = logging.getLogger(__name__)


def packet(address: Address, *values: float | str, stick: int = 0) -> bytes:
    if "s" in address.types:
        return _built(address, values, stick)
    head, numbers = _template(address, stick)
    return head + numbers.pack(*values)


@cache
def _template(address: Address, stick: int) -> tuple[bytes, struct.Struct]:
    """python-osc takes ten times as long to build a message as its numbers take to pack."""
    numbers = struct.Struct(">" + address.types)
    return _built(address, (0,) * len(address.types), stick)[: -numbers.size], numbers


def _built(address: Address, values: Sequence[float | str], stick: int) -> bytes:
    builder = OscMessageBuilder(address.path.format(stick=stick))
    for kind, value in zip(address.types, values, strict=True):
        builder.add_arg(value, kind)
    return bytes(builder.build().dgram)


class _Receiver:
    """A host's name is looked up in a thread; until it is found, packets to it are dropped."""

    def __init__(self, destination: Destination) -> None:
        self.destination = destination
        self.due_s = 0.0
        self.sent_times_s: dict[int, float] = {}
        self._route: tuple[socket.socket, Any] | None = None
        self.fault = ""
        self._closed = threading.Event()
        try:
            self._connect(socket.AI_NUMERICHOST)
        except OSError:
            threading.Thread(target=self._look_up, name="lookup", daemon=True).start()

    def _connect(self, flags: int = 0) -> None:
        family, socket_address = resolve(self.destination.address, flags)
        if self._route is not None and self._route[0].family == family:
            sender = self._route[0]
        else:
            sender = socket.socket(family, socket.SOCK_DGRAM)
            sender.setblocking(False)
        self._route = sender, socket_address

    def _look_up(self) -> None:
        while not self._closed.is_set():
            try:
                self._connect()
            except OSError as error:
                if self._route is None:  # otherwise the last address is still the best guess
                    self._complain(error)
            self._closed.wait(_RETRY_S if self._route is None else _LOOK_AGAIN_S)

    def send(self, data: bytes) -> None:
        if (route := self._route) is not None:
            try:
                route[0].sendto(data, route[1])
                self.fault = ""
            except OSError as error:
                self._complain(error)

    def _complain(self, error: OSError) -> None:
        before = self.fault
        self.fault = (
            f"cannot send OSC to {quoted(self.destination.address)}: {error.strerror}. "
            "Check the address and the network; it is tried again."
        )
        if not before:
            log.warning("%s", self.fault)

    def close(self) -> None:
        self._closed.set()
        if self._route is not None:
            self._route[0].close()


class OscOutput:
    def __init__(self, settings: Osc, scale: Scale) -> None:
        self._receivers: list[_Receiver] = []
        self.configure(settings, scale)

    def configure(self, settings: Osc, scale: Scale) -> None:
        """Destinations that stay are kept, and miss nothing."""
        self._in_metres, self._scale = settings.units == "metres", scale
        before = {receiver.destination: receiver for receiver in self._receivers}
        self._receivers = [
            before.pop(destination) if destination in before else _Receiver(destination)
            for destination in dict.fromkeys(settings.destinations)
        ]
        for receiver in before.values():
            receiver.close()

    def close(self) -> None:
        self.configure(Osc(destinations=()), self._scale)

    @property
    def faults(self) -> list[str]:
        return [receiver.fault for receiver in self._receivers if receiver.fault]

    def send(self, data: bytes) -> None:
        for receiver in self._receivers:
            receiver.send(data)

    def whack(self, whack: Whack) -> None:
        x, y = (whack.x_m, whack.y_m) if self._in_metres else self._scale.place(whack)
        strength = self._scale.strength(whack.speed_m_s)
        self.send(packet(addresses.WHACK, x, y, strength, stick=whack.stick))

    @property
    def positions_due_s(self) -> float:
        due = (receiver.due_s for receiver in self._receivers if receiver.destination.rate_hz)
        return min(due, default=float("inf"))

    def positions(self, newest: Sequence[Position], now_s: float) -> None:
        """Gives each destination whose turn has come the positions that it has not had."""
        for receiver in self._receivers:
            rate_hz = receiver.destination.rate_hz
            if not rate_hz or now_s < receiver.due_s:
                continue
            receiver.due_s = next_tick_s(now_s, rate_hz)
            for position in newest:
                if receiver.sent_times_s.get(position.stick) != position.time_s:
                    receiver.sent_times_s[position.stick] = position.time_s
                    for data in self._packets(position, motion=receiver.destination.motion):
                        receiver.send(data)

    def _packets(self, p: Position, *, motion: bool) -> Iterable[bytes]:
        scale = self._scale
        place = (p.x_m, p.y_m, p.z_m) if self._in_metres else (*scale.place(p), scale.height(p))
        yield packet(addresses.POSITION, *place, stick=p.stick)
        if motion:
            x, y, z = (
                (1, 1, 1) if self._in_metres else (scale.width_m, scale.depth_m, scale.height_m)
            )
            yield packet(
                addresses.VELOCITY, p.vx_m_s / x, p.vy_m_s / y, p.vz_m_s / z, stick=p.stick
            )
            yield packet(addresses.MODES, p.p_slow, p.p_fast, p.p_whack, stick=p.stick)


def next_tick_s(now_s: float, rate_hz: float) -> float:
    """The next multiple of the period, so that equal rates share a wake-up and none drifts."""
    return (int(now_s * rate_hz + 1e-4) + 1) / rate_hz
