"""Whatever the score, the strokes, the jumps and the reloads, every note that begins ends."""

from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.conducting.prediction import Prediction
from radiodrum.ipc.commands import DriveSong, GoTo
from radiodrum.ipc.events import HandPredicted
from radiodrum.ipc.messages import ReleaseNotes
from tests.midi.stage import Stage
from tests.score.playing import cc, note, run, write_score
from tests.score.strategies import KEYS, PEDAL, SCORES, SHARE

WHACK = st.tuples(st.just("whack"), st.floats(0, 6))
ACTS = st.one_of(
    *(WHACK.map(tuple) for _ in range(5)),
    st.tuples(st.just("hand"), SHARE),
    st.tuples(st.just("move"), SHARE),
    st.tuples(st.just("command"), st.builds(GoTo, st.integers(0, 4) | st.just("A"))),
    st.tuples(
        st.just("command"),
        st.sampled_from(["start", "stop", "continue", "realign"]).map(DriveSong)
        | st.just(ReleaseNotes()),
    ),
    st.tuples(st.just("resend"), st.none()),
    st.tuples(st.just("reload"), st.tuples(KEYS, st.none() | SCORES)),
)


class ScoreStage(Stage):
    def __init__(self, path, keys):
        self.path, self.beats = path, 0
        super().__init__(path.parent, keys)

    def config_of(self, keys):
        silent = {"midi.kit": "silent", "kits": {"silent": {}}}
        return super().config_of(keys | silent | {"conductor.score": str(self.path)})

    def act(self, name, value):
        match name:
            case "whack":
                self.whack(speed_m_s=value)
            case "hand":
                self.beats += value > 0.7
                hand = Prediction(self.now_s - 0.01, self.now_s + value, 90, 0, 0.1, self.beats, 0)
                self.post(HandPredicted(hand))
            case "move":
                self.move(2, value, value, value)
            case "command":
                self.command(value)
            case "resend":
                self.worker._resend_state(self.now_s)
            case "reload":
                if value[1]:
                    write_score(self.path, *value[1])
                self.configure(self.config_of(value[0]), reload=True)
        self.wait(0)


def test_a_score_that_is_broken_at_a_reload_leaves_the_old_one_in_its_place(tmp_path):
    keys, track = {"conductor.source": "stick1"}, note(0, 1, 60) + note(1, 1, 62)
    with ScoreStage(write_score(tmp_path / "a.mid", track), keys) as stage:
        stage.act("whack", 2)
        stage.wait(0.5)
        stage.act("reload", (keys, [cc(0, 7, 1)]))
        stage.act("whack", 2)
        (fault,) = stage.worker.heartbeat(stage.now_s).faults
    assert "the old one stays" in fault
    assert "has no notes" in fault
    assert stage.synth.notes == {(1, 62)}


def test_only_a_reload_of_other_contents_begins_the_score_again(tmp_path):
    keys, track = {"conductor.source": "stick1"}, run(8, 1)

    def stroke():
        stage.wait(0.5)
        stage.act("whack", 2)
        return [key for _, key in stage.synth.notes]

    with ScoreStage(write_score(tmp_path / "a.mid", track), keys) as stage:
        assert stroke() == [20]
        stage.act("reload", (keys, [track]))
        assert stroke() == [21]
        write_score(stage.path, run(9, 1))
        stage.configure(stage.config_of(keys | {"conductor.loop": [1, 2]}))
        assert stroke() == [22]
        stage.act("reload", (keys, None))
        assert stroke() == [20]


def test_a_pedal_that_both_the_score_and_a_stick_press_is_lifted_at_a_pause(tmp_path):
    keys = {"conductor.source": "stick1", "conductor.dynamics": [PEDAL | {"source": "strength"}]}
    with ScoreStage(write_score(tmp_path / "a.mid", run(4) + cc(0, 66, 127)), keys) as stage:
        stage.act("whack", 2)
        stage.wait(30)
        assert not stage.synth.left_over


@settings(max_examples=150)
@given(
    SCORES,
    KEYS,
    st.lists(st.tuples(st.sampled_from([0, 0.01, 0.12, 0.3, 0.5, 6]), ACTS), min_size=10),
    st.booleans(),
)
def test_no_note_is_left_on_and_no_pedal_down(tmp_path, caplog, tracks, keys, acts, is_shut_down):
    caplog.set_level("CRITICAL")  # a record would keep its error's frames, and so their sockets
    with ScoreStage(write_score(tmp_path / "a.mid", *tracks), keys) as stage:
        for seconds, act in acts:
            stage.wait(seconds)
            stage.act(*act)
        stage.stop() if is_shut_down else stage.wait(30)
        assert (stage.synth.left_over, stage.synth.song.faults) == (set(), [])
        assert stage.synth.stray_note_offs == 0
        stage.stop()
