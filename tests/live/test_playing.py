"""The whole instrument over JACK, with real receivers."""

import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from radiodrum.calibration.file import load_calibration
from radiodrum.engine.engine import Engine
from radiodrum.setup.targets import routine
from radiodrum.simulator.calibrating import follow_routine
from radiodrum.simulator.gestures import hold
from radiodrum.simulator.rig import Rig
from tests.live.rig import MidiMonitor, Surface, fluidsynth, pure_data
from tests.processes import RADIODRUM, ROOT, Daemon, Program, free_port, radiodrum, wait_for
from tests.rigs import PHYSICAL, SIZE_M, misfit, scene

JACK_MIDI = '[midi]\nsystem = "jack"\n'
RESTING = {1: hold(0.25, 0.2, 0), 2: hold(0.3, 0.2, 0)}

pytestmark = pytest.mark.usefixtures("server")


@pytest.mark.slow
def test_pure_data_and_fluidsynth_get_every_whack(tmp_path):
    sticks, port, sound = scene("duet", 4), free_port(), tmp_path / "synth.raw"
    strikes = {stick: len(gesture.strikes) for stick, gesture in sticks.items()}
    config = JACK_MIDI + 'ports = ["fluid", "synth:input"]'
    with (
        Surface(tmp_path, sticks, 4) as surface,
        MidiMonitor() as midi,
        fluidsynth(sound) as synth,
        pure_data(port, ROOT / "examples/radiodrum.pd", Path(__file__).with_name("probe.pd")) as pd,
        Daemon(
            tmp_path, "--device", "surface", "--osc", f"localhost:{port}", config=config
        ) as daemon,
    ):
        daemon.wait_to_say("MIDI is connected", times=2)
        pd.wait_to_say("position1")
        pd.wait_to_say("position2")
        assert not pd.said("loud: 1")
        assert np.abs(np.fromfile(sound, np.int16)).max(initial=0) < 10

        surface.play()
        pd.wait_to_say("whack", sum(strikes.values()))
        wait_for(lambda: len(midi.note_ons) >= sum(strikes.values()), "the notes")
        assert daemon.end() == 0
        wait_for(lambda: not midi.sounding, "the note-offs")
        synth.end()
        pd.wait_to_say("present2: 0")
        for message in (("gesture", "dead"), ("touch", 1, 0.5, 0.25), ("pressure", 0.75)):
            daemon.osc.send(port, f"/radiodrum/stick1/{message[0]}", *message[1:])
        pd.wait_to_say("pressure1: 0.75")
        assert pd.said("touch1: 1 0.5 0.25")

    assert {stick: len(pd.said(f"whack{stick}:")) for stick in sticks} == strikes
    assert len(midi.note_ons) == sum(strikes.values())
    heard_x = [float(line.split()[1]) for line in pd.said("whack1:")]
    assert heard_x == pytest.approx([s.x_m / 0.543 for s in sticks[1].strikes], abs=0.04)
    assert pd.said("loud: 1")
    assert not pd.said("couldn't create") + pd.said("connection failed") + pd.said("no method")
    assert np.abs(np.fromfile(sound, np.int16)).max() > 1000


@pytest.mark.slow
def test_a_recording_made_while_playing_replays_the_same_whacks(tmp_path):
    sticks, take = scene("duet", 3, seed=2), tmp_path / "take.wav"
    with (
        Surface(tmp_path, sticks, 3) as surface,
        Daemon(tmp_path, "--device", "surface", "--out", take, command="record") as live,
    ):
        live.osc.wait_for_more()
        surface.play()
        assert live.end() == 0
    with Daemon(tmp_path, "--input", take) as replay:
        assert replay.wait() == 0
        replay.osc.wait_for_status("stopped")

    offline = Engine().process(soundfile.read(take, dtype="float32")[0]).whacks
    assert len(offline) == live.osc.whacks == sum(len(g.strikes) for g in sticks.values())
    for stick in sticks:
        played = live.osc.of(f"stick{stick}/whack")
        assert replay.osc.of(f"stick{stick}/whack") == played
        expected = [np.float32(w.x_m / 0.543) for w in offline if w.stick == stick]
        assert [x for x, _, _ in played] == expected


