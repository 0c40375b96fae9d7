"""Two radiodrums on one JACK device."""

import pytest

from radiodrum.simulator.gestures import hold
from tests.live.rig import MidiMonitor, Surface
from tests.processes import Daemon, radiodrum

pytestmark = pytest.mark.usefixtures("server")
RESTING = {1: hold(0.2, 0.2, 0.0), 2: hold(0.3, 0.2, 0.0)}
MPE = """
audio.device = "surface"
tempo.enabled = false
midi = { system = "jack", ports = ["synth"], kit = "slide" }
kits.slide.protocol = "mpe"
"""


@pytest.mark.slow
def test_a_second_daemon_doctor_and_calibrate_name_the_first_and_leave_it_playing(tmp_path):
    (tmp_path / "second").mkdir()
    with (
        Surface(tmp_path, RESTING, 0.5),
        MidiMonitor() as synth,
        Daemon(tmp_path, config=MPE) as first,
    ):
        first.osc.wait_for_more()
        first.wait_to_say("MIDI is connected")
        holder = f'"surface" is in use by another radiodrum: process {first.process.pid}, '
        with Daemon(tmp_path / "second", config=MPE) as second:
            assert second.wait() == 1
        assert second.said(holder + f'"radiodrum run --config {first.config}'[:60])
        assert ["running"] not in second.osc.of("status")
        for command in (["doctor"], ["calibrate", "--out", tmp_path / "surface.toml"]):
            result = radiodrum(*command, "--device", "surface")
            assert result.returncode == 1
            assert holder in result.stdout + result.stderr
            assert "monitor page" in result.stdout + result.stderr
        first.osc.wait_for_more()
        assert [m for m in synth.messages if m[:2] == (0xB0, 6)] == [(0xB0, 6, 15)]


def test_daemons_on_different_outputs_share_a_device(tmp_path):
    (tmp_path / "second").mkdir()
    others = "sticks.1.output = 3\nsticks.2.output = 4"
    with (
        Surface(tmp_path, RESTING, 0.5),
        Daemon(tmp_path, "--device", "surface") as first,
        Daemon(tmp_path / "second", "--device", "surface", config=others) as second,
    ):
        second.osc.wait_for_status("running")
        first.osc.wait_for_more()
