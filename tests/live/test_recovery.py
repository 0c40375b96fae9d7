"""What a gig does to a daemon. Each ends with events flowing or a clean exit, and no note on."""

import os
import signal
import sys
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest

from radiodrum.simulator.gestures import Strike, drum, hold
from radiodrum.simulator.rig import Rig
from tests.live.rig import MidiMonitor, Surface, jackd, require_jack
from tests.processes import Daemon, bundle, command_message, has_ended, slow, wait_for

LONG_NOTES = """
[audio]
device = "surface"
[midi]
system = "jack"
ports = ["synth"]
kit = "long"
[[kits.long.zones]]
length_ms = 60000
"""
ONE_STRIKE = {1: drum([Strike(0.3, 0.2, 0.2, 2.0)])}
SECONDS = 0.45
ONE_STICK_DOWN = ONE_STRIKE | {2: hold(0.35, 0.2, 0)}


def start_rig(stack, folder, sticks=ONE_STRIKE):
    return SimpleNamespace(
        server=stack.enter_context(jackd()),
        surface=stack.enter_context(Surface(folder, sticks, SECONDS)),
        midi=stack.enter_context(MidiMonitor()),
    )


def strike(rig, daemon):
    """Proves that events flow, and leaves a note on."""
    daemon.osc.wait_for_status("running")
    daemon.osc.wait_for_more()
    wait_for(lambda: "is connected" in (daemon.said("connected") or [""])[-1], "MIDI")
    whacks, notes = daemon.osc.whacks, len(rig.midi.note_ons)
    rig.surface.play()
    wait_for(lambda: daemon.osc.whacks == whacks + 1, "the whack")
    wait_for(lambda: len(rig.midi.note_ons) == notes + 1, "the note")
    assert rig.midi.sounding


def released(rig):
    wait_for(lambda: not rig.midi.sounding, "the note-off")


def hear_touches(daemon, *states):
    """The latest, of the stick that is down. A server that stalls may have added earlier ones."""

    def latest(name):
        return tuple(daemon.osc.states(f"stick2/{name}")[-len(states) :])

    wait_for(lambda: latest("touch") == latest("present") == states, f"the states {states}")
    assert states[-1] or daemon.osc.of("stick2/pressure")[-1] == [0]


@contextmanager
def sounding_a_note(folder, sticks=ONE_STRIKE):
    with ExitStack() as stack:
        rig = start_rig(stack, folder, sticks)
        daemon = stack.enter_context(Daemon(folder, config=LONG_NOTES))
        strike(rig, daemon)
        yield rig, daemon


def test_started_before_jackd_it_waits_for_its_own_device_and_no_other(tmp_path):
    require_jack()
    with ExitStack() as stack:
        daemon = stack.enter_context(Daemon(tmp_path, config=LONG_NOTES))
        daemon.osc.wait_for_status("waiting")
        stack.enter_context(jackd())  # its `system` device would do, were it ours
        daemon.wait_to_say("MIDI goes to")
        daemon.osc.wait_for_more("status", 2)
        assert ["running"] not in daemon.osc.of("status")

        rig = SimpleNamespace(
            surface=stack.enter_context(Surface(tmp_path, ONE_STRIKE, SECONDS)),
            midi=stack.enter_context(MidiMonitor()),
        )
        strike(rig, daemon)
        assert daemon.end() == 0
        released(rig)
    assert len(daemon.said("there is no audio device named")) == 1
    assert len(daemon.said("no MIDI system")) == 1


@pytest.mark.slow
def test_waiting_for_a_device_does_not_disturb_the_server(tmp_path):
    with jackd(), MidiMonitor() as other, Daemon(tmp_path, config=LONG_NOTES) as daemon:
        daemon.osc.wait_for_status("waiting")
        daemon.osc.wait_for_more("status", 2)
        assert other.said("joined radiodrum-audio") == ["joined radiodrum-audio"]
        with Surface(tmp_path, ONE_STRIKE, SECONDS):
            daemon.osc.wait_for_more()
        assert len(other.said("joined radiodrum-audio")) == 1, "the stream has the same client"
        assert not other.said("joined PortAudio")


@pytest.mark.slow
def test_a_server_that_is_restarted_during_the_wait_is_reached(tmp_path):
    require_jack()
    with Daemon(tmp_path, config=LONG_NOTES) as daemon, ExitStack() as stack:
        with jackd():
            daemon.wait_to_say("MIDI goes to")
            audio = daemon.worker("audio")
            wait_for(lambda: any("jack_sem" in m.path for m in audio.memory_maps()), "its client")
        strike(start_rig(stack, tmp_path), daemon)