def test_carriers_fade_in_and_out_with_no_gap_at_a_reload_and_wake_no_resting_stick(tmp_path):
    take, silent = tmp_path / "take.wav", Rig(own_noise=0, shared_noise=0, hum=0, wobble=0)
    with (
        Surface(tmp_path, {1: RESTING[1]}, 1, silent),
        Daemon(tmp_path, "--device", "surface", "--record", take) as daemon,
    ):
        daemon.osc.wait_for_more()
        daemon.configure("[whacks]\nsensitivity = 1\n[tracking]\nrange_m = 0.3")
        daemon.send_signal(signal.SIGHUP)
        daemon.wait_to_say("reloaded")
        daemon.osc.wait_for_more(count=60)
        assert daemon.end(signal.SIGINT) == 0
        daemon.osc.wait_for_status("stopped")

    assert daemon.osc.whacks == daemon.osc.count("stick2/position") == 0
    samples = np.trim_zeros(soundfile.read(take)[0][:, 0])
    level = np.abs(samples[: len(samples) // 96 * 96]).reshape(-1, 96).max(axis=1)  # each ms
    assert np.abs([samples[:96], samples[-96:]]).max() < 0.05 * level.max()
    assert level[12:-12].min() > 0.99 * level.max()


def test_midi_reaches_jack_through_one_library(tmp_path):
    """A second copy would open the server's memory a second time."""
    with Daemon(tmp_path, config=JACK_MIDI, command="demo") as daemon:
        daemon.wait_to_say("MIDI goes to the jack port")
        mapped = daemon.worker("midi").memory_maps(grouped=False)
    shared = [(each.size, each.path) for each in mapped if each.path.startswith("/dev/shm/jack")]
    assert shared.count(max(shared)) == 1


@pytest.mark.slow
def test_a_device_that_cannot_serve_is_refused_with_the_reason(tmp_path):
    config = tmp_path / "wrong.toml"
    for text, reason in (
        ("[audio]\nantenna_inputs = [1, 2, 3, 6]", '"system" has 4 input channels'),
        ("[audio]\nsample_rate_hz = 88200", "runs at 96000 Hz and refuses 88200 Hz"),
    ):
        config.write_text(text + "\n[control]\nenabled = false")
        result = radiodrum(
            "run", "--device", "system", "--config", config, "--osc", f"127.0.0.1:{free_port()}"
        )
        assert result.returncode == 2
        assert reason in result.stderr


def test_devices_lists_audio_and_midi():
    with MidiMonitor():
        result = radiodrum("devices")
    assert '"system": 4 in, 2 out, 96000 Hz' in result.stdout
    assert result.returncode == 0


@pytest.mark.slow
def test_doctor_passes_a_good_rig_and_names_a_dead_antenna_and_an_unplugged_stick(tmp_path):
    with Surface(tmp_path, RESTING, 1):
        good = radiodrum("doctor", "--device", "surface")
    with Surface(tmp_path, {1: RESTING[1]}, 1, Rig(gains=(1, 1, 0, 1))):
        bad = radiodrum("doctor", "--device", "surface")
    assert good.returncode == 0, good.stdout
    assert "26000 Hz comes back at" in good.stdout
    assert bad.returncode == 1
    assert "does not come back on antenna 3" in bad.stdout
    assert "stick 2: its 26000 Hz carrier does not come back on any antenna" in bad.stdout


@pytest.mark.slow
def test_guided_calibration_measures_a_live_plate(tmp_path):
    """The player follows the prompts by the clock, in a routine made brisk for the test."""
    steps = [(1, None if t.swept else t.place_m) for t in routine((1,), SIZE_M, full=False)]
    sticks, spans_s = follow_routine(steps, (0.15, 0.6, 5))
    rig, out = replace(PHYSICAL["worn"], gains=(1.2, 0.8, 1, 0.9)), tmp_path / "surface.toml"
    brisk = (
        "import radiodrum.cli, radiodrum.setup.guide as g;"
        "g.MOVE_S, g.HOLD_S, g.SWEEP_S, g._RETRY_S = 0.1, 0.25, 4, 0.05; radiodrum.cli.main()"
    )
    arguments = ("calibrate", "--device", "surface", "--stick", 1, "--out", out)
    with (
        Surface(tmp_path, sticks, spans_s[-1][1], rig) as surface,
        Program(RADIODRUM[0], "-c", brisk, *arguments) as guide,
    ):
        guide.wait_to_say("2/12  stick 1 on the near right mark")
        surface.play()
        assert guide.wait() == 0
    assert guide.said("the sweep is 0.")
    assert misfit(load_calibration(out), rig) < 0.015
