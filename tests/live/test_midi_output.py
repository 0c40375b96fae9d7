"""The MIDI process on a real JACK server: killed, stalled and flooded."""

import signal
import sys

import pytest

from tests.live.rig import MidiMonitor
from tests.processes import Daemon, Program, wait_for

KITS = """
[midi]
system = "jack"
ports = ["synth:input"]
inputs = ["flood"]
kit = "held"
[kits.held]
zones = [{ length_ms = 60000 }]
controllers = [
    { source = "x", cc = 64, values = [127, 127] },
    { source = "x", message = "bend", values = [100, 100] },
]
[kits.a]
program = 1
zones = [{ note = 71 }]
[kits.b]
program = 2
zones = [{ note = 72 }]
"""
# Faders that nothing reaches make each change of kit cost what it does in a large set.
_FADER = '{ kind = "fader", trigger = "enter", z = [0.99, 1], columns = 8 }, '
LARGE = KITS.replace("[{ note", f"[{100 * _FADER}{{ note")
FLOOD = """
import jack, signal, sys
client = jack.Client("flood", no_start_server=True)
port = client.midi_outports.register("out")
@client.set_process_callback
def process(frames):
    port.clear_buffer()
    for n in range(12):  # 4500 a second
        port.write_midi_event(n, (0xC0, n % 5 % 2))
signal.signal(signal.SIGTERM, lambda *_: sys.exit())
with client:
    signal.pause()
"""


def last(midi, *start):
    return [message for message in midi.messages if message[: len(start)] == start][-1:]


def hold(daemon, midi):
    daemon.wait_to_say("MIDI is connected")
    wait_for(lambda: midi.sounding and last(midi, 0xB0, 64) == [(0xB0, 64, 127)], "the pedal")
    wait_for(lambda: last(midi, 0xE0) not in ([], [(0xE0, 0, 64)]), "the bend")


def is_at_rest(midi):
    rests = [(0xB0, 64, 0), (0xE0, 0, 64)]
    return last(midi, 0xB0, 64) + last(midi, 0xE0) == rests and (0, 60) not in midi.sounding


@pytest.mark.slow
@pytest.mark.usefixtures("server")
def test_the_next_start_ends_what_a_killed_daemon_left_even_with_another_kit(tmp_path):
    with MidiMonitor() as midi:
        with Daemon(tmp_path, config=KITS, command="demo") as daemon:
            hold(daemon, midi)
            worker = daemon.worker("midi")
            daemon.send_signal(signal.SIGSTOP)
            worker.kill()
            daemon.process.kill()
        assert not is_at_rest(midi)
        with Daemon(tmp_path, config=KITS.replace('"held"', '"a"'), command="demo"):
            wait_for(lambda: is_at_rest(midi), "the note, the pedal and the bend to end")


@pytest.mark.slow
@pytest.mark.usefixtures("server")
def test_a_panic_that_a_stalled_process_never_read_is_delivered_by_the_next(tmp_path):
    with MidiMonitor() as midi, Daemon(tmp_path, config=KITS, command="demo") as daemon:
        hold(daemon, midi)
        (worker := daemon.worker("midi")).suspend()
        daemon.command("panic")
        daemon.osc.wait_for_more(count=100)
        worker.kill()
        wait_for(lambda: (0xBF, 120, 0) in midi.messages, "all sound off")
        daemon.wait_to_say("strokes were passed on late")


@pytest.mark.usefixtures("server")
@pytest.mark.slow
def test_a_flood_of_program_changes_changes_the_kit_and_hangs_nothing(tmp_path):
    def played():
        return sum(note in (71, 72) for _, note, _ in midi.note_ons)

    with MidiMonitor() as midi, Daemon(tmp_path, config=LARGE, command="demo") as daemon:
        daemon.wait_to_say("MIDI is received")
        worker = daemon.worker("midi")
        with Program(sys.executable, "-c", FLOOD):
            wait_for(lambda: played() >= 16, "notes of the chosen kits")
        assert worker.is_running()
    assert not daemon.said("is being replaced")