@pytest.mark.slow
def test_it_runs_with_no_stick_in_range(tmp_path):
    with (
        jackd(),
        Surface(tmp_path, {1: hold(0.2, 0.2, 3.0)}, SECONDS),
        Daemon(tmp_path, config=LONG_NOTES) as daemon,
    ):
        daemon.osc.wait_for_status("running")
        daemon.osc.wait_for_more("status", 1)
        assert set(daemon.osc.heard) == {"/radiodrum/status"}


def test_jackd_killed_and_restarted(tmp_path):
    with sounding_a_note(tmp_path) as (rig, daemon), ExitStack() as stack:
        for program in (rig.server, rig.surface, rig.midi):
            program.end(signal.SIGKILL)
        daemon.osc.wait_for_status("waiting")
        rig = start_rig(stack, tmp_path)
        # A hardware synth would still hold the note, so whichever comes back is told to end it.
        wait_for(lambda: (0x80, 60, 64) in rig.midi.messages, "the note-off that was owed")
        strike(rig, daemon)
        assert daemon.end() == 0
        released(rig)
    assert daemon.osc.whacks == 2


@pytest.mark.slow
def test_what_was_learnt_survives_a_killed_audio_process_and_a_replugged_interface(tmp_path):
    """Under levels that have not been learnt, a stick that lies on the foam seems to hover."""
    strokes = drum([Strike(0.3 + 0.25 * n, 0.2 + 0.05 * n, 0.2, 2.0) for n in range(3)])
    sticks, quieter = {1: strokes, 2: hold(0.45, 0.2, 0)}, Rig(level=0.7 * Rig().level)

    def lying(count):
        wait_for(lambda: daemon.osc.states("stick2/touch").count(1) >= count, "the touch")

    with jackd(), Daemon(tmp_path, "--device", "surface") as daemon:
        with Surface(tmp_path, sticks, 1.5, quieter) as surface:
            daemon.osc.wait_for_more(count=60)
            assert not daemon.osc.states("stick2/touch")
            surface.play()
            lying(1)
            daemon.osc.wait_for_more(count=100)  # two heartbeats
            touches = daemon.osc.states("stick2/touch").count(1)
            daemon.worker("audio").kill()
            lying(touches + 1)
        daemon.osc.wait_for_status("waiting")
        touches = daemon.osc.states("stick2/touch").count(1)
        with Surface(tmp_path, sticks, 1.5, quieter):
            lying(touches + 1)


@pytest.mark.slow
def test_jackd_frozen_and_thawed(tmp_path):
    with sounding_a_note(tmp_path, ONE_STICK_DOWN) as (rig, daemon):
        rig.server.send_signal(signal.SIGSTOP)
        daemon.osc.wait_for_status("waiting")
        hear_touches(daemon, 1, 0)
        rig.server.send_signal(signal.SIGCONT)
        released(rig)
        strike(rig, daemon)
        hear_touches(daemon, 1, 0, 1)
    assert daemon.osc.whacks == 2


@pytest.mark.parametrize(
    ("role", "number"),
    [("audio", signal.SIGKILL), slow("audio", signal.SIGSTOP), ("midi", signal.SIGKILL)],
    ids=["audio killed", "audio hung", "midi killed"],
)
def test_a_worker_is_replaced(tmp_path, role, number):
    with sounding_a_note(tmp_path, ONE_STICK_DOWN) as (rig, daemon):
        hear_touches(daemon, 1)
        worker = daemon.worker(role)
        worker.send_signal(number)
        daemon.wait_to_say("is being replaced")
        released(rig)
        strike(rig, daemon)
        assert daemon.worker(role).pid != worker.pid
        hear_touches(daemon, *((1, 0, 1) if role == "audio" else (1,)))
    assert daemon.osc.whacks == 2


@pytest.mark.slow
def test_a_device_that_leaves_a_running_server_is_waited_for(tmp_path):
    with sounding_a_note(tmp_path, ONE_STICK_DOWN) as (rig, daemon):
        rig.surface.end()
        daemon.wait_to_say('there is no audio device named "surface"')
        hear_touches(daemon, 1, 0)
        with Surface(tmp_path, ONE_STRIKE, SECONDS, name="surface-2"):  # alike, but not ours
            daemon.osc.wait_for_more("status", 2)
            assert daemon.osc.status == "waiting"
            released(rig)
            with Surface(tmp_path, ONE_STRIKE, SECONDS) as rig.surface:
                strike(rig, daemon)
        assert not daemon.said("surface-2")


