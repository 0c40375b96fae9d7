"""A kit, a score and the transport on one output, through outages and replaced processes."""

import tempfile

import mido
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import to_builtins

from radiodrum.ipc.commands import DriveSong, GoTo, Panic, Rewind
from radiodrum.ipc.events import BeatGrid, MidiReceived, Watching
from radiodrum.ipc.messages import ReleaseNotes
from radiodrum.settings.zone import Parameter
from radiodrum.transport.next_beat import NextBeat
from tests.kit.strategies import KITS, STICKS
from tests.midi.stage import Stage
from tests.score.playing import cc, note, run, write_score
from tests.score.strategies import KEYS, SCORES, SHARE

PEDAL = {"zones": [{"kind": "toggle", "cc": 64}]}
MPE = {"protocol": "mpe", "zones": [{"hold": True}]}
ALL_SOUND_OFF = (0xBF, 120, 0)


def kit(table):
    return {"midi.kit": "mine", "kits": {"mine": table}}


def conducted(folder, *tracks):
    path = write_score(f"{folder}/a.mid", *tracks)
    return {"conductor.source": "stick1", "conductor.score": str(path)}


def note_ons(messages):
    return [message[1] for message in messages if message[0] >> 4 == 9]


def beat(stage, seconds=0.5, stick=1):
    stage.whack(stick)
    stage.wait(seconds)


def follow_tempo(stage, beats):
    for _ in range(beats):
        count = int(2 * stage.now_s) + 1
        stage.post(BeatGrid("tempo", NextBeat(count / 2, 0.5, count, count % 4 + 1, 4)))
        stage.wait(0.5)


# ---- A kit beside a score ----


def test_a_strike_of_the_default_kit_does_not_end_the_scores_long_note(tmp_path):
    with Stage(tmp_path, conducted(tmp_path, note(0, 2, 60, channel=1) + run(4, 1))) as stage:
        beat(stage, 0.1)
        stage.whack(stick=2, x=0.01)
        stage.wait(0.4)
        beat(stage, 0.3)
        assert note_ons(stage.synth.since(0)).count(60) == 2
        assert (2, 60) in stage.synth.notes
        stage.wait(0.2)
        beat(stage, 0.1)
        assert (2, 60) not in stage.synth.notes


def test_the_scores_short_note_does_not_end_the_kits_long_one(tmp_path):
    keys = conducted(tmp_path, note(0, 0.2, 60)) | kit({"zones": [{"length_ms": 2000}]})
    with Stage(tmp_path, keys) as stage:
        beat(stage, 0.1, stick=2)
        beat(stage, 1.8)
        assert stage.synth.notes == {(1, 60)}
        stage.wait(0.2)
        assert not stage.synth.notes


@pytest.mark.parametrize("clock", ["tempo", "conductor"])
def test_a_solo_silences_the_score_and_the_clock_and_both_go_on_afterwards(tmp_path, clock):
    controller = {"source": "x", "stick": 2, "cc": 20}
    keys = conducted(tmp_path, run(32)) | kit({"controllers": [controller]}) | {"midi.clock": clock}

    def play(beats, solo=None):
        since_s = stage.now_s
        for count in range(beats):
            stage.post(Watching(solo))
            stage.move(2, count / beats, 0.5, 0.1)
            stage.whack()
            follow_tempo(stage, 1)
        return stage.synth.since(since_s + 0.01)

    with Stage(tmp_path, keys) as stage:
        play(6)
        assert stage.synth.song.running
        assert {message[:2] for message in play(4, Parameter("cc", 1, 20))} == {(0xB0, 20)}
        assert not stage.synth.left_over
        assert note_ons(play(6))[0] == 20 + 6 * 4 + 1
        assert (stage.synth.song.running, stage.synth.song.faults) == (True, [])


def test_a_score_and_a_kit_together_keep_to_the_cables_rate(tmp_path):
    places = np.arange(0, 4, 1 / 240)
    curves = [each for n, at in enumerate(places) for each in cc(at, 11, n % 128)]
    bends = [(at, mido.Message("pitchwheel", pitch=n + 1)) for n, at in enumerate(places)]
    keys = conducted(tmp_path, curves + bends + run(4, 2))
    keys |= kit({"controllers": [{"source": "x", "stick": 2, "channel": 5}]})
    with Stage(tmp_path, keys | {"midi.messages_per_s": 100}) as stage:
        start_s = stage.now_s
        for step in range(400):
            if step % 100 == 0:
                stage.whack()
            stage.move(2, step / 400, 0.5, 0.1)
            stage.wait(0.005)
        heard = stage.synth.since(start_s)
        stage.wait(0.1)
    assert 180 <= len(heard) <= 210
    assert note_ons(heard) == list(range(20, 28))
    assert min(sum(m[0] == status for m in heard) for status in (0xB0, 0xE0, 0xB4)) > 40
    before_notes = [
        next(m[2] for m in reversed(heard[:n]) if m[:2] == (0xB0, 11))
        for n, message in enumerate(heard)
        if message[0] == 0x90
    ]
    assert before_notes == [120 * n % 128 for n in range(8)], "each begins at its written volume"
    assert stage.synth.values[1, 11] == ((len(places) - 1) % 128,), "the last value arrives"


