"""Strokes that reach the MIDI process late are counted, and still conduct."""

import pytest

from radiodrum.ipc.commands import Panic, Rewind
from tests.midi.playing import beat, conducted, note_ons
from tests.midi.stage import Stage
from tests.score.playing import run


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
