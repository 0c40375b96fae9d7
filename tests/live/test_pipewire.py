"""A real PipeWire and its session manager. The loudspeakers are recorded throughout."""

from contextlib import ExitStack, nullcontext

import numpy as np
import pytest
import soundfile

from radiodrum.simulator.gestures import Strike, drum
from tests.live.desktop import BLOCKS, INTERFACE, as_under_pw_jack, desktop, wait_for_carriers
from tests.live.rig import MidiMonitor, Surface, jackd
from tests.processes import Daemon, radiodrum, require, slow, wait_for


def test_the_recording_would_hear_the_loudspeakers(tmp_path):
    soundfile.write(tmp_path / "tone.wav", 0.5 * np.sin(np.arange(9600) / 10), 48_000)
    with desktop() as machine, machine.recording("speakers") as heard:
        machine.play_on_default(tmp_path / "tone.wav")
        wait_for(lambda: heard().max() > 0.2, "the tone")


@pytest.mark.parametrize(
    ("name", "way"),
    [
        (INTERFACE, nullcontext),
        slow("(4i4)", as_under_pw_jack),
        slow("drum", nullcontext),
        pytest.param("pulse_drum", nullcontext, marks=pytest.mark.backports),
    ],
    ids=["its whole name", "a part, under pw-jack", "the user's own PCM", "one for PulseAudio"],
)
def test_carriers_reach_the_interface_alone_through_start_unplug_and_replug(
    machine, tmp_path, name, way
):
    if name == "pulse_drum":
        require("pipewire-pulse")
    if name.endswith("drum"):  # which is resampled to whatever rate PipeWire has
        machine.force_rate(96_000)
    with way():
        daemon = Daemon(tmp_path, "--device", name, config=BLOCKS)
    with daemon:
        daemon.osc.wait_for_status("waiting")
        machine.plug()
        machine.wait_for_default("interface_out")
        daemon.osc.wait_for_status("running")
        wait_for_carriers(machine)

        machine.unplug()
        machine.wait_for_default("speakers")
        daemon.osc.wait_for_status("waiting")
        daemon.osc.wait_for_more("status", 2)
        assert daemon.osc.status == "waiting"
        machine.plug()
        daemon.osc.wait_for_status("running")
        wait_for_carriers(machine)
        assert daemon.end() == 0


@pytest.mark.slow
def test_every_name_for_the_default_output_is_refused_with_the_remedy(machine, tmp_path):
    machine.plug()
    for name in ("default", "pipewire", " Pulse", "sysdefault", "dmix", "front", "anywhere"):
        with Daemon(tmp_path, "--device", name, config=BLOCKS) as daemon:
            assert daemon.wait() == 2
        assert daemon.said("follows the default output")
        assert daemon.said("Give the interface's own name")
    for command in ("doctor", f"calibrate --out {tmp_path / 'surface.toml'}"):
        result = radiodrum(*command.split(), "--device", "anywhere")
        assert result.returncode
        assert "follows the default output" in result.stdout + result.stderr


@pytest.mark.slow
def test_a_stereo_card_has_two_inputs_and_no_device_is_named_for_the_default(machine, tmp_path):
    machine.plug()
    with as_under_pw_jack():
        listed = radiodrum("devices").stdout
        with Daemon(tmp_path, "--device", "Built-in", config=BLOCKS) as daemon:
            assert daemon.wait() == 2
    assert daemon.said('"Built-in" has 2 input channels')
    assert '"Built-in": 2 in, 2 out' in listed
    assert f'"{INTERFACE}": 4 in, 2 out' in listed
    assert [name for name in ("system", "default", "pipewire") if f'"{name}"' in listed] == []


@pytest.mark.slow
def test_an_identical_interface_does_not_stand_in_even_if_it_comes_after_ours_has_gone(
    machine, tmp_path
):
    machine.plug()
    with Daemon(tmp_path, "--device", INTERFACE, config=BLOCKS) as daemon:
        daemon.osc.wait_for_status("running")
        machine.unplug()
        machine.plug("twin", 100)
        with machine.recording("twin_out") as heard:
            daemon.osc.wait_for_more("status", 3)
            assert daemon.osc.status == "waiting"
            for _ in range(2):  # and then with both there
                machine.plug()
                daemon.osc.wait_for_status("running")
                wait_for_carriers(machine)
                assert machine.linked_to_daemon() == {"interface_in", "interface_out"}
                machine.unplug()
                daemon.osc.wait_for_status("waiting")
            daemon.osc.wait_for_more("status", 2)
            assert not heard().any()


