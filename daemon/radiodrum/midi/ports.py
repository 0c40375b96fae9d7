"""The virtual port `radiodrum`, and connections to synths that come and go."""

import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import mido

from radiodrum.errors import RadiodrumError
from radiodrum.jack_watch import JackWatch, prefer_system_jack
from radiodrum.midi.messages import Message

NAME = "radiodrum"
APIS = {"alsa": "LINUX_ALSA", "jack": "UNIX_JACK", "coremidi": "MACOSX_CORE"}


class NoMidiError(RadiodrumError):
    """The machine has no MIDI system that answers."""


def lasting_name(port: str) -> str:
    """Without ALSA's client and port numbers, which change when a synth is replugged."""
    return re.sub(r"\s+\d+:\d+$", "", port.strip())


def choose_port(wanted: str, ports: Iterable[str]) -> str | None:
    """The port of that name, or else the first that has it as a part. Never our own."""
    part = lasting_name(wanted).casefold()
    names = {
        port: lasting_name(port).casefold()
        for port in ports
        if not port.startswith((f"{NAME}:", f"{NAME}-in"))
    }
    found = [port for port, name in names.items() if part in name]
    return min(found, key=lambda port: names[port] != part, default=None)


class Ports(ABC):
    system: str

    def __init__(self, backend: Any, name: str) -> None:
        self._outputs = {"": backend.open_output(NAME, virtual=True, client_name=name)}

    @property
    def lost(self) -> bool:
        """Whether the system has gone, so that only a new process can use it again."""
        return False

    def send(self, messages: Iterable[Message]) -> None:
        for data in messages:
            message = mido.Message.from_bytes(data)
            for output in self._outputs.values():
                with suppress(OSError):  # an unplugged synth, which `connect` will notice
                    output.send(message)

    def close(self) -> None:
        for output in self._outputs.values():
            output.close()

    @abstractmethod
    def available(self) -> list[str]:
        """The ports that take MIDI."""

    @abstractmethod
    def connect(self, ports: set[str], patched: set[str]) -> set[str]:
        """Keeps just these available ports connected, and returns all that are known to be.

        `patched` are connections to make once, as a user would in a patchbay.
        """


class DirectPorts(Ports):
    """ALSA and CoreMIDI: each synth has an output of its own."""

    def __init__(self, backend: Any, name: str, system: str) -> None:
        super().__init__(backend, name)
        self.system, self._backend = system, backend

    def available(self) -> list[str]:
        # mido's own listing would make and destroy two clients each time.
        return list(self._outputs[""]._rt.get_ports())

    def connect(self, ports: set[str], patched: set[str]) -> set[str]:
        for port in self._outputs.keys() - ports - {""}:
            self._outputs.pop(port).close()
        for port in ports - self._outputs.keys():
            with suppress(OSError):  # gone again, or busy
                self._outputs[port] = self._backend.open_output(port)
        return self._outputs.keys() - {""}


class JackPorts(Ports):
    """JACK: the one port is connected to each synth."""

    system = "jack"

    def __init__(self, backend: Any, name: str) -> None:
        self._watch = JackWatch(f"{name}-midi-watch")
        others = self._watch.ports(is_midi=True, is_output=True)
        super().__init__(backend, name)
        # JACK renames a client whose name is taken.
        now = self._watch.ports(is_midi=True, is_output=True)
        ours = [port for port in now if port not in others and port.endswith(f":{NAME}")]
        if not ours:
            self.close()
            raise OSError("the server refused a port")
        self._port = ours[0]
        self._made: set[str] = set()

    @property
    def lost(self) -> bool:
        return self._watch.lost

    def available(self) -> list[str]:
        return self._watch.ports(is_midi=True, is_input=True)

    def connect(self, ports: set[str], patched: set[str]) -> set[str]:
        """Connections that the user made in a patchbay stay."""
        connected = self._watch.connections(self._port)
        for port in (ports | patched) - connected:
            self._watch.connect(self._port, port)
        for port in (self._made & connected) - ports:
            self._watch.disconnect(self._port, port)
        self._made = set(ports)
        return self._watch.connections(self._port)

    def close(self) -> None:
        super().close()
        self._watch.close()


def open_ports(system: str, name: str = NAME) -> Ports:
    native = ["coremidi"] if sys.platform == "darwin" else ["alsa", "jack"]
    reasons = []
    prefer_system_jack()
    for candidate in native if system == "auto" else [system]:
        try:
            backend = mido.Backend(f"mido.backends.rtmidi/{APIS[candidate]}", load=True)
            if candidate == "jack":
                return JackPorts(backend, name)
            return DirectPorts(backend, name, candidate)
        except ImportError as error:
            raise NoMidiError(
                f"no MIDI: python-rtmidi cannot be loaded ({error}). See the troubleshooting page."
            ) from None
        except (OSError, ValueError) as error:
            cause = "no sequencer" if "ALSA sequencer" in str(error) else str(error)
            reasons.append(f"{candidate}: {cause}")
    raise NoMidiError(
        f"no MIDI system ({'; '.join(reasons)}). For MIDI, "
        "load ALSA's snd-seq module or start JACK."
    )
