"""Kits that change on stage, over JACK."""

import pytest

from radiodrum.simulator.gestures import Strike, drum
from tests.live.rig import MidiMonitor, Surface
from tests.processes import Daemon, wait_for

pytestmark = pytest.mark.usefixtures("server")

# The synth echoes what it is sent, so a program zone stands in for a pedal on `midi.inputs`.
SET = """
[midi]
system = "jack"
ports = ["synth:input"]
inputs = ["synth:echo"]
kit = "a"

[kits.a]
zones = [
    { x = [0, 0.5], note = 40, length_ms = 1500, osc = "/radiodrum/mine" },
    { x = [0.5, 1], kind = "kit", kit = "b" },
]

[kits.b]
zones = [{ x = [0, 0.5], note = 50 }, { x = [0.5, 1], kind = "program", program = 7 }]

[kits.c]
program = 7
zones = [{ note = 60 }]
"""


def test_a_zone_and_a_program_change_choose_kits_and_cut_no_note(tmp_path):
    places = [(0.5, 0.1), (0.8, 0.45), (1.0, 0.1), (1.3, 0.45), (1.7, 0.1)]
    strikes = [Strike(time_s, x_m, 0.19, 2.0) for time_s, x_m in places]
    with (
        Surface(tmp_path, {1: drum(strikes)}, 2) as surface,
        MidiMonitor() as midi,
        Daemon(tmp_path, "--device", "surface", config=SET) as daemon,
    ):
        daemon.wait_to_say("MIDI is connected")
        daemon.wait_to_say("MIDI is received")
        daemon.osc.wait_for_more()
        surface.play()
        wait_for(lambda: len(midi.note_ons) == 3 and not midi.sounding, "the notes to end")

    assert [note for _, note, _ in midi.note_ons] == [40, 50, 60]
    on_s, off_s = (time_s for time_s, message in midi.timed if message[1] == 40)
    assert off_s - on_s > 1.4
    (whack_x, _, strength), *_ = daemon.osc.of("stick1/whack")
    ((x, _, own_strength, cell),) = daemon.osc.of("mine")
    assert (x, own_strength, cell) == (pytest.approx(2 * whack_x), pytest.approx(strength), 1)