@pytest.mark.slow
def test_a_twin_whose_nodes_have_even_the_same_names_does_not_stand_in(machine, tmp_path):
    machine.plug()
    with Daemon(tmp_path, "--device", INTERFACE, config=BLOCKS) as daemon:
        daemon.osc.wait_for_status("running")
        machine.plug()
        daemon.osc.wait_for_more("status", 3)
        machine.unplug()
        daemon.wait_to_say("start radiodrum again to play on the identical one")
        daemon.osc.wait_for_more("status", 2)
        assert (daemon.osc.status, machine.linked_to_daemon()) == ("waiting", set())


@pytest.mark.slow
@pytest.mark.parametrize(("ours", "theirs"), [("interface", "twin"), ("twin", "interface")])
def test_twins_are_listed_apart_and_the_named_one_plays_when_it_comes(
    machine, tmp_path, ours, theirs
):
    """The later one takes lower ids, so an old client and a new one name the ports differently."""
    machine.plug("gone")
    machine.plug(theirs)
    name = f"{INTERFACE} node {ours}_out"
    with (
        machine.recording(f"{theirs}_out") as heard,
        Daemon(tmp_path, "--device", name, config=BLOCKS) as daemon,
    ):
        daemon.osc.wait_for_status("waiting")
        machine.unplug("gone")
        machine.plug(ours)
        daemon.osc.wait_for_status("running")
        wait_for_carriers(machine, f"{ours}_out")
        assert machine.linked_to_daemon() == {f"{ours}_in", f"{ours}_out"}
        assert not heard().any()
    listed = radiodrum("devices").stdout
    assert all(f'"{INTERFACE} node {each}_out": 4 in, 2 out' in listed for each in (ours, theirs))
    assert "Give the whole name of one" in radiodrum("doctor", "--device", INTERFACE).stdout


@pytest.mark.slow
def test_a_virtual_source_that_comes_before_its_sink_is_sent_nothing(machine, tmp_path):
    with Daemon(tmp_path, config=f'audio.device = "{INTERFACE}"\n{BLOCKS}') as daemon:
        daemon.osc.wait_for_status("waiting")
        machine.plug_inputs()
        daemon.wait_to_say("0 output channels")
        assert machine.linked_to_daemon() == set()
        machine.plug_outputs()
        daemon.osc.wait_for_status("running")
        wait_for_carriers(machine)


@pytest.mark.slow
def test_the_node_beneath_a_split_profile_is_no_device(machine):
    machine.add("inner_out", "Drum 0", "Sink/Internal", "AUX0,AUX1", 0)
    machine.add("outer_out", "Drum Line 1-2", "Sink", "FL,FR", 0)
    listed = radiodrum("devices").stdout
    assert '"Drum Line 1-2": 0 in, 2 out' in listed
    assert "Drum 0" not in listed


@pytest.mark.slow
def test_the_streams_inside_a_loopback_are_no_part_of_its_device(machine, tmp_path):
    machine.plug()
    machine.add_loopback("drum_in", "Surface", "Source", "interface_in")
    with Daemon(tmp_path, config=f'audio.device = "Surface"\n{BLOCKS}') as daemon:
        wait_for(lambda: daemon.osc.status in ("waiting", "running"), "its first look")
        assert machine.linked_to_daemon() == set()
        machine.add_loopback("drum_out", "Surface", "Sink", "interface_out")
        daemon.osc.wait_for_status("running")
        wait_for_carriers(machine)
    assert '"Surface": 4 in, 4 out' in radiodrum("devices").stdout


