import time
from pathlib import Path

import numpy as np
import pytest

from radiodrum.simulator.gestures import Gesture
from tests.audio_files.recorders import encode
from tests.conducting.arcs import conduct
from tests.conducting.takes import RATE, click_track, clicks_s
from tests.live.rig import MidiMonitor, Surface, pure_data
from tests.monitor.remote import Remote
from tests.processes import ROOT, Daemon, free_port, wait_for
from tests.transport.sequencer import Sequencer

CONDUCTED = """
[midi]
system = "jack"
ports = ["synth"]
clock = "conductor"
[conductor]
source = "stick1"
recording = "music.m4a"
beats = "beats.txt"
"""

pytestmark = pytest.mark.usefixtures("server")


@pytest.mark.slow
def test_a_stick_conducts_a_recording_that_is_heard_over_jack(tmp_path):
    hand = conduct(np.random.default_rng(0), np.linspace(130, 100, 12), size_m=0.1)
    baton = Gesture(lambda t: np.column_stack([0.3 + 0 * t, 0.2 + 0 * t, hand.height_m(t)]))
    sound, beats_s = click_track(20)
    encode(tmp_path / "music.m4a", sound.reshape(len(sound), -1), RATE)
    np.savetxt(tmp_path / "beats.txt", beats_s)
    with (
        Surface(tmp_path, {1: baton}, hand.beats_s[-1] + 0.3) as surface,
        MidiMonitor() as midi,
        Daemon(tmp_path, "--device", "surface", config=CONDUCTED) as daemon,
    ):
        daemon.osc.wait_for_more(count=100)
        daemon.wait_to_say("MIDI is connected")
        daemon.wait_to_say("following a conductor")
        surface.play()
        heard_s = clicks_s(surface.heard(), 96_000)
        wait_for(lambda: (0xFC,) in midi.messages, "the clock to stop with the hand")

    assert np.median(np.abs(heard_s - hand.beats_s[3:, None]).min(axis=1)) < 0.04
    assert 10 <= daemon.osc.count("conductor/beat") <= 13
    assert midi.messages.count((0xF8,)) > 24 * 8
    assert daemon.osc.whacks == 0


@pytest.mark.slow
def test_a_conductor_continues_the_song_after_a_pause_and_starts_it_after_a_rewind(tmp_path):
    """The test is the radar here, and takes its frames from the demo's positions."""
    port = free_port()
    config = CONDUCTED.split("source")[0] + f'source = "osc"\naddress = "127.0.0.1:{port}"'
    with MidiMonitor() as midi, Daemon(tmp_path, config=config, command="demo") as daemon:

        def conduct_until(done, what):
            def wave():
                daemon.osc.wait_for_more(count=2)
                height_m = 0.2 * abs(float(np.sin(np.pi * time.monotonic() * 2.5)))
                daemon.osc.send(port, "/radiodrum/hand", height_m)
                return done(Sequencer().hear_all(midi.timed))

            wait_for(wave, what)

        def pause():
            wait_for(lambda: not Sequencer().hear_all(midi.timed).running, "Stop")

        conduct_until(lambda song: song.clocks > 48, "two beats")
        pause()
        conduct_until(lambda song: song.running, "the song to go on")
        assert Sequencer().hear_all(midi.timed).orders[-2:] == ["position", "continue"]
        starts = midi.messages.count((0xFA,))
        daemon.command("conductor/rewind")
        conduct_until(lambda song: song.orders.count("start") > starts, "Start")


def test_a_hand_over_osc_is_followed(tmp_path):
    """The test is the radar here, and takes its frames from the demo's positions."""
    port = free_port()
    config = f'[conductor]\nsource = "osc"\naddress = "127.0.0.1:{port}"\ndown = "larger"'
    with Daemon(tmp_path, config=config, command="demo") as daemon, Remote(daemon) as page:

        def wave():
            daemon.osc.wait_for_more(count=2)
            beats = time.monotonic() * 100 / 60
            daemon.osc.send(port, "/radiodrum/hand", 1 - 0.2 * abs(float(np.sin(np.pi * beats))))
            return daemon.osc.count("conductor/beat") >= 4

        wait_for(wave, "four beats")
    _, bpm, _, size_m = daemon.osc.of("conductor")[-10]
    assert (bpm, size_m) == (pytest.approx(100, rel=0.25), pytest.approx(0.2, rel=0.4))
    shown = [frame["hand"] for frame in page.of("frame") if "hand" in frame][-5]
    assert shown["bpm"] == pytest.approx(100, rel=0.25)
    assert 0.79 < shown["height_m"] <= 1
    assert 0 <= shown["next_beat_in_s"] < 1


def test_the_partials_of_a_process_that_is_killed_die_too(tmp_path):
    tone = 0.2 * np.sin(2 * np.pi * 440 * np.arange(96_000) / 96_000)
    with (
        Surface(tmp_path, {}, 1, sound=tone) as surface,
        Daemon(tmp_path, "--device", "surface", config="[partials]\ninput = 5") as daemon,
    ):
        surface.start(times=100)
        daemon.osc.wait_for_more("partial")
        partials = daemon.worker("partials")
        partials.suspend()
        daemon.osc.wait_for_more("status", 1)
        owed = [
            b for b in daemon.osc.of("partial/birth") if b not in daemon.osc.of("partial/death")
        ]
        assert owed
        partials.kill()
        wait_for(lambda: all(b in daemon.osc.of("partial/death") for b in owed), "the deaths")


def partials_shown(page):
    return [frame["partials"] for frame in page.of("frame") if "partials" in frame]


@pytest.mark.slow
def test_an_inputs_partials_reach_pure_data_and_sound_there(tmp_path):
    t, port = np.arange(2 * 96_000) / 96_000, free_port()
    note = sum(0.2 / k * np.sin(2 * np.pi * 220 * k * t) for k in (1, 2, 3)) * np.sin(np.pi * t / 2)
    with (
        Surface(tmp_path, {}, 2, sound=note) as surface,
        pure_data(port, ROOT / "examples/partials.pd", Path(__file__).with_name("probe.pd")) as pd,
        Daemon(
            tmp_path,
            "--device",
            "surface",
            "--osc",
            f"127.0.0.1:{port}",
            config="[partials]\ninput = 5",
        ) as daemon,
        Remote(daemon) as page,
    ):
        daemon.osc.wait_for_status("running")
        wait_for(lambda: surface.play() or pd.said("loud: 1"), "Pd to sound")
        wait_for(lambda: pd.said("loud")[-1] == "loud: 0", "Pd to fall silent")
        wait_for(
            lambda: daemon.osc.count("partial/death") == daemon.osc.count("partial/birth"),
            "the deaths",
        )
        wait_for(lambda: partials_shown(page)[-1] == [], "the page to show none")
    loudest = max(partials_shown(page), key=lambda partials: sum(each[2] for each in partials))
    assert {round(hz, -1) for _, hz, amplitude in loudest if amplitude > 0.03} == {220, 440, 660}
    heard = {
        round(hz / 10) * 10 for _, hz, amplitude, _ in daemon.osc.of("partial") if amplitude > 0.03
    }
    assert heard == {220, 440, 660}
    assert not pd.said("couldn't create") + pd.said("no method") + pd.said("out of range")
