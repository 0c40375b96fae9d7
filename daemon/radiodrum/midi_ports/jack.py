"""What the input and the output on JACK or PipeWire share: a port with a callback in the C core."""

from typing import Any

from radiodrum._core import ffi, lib
from radiodrum.midi_ports.port import NAME, MidiPort
from radiodrum.system.jack_client import JackClient, Server
from radiodrum.system.realtime import wait_until

# One cycle may be under way, the next is a whole one, and the third shows that it has ended.
_CYCLES_AWAITED = 3


def join(server: Server, name: str) -> JackClient:
    """Raises OSError if the server is not running."""
    return JackClient(server, name, "node.lock-quantum=false")


def register(client: JackClient, *, is_output: bool) -> tuple[str, Any]:
    """A new port's whole name, and its rd_jack_midi, which must outlive the client."""
    name, handle = client.register(NAME, is_output=is_output, is_midi=True)
    core = lib.rd_jack_midi_create(client.library(), handle)
    if core == ffi.NULL:
        raise MemoryError("no memory for the MIDI port")
    return name, core


def await_cycle(client: JackClient, core: Any, patience_s: float) -> None:
    """Returns once the server has run every client."""
    cycles = lib.rd_jack_midi_cycles(core) + _CYCLES_AWAITED
    wait_until(lambda: lib.rd_jack_midi_cycles(core) >= cycles or client.lost, patience_s)


class JackPort(MidiPort):
    """Any client can connect any ports, so the port need not be that client's own."""

    system = "jack"
    _sends: bool

    def __init__(self, client: JackClient) -> None:
        super().__init__()
        self._client, self._name = client, ""

    @property
    def lost(self) -> bool:
        return self._client.lost

    def peers(self) -> list[str]:
        return self._client.port_names(
            is_midi=True, is_input=self._sends, is_output=not self._sends
        )

    def connections(self) -> set[str]:
        return self._client.connections(self._name)

    def _ends(self, peer: str) -> tuple[str, str]:
        return (self._name, peer) if self._sends else (peer, self._name)

    def _connect(self, peer: str) -> None:
        self._client.connect(*self._ends(peer))

    def _disconnect(self, peer: str) -> None:
        self._client.disconnect(*self._ends(peer))
