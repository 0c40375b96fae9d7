"""The port for macOS, on RtMidi's JACK back end in place of its CoreMIDI."""

import sys

import pytest

from tests.live.rig import MidiMonitor
from tests.processes import Program, wait_for

PLAYER = """
import ctypes, sys
ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)  # in place of the one in its wheel
from radiodrum.midi_ports.coremidi import CoreMidiPort
out, into = CoreMidiPort("radiodrum", "out", "UNIX_JACK"), CoreMidiPort("in", "in", "UNIX_JACK")
for line in sys.stdin:
    out.keep_connected({"synth:input"})
    into.keep_connected({"synth:echo"})
    out.send([(0x90, int(line), 100)])
    print(out.connections(), *(message for _, message in into.receive()), flush=True)
"""


@pytest.mark.usefixtures("server")
def test_notes_go_out_and_come_in_and_a_replugged_synth_is_connected_again():
    def echoes(note):
        lines = len(player.lines)
        player.tell(note)
        player.wait_to_say("", lines + 1)
        return player.said(f"(144, {note}, 100)")

    with Program(sys.executable, "-c", PLAYER) as player:
        with MidiMonitor():
            wait_for(lambda: echoes(60), "the echo")
        wait_for(lambda: echoes(61) or player.said("set()"), "the synth to be missed")
        with MidiMonitor() as synth:
            wait_for(lambda: echoes(62), "the echo")
            wait_for(lambda: (0x90, 62, 100) in synth.messages, "the note")
        player.process.stdin.close()
        assert player.wait() == 0
