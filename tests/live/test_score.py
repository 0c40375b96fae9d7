"""The example score, conducted over a real JACK server and heard by a real synth."""

import time

import numpy as np
import pytest

from radiodrum.score.example import EXAMPLE_SCORE
from radiodrum.simulator.conducting import FIRST_BEAT_S, beat_pattern, on_the_foam
from radiodrum.simulator.gestures import Strike, drum
from tests.live.rig import MidiMonitor, Surface, contacts, fluidsynth, loudest
from tests.processes import Daemon, free_port, wait_for
from tests.score.playing import Synth, read_played
from tests.transport.sequencer import Sequencer

MS = 96
WRITTEN = [(t, m[:2]) for t, _, m in read_played(EXAMPLE_SCORE) if m[0] >> 4 == 9]
CONFIG = f"""
[midi]
system = "jack"
ports = ["listener"]
clock = "conductor"
kit = "pad"
[[kits.pad.zones]]
channel = 2
note = 100
[conductor]
source = "stick1"
score = "{EXAMPLE_SCORE}"
hold_s = 0.5
"""

pytestmark = pytest.mark.usefixtures("server")


def ready(daemon, synths=1):
    daemon.wait_to_say("MIDI is connected", synths)
    daemon.wait_to_say("is ready to be conducted")
    daemon.wait_to_say("following a conductor")


@pytest.mark.slow
def test_fluidsynth_plays_the_example_and_a_beat_is_no_later_than_a_whacks_own_note(tmp_path):
    """The other stick plays the kit between the beats, on a channel that the score has too."""
    baton, sound = on_the_foam(6).gesture, tmp_path / "synth.raw"
    other = drum([Strike(s.time_s + 0.2, 0.4, 0.2, s.speed_m_s) for s in baton.strikes])
    config = CONFIG.replace('["listener"]', '["listener", "fluidsynth"]')
    with (
        Surface(tmp_path, {1: baton, 2: other}, other.strikes[-1].time_s + 0.2) as surface,
        MidiMonitor("listener") as midi,
        fluidsynth(sound, "-R", "0", "-C", "0"),
        Daemon(tmp_path, "--device", "surface", config=config) as daemon,
    ):
        ready(daemon, synths=2)
        daemon.osc.wait_for_more()
        surface.play()
        wait_for(lambda: Sequencer().hear_all(midi.timed).orders[-1] == "stop", "the pause")
        deliveries = surface.deliveries()
        wait_for(lambda: loudest(sound, sound.stat().st_size - 8000) < 10, "silence")

    assert [m[:2] for m in midi.note_ons if m[1] != 100] == [m for t, m in WRITTEN if t < 3.3]
    assert not midi.sounding
    assert (0xC0, 73) in midi.messages[: midi.messages.index(midi.note_ons[0])]
    assert loudest(sound, 0) > 1000
    assert Sequencer().hear_all(midi.timed).clocks == 6 * 24
    assert daemon.osc.of("conductor/place") == [[n // 3 + 1, n % 3 + 1, 3] for n in range(6)]

    is_own = np.array([m[1] == 100 for m in midi.note_ons if m[0] == 0x91])
    shared = midi.frames_of(0x91)
    on_beats = np.unique(np.append(midi.frames_of(0x92), shared[~is_own]))
    beats = on_beats - contacts(baton, deliveries, 256)[1]
    own = shared[is_own] - contacts(other, deliveries, 256)[1]
    assert np.median(beats) < np.median(own) + 0.5 * MS  # the tracker's own jitter


@pytest.mark.slow
def test_jumps_a_loop_a_reload_and_a_crash_keep_the_place_and_leave_no_note_on(tmp_path):
    with (
        MidiMonitor("listener") as midi,
        Daemon(
            tmp_path, "--conduct", config=CONFIG.split("[conductor]")[0], command="demo"
        ) as daemon,
    ):

        def beats(count):
            since = daemon.osc.count("conductor/place")
            daemon.osc.wait_for_more("conductor/place", count)
            return [tuple(each[:2]) for each in daemon.osc.of("conductor/place")[since:]]

        def reaches(bar):
            wait_for(lambda: beats(1)[-1] == (bar, 1), f"bar {bar}")

        ready(daemon)
        daemon.command("conductor/goto", "Trio")
        daemon.command("conductor/goto", "b")
        daemon.command("conductor/loop", 9.0, 9.0)
        reaches(9)
        assert beats(3) == [(9, 2), (9, 3), (9, 1)]
        assert (0xC0, 71) in midi.messages
        daemon.command("reload")  # which puts the demo's own loop back
        assert beats(1) == [(9, 2)]
        wait_for(lambda: midi.sounding, "a chord")
        daemon.worker("midi").kill()
        since = daemon.osc.count("conductor/place")
        daemon.wait_to_say("is ready to be conducted", 2)
        daemon.wait_to_say("MIDI is connected", 2)
        wait_for(lambda: daemon.osc.count("conductor/place") >= since + 2, "two more beats")
        assert daemon.osc.of("conductor/place")[since:][:2] == [[9, 3, 3], [10, 1, 3]]
        daemon.command("conductor/rewind")
        reaches(1)
        beats(1)  # so that the sequencer has had ticks since its Start

    assert daemon.said('"waltz.mid" has no marker "Trio"')
    wait_for(lambda: not midi.sounding, "the last notes to end")
    song = Sequencer().hear_all(midi.timed)
    assert (song.faults, song.running, song.entry(-1)[1]) == ([], False, 0)
    assert [m for m in midi.messages if m[:2] == (0xB1, 64)][-1][2] == 0


@pytest.mark.slow
def test_a_cameras_hand_conducts_the_score_in_the_air(tmp_path):
    """The test is the camera here, and takes its frames from the demo's positions."""
    port, pattern = free_port(), beat_pattern(np.random.default_rng(1), np.full(6, 120.0), 3)
    config = CONFIG.replace('"stick1"', f'"osc"\naddress = "127.0.0.1:{port}"')
    with (
        MidiMonitor("listener") as midi,
        Daemon(tmp_path, config=config, command="demo") as daemon,
    ):
        ready(daemon)
        start_s = time.monotonic() - FIRST_BEAT_S + 1

        def film():
            daemon.osc.wait_for_more(count=4)
            place_m = pattern.path(np.array([time.monotonic() - start_s]))[0]
            daemon.osc.send(port, "/radiodrum/hand/xyz", *place_m.tolist())
            return Sequencer().hear_all(midi.timed).orders[-2:] == ["start", "stop"]

        wait_for(film, "the pause after the last beat")

    heard = [(time_s, 0, m) for time_s, m in midi.timed if m[0] < 0xF0 and m[1] != 100]
    assert Synth(heard).is_at_rest
    assert len(Synth(heard).notes) == sum(t < 3.3 for t, _ in WRITTEN)
    assert max(daemon.osc.of("conductor/confidence"))[0] > 0.5
