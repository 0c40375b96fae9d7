"""Runs the C core's publisher in a thread, and tells it where things go.

cext/publisher/publisher.c does the publishing, and never waits for Python.
"""

import os
import socket
import threading
from collections.abc import Sequence
from functools import partial
from typing import Any

from radiodrum._core import ffi, lib
from radiodrum.engine.engine import TOUCH_KINDS, PositionReader, created
from radiodrum.engine.stream import AudioStream
from radiodrum.events import STICKS, Scale
from radiodrum.ipc.pipe import Outbox, Pipe
from radiodrum.ipc.roles import Role
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput, OscReceiver, head
from radiodrum.settings.config import Config
from radiodrum.settings.schema import Osc
from radiodrum.system import realtime

# MIDI comes first, since it has a deadline to meet.
_WHACKS_GO_TO = Role.MIDI, Role.TEMPO, Role.MONITOR, Role.SUPERVISOR
_ADDRESSES = {
    lib.RD_OSC_WHACK: addresses.WHACK,
    lib.RD_OSC_POSITION: addresses.POSITION,
    lib.RD_OSC_VELOCITY: addresses.VELOCITY,
    lib.RD_OSC_MODES: addresses.MODES,
    lib.RD_OSC_TOUCH: addresses.TOUCH,
    lib.RD_OSC_GESTURE: addresses.GESTURE,
    lib.RD_OSC_PRESSURE: addresses.PRESSURE,
    lib.RD_OSC_PRESENT: addresses.PRESENT,
}


class Publisher:
    def __init__(self, stream: AudioStream, osc: OscOutput, outbox: Outbox, config: Config) -> None:
        """`osc` only finds the destinations' hosts. The C core has sockets of its own."""
        self._stream, self._osc, self._outbox, self._config = stream, osc, outbox, config
        self._sender = created(lib.rd_osc_create(), lib.rd_osc_destroy)
        core = lib.rd_publisher_create(stream.engine.core, self._sender, stream.fileno())
        self.core = created(core, lib.rd_publisher_destroy)
        read = partial(lib.rd_publisher_read_trace, self.core)
        self.trace = PositionReader(read, lib.RD_TRACE_SLOTS, stream.engine.sample_rate_hz)
        self._thread = threading.Thread(target=self._run, name="publisher", daemon=True)
        self._told: list[object] | None = None  # the hosts that the core has; None if out of date
        self.catch_up()

    def start(self) -> None:
        self._thread.start()

    def _run(self) -> None:
        realtime.set_priority(realtime.PUBLISHER_PRIORITY)
        lib.rd_publisher_run(self.core)  # cffi lets go of the interpreter's lock meanwhile

    def stop(self) -> None:
        """Whacks that wait for their deadlines are sent first, and then the sticks are released."""
        lib.rd_publisher_stop(self.core)
        self._thread.join()

    def configure(self, config: Config) -> None:
        self._config, self._told = config, None

    def catch_up(self) -> bool:
        """Hands over new settings, and hosts that have been found. If False, call again soon."""
        hosts: list[object] = [receiver.route for receiver in self._osc.receivers]
        if hosts != self._told and lib.rd_publisher_configure(self.core, self._settings()):
            self._told = hosts
        return hosts == self._told

    def _settings(self) -> Any:
        settings = self._config.settings
        follows = {
            Role.MIDI: settings.kits_follow_movement or settings.conductor.plays_score,
            Role.CONDUCTOR: bool(settings.conductor.stick),
            Role.SUPERVISOR: True,
        }
        fields = {
            "osc": osc_fields(settings.osc, self._config.scale, self._osc.receivers),
            "whack_pipes": _pipes(self._outbox.pipes_to(*_WHACKS_GO_TO)),
            "position_pipes": _pipes(self._outbox.pipes_to(*filter(follows.get, follows))),
            "even": settings.whacks.timing == "even",
            "lookahead_s": settings.whacks.lookahead_ms / 1000,
        }
        return ffi.new("rd_publisher_settings *", fields)

    @property
    def positions_seen(self) -> int:
        return int(lib.rd_publisher_positions(self.core))

    @property
    def touching(self) -> list[int]:
        """The sticks that stay on the foam."""
        return [stick for stick in STICKS if lib.rd_publisher_is_touching(self.core, stick)]

    def faults(self) -> tuple[str, ...]:
        """One for each destination that cannot be reached. A new one is logged too."""
        for index, receiver in enumerate(self._osc.receivers):
            if number := lib.rd_osc_error(self._sender, index):
                receiver.complain(OSError(number, os.strerror(number)))
            elif receiver.route:
                receiver.fault = ""
        return self._osc.faults


def _pipes(pipes: Sequence[Pipe]) -> tuple[int, list[int]]:
    return len(pipes), [pipe.fileno() for pipe in pipes]


def osc_fields(settings: Osc, scale: Scale, receivers: Sequence[OscReceiver]) -> dict[str, Any]:
    """Those of an rd_osc_settings."""
    heads = [[_head(_ADDRESSES[kind], stick) for stick in STICKS] for kind in sorted(_ADDRESSES)]
    return {
        "heads": heads,
        "gestures": [TOUCH_KINDS.get(kind, "").encode() for kind in range(lib.RD_LEAVE)],
        "destination_count": len(receivers),
        "destinations": list(map(_destination, receivers)),
        "in_metres": settings.units == "metres",
        "size_m": (scale.width_m, scale.depth_m, scale.height_m),
        "full_speed_m_s": scale.full_speed_m_s,
    }


def _head(address: addresses.Address, stick: int = 0) -> tuple[int, list[int]]:
    data = head(address, stick) if address.path else b""
    return len(data), list(data)


def _destination(receiver: OscReceiver) -> dict[str, Any]:
    if (route := receiver.route) is None:
        return {}
    family, (host, port, *ipv6) = route[0].family, route[1]
    return {
        "port": port,
        "ipv6": bool(ipv6),
        "host": list(socket.inet_pton(family, host.partition("%")[0])),
        "scope": ipv6[-1] if ipv6 else 0,
        "rate_hz": receiver.destination.rate_hz,
        "motion": receiver.destination.motion,
        "both_sticks": _head(
            addresses.Address(receiver.destination.both_sticks, addresses.BOTH_STICKS_TYPES)
        ),
    }
