"""A port on ALSA's sequencer.

It uses alsa-midi's binding and not its classes, which wait for a synth that has stalled, and fail
on a name that is not UTF-8.
"""

import errno
import math
import select
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from alsa_midi import PortCaps, PortType, alsa, ffi

from radiodrum.midi.messages import FIRST_SYSTEM_STATUS, Message, rest_after
from radiodrum.midi_ports.port import NAME, Direction, InputPort, TimedPort

SequencerAddress = tuple[int, int]

_READABLE = int(PortCaps.READ | PortCaps.SUBS_READ)
_WRITABLE = int(PortCaps.WRITE | PortCaps.SUBS_WRITE)
_CARRIES_MIDI = int(PortType.MIDI_GENERIC | PortType.SYNTH | PortType.APPLICATION)
_SYSTEM_CLIENT = 0
_RETRY_S = 0.25  # for a message that a full synth has refused
_LONGEST_BYTES = 12  # one event may stand for four controller messages


def _new(kind: str) -> Any:
    """One of ALSA's opaque structures."""
    pointer = ffi.new(f"snd_seq_{kind}_t **")
    if getattr(alsa, f"snd_seq_{kind}_malloc")(pointer) < 0:
        raise MemoryError(f"no memory for ALSA's {kind}")
    return ffi.gc(pointer[0], getattr(alsa, f"snd_seq_{kind}_free"))


def _text(pointer: Any) -> str:
    return str(ffi.string(pointer), errors="replace")


class AlsaPort(TimedPort, InputPort):
    system = "alsa"

    def __init__(self, client: str, direction: Direction = "out") -> None:
        super().__init__()
        self._sends = direction == "out"
        handle, coder = ffi.new("snd_seq_t **"), ffi.new("snd_midi_event_t **")
        streams = alsa.SND_SEQ_OPEN_OUTPUT if self._sends else alsa.SND_SEQ_OPEN_INPUT
        if (failure := alsa.snd_seq_open(handle, b"default", streams, alsa.SND_SEQ_NONBLOCK)) < 0:
            refused = -failure in (errno.EACCES, errno.EPERM)
            raise OSError("this user may not open the sequencer" if refused else "no sequencer")
        self._sequencer = handle[0]
        alsa.snd_seq_set_client_name(self._sequencer, client.encode())
        number = alsa.snd_seq_create_simple_port(
            self._sequencer,
            NAME.encode(),
            _READABLE if self._sends else _WRITABLE,
            PortType.MIDI_GENERIC | PortType.APPLICATION,
        )
        if number < 0 or alsa.snd_midi_event_new(_LONGEST_BYTES, coder) < 0:
            self.close()
            raise OSError("the sequencer refused a port")
        self._own: SequencerAddress = alsa.snd_seq_client_id(self._sequencer), number
        self._coder = ffi.gc(coder[0], alsa.snd_midi_event_free)
        alsa.snd_midi_event_no_status(self._coder, 1)
        self._addresses: dict[str, SequencerAddress] = {}
        self._refused: deque[Message] = deque()
        self._retry_s = -math.inf
        watched = ffi.new("struct pollfd *")
        if not self._sends:  # ALSA aborts the process if an output is asked this
            alsa.snd_seq_poll_descriptors(self._sequencer, watched, 1, select.POLLIN)
            self._descriptor = watched.fd

    def open_input(self, client: str) -> InputPort:
        return AlsaPort(client, "in")

    def peers(self) -> list[str]:
        self._addresses = dict(self._listed(_WRITABLE if self._sends else _READABLE))
        return list(self._addresses)

    def _listed(self, abilities: int) -> Iterator[tuple[str, SequencerAddress]]:
        client, port = _new("client_info"), _new("port_info")
        alsa.snd_seq_client_info_set_client(client, _SYSTEM_CLIENT)
        while alsa.snd_seq_query_next_client(self._sequencer, client) >= 0:
            number = alsa.snd_seq_client_info_get_client(client)
            alsa.snd_seq_port_info_set_client(port, number)
            alsa.snd_seq_port_info_set_port(port, -1)
            while alsa.snd_seq_query_next_port(self._sequencer, port) >= 0:
                able = alsa.snd_seq_port_info_get_capability(port) & abilities == abilities
                if able and alsa.snd_seq_port_info_get_type(port) & _CARRIES_MIDI:
                    index = alsa.snd_seq_port_info_get_port(port)
                    owner = _text(alsa.snd_seq_client_info_get_name(client))
                    name = _text(alsa.snd_seq_port_info_get_name(port))
                    yield f"{owner}:{name} {number}:{index}", (number, index)

    def connections(self) -> set[str]:
        """Among the peers as they were last listed."""
        return {
            peer
            for peer in self._addresses
            if alsa.snd_seq_get_port_subscription(self._sequencer, self._subscription(peer)) == 0
        }

    def _subscription(self, peer: str) -> Any:
        ours, theirs = (ffi.new("snd_seq_addr_t *", a) for a in (self._own, self._addresses[peer]))
        subscription = _new("port_subscribe")
        alsa.snd_seq_port_subscribe_set_sender(subscription, ours if self._sends else theirs)
        alsa.snd_seq_port_subscribe_set_dest(subscription, theirs if self._sends else ours)
        return subscription

    def _connect(self, peer: str) -> None:
        alsa.snd_seq_subscribe_port(self._sequencer, self._subscription(peer))

    def _disconnect(self, peer: str) -> None:
        alsa.snd_seq_unsubscribe_port(self._sequencer, self._subscription(peer))

    def _deliver(self, message: Message) -> None:
        """If one synth is full the others have the message, so only a release is sent again."""
        if (rest := rest_after(message)) and rest in self._refused:
            self._refused.remove(rest)
        if not self._put(message) and message == rest:
            self._refused.append(message)

    @property
    def due_s(self) -> float:
        return min(super().due_s, self._retry_s if self._refused else math.inf)

    def send_due(self, now_s: float) -> None:
        super().send_due(now_s)
        if self._refused and now_s >= self._retry_s:
            self._retry_s = time.monotonic() + _RETRY_S
            while self._refused and self._put(self._refused[0]):
                self._refused.popleft()

    def _put(self, message: Message) -> bool:
        event = ffi.new("snd_seq_event_t *")
        alsa.snd_midi_event_encode(self._coder, bytes(message), len(message), event)
        event.source.port, event.queue = self._own[1], alsa.SND_SEQ_QUEUE_DIRECT
        event.dest.client = alsa.SND_SEQ_ADDRESS_SUBSCRIBERS
        return bool(alsa.snd_seq_event_output_direct(self._sequencer, event) >= 0)

    def receive(self) -> Iterator[tuple[float, Message]]:
        """The descriptor wakes the reader as each one comes, so its time is the present."""
        event, decoded = ffi.new("snd_seq_event_t **"), ffi.new("unsigned char[]", _LONGEST_BYTES)
        while alsa.snd_seq_event_input(self._sequencer, event) >= 0:
            count = alsa.snd_midi_event_decode(self._coder, decoded, _LONGEST_BYTES, event[0])
            if count > 0 and decoded[0] < FIRST_SYSTEM_STATUS:
                for n in range(0, count, 3):
                    yield time.monotonic(), tuple(decoded[n : min(n + 3, count)])

    def close(self) -> None:
        alsa.snd_seq_close(self._sequencer)
