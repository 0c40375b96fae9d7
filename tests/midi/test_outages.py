"""Nothing is left in a synth by a lost process, sound server or cable, and a panic arrives."""

import pytest

from radiodrum.ipc.commands import Panic
from tests.midi.playing import PEDAL, beat, follow_tempo, kit, restore
from tests.midi.stage import Stage

MPE = {"protocol": "mpe", "zones": [{"hold": True}]}
ALL_SOUND_OFF = (0xBF, 120, 0)


def kill_process(stage):
    stage.kill()


def kill_daemon(stage):
    stage.kill(supervisor_too=True)


def stop_server(stage):
    stage.server = None
    stage.wait(10)


def stop_server_and_daemon(stage):
    stop_server(stage)
    stage.stop()
    stage.kill(supervisor_too=True)


def unplug(stage):
    stage.plugging = None
    stage.wait(10)


OUTAGES = [kill_process, kill_daemon, stop_server, stop_server_and_daemon, unplug]


@pytest.mark.parametrize("outage", OUTAGES)
@pytest.mark.parametrize("table", [PEDAL, MPE], ids=["pedal", "mpe"])
def test_nothing_outlasts_an_outage_and_a_change_to_a_kit_without_it(tmp_path, table, outage):
    with Stage(tmp_path, kit(table) | {"midi.clock": "tempo"}) as stage:
        follow_tempo(stage, 6)
        stage.whack()
        stage.move(1, 0.9, 0.5, 0)
        stage.wait(0.05)
        assert {"song", (1, 64) if table is PEDAL else (2, "bend")} <= stage.synth.left_over
        outage(stage)
        stage.configure(stage.config_of({}))
        restore(stage)
        assert not stage.synth.left_over
        assert stage.synth.values.get((1, 6), (0,)) == (0,), "nor MPE's zone"
        stage.stop()
    assert not list(tmp_path.iterdir()), "nothing is pending, so no file is left"


def test_a_second_daemon_leaves_the_first_ones_notes_alone(tmp_path):
    with Stage(tmp_path, kit(PEDAL)) as first:
        beat(first)
        with Stage(tmp_path, {}) as second:
            assert not second.synth.heard
        first.kill()
        with Stage(tmp_path, {}, "other.toml") as third:
            assert not third.synth.heard
        first.wait(1)
        assert not first.synth.left_over


def test_panic_centres_a_bend_that_another_program_left(tmp_path):
    with Stage(tmp_path, {}) as stage:
        stage.synth.hear(0, (0xE6, 0, 100))
        stage.command(Panic())
        assert not stage.synth.left_over


@pytest.mark.parametrize("outage", [kill_process, stop_server, unplug])
def test_a_panic_that_is_sent_while_midi_is_down_is_delivered_once(tmp_path, outage):
    with Stage(tmp_path, {}) as stage:
        outage(stage)
        stage.command(Panic())
        if stage.worker:
            stage.wait(10)
        restore(stage)
        assert stage.synth.since(0).count(ALL_SOUND_OFF) == 1
        stage.wait(5)
        stage.kill()
        stage.wait(1)
        assert stage.synth.since(0).count(ALL_SOUND_OFF) == 1


def test_a_port_that_stays_away_does_not_keep_a_panic_waiting(tmp_path):
    with Stage(tmp_path, {"midi.ports": ["synth", "absent"]}) as stage:
        stage.command(Panic())
        stage.wait(5)
        unplug(stage)
        restore(stage)
    assert stage.synth.since(0).count(ALL_SOUND_OFF) == 1


def test_a_panic_that_comes_late_cuts_nothing_that_has_been_played_since(tmp_path):
    with Stage(tmp_path, kit({"zones": [{"length_ms": 9000}]})) as stage:
        unplug(stage)
        stage.command(Panic())
        beat(stage)
        restore(stage)
    assert [m[0] for m in stage.synth.since(0) if m[1:] == (120, 0)] == list(range(0xB1, 0xC0))
