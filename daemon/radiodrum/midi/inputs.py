"""MIDI that comes in: on a virtual port named `radiodrum`, and from ports matched by name."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from radiodrum.midi.messages import Message
from radiodrum.midi.ports import APIS, NAME, choose_port


class Inputs:
    """It is polled, through RtMidi itself: mido's callback would run Python on JACK's thread."""

    def __init__(self, system: str) -> None:
        import rtmidi

        self._rtmidi, self._api = rtmidi, getattr(rtmidi, f"API_{APIS[system]}")
        self._virtual = self._client()
        self._virtual.open_virtual_port(NAME)
        self._named: dict[str, Any] = {}

    def _client(self) -> Any:
        return self._rtmidi.MidiIn(self._api, f"{NAME}-in")

    def connect(self, names: Sequence[str]) -> None:
        available = self._virtual.get_ports()
        wanted = {port for name in names if (port := choose_port(name, available))}
        for port in self._named.keys() - wanted:
            self._named.pop(port).delete()
        for port in wanted - self._named.keys():
            with suppress(self._rtmidi.RtMidiError, ValueError):  # gone again
                client = self._client()
                client.open_port(client.get_ports().index(port))
                self._named[port] = client

    def receive(self) -> Iterator[Message]:
        for client in (self._virtual, *self._named.values()):
            while timed := client.get_message():
                yield tuple(timed[0])

    def close(self) -> None:
        for client in (self._virtual, *self._named.values()):
            client.delete()
