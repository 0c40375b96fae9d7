"""The output on JACK or PipeWire. Its process callback, cext/jack_midi.c, keeps the deadlines."""

from collections.abc import Iterable
from contextlib import suppress

from radiodrum._core import ffi, lib
from radiodrum.events import AT_ONCE, Deadline
from radiodrum.midi.messages import Message
from radiodrum.midi_ports.jack import JackPort, await_cycle, join, register
from radiodrum.midi_ports.jack_input import JackInput
from radiodrum.midi_ports.port import NAME, InputPort, OutputPort
from radiodrum.system.jack_client import JackClient, Server, servers, system_server
from radiodrum.system.realtime import wait_until

_DELIVERY_S = 0.3


def _join_first(candidates: Iterable[Server], name: str) -> JackClient | None:
    for server in candidates:
        with suppress(OSError):
            return join(server, name)
    return None


class JackOutput(JackPort, OutputPort):
    lead_s = 0.02  # more than this process is ever likely to be late
    _sends = True

    def __init__(self, client: str) -> None:
        if (joined := _join_first(servers(), client)) is None:
            raise OSError("no server is running")
        super().__init__(joined)
        self._given_up, self._cycles_seen = False, 0
        try:
            self._name, self._core = register(joined, is_output=True)
            joined.activate(self._core, ffi.addressof(lib, "rd_jack_midi_send"))
        except OSError:
            joined.close()
            raise

    def open_input(self, client: str) -> InputPort:
        return JackInput(self._client, client)

    @property
    def lost(self) -> bool:
        return super().lost or self._given_up

    def is_flowing(self) -> bool:
        before, self._cycles_seen = self._cycles_seen, lib.rd_jack_midi_cycles(self._core)
        return self._cycles_seen > before and not self.lost

    def keep_connected(
        self, peers: set[str], patched: Iterable[str] = ()
    ) -> tuple[set[str], set[str]]:
        before, after = super().keep_connected(peers, patched)
        # JACK comes first, also on a desktop where it is started later.
        other = system_server()
        is_idle = other and other != self._client.server and not after
        if other and is_idle and (late := _join_first([other], f"{NAME}-midi-watch")):
            late.close()
            self._given_up = True
        return before, after

    def _connect(self, peer: str) -> None:
        if self._client.connect(*self._ends(peer)) and self._client.server.is_pipewire:
            await_cycle(self._client, self._core, _DELIVERY_S)  # it answers before it has linked

    def send(self, messages: Iterable[Message], deadline: Deadline = AT_ONCE) -> None:
        put, time_s, frame = lib.rd_jack_midi_put, deadline.time_s, deadline.jack_frame
        for message in messages:
            if not put(self._core, bytes(message), len(message), time_s, frame):
                self._given_up = True  # it may have been a note-off, which a successor will send

    def send_due(self, now_s: float) -> None:
        """The callback does that."""

    def drain(self) -> None:
        wait_until(lambda: lib.rd_jack_midi_is_empty(self._core), _DELIVERY_S)
        await_cycle(self._client, self._core, _DELIVERY_S)

    def close(self) -> None:
        self._client.close()
        lib.rd_jack_midi_destroy(self._core)
