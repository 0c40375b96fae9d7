"""The carriers' outputs are moved to another device behind the daemon's back."""

import signal
from contextlib import ExitStack

import numpy as np
import pytest

from radiodrum.devices import served_pcm
from radiodrum.simulator.gestures import hold
from tests.live.desktop import BLOCKS, INTERFACE, as_under_pw_jack, pulseaudio, wait_for_carriers
from tests.live.rig import HandPlayedSurface, Patchbay, Surface, jackd
from tests.processes import RADIODRUM, Daemon, Program, slow, wait_for

STICKS = "surface:stick1", "surface:stick2"
FADED = "the carriers were faded out"
# In the samples' own time: a carrier's absence, the wait between questions, a heartbeat, the fade,
# and as much again for a busy machine.
LONGEST_S = 3


@pytest.fixture
def surface(tmp_path):
    with jackd(), HandPlayedSurface(tmp_path) as surface:
        yield surface


@pytest.mark.parametrize("moved", [STICKS, slow(STICKS[1:])], ids=["both", "the second alone"])
def test_carriers_that_are_moved_on_jack_fade_and_go_back_to_the_sticks(surface, tmp_path, moved):
    with Patchbay(*moved) as other, Daemon(tmp_path, "--device", "surface") as daemon:
        daemon.osc.wait_for_more("stick2/position")
        other.order("take")
        daemon.wait_to_say(FADED)
        daemon.wait_to_say("playing on", 2)
        daemon.osc.wait_for_more("stick2/position")
        assert other.stays_silent()
        assert 0 < other.order("heard")[0] < LONGEST_S
        assert (daemon.osc.status, daemon.osc.whacks) == ("running", 0)


@pytest.mark.slow
def test_carriers_that_are_moved_each_time_stay_off_until_a_reload(surface, tmp_path):
    with Patchbay(*STICKS) as other, Daemon(tmp_path, "--device", "surface") as daemon:
        daemon.osc.wait_for_more()
        other.order("keep")
        daemon.wait_to_say("the carriers stay off")
        daemon.worker("audio").kill()
        assert other.stays_silent(3)
        assert (daemon.osc.status, len(daemon.said("playing on"))) == ("waiting", 2)
        other.order("stop")
        daemon.send_signal(signal.SIGHUP)
        daemon.osc.wait_for_more()


@pytest.mark.slow
def test_sticks_that_are_unplugged_for_a_while_come_back_in_the_same_stream(surface, tmp_path):
    with Daemon(tmp_path, "--device", "surface") as daemon:
        daemon.osc.wait_for_more()
        surface.move(np.zeros((1, 2, 4)))
        daemon.osc.wait_for_more("status", 4)
        assert daemon.osc.states("stick1/present") == [1, 0]
        surface.go((0.25, 0.2, 0.1))
        daemon.osc.wait_for_more()
        assert daemon.osc.states("status")[-2:] == ["starting", "running"]
        assert not daemon.said(FADED)


@pytest.mark.slow
def test_calibrate_ends_when_its_carriers_are_moved(tmp_path):
    calibrate = *RADIODRUM, "calibrate", "--device", "surface", "--out", tmp_path / "surface.toml"
    with (
        jackd(),
        Surface(tmp_path, {1: hold(0.2, 0.2, 0.2)}, 0.1),
        Patchbay(*STICKS) as other,
        Program(*calibrate) as command,
    ):
        other.order("keep")
        assert command.wait() == 1
        assert command.said(FADED)
        assert 0 < other.order("heard")[0] < LONGEST_S


@pytest.mark.slow
@pytest.mark.parametrize("name", [INTERFACE, "drum"], ids=["the interface", "the user's own PCM"])
def test_carriers_stay_on_pipewire_with_no_stick_until_they_are_moved(machine, tmp_path, name):
    machine.force_rate(96_000)
    machine.plug()
    with ExitStack() as stack:
        with as_under_pw_jack():
            other = stack.enter_context(Patchbay(*(f"{INTERFACE}:playback_AUX{n}" for n in (0, 1))))
        daemon = stack.enter_context(Daemon(tmp_path, "--device", name, config=BLOCKS))
        daemon.osc.wait_for_status("running")
        daemon.osc.wait_for_more("status", 3)
        assert not daemon.said(FADED)
        other.order("take")
        daemon.wait_to_say(FADED)
        daemon.wait_to_say("playing on", 2)
        wait_for_carriers(machine)
        assert other.stays_silent()
        assert 0 < other.order("heard")[0] < LONGEST_S


@pytest.mark.backports
def test_pipewire_being_slow_to_answer_does_not_hold_up_the_audio_process(machine, tmp_path):
    machine.force_rate(96_000)
    machine.plug()
    with Daemon(tmp_path, "--device", "pulse_drum", config=BLOCKS) as daemon:
        daemon.osc.wait_for_status("running")
        machine.session_manager.send_signal(signal.SIGSTOP)  # pactl and pw-dump wait for it
        wait_for(lambda: daemon.said(FADED) or daemon.said("has hung"), "the guard")
        machine.session_manager.send_signal(signal.SIGCONT)
        assert not daemon.said("has hung")


@pytest.mark.parametrize(("heard", "is_moved"), [(True, False), (False, True)])
def test_no_answer_from_pulseaudio_is_a_move_only_if_no_stick_is_heard(
    monkeypatch, heard, is_moved
):
    monkeypatch.setenv("PATH", "")
    assert served_pcm.may_have_moved({"pulse": {"interface_out"}}, is_heard=heard) is is_moved


@pytest.mark.backports
def test_carriers_that_a_mixer_or_an_unplug_moves_on_pulseaudio_end_and_go_back(tmp_path):
    with pulseaudio() as machine:
        machine.add("other", 2)
        machine.plug()
        with (
            machine.recording("speakers") as speakers,
            machine.recording("other") as other,
            Daemon(tmp_path, "--device", "pulse_drum", config=BLOCKS) as daemon,
        ):
            daemon.osc.wait_for_status("running")
            daemon.osc.wait_for_more("status", 3)
            assert not daemon.said(FADED)
            machine.move_streams("other")
            daemon.wait_to_say(FADED)
            daemon.wait_to_say("playing on", 2)
            wait_for_carriers(machine)
            daemon.osc.wait_for_more("status", 7)  # so that the next move is not at the start
            assert 0 < np.count_nonzero(other()) / 2 / 96_000 < LONGEST_S
            assert not speakers().any()

            machine.unplug()  # the inputs move to the loudspeakers' monitor, and so hear them
            daemon.wait_to_say("which is not there")
            machine.plug()
            daemon.osc.wait_for_status("running")
            wait_for_carriers(machine)
            assert np.count_nonzero(speakers()) / 2 / 96_000 < LONGEST_S
            assert not speakers()[-9600:].any()
