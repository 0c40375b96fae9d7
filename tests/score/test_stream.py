"""Whatever the score, the strokes, the jumps and the reloads, every note that begins ends.

It drives the MIDI process's own sender, with real files, and only the port and the clock made up.
"""

import math
from types import SimpleNamespace
from unittest.mock import Mock

import mido
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.conducting.prediction import Prediction
from radiodrum.events import Deadline, Position
from radiodrum.ipc.messages import MidiMemory
from radiodrum.settings.config import Config
from radiodrum.settings.load import load_settings
from radiodrum.workers.midi.ledger import Ledger
from radiodrum.workers.midi.score import ScoreSender
from tests.score.playing import Synth, cc, meta, note, program, run, signature, whack, write_score
from tests.transport.sequencer import Sequencer

AT = st.integers(0, 48).map(lambda n: n / 4) | st.floats(0, 12)
CHANNEL, BYTE, SHARE = st.integers(0, 1), st.integers(0, 127), st.floats(0, 1)
NOTES = st.builds(note, AT, st.just(0) | AT, st.integers(60, 62), CHANNEL, BYTE)
EVENTS = st.one_of(
    NOTES,
    NOTES,
    NOTES.map(lambda pair: pair[:1]),
    NOTES.map(lambda pair: pair[1:]),
    st.builds(cc, AT, st.sampled_from([0, 6, 7, 64, 64, 66, 100, 101]), BYTE, CHANNEL),
    st.builds(program, AT, BYTE, CHANNEL),
    AT.map(lambda at: [(at, mido.Message("pitchwheel", pitch=3000))]),
    st.builds(signature, AT, st.integers(1, 7), st.sampled_from([2, 4, 8, 32])),
    st.builds(meta, AT, st.just("set_tempo"), tempo=st.integers(10_000, 3_000_000)),
    st.builds(meta, AT, st.just("marker"), text=st.just("A")),
)
TRACK = st.lists(EVENTS, min_size=3, max_size=10).map(lambda lists: sum(lists, []))  # noqa: RUF017
SCORES = st.lists(TRACK, min_size=1, max_size=2)
PEDAL = {"source": "z", "sets": "cc", "cc": 66}
KEYS = st.fixed_dictionaries(
    {
        "conductor.source": st.sampled_from(["stick1"] * 5 + ["stick2", "osc", "off"]),
        "conductor.early": st.sampled_from(["hurry", "drop"]),
        "conductor.loop": st.sampled_from([[], [1, 1], [2, 3], [9, 99]]),
        "conductor.hold_s": st.sampled_from([0, 1, 4]),
        "conductor.note_value": st.sampled_from(["auto"] * 4 + ["3/8"]),
        "conductor.dynamics": st.sampled_from([[], [PEDAL], [PEDAL | {"source": "strength"}]]),
        "midi.clock": st.sampled_from(["off", "conductor"]),
    }
)
WHACK = st.tuples(st.just("whack"), st.floats(0, 6))
ACTS = st.one_of(
    *(WHACK.map(tuple) for _ in range(5)),
    st.tuples(st.just("hand"), SHARE),
    st.tuples(st.just("move"), SHARE),
    st.tuples(st.just("go_to"), st.integers(0, 4) | st.just("A")),
    st.tuples(st.just("obey"), st.sampled_from(["start", "stop", "continue", "realign"])),
    st.tuples(st.sampled_from(["release", "greet"]), st.none()),
    st.tuples(st.just("reload"), st.tuples(KEYS, st.none() | SCORES)),
)


class Stage:
    def __init__(self, path, keys):
        self.path, self.now_s, self.sent, self.beats = path, 1.0, [], 0
        port, page = SimpleNamespace(send=self._send), SimpleNamespace(add=len)
        self.ledger = Ledger(Mock(), MidiMemory())
        self.sender = ScoreSender(port, self.ledger, page, Mock(), self.config(keys))
        self._read()

    def config(self, keys):
        own = {"conductor.score": str(self.path), "osc.destinations": []}
        return Config(load_settings(None, keys | own), DEFAULT_CALIBRATION)

    def _send(self, messages, deadline):
        assert deadline.time_s < self.now_s + 0.01  # or a whack's note would queue behind them
        told = self.ledger._memory.notes  # and so a successor could end them
        assert {((m[0] & 15) + 1, m[1]) for m in messages if m[0] >> 4 == 9} <= told
        self.sent += ((deadline.time_s, 0, message) for message in messages)

    def _read(self):
        while self.sender._loader.is_reading:
            self.sender.step(self.now_s)

    def wait(self, seconds):
        until_s = self.now_s + seconds
        while (due_s := self.sender.step(self.now_s)) <= until_s and due_s < math.inf:
            self.now_s = max(self.now_s, due_s)
        self.now_s = until_s

    def act(self, name, value):
        sender, now_s = self.sender, self.now_s
        match name:
            case "whack":
                sender.whack(whack(0, value), now_s + 0.002, Deadline(now_s + 0.002))
            case "hand":
                self.beats += value > 0.7
                sender.foresee(Prediction(now_s - 0.01, now_s + value, 90, 0, 0.1, self.beats, 0))
            case "move":
                sender.move([Position(0, 2, value, value, value)], now_s)
            case "reload":
                if value[1]:
                    write_score(self.path, *value[1])
                sender.reload(now_s)
                sender.configure(self.config(value[0]), now_s)
                self._read()
            case _:
                getattr(sender, name)(*([] if value is None else [value]), now_s)


def test_a_score_that_is_broken_at_a_reload_leaves_the_old_one_in_its_place(tmp_path):
    keys = {"conductor.source": "stick1"}
    stage = Stage(write_score(tmp_path / "a.mid", note(0, 1, 60) + note(1, 1, 62)), keys)
    stage.act("whack", 2)
    stage.wait(0.5)
    stage.act("reload", (keys, [cc(0, 7, 1)]))
    stage.act("whack", 2)
    assert "the old one stays" in stage.sender.fault
    assert "has no notes" in stage.sender.fault
    assert list(Synth(stage.sent).sounding) == [(0, 62)]


def test_only_a_reload_of_other_contents_begins_the_score_again(tmp_path):
    keys, track = {"conductor.source": "stick1"}, run(8, 1)
    stage = Stage(write_score(tmp_path / "a.mid", track), keys)

    def stroke():
        stage.wait(0.5)
        stage.act("whack", 2)
        return [key for _, key in Synth(stage.sent).sounding]

    assert stroke() == [20]
    stage.act("reload", (keys, [track]))
    assert stroke() == [21]
    write_score(stage.path, run(9, 1))
    stage.sender.configure(stage.config(keys | {"conductor.loop": [1, 2]}), stage.now_s)
    assert stroke() == [22]
    stage.act("reload", (keys, None))
    assert stroke() == [20]


@settings(max_examples=150)
@given(
    SCORES,
    KEYS,
    st.lists(st.tuples(st.sampled_from([0, 0.01, 0.12, 0.3, 0.5, 6]), ACTS), min_size=10),
    st.booleans(),
)
def test_no_note_is_left_on_and_no_pedal_down(tmp_path, tracks, keys, acts, is_shut_down):
    stage = Stage(write_score(tmp_path / "a.mid", *tracks), keys)
    for seconds, act in acts:
        stage.wait(seconds)
        stage.act(*act)
    stage.act("release", None) if is_shut_down else stage.wait(math.inf)

    assert Synth(stage.sent).is_at_rest  # it also refuses a second note-on, or a stray note-off
    song = Sequencer().hear_all((time_s, message) for time_s, _, message in stage.sent)
    assert (song.faults, song.running) == ([], False)
