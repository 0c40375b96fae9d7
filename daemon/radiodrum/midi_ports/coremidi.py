"""A port on macOS, through RtMidi. It has a handle for the virtual port, and one for each peer.

CoreMIDI shows no client's name, so the virtual port takes that as its own.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from supriya_midi import MidiIn, MidiOut, RtMidiAPI
from supriya_midi.core import RtMidiError, get_compiled_apis

from radiodrum.midi.messages import FIRST_SYSTEM_STATUS, Message
from radiodrum.midi_ports.coremidi_server import MidiServer
from radiodrum.midi_ports.port import NAME, Direction, InputPort, TimedPort

_FAILURES = (RtMidiError, RuntimeError, ValueError)
_SERVER = MidiServer()


class CoreMidiPort(TimedPort, InputPort):
    system = "coremidi"
    poll_every_s = 0.005  # a callback would run Python on CoreMIDI's thread

    def __init__(self, client: str, direction: Direction = "out", api: str = "MACOSX_CORE") -> None:
        super().__init__()
        self._kind = MidiOut if direction == "out" else MidiIn
        self._arguments = RtMidiAPI[api], client
        if RtMidiAPI[api] not in get_compiled_apis():  # it would fall back to any other
            raise OSError("this is not macOS")
        if RtMidiAPI[api] is RtMidiAPI.MACOSX_CORE:
            _SERVER.require()
        try:
            # A handle reports only its first error, and the virtual port's must not be a listing's.
            self._virtual, self._lister = self._handle().open_virtual_port(client), self._handle()
        except _FAILURES as error:
            raise OSError(str(error)) from None
        self._handles: dict[str, Any] = {}
        self._last_s: dict[str, float] = {}  # the time of each peer's last message
        self._emptied_s, self._is_lost = time.monotonic(), False

    @property
    def lost(self) -> bool:
        return self._is_lost

    def open_input(self, client: str) -> InputPort:
        return CoreMidiPort(client, "in", self._arguments[0].name)

    def _handle(self) -> Any:
        return self._kind(*self._arguments)

    def peers(self) -> list[str]:
        with suppress(*_FAILURES):  # one vanished while they were listed
            return list(self._lister.get_ports())
        return list(self._handles)

    def connections(self) -> set[str]:
        for peer in set(self._handles) - set(self.peers()):
            self._disconnect(peer)
        return set(self._handles)

    def _connect(self, peer: str) -> None:
        with suppress(*_FAILURES):
            handle = self._handle()
            self._handles[peer] = handle.open_port(handle.get_ports().index(peer), NAME)

    def _disconnect(self, peer: str) -> None:
        """The handle closes once the other thread has let go of it too."""
        self._handles.pop(peer, None)

    def _deliver(self, message: Message) -> None:
        try:
            self._virtual.send_message(message)
        except _FAILURES:  # the server has gone, and RtMidi makes only one client in a process
            self._is_lost = True
        for peer, handle in list(self._handles.items()):
            try:
                handle.send_message(message)
            except _FAILURES:  # the synth has restarted, and must be connected again
                self._disconnect(peer)

    def receive(self) -> Iterator[tuple[float, Message]]:
        """RtMidi gives the time since the message before. Each came since the last poll, too."""
        for peer, handle in [("", self._virtual), *self._handles.items()]:
            while timed := handle.get_message():
                time_s = max(self._last_s.get(peer, 0.0) + timed[1], self._emptied_s)
                self._last_s[peer] = min(time_s, time.monotonic())
                if timed[0][0] < FIRST_SYSTEM_STATUS:
                    yield self._last_s[peer], tuple(timed[0])
        self._emptied_s = time.monotonic()

    def close(self) -> None:
        for handle in (self._virtual, self._lister, *self._handles.values()):
            handle.delete()
