"""A port on JACK, or on PipeWire. Its process callback, cext/jack_midi.c, keeps the deadlines."""

import socket
from collections.abc import Iterable, Iterator
from contextlib import suppress

from radiodrum._core import ffi, lib
from radiodrum.events import AT_ONCE, Deadline
from radiodrum.midi.messages import Message
from radiodrum.midi_ports.port import NAME, Direction, MidiPort
from radiodrum.system.jack_client import JackClient, Server, servers, system_server
from radiodrum.system.realtime import wait_until

# One cycle may be under way, the next takes the messages, and the third shows that it has ended.
_DELIVERY_CYCLES, _DELIVERY_S = 3, 0.3


def _join(candidates: Iterable[Server], name: str) -> JackClient | None:
    for server in candidates:
        with suppress(OSError):
            return JackClient(server, name, "node.lock-quantum=false")
    return None


class JackPort(MidiPort):
    system = "jack"
    lead_s = 0.02  # more than this process is ever likely to be late

    def __init__(self, client: str, direction: Direction) -> None:
        super().__init__()
        if (joined := _join(servers(), client)) is None:
            raise OSError("no server is running")
        self._client, self._sends, self._given_up = joined, direction == "out", False
        self._cycles_seen = 0
        self._woken, self._wake_up = socket.socketpair()
        self._woken.setblocking(False)
        self._wake_up.setblocking(False)
        self._descriptor = self._woken.fileno()
        try:
            self._name, handle = joined.register(NAME, is_output=self._sends, is_midi=True)
            core = lib.rd_jack_midi_create(joined.library(), handle)
            if core == ffi.NULL:
                raise MemoryError("no memory for the MIDI port")
            self._core = core  # freed only by `close`, when nothing can call into it
            lib.rd_jack_midi_wake_with(core, self._wake_up.fileno())
            callback = "rd_jack_midi_send" if self._sends else "rd_jack_midi_receive"
            joined.activate(core, ffi.addressof(lib, callback))
        except OSError:
            joined.close()
            raise

    @property
    def lost(self) -> bool:
        return self._client.lost or self._given_up

    def is_flowing(self) -> bool:
        before, self._cycles_seen = self._cycles_seen, lib.rd_jack_midi_cycles(self._core)
        return self._cycles_seen > before and not self.lost

    def keep_connected(
        self, peers: set[str], patched: Iterable[str] = ()
    ) -> tuple[set[str], set[str]]:
        before, after = super().keep_connected(peers, patched)
        # JACK comes first, also on a desktop where it is started later.
        other = system_server() if self._sends else None
        is_idle = other and other != self._client.server and not after
        if other and is_idle and (late := _join([other], f"{NAME}-midi-watch")):
            late.close()
            self._given_up = True
        return before, after

    def peers(self) -> list[str]:
        return self._client.port_names(
            is_midi=True, is_input=self._sends, is_output=not self._sends
        )

    def connections(self) -> set[str]:
        return self._client.connections(self._name)

    def _ends(self, peer: str) -> tuple[str, str]:
        return (self._name, peer) if self._sends else (peer, self._name)

    def _connect(self, peer: str) -> None:
        if self._client.connect(*self._ends(peer)) and self._client.server.is_pipewire:
            self._await_cycles()  # it answers before the link carries anything

    def _disconnect(self, peer: str) -> None:
        self._client.disconnect(*self._ends(peer))

    def send(self, messages: Iterable[Message], deadline: Deadline = AT_ONCE) -> None:
        put, time_s, frame = lib.rd_jack_midi_put, deadline.time_s, deadline.jack_frame
        for message in messages:
            if not put(self._core, bytes(message), len(message), time_s, frame):
                self._given_up = True  # it may have been a note-off, which a successor will send

    def send_due(self, now_s: float) -> None:
        """The callback does that."""

    def receive(self) -> Iterator[tuple[float, Message]]:
        with suppress(BlockingIOError):
            self._woken.recv(1 << 16)
        message = ffi.new("rd_midi_message *")
        while lib.rd_jack_midi_take(self._core, message):
            yield message.time_s, tuple(message.bytes[0 : message.size])

    def drain(self) -> None:
        wait_until(lambda: lib.rd_jack_midi_is_empty(self._core), _DELIVERY_S)
        self._await_cycles()

    def _await_cycles(self) -> None:
        cycles = lib.rd_jack_midi_cycles(self._core) + _DELIVERY_CYCLES
        wait_until(lambda: lib.rd_jack_midi_cycles(self._core) >= cycles, _DELIVERY_S)

    def close(self) -> None:
        self._client.close()
        lib.rd_jack_midi_destroy(self._core)
        self._woken.close()
        self._wake_up.close()