@pytest.mark.slow
def test_a_synth_that_is_replugged_is_connected_again(tmp_path):
    with sounding_a_note(tmp_path) as (rig, daemon):
        rig.midi.end()
        daemon.wait_to_say("MIDI is disconnected")
        with MidiMonitor() as rig.midi:
            strike(rig, daemon)


@pytest.mark.slow
def test_a_bad_reload_changes_nothing_and_a_good_one_releases_the_notes(tmp_path):
    with sounding_a_note(tmp_path) as (rig, daemon):
        audio = daemon.worker("audio")
        daemon.configure(LONG_NOTES + "nte = 72")
        daemon.send_signal(signal.SIGHUP)
        daemon.wait_to_say('unknown key "kits.long.zones[1].nte". Did you mean "note"?')
        strike(rig, daemon)

        daemon.configure(LONG_NOTES + "note = 72")
        daemon.command("reload")
        released(rig)
        strike(rig, daemon)
        assert [note for _, note, _ in rig.midi.note_ons] == [60, 60, 72]
        assert daemon.worker("audio").pid == audio.pid


@pytest.mark.slow
def test_a_synth_that_a_reload_drops_hears_its_note_end_and_stays_dropped(tmp_path):
    with sounding_a_note(tmp_path) as (rig, daemon):
        daemon.worker("midi").kill()  # its successor inherits what it knew
        daemon.wait_to_say("MIDI is connected", times=2)
        strike(rig, daemon)
        daemon.configure(LONG_NOTES.replace('["synth"]', "[]"))
        daemon.command("reload")
        daemon.wait_to_say("MIDI is disconnected")
        released(rig)


@pytest.mark.slow
def test_a_reload_to_a_device_that_cannot_serve_waits_for_the_next_reload(tmp_path):
    with sounding_a_note(tmp_path) as (rig, daemon):
        daemon.configure(LONG_NOTES.replace('"surface"', '"system"\nsample_rate_hz = 88200'))
        daemon.command("reload")
        daemon.wait_to_say("refuses 88200 Hz")
        audio = daemon.worker("audio")
        daemon.osc.wait_for_more("status", 3)
        assert not has_ended(audio)
        if sys.platform == "linux":  # with this flag, a user's callback could get no priority
            assert not os.sched_getscheduler(audio.pid) & os.SCHED_RESET_ON_FORK
        daemon.configure(LONG_NOTES)
        daemon.command("reload")
        strike(rig, daemon)


def test_a_run_of_so_many_seconds_ends_if_its_device_never_comes(tmp_path):
    require_jack()
    with Daemon(tmp_path, "--seconds", 0.1, "--device", "surface") as daemon:
        assert daemon.wait() == 1
    assert daemon.said('--seconds ran out while waiting: there is no audio device named "surface"')


def test_panic_releases_the_notes_and_a_change_of_kit_cuts_none(tmp_path):
    with sounding_a_note(tmp_path) as (rig, daemon):
        daemon.command("panic")
        wait_for(lambda: (0xBF, 120, 0) in rig.midi.messages, "all sound off")
        assert not rig.midi.sounding
        strike(rig, daemon)
        daemon.command("kit", "baton")
        wait_for(lambda: any(m[:2] == (0xA0, 10) for m in rig.midi.messages), "the baton's z")
        assert rig.midi.sounding
        daemon.command("panic")
        released(rig)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -9)])
def test_the_end_of_the_parent_during_a_note_ends_the_note_and_the_workers(
    tmp_path, number, status
):
    with sounding_a_note(tmp_path, ONE_STICK_DOWN) as (rig, daemon):
        workers = [daemon.worker("audio"), daemon.worker("midi")]
        assert daemon.end(number) == status
        released(rig)
        hear_touches(daemon, 1, 0)
        wait_for(lambda: all(map(has_ended, workers)), "the workers to end")


@pytest.mark.slow
def test_a_bundle_ends_on_its_last_kit_and_a_reload_after_it_ends_that(tmp_path):
    with sounding_a_note(tmp_path) as (rig, daemon):
        daemon.configure(LONG_NOTES + "[[kits.new.zones]]\nnote = 72\nlength_ms = 60000")
        reload, choose = command_message("reload"), command_message("kit", "new")
        for parts in ((reload, choose), (choose, reload), (reload, choose, reload, choose)):
            daemon.send(bundle(*parts))
            released(rig)
            strike(rig, daemon)
        assert [note for _, note, _ in rig.midi.note_ons] == [60, 72, 60, 72]
        assert not daemon.said("refused")
