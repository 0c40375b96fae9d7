"""A kit, a score and the clock share the output's notes, pedals and cable."""

import mido
import numpy as np
import pytest

from radiodrum.ipc.events import Watching
from radiodrum.settings.zone import Parameter
from tests.midi.playing import PEDAL, beat, conducted, follow_tempo, kit, note_ons
from tests.midi.stage import Stage
from tests.score.playing import cc, note, run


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