def test_a_fine_value_of_the_score_always_follows_its_coarse_one(tmp_path):
    pairs = [cc(n / 200, 1, n % 128) + cc(n / 200, 33, 5) for n in range(200)]
    keys = conducted(tmp_path, note(0, 1, 60), [each for pair in pairs for each in pair])
    with Stage(tmp_path, keys | {"midi.messages_per_s": 100}) as stage:
        beat(stage, 1)
    numbers = [m[1] for m in stage.synth.since(0) if m[0] == 0xB0]
    assert 20 < len(numbers) < 80
    assert numbers == [1, 33] * (len(numbers) // 2)


def test_a_stick_that_leaves_does_not_lift_the_scores_pedal(tmp_path):
    keys = conducted(tmp_path, cc(0, 64, 127) + run(4))
    with Stage(
        tmp_path, keys | kit({"controllers": [{"source": "x", "stick": 2, "cc": 64}]})
    ) as stage:
        beat(stage, 0.1)
        stage.move(2, 0.9, 0.5, 0.1)
        stage.wait(0.35)
        assert stage.synth.values[1, 64] == (127,)


def test_a_toggle_presses_a_pedal_that_the_score_has_lifted(tmp_path):
    with Stage(tmp_path, conducted(tmp_path, run(4) + cc(0.5, 64, 0)) | kit(PEDAL)) as stage:
        for stick in (2, 1, 2):
            beat(stage, stick=stick)
        assert stage.synth.values[1, 64] == (127,)


def test_notes_that_overfill_the_cable_do_not_starve_a_controller(tmp_path):
    keys = conducted(tmp_path, run(8, 40)) | kit({"controllers": [{"source": "x", "stick": 2}]})
    with Stage(tmp_path, keys | {"midi.messages_per_s": 100}) as stage:
        for x in (0, 1, 0, 1):
            stage.move(2, x, 0.5, 0.1)
            beat(stage)
            assert stage.synth.values[1, 1] == (127 * x,)


# ---- Outages ----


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


def restore(stage):
    stage.server, stage.plugging = stage.server or object(), stage.plugging or object()
    stage.wait(1)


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


# ---- Late events ----


def test_a_late_stroke_is_the_scores_beat_but_no_note_of_the_kit_and_is_reported(tmp_path, caplog):
    with Stage(tmp_path, conducted(tmp_path, run(8, 1))) as stage:
        beat(stage)
        stage.whack()
        stage.whack(stick=2)
        stage.now_s += 0.3
        stage.wait(0.2)
        beat(stage)
        assert note_ons(stage.synth.since(0)) == [20, 21, 22]
        assert stage.worker.heartbeat(stage.now_s).faults[0].startswith("2 strokes were")
        assert "2 strokes were passed on late" in caplog.text
        stage.wait(10)
        assert not stage.worker.heartbeat(stage.now_s).faults


@pytest.mark.parametrize("is_killed", [False, True], ids=["stalled", "killed"])
def test_a_score_keeps_its_place_through_a_long_gap_and_plays_no_pile_of_notes(tmp_path, is_killed):
    with Stage(tmp_path, conducted(tmp_path, run(8)) | {"midi.clock": "conductor"}) as stage:
        beat(stage)
        if is_killed:
            stage.kill()
        for _ in range(4):
            stage.whack()
            stage.now_s += 0.5
        stage.now_s -= 0.1
        woke_s = stage.now_s
        stage.wait(0.1)
        assert note_ons(stage.synth.since(woke_s)) == [36, 39]
        assert (0xF8,) not in stage.synth.since(woke_s), "nor a burst of ticks"
        beat(stage, 0.1)
        assert stage.synth.notes == {(1, 40)}
        assert stage.synth.song.entry(-1)[1] == 5


@pytest.mark.parametrize(("command", "next_note"), [(Panic(), 21), (Rewind(), 20)])
def test_a_late_stroke_does_not_undo_a_command_that_came_after_it(tmp_path, command, next_note):
    with Stage(tmp_path, conducted(tmp_path, run(8, 1))) as stage:
        beat(stage)
        stage.whack()
        stage.now_s += 0.3
        stage.command(command)
        stage.wait(0.2)
        beat(stage)
    assert note_ons(stage.synth.since(0)) == [20, next_note]


# ---- MIDI input ----

PROGRAMS = {
    "kits": {name: {"program": n, "zones": [{"note": n}]} for n, name in enumerate("ab", 1)}
}


def test_a_flood_of_program_changes_leaves_a_whack_its_turn_and_ends_on_the_last(tmp_path):
    with Stage(tmp_path, PROGRAMS) as stage:
        stage.received += ((stage.now_s, (0xC0, n % 2)) for n in range(4000))
        stage.whack()
        stage.wait(0)
        assert stage.synth.notes
        assert len(stage.received) > 3800
        stage.wait(0.3)
        assert (len(stage.received), stage.config.settings.midi.kit) == (0, "b")
        assert stage.passed_on() == [], "the tempo has no use for them"


def test_the_tempo_gets_each_note_with_the_time_at_which_it_came(tmp_path):
    with Stage(tmp_path, {"tempo.streams": [{"source": "notes"}]}) as stage:
        stage.received.append((came_s := stage.now_s - 0.004, (0x99, 36, 100)))
        stage.received.append((came_s, (0xB9, 4, 100)))
        stage.wait(0.1)
        assert stage.passed_on() == [(came_s, MidiReceived((0x99, 36, 100)))]


# ---- All at once ----

SETUPS = st.tuples(
    KITS, KEYS, st.sampled_from(["off", "tempo", "conductor"]), st.sampled_from([100, 800])
)
COMMANDS = st.one_of(
    st.sampled_from([Panic(), ReleaseNotes(), Rewind(), GoTo(2), GoTo("A")]),
    st.sampled_from(["start", "stop", "continue", "realign", "rewind"]).map(DriveSong),
)
WHACK = st.tuples(st.just("whack"), STICKS, SHARE, SHARE)
MOVE = st.tuples(st.just("move"), STICKS, SHARE, SHARE, st.sampled_from([0.0, 0.02, 0.2]))
ACTS = st.one_of(
    *(each.map(tuple) for each in (WHACK, WHACK, WHACK, WHACK, MOVE, MOVE, MOVE)),
    st.tuples(st.just("tempo"), st.integers(1, 5)),
    st.tuples(st.just("command"), COMMANDS),
    st.tuples(st.just("configure"), SETUPS, st.booleans()),
    st.tuples(st.just("solo"), st.booleans()),
    st.tuples(st.just("fail"), st.sampled_from(["process", "daemon", "server", "cable", "stall"])),
    st.tuples(st.just("mend")),
)


def keys_of(setup, score):
    played, conducting, clock, rate = setup
    midi = {"midi.clock": clock, "midi.messages_per_s": rate}
    return conducting | kit(to_builtins(played)) | midi | {"conductor.score": str(score)}


def act(stage, score, name, *values):
    match name, values:
        case "tempo", (beats,):
            follow_tempo(stage, beats)
        case "configure", (setup, reload):
            stage.configure(stage.config_of(keys_of(setup, score)), reload=reload)
        case "solo", (is_on,):
            stage.post(Watching(Parameter("cc", 1, 64) if is_on else None))
        case "fail", ("server",):
            stage.server = None
        case "fail", ("cable",):
            stage.plugging = None
        case "fail", ("stall",):
            stage.now_s += 1.2
        case "fail", (killed,):
            stage.kill(supervisor_too=killed == "daemon")
        case "mend", ():
            stage.server, stage.plugging = stage.server or object(), stage.plugging or object()
        case _:
            getattr(stage, name)(*values)


@settings(max_examples=60)
@given(
    SCORES,
    SETUPS,
    st.lists(st.tuples(ACTS, st.sampled_from([None, 0, 0.01, 0.12, 0.3, 4])), min_size=15),
    st.sampled_from(["stop", "panic", "empty kit"]),
)
def test_whatever_happens_no_note_pedal_or_bend_is_left(caplog, tracks, setup, acts, ending):
    caplog.set_level("CRITICAL")  # a record would keep its error's frames, and so their sockets
    with tempfile.TemporaryDirectory() as folder:
        score = write_score(f"{folder}/a.mid", *tracks)
        with Stage(folder, keys_of(setup, score)) as stage:
            for each, seconds in acts:
                act(stage, score, *each)
                if seconds is not None:  # or the next act comes before the worker has had its turn
                    stage.wait(seconds)
            if ending == "panic":
                stage.wait(0)
                stage.command(Panic())
            elif ending == "empty kit":
                stage.configure(stage.config.altered(kit({})))
            restore(stage)
            stage.stop() if ending == "stop" else stage.wait(61 if ending == "empty kit" else 3)
            assert (stage.synth.left_over, stage.synth.song.faults) == (set(), [])
