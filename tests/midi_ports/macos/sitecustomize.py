"""With this folder on its path, a process has a stand-in for CoreMIDI under the real supriya-midi.

It behaves as RtMidi 6's source does. A virtual port has only its own name, with no client's before
it. A client that the server refuses aborts the process. Once an error callback has raised, that
handle reports no more. Users report too that a process which was refused once always is.

The server runs while the folder MIDI_SERVER exists. Each of its ports is a file there, named
`source NAME` or `destination NAME`, with a line for each message.
"""

import ctypes
import enum
import os
import sys
from pathlib import Path
from types import SimpleNamespace

SERVER = Path(os.environ["MIDI_SERVER"])
Api = enum.IntEnum("Api", {"UNSPECIFIED": 0, "MACOSX_CORE": 1, "WINDOWS_MM": 4})
ErrorType = enum.Enum("ErrorType", "WARNING UNSPECIFIED")
process = SimpleNamespace(was_refused=False, has_client=False)


def create_client(*_):
    process.was_refused |= not SERVER.exists()
    return -304 if process.was_refused else 0


class RtMidi:
    def __init__(self, *_):
        self._virtual, self._port, self._has_failed, self._read = False, None, False, 0
        if not process.has_client and create_client():
            os.abort()
        process.has_client = True

    def __del__(self):
        if self._virtual:
            self._port.unlink(missing_ok=True)

    @staticmethod
    def get_compiled_api():
        return [Api.MACOSX_CORE]

    def get_current_api(self):
        return Api.MACOSX_CORE

    def set_error_callback(self, callback, _):
        self._callback = callback

    def _error(self, text):
        if not self._has_failed:
            self._has_failed = True
            self._callback(ErrorType.WARNING, text)

    def _peers(self):
        return sorted(SERVER.glob(f"{self.other} *"))

    def get_port_count(self):
        return len(self._peers())

    def get_port_name(self, number):
        if peers := self._peers()[number:]:
            return peers[0].name.partition(" ")[2]
        return self._error("the 'portNumber' argument is invalid.") or ""

    def open_port(self, number, _):
        self._port = self._peers()[number]
        self._read = len(self._port.read_text().splitlines())

    def open_virtual_port(self, name):
        self._virtual, self._port = True, SERVER / f"{self.own} {name}"
        self._port.write_text("")


class RtMidiOut(RtMidi):
    own, other = "source", "destination"

    def send_message(self, message):
        try:
            port = os.open(self._port, os.O_WRONLY | os.O_APPEND)
        except FileNotFoundError:
            self._error("error sending MIDI.")
        else:
            os.write(port, f"{bytes(message).hex()}\n".encode())
            os.close(port)


class RtMidiIn(RtMidi):
    own, other = "destination", "source"

    def get_message(self):
        try:
            line = self._port.read_text().splitlines()[self._read]
        except (FileNotFoundError, IndexError):
            return [], 0.0
        self._read += 1
        return list(bytes.fromhex(line)), 0.0


def load_library(path, *flags, _load=ctypes.CDLL, **options):
    frameworks = {
        "CoreMIDI": SimpleNamespace(MIDIClientCreate=create_client),
        "CoreFoundation": SimpleNamespace(CFStringCreateWithCString=lambda *_: 1),
    }
    return frameworks.get(Path(path or "").name) or _load(path, *flags, **options)


ctypes.CDLL = load_library
sys.modules["supriya_midi.rtmidi_ext"] = SimpleNamespace(
    RtMidi=RtMidi, RtMidiIn=RtMidiIn, RtMidiOut=RtMidiOut, RtMidiAPI=Api, RtMidiErrorType=ErrorType
)
