"""The bar and the transport over JACK. No stream is heard, so taps alone give the beat."""

from contextlib import contextmanager

import pytest

from tests.live.rig import MidiMonitor
from tests.processes import Daemon, wait_for
from tests.transport.sequencer import Sequencer

TAPPED = """
[midi]
system = "jack"
ports = ["synth", "late"]
clock = "tempo"
[tempo]
metre = 2
hold_s = 600
fastest_bpm = 300
[[tempo.streams]]
source = "audio"
"""

pytestmark = pytest.mark.usefixtures("server")


def heard(midi):
    sequencer = Sequencer().hear_all(midi.timed)
    assert not sequencer.faults
    return sequencer


def wait_for_orders(midi, since, *orders):
    wait_for(lambda: heard(midi).orders[since:] == list(orders), f"{orders}")


@contextmanager
def playing(folder):
    """A daemon whose song is past its first bar, and its synth. The positions time the taps."""
    with MidiMonitor() as synth, Daemon(folder, config=TAPPED, command="demo") as daemon:

        def tap_until_followed():
            daemon.command("tempo/tap")
            daemon.osc.wait_for_more(count=60)
            return daemon.osc.count("tempo")

        daemon.wait_to_say("MIDI is connected")
        wait_for(tap_until_followed, "a tempo from the taps")
        wait_for(lambda: heard(synth).clocks > 48, "a bar of the song")
        yield daemon, synth


def test_commands_set_the_bar_and_stop_continue_realign_and_start_the_song(tmp_path):
    with playing(tmp_path) as (daemon, synth):
        assert heard(synth).orders == ["start"]
        daemon.command("transport/realign")
        wait_for_orders(synth, 1, "stop", "position", "continue")
        daemon.command("transport/stop")
        wait_for_orders(synth, 4, "stop")

        daemon.command("tempo/metre", 3.0)
        daemon.command("tempo/one")
        wait_for(lambda: daemon.osc.of("bar")[-1][2] == 3, "a bar of three")
        daemon.osc.wait_for_more("bar", 4)
        bars = daemon.osc.of("bar")[-4:]
        assert {place for _, place, _ in bars} == {1, 2, 3}
        assert bars[-1][0] == bars[0][0] + 1
        counts = [count for (count,) in daemon.osc.of("beat")]
        assert counts == list(range(1, len(counts) + 1))

        assert not heard(synth).running
        daemon.command("transport/continue")
        wait_for_orders(synth, 5, "position", "continue")
        wait_for(lambda: len((song := heard(synth)).played) > song.entries[-1], "a tick")
        assert heard(synth).entry(-1)[1] % 3 == 0
        daemon.command("transport/start")
        wait_for_orders(synth, 7, "stop", "start")


@pytest.mark.slow
def test_a_late_synth_joins_the_song_and_a_new_midi_process_keeps_its_place(tmp_path):
    with playing(tmp_path) as (daemon, synth), MidiMonitor("late") as late:
        wait_for(lambda: heard(late).played, "the late synth to play")
        assert heard(late).orders == ["stop", "position", "continue"]
        wait_for_orders(synth, 0, "start", "stop", "position", "continue")
        clocks = [clock for _, clock in heard(synth).played]
        assert clocks == list(range(len(clocks)))
        assert heard(late).played[0][1] in range(96, len(clocks) + 1, 48)

        daemon.worker("midi").kill()
        wait_for_orders(synth, 4, "stop", "position", "continue")
        assert heard(synth).clocks >= len(clocks)
