"""Finds out whether macOS's MIDI server answers, since RtMidi aborts the process if it does not.

A short-lived process asks, because CoreMIDI goes on refusing a process that it has once refused.
"""

import ctypes
import math
import subprocess
import sys
import time

from radiodrum.system.frameworks import framework

_UTF_8 = 0x0800_0100
_PATIENCE_S = 8.0  # the first client starts the server, which then loads every driver
_ASK_EVERY_S = 2.0


class MidiServer:
    def __init__(self) -> None:
        self._refusal, self._ask_due_s = "", -math.inf

    def require(self) -> None:
        """Raises OSError until it has answered once. RtMidi then keeps its client for good."""
        if time.monotonic() >= self._ask_due_s:
            self._refusal = _ask()
            self._ask_due_s = time.monotonic() + _ASK_EVERY_S if self._refusal else math.inf
        if self._refusal:
            raise OSError(self._refusal)


def _ask() -> str:
    """The refusal, if any. A question that goes wrong in another way must not turn MIDI off."""
    command = [sys.executable, "-P", "-m", __name__]
    try:
        asked = subprocess.run(command, capture_output=True, text=True, timeout=_PATIENCE_S)
    except subprocess.TimeoutExpired:
        return "the MIDI server does not answer"
    _, is_refused, status = asked.stdout.strip().rpartition("refused ")
    return f"the MIDI server is not running, error {status}" if is_refused else ""


def main() -> None:
    foundation = framework("CoreFoundation")
    foundation.CFStringCreateWithCString.restype = ctypes.c_void_p
    name = ctypes.c_void_p(foundation.CFStringCreateWithCString(None, b"radiodrum", _UTF_8))
    create = framework("CoreMIDI").MIDIClientCreate
    if status := create(name, None, None, ctypes.byref(ctypes.c_uint32())):
        sys.stdout.write(f"refused {status}")


if __name__ == "__main__":
    main()
