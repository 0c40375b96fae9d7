"""Tempo over JACK. Its clock lags the wall's on a busy machine, so tempos are compared loosely."""

import numpy as np
import pytest

from radiodrum.midi_files.notes import PlayedNote
from radiodrum.simulator.performance import perform
from tests.live.rig import MidiMonitor, Surface
from tests.processes import Daemon, free_port, wait_for
from tests.rhythm.playing import as_sound, steady
from tests.transport.sequencer import Sequencer

NOTES, NOTES_S = steady(120, 12, start_s=0.05), 6
MIDI = '[midi]\nsystem = "jack"\nports = ["synth"]\nclock = "tempo"\n'

pytestmark = pytest.mark.usefixtures("server")


def wait_for_tempo(daemon, bpm, rel=0.15):
    def latest():
        return (daemon.osc.of("tempo") or [[0]])[-1][0]

    wait_for(lambda: latest() == pytest.approx(bpm, rel=rel), f"a tempo of {bpm}")


@pytest.mark.slow
def test_a_struck_performance_gives_tempo_beats_and_midi_clock(tmp_path):
    sticks = perform(PlayedNote(*note, 10) for note in NOTES)
    with (
        Surface(tmp_path, sticks, NOTES_S) as surface,
        MidiMonitor() as midi,
        Daemon(tmp_path, "--device", "surface", config=MIDI + "[tempo]\nhold_s = 2") as daemon,
    ):
        daemon.osc.wait_for_more()
        daemon.wait_to_say("MIDI is connected")
        daemon.wait_to_say("following the tempo of whacks")
        assert not daemon.osc.count("tempo")
        surface.start(times=20)
        wait_for_tempo(daemon, 120)
        wait_for(lambda: (0xFA,) in midi.messages, "Start")
        daemon.osc.wait_for_more("beat", 4)
        surface.end()
        wait_for(lambda: (0xFC,) in midi.messages, "Stop, after the rest")

    assert daemon.osc.of("beat")[:4] == [[1], [2], [3], [4]]
    clock = [(time_s, message[0]) for time_s, message in midi.timed if message[0] >= 0xF8]
    assert (clock[0][1], clock[-1][1]) == (0xFA, 0xFC)
    assert Sequencer().hear_all(midi.timed).faults == []
    assert np.median(np.diff([time_s for time_s, _ in clock])) == pytest.approx(1 / 48, rel=0.25)


def test_a_microphone_on_a_fifth_input_gives_the_tempo(tmp_path):
    config = '[[tempo.streams]]\nsource = "audio"\ninput = 5'
    with (
        Surface(tmp_path, {}, NOTES_S, sound=as_sound(NOTES, NOTES_S, 96_000)) as surface,
        Daemon(tmp_path, "--device", "surface", config=config) as daemon,
    ):
        daemon.osc.wait_for_status("running")
        daemon.wait_to_say("following the tempo of audio")
        assert not daemon.osc.count("tempo")
        surface.start(times=20)
        wait_for_tempo(daemon, 120)


@pytest.mark.slow
def test_notes_from_a_midi_port_give_a_tempo_that_can_be_halved(tmp_path):
    """The demo's drummer is heard only through the daemon's own MIDI, by way of an echo."""
    config = f'{MIDI}inputs = ["synth:echo"]\n[[tempo.streams]]\nsource = "notes"'
    with MidiMonitor(), Daemon(tmp_path, config=config, command="demo") as daemon:
        wait_for_tempo(daemon, 100, rel=0.05)
        daemon.command("tempo/half")
        wait_for_tempo(daemon, 50, rel=0.05)


@pytest.mark.slow
def test_the_clock_keeps_its_place_when_a_reload_drops_another_synth(tmp_path):
    one = MIDI + "realign = false"
    both = one.replace('"synth"', '"synth", "other"')
    with (
        MidiMonitor() as stays,
        MidiMonitor("other") as goes,
        Daemon(tmp_path, config=both, command="demo") as daemon,
    ):
        wait_for(lambda: (0xF8,) in goes.messages, "the clock")
        daemon.configure(one)
        daemon.command("reload")
        wait_for(lambda: (0xFB,) in stays.messages, "Continue")
        daemon.osc.wait_for_more("beat", 1)
        assert [status for status, *_ in stays.messages if status > 0xF8] == [0xFA, 0xFC, 0xFB]
        assert [status for status, *_ in goes.messages if status >= 0xF8][-1] == 0xFC


@pytest.mark.slow
def test_a_sensor_over_osc_and_taps_give_the_tempo(tmp_path):
    """The test is the player here, and takes its beat from the demo's positions."""
    port = free_port()
    config = f'[tempo]\naddress = "127.0.0.1:{port}"\n'
    config += '[[tempo.streams]]\nsource = "osc"\naddress = "/foot"'
    with Daemon(tmp_path, config=config, command="demo") as daemon:

        def stamp_until_locked():
            for value in (0, 100):
                daemon.osc.wait_for_more(count=45)
                daemon.osc.send(port, "/foot", value)
            return daemon.osc.count("tempo")

        wait_for(stamp_until_locked, "a tempo from the sensor")

        def tap_until_followed():
            daemon.command("tempo/tap")
            daemon.osc.wait_for_more(count=140)
            return daemon.osc.of("tempo")[-1][1] == 1

        wait_for(tap_until_followed, "a tempo from the taps")
    assert daemon.osc.of("tempo")[-1][0] < 95