@pytest.mark.slow
@pytest.mark.parametrize("was", ["waiting", "running"])
def test_the_device_and_the_synth_are_found_again_when_pipewire_restarts(tmp_path, was):
    config = BLOCKS + 'midi = { system = "jack", ports = ["synth"] }'
    with desktop() as machine, Daemon(tmp_path, "--device", INTERFACE, config=config) as daemon:
        if was == "running":
            machine.plug()
        daemon.osc.wait_for_status(was)
        daemon.wait_to_say("waiting for the MIDI port")
        machine.start()
        machine.add_built_in()
        with machine.silent_speakers(), as_under_pw_jack(), MidiMonitor():
            machine.plug()
            daemon.wait_to_say("MIDI is connected")
            wait_for_carriers(machine)
        assert not daemon.said("is being replaced")


@pytest.mark.slow
def test_a_rate_that_is_forced_on_pipewire_is_named(machine):
    machine.plug()
    machine.force_rate(48_000)
    result = radiodrum("doctor", "--device", INTERFACE)
    assert "runs at 48000 Hz" in result.stdout
    assert "clock.force-rate 0" in result.stdout
    assert machine.forced_rate_hz == 48_000


@pytest.mark.slow
def test_the_rate_is_held_while_it_plays_and_given_back_even_after_a_crash(machine, tmp_path):
    machine.plug()
    with Daemon(tmp_path, "--device", INTERFACE, config=BLOCKS) as daemon:
        daemon.osc.wait_for_status("running")
        assert "another radiodrum" in radiodrum("doctor", "--device", INTERFACE).stdout
        assert machine.forced_rate_hz == 96_000
        daemon.worker("audio").suspend()
        machine.unplug()
        daemon.worker("audio").kill()
        daemon.wait_to_say("there is no audio device named")
    assert machine.forced_rate_hz == 0


def test_a_whack_sounds_a_note_with_no_pw_jack_and_at_the_first_try(machine, tmp_path):
    config = BLOCKS + 'midi.ports = ["synth"]\nmidi.system = "jack"\nmidi.kit = "mpe"\n'
    config += '[kits.mpe]\nprotocol = "mpe"\n[[kits.mpe.zones]]\n'
    strike = {1: drum([Strike(0.55, 0.2, 0.2, 2.0)])}
    with ExitStack() as stack:
        with as_under_pw_jack("node.force-rate=96000 node.force-quantum=1024"):
            surface = stack.enter_context(Surface(tmp_path, strike, 0.7))
            synth = stack.enter_context(MidiMonitor())
        daemon = stack.enter_context(Daemon(tmp_path, "--device", "surface", config=config))
        daemon.osc.wait_for_more()
        wait_for(lambda: (0xB0, 6, 15) in synth.messages, "the greeting of an MPE synth")
        surface.play()
        wait_for(lambda: synth.note_ons, "the note")
        assert daemon.end() == 0
        wait_for(lambda: not synth.sounding, "its end")
    assert not daemon.said("no MIDI")


@pytest.mark.slow
def test_each_of_two_daemons_hears_its_own_midi_input(machine, tmp_path):
    recorders = {receiver for _, receiver in wait_for(machine.links, "the recording's links")}
    with ExitStack() as stack:
        for pedal in ("first", "second"):
            with as_under_pw_jack():
                stack.enter_context(MidiMonitor(pedal))
            (tmp_path / pedal).mkdir()
            config = f'midi = {{ system = "jack", inputs = ["{pedal}:echo"], kit = "a" }}\n'
            config += "kits.a = { program = 1, zones = [{}] }"
            linked = len(machine.links())
            stack.enter_context(Daemon(tmp_path / pedal, config=config, command="demo"))
            links = wait_for(lambda n=linked: (now := machine.links())[n:] and now, "its link")
        assert len({receiver for _, receiver in links} - recorders) == 2


@pytest.mark.slow
def test_a_jack_server_that_starts_beside_pipewire_is_used(machine, tmp_path):
    config = 'midi.system = "jack"\nmidi.ports = ["synth"]'
    with Daemon(tmp_path, "--device", "system", config=config) as daemon:
        daemon.wait_to_say("waiting for the MIDI port")
        with jackd(), MidiMonitor():
            daemon.osc.wait_for_status("running")
            daemon.wait_to_say('MIDI is connected to "synth:input"')
            assert daemon.end() == 0
