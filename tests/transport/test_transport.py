"""The transport between a made-up player and a model of a sequencer."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.conducting.follower import ConductorFollower
from radiodrum.midi.song import Song
from radiodrum.transport.next_beat import NextBeat
from radiodrum.transport.transport import SongPlace, Transport
from radiodrum.workers.conductor import next_beat_of
from tests.conducting.arcs import conduct
from tests.transport.sequencer import Sequencer

MOVE = ["stop", "position", "continue"]


class Stage:
    """The player's next beat is `beat`. Unless a test says otherwise, it is at 120 BPM in 4/4."""

    def __init__(self, place=None, realigns=True, **beat):
        self.song, self.now_s = Song(), 0.0
        self.transport = Transport(self.song, place, realigns=realigns)
        self.synth = Sequencer()
        self.synths = [self.synth]
        self.beat = replace(NextBeat(0.5, 0.5, 1, 1, 4), **beat)

    def send(self, messages):
        for synth in self.synths:
            synth.hear_all((self.now_s, message) for message in messages)
        assert not self.synth.faults

    def wait_until(self, time_s):
        while (due_s := self.transport.due_s) <= time_s:
            self.now_s = max(self.now_s, due_s)
            self.send(self.transport.poll(self.now_s))
        self.now_s = max(self.now_s, time_s)

    def play(self, beats, **changes):
        """It ends just after the last beat, when the one after it has been announced."""
        self.beat = replace(self.beat, **changes)
        self.transport.follow(self.beat, self.now_s)
        for _ in range(beats):
            beat = self.beat
            self.wait_until(beat.beat_s + 0.001)
            self.beat = replace(
                beat,
                beat_s=beat.beat_s + beat.period_s,
                count=beat.count + 1,
                beat_in_bar=beat.beats_per_bar and beat.beat_in_bar % beat.beats_per_bar + 1,
                marked=False,
            )
            self.transport.follow(self.beat, self.now_s)
        return self

    def rest(self, seconds):
        self.send(self.transport.pause())
        self.wait_until(self.now_s + seconds)

    def plug_in(self):
        self.synths.append(Sequencer())
        self.transport.resend_state()
        return self.synths[-1]

    def restart(self):
        """As a new process does. Its output sends the Stop that the old one left pending."""
        self.send(self.song.stop())
        self.song = Song(self.song.is_stopped)
        self.transport = Transport(self.song, pickle.loads(pickle.dumps(self.transport.place)))

    @property
    def state(self):
        return self.song.state(has_beat=self.transport.has_beat)

    def place(self, synth=None):
        """In quarter notes, at the player's last beat."""
        return (synth or self.synth).quarters_at(self.beat.beat_s - self.beat.period_s + 1e-6)


def near(*values):
    return pytest.approx(values if len(values) > 1 else values[0], abs=0.02)


DOUBT = {"beat_in_bar": 0, "beats_per_bar": 0}


@pytest.mark.parametrize(("place", "start_s"), [(1, 0.5), (2, 2.0), (4, 1.0)])
def test_start_falls_on_the_first_downbeat(place, start_s):
    stage = Stage(beat_in_bar=place).play(8)
    assert stage.synth.orders == ["start"]
    assert stage.synth.entry(0) == pytest.approx((start_s, 0))


def test_it_waits_while_the_bar_is_in_doubt():
    stage = Stage(**DOUBT).play(10)
    assert (stage.synth.orders, stage.state) == ([], "waiting")
    stage.play(4, beat_in_bar=3, beats_per_bar=4)
    assert stage.synth.entry(0) == near(6.5, 0)
    assert stage.state == "playing"


def test_even_strokes_get_a_clock_in_the_end_and_their_bar_when_it_is_found():
    stage = Stage(**DOUBT).play(24)
    assert stage.synth.entry(0) == near(8.5, 0)
    stage.play(9, beat_in_bar=2, beats_per_bar=4)
    assert stage.synth.orders == ["start", *MOVE]
    assert stage.place() == near(17)


@pytest.mark.parametrize(("moved_s", "start_s"), [(0.48, 0.492), (0.4, 2.4)])
def test_a_downbeat_that_is_moved_into_the_past_is_taken_only_if_it_is_just_gone(moved_s, start_s):
    stage = Stage().play(0)
    stage.wait_until(0.49)
    stage.play(6, beat_s=moved_s + 0.5, count=2, beat_in_bar=2)
    assert stage.synth.entry(0) == pytest.approx((start_s, 0))


@pytest.mark.parametrize(
    ("beats", "quarters"), [(3, 1), (2, 1.5), (7, 0.5), (2, 2), (5, 0.25)], ids=str
)
def test_a_quarter_note_has_24_ticks_in_any_signature(beats, quarters):
    stage = Stage(beats_per_bar=beats, quarters=quarters).play(3 * beats + 1)
    assert stage.synth.orders == ["start"]
    assert stage.place() == near(3 * beats * quarters)


def test_a_new_signature_changes_the_ticks_to_a_beat_and_keeps_the_bar_line():
    stage = Stage().play(4).play(21, beat_in_bar=1, beats_per_bar=2, quarters=1.5)
    assert stage.place() == near(3 + 10 * 3)


@pytest.mark.parametrize("ratio", [0.75, 0.8, 1.25])
def test_a_jump_that_is_noticed_late_slips_no_beat(ratio):
    """By then the player is over half a beat from the clock, so the nearest beat is wrong."""
    stage, period_s = Stage().play(11), 0.5 / ratio
    stage.play(30, beat_s=4 + 4 * period_s, period_s=period_s)
    assert stage.synth.orders == ["start"]
    assert stage.place() == near(40)
    bpm = 60 / 24 / np.diff([time_s for time_s, _ in stage.synth.played])
    assert 0.899 * min(120, 120 * ratio) < bpm.min() < bpm.max() < 1.101 * max(120, 120 * ratio)


def test_a_brief_change_of_place_or_a_doubt_moves_nothing():
    stage = Stage().play(8).play(3, beat_in_bar=2).play(5, beat_in_bar=4).play(40, **DOUBT)
    assert stage.synth.orders == ["start"]
    assert stage.place() == near(55)


@pytest.mark.parametrize(("place", "move"), [(2, 1), (4, -1)])
def test_a_lasting_change_of_place_moves_the_song_the_shorter_way(place, move):
    stage = Stage().play(8).play(8, beat_in_bar=place)
    assert stage.synth.orders == ["start", *MOVE]
    assert stage.place() == near(15 + move)
    assert np.diff([time_s for time_s, _ in stage.synth.played]) == pytest.approx(1 / 48)


def test_half_a_bar_there_and_back_leaves_the_song_where_it_was():
    stage = Stage().play(8).play(8, beat_in_bar=3).play(8, beat_in_bar=1)
    assert stage.synth.orders == ["start", *MOVE, *MOVE]
    assert stage.place() == near(23)


def test_this_is_one_moves_the_song_at_the_next_beat_even_if_nothing_else_may():
    stage = Stage(realigns=False).play(8).play(8, beat_in_bar=2)
    assert stage.synth.orders == ["start"]
    assert stage.play(1, marked=True).place() == near(17)


def test_a_song_is_never_moved_to_before_its_start():
    stage = Stage(beats_per_bar=7).play(1).play(3, beat_in_bar=6, marked=True)
    assert stage.synth.orders == ["start", "stop", "start"]
    assert stage.synth.entry(1) == near(2, 0)


def test_realign_puts_back_a_synth_that_has_lost_its_place():
    stage = Stage().play(6)
    stage.synth.clocks += 31
    stage.transport.realign()
    assert stage.play(1).place() == near(6)


def test_after_a_pause_the_song_continues_from_a_bar_line_on_a_downbeat():
    stage = Stage().play(12)
    stage.rest(14)
    assert not stage.synth.running
    stage.play(6, beat_s=20.3, period_s=0.6, count=1, beat_in_bar=3)
    assert stage.synth.orders == ["start", *MOVE]
    assert stage.synth.entry(1) == near(21.5, 12)


def test_a_count_that_begins_again_does_not_move_a_running_song():
    stage = Stage().play(20).play(8, count=1, beat_s=10.52)
    assert stage.synth.orders == ["start"]
    assert stage.place() == near(27)


def test_stop_holds_through_a_pause_until_continue_or_start():
    stage = Stage().play(9)
    stage.send(stage.transport.stop())
    stage.play(8).rest(1)
    stage.play(6, beat_s=10, count=1, beat_in_bar=1)
    assert (stage.synth.orders, stage.state) == (["start", "stop"], "stopped")
    stage.transport.resume(stage.now_s)
    assert stage.play(5).synth.entry(1) == near(14, 8)
    stage.send(stage.transport.start(stage.now_s))
    assert stage.play(4).synth.entry(2) == near(16, 0)
    assert stage.synth.orders == ["start", *MOVE, "stop", "start"]


def test_a_late_synth_joins_at_a_bar_line_and_the_others_lose_no_tick():
    stage = Stage().play(10)
    late = stage.plug_in()
    stage.play(6)
    assert (late.orders, late.entry(0)) == (MOVE, near(6.5, 12))
    times_s, clocks = np.transpose(stage.synth.played)
    assert list(clocks) == list(range(len(clocks)))
    assert np.diff(times_s) == pytest.approx(1 / 48)


def test_a_synth_that_comes_between_song_position_and_continue_gets_its_own():
    stage = Stage().play(12)
    stage.rest(4)
    stage.play(0, beat_s=10.5, count=1)
    stage.wait_until(10.4)
    late = stage.plug_in()
    assert stage.play(2).place(late) == stage.place() == near(13)


@pytest.mark.parametrize("beats", [3, 4, 7])
def test_a_song_too_long_for_song_position_keeps_its_place_in_a_loop_of_16_bars(beats):
    bars = 16 * 100 + 5
    stage = Stage(SongPlace(tick=bars * beats * 24), beats_per_bar=beats).play(1)
    assert stage.place() % (16 * beats) == near(5 * beats)


def test_a_late_synth_does_not_throw_back_a_long_song():
    stage = Stage(SongPlace(tick=1023 * 96)).play(6)
    late = stage.plug_in()
    stage.play(5)
    assert (stage.place(), stage.place(late)) == near(1023 * 4 + 10, 2)


def test_a_song_that_is_far_behind_after_a_stall_is_moved_to_the_player():
    stage = Stage().play(8)
    stage.now_s += 2
    stage.play(4, beat_s=6.5, count=13)
    assert stage.synth.orders == ["start", *MOVE]
    assert stage.place() == near(15)


def test_a_successor_takes_the_song_up_where_the_player_has_got_to():
    stage = Stage().play(10)
    stage.restart()
    stage.now_s += 1.6
    stage.play(2, beat_s=7, count=14, beat_in_bar=2)
    assert stage.synth.orders == ["start", *MOVE]
    assert stage.synth.entry(1) == near(7, 13)


def test_a_successor_keeps_a_stopped_song_stopped():
    stage = Stage().play(10)
    stage.send(stage.transport.stop())
    stage.restart()
    assert stage.play(8).synth.orders == ["start", "stop"]


def test_a_conductor_who_pauses_goes_on_from_the_next_beat_until_a_rewind():
    hand = conduct(np.random.default_rng(0), np.full(10, 100.0), size_m=0.1)
    stage, follower, length_s = Stage(), ConductorFollower(), hand.beats_s[-1] + 3
    places = []
    for take in range(3):
        if take == 2:
            stage.send(stage.transport.rewind(stage.now_s))
        for time_s in np.arange(0, length_s, 0.02):
            stage.wait_until(take * length_s + time_s)
            height_m = hand.height_m(np.array([min(time_s, hand.beats_s[-1])]))[0]
            if beat := next_beat_of(follower.feed(stage.now_s, height_m)):
                stage.transport.follow(beat, stage.now_s)
            else:
                stage.send(stage.transport.pause())
        places.append(stage.synth.quarters_at(take * length_s + hand.beats_s[-2]))
    assert stage.synth.orders == ["start", *MOVE, "stop", "start", "stop"]
    assert places == pytest.approx([7, 17, 8], abs=0.2)


ACTIONS = {
    "play": lambda stage, n: stage.play(n),
    "place": lambda stage, n: stage.play(1, beat_in_bar=n, beats_per_bar=7, marked=n > 3),
    "metre": lambda stage, n: stage.play(0, beat_in_bar=1, beats_per_bar=2, quarters=n / 4),
    "doubt": lambda stage, n: stage.play(n, **DOUBT),
    "tempo": lambda stage, n: stage.play(1, period_s=0.15 * n),
    "count": lambda stage, n: stage.play(0, count=n),
    "wait": lambda stage, n: stage.wait_until(stage.now_s + 0.07 * n),
    "rest": lambda stage, n: stage.rest(0),
    "stop": lambda stage, n: stage.send(stage.transport.stop()),
    "start": lambda stage, n: stage.send(stage.transport.start(stage.now_s)),
    "resume": lambda stage, n: stage.transport.resume(stage.now_s),
    "realign": lambda stage, n: stage.transport.realign(),
    "plug in": lambda stage, n: stage.plug_in(),
    "restart": lambda stage, n: stage.restart(),
}


@given(st.lists(st.tuples(st.sampled_from(list(ACTIONS)), st.integers(1, 6)), max_size=25))
def test_whatever_has_happened_steady_playing_brings_every_synth_to_its_place(actions):
    stage = Stage()
    for name, number in actions:
        ACTIONS[name](stage, number)
        if name == "plug in":
            stage.synths[-1].clocks = 7
    stage.transport.resume(stage.now_s)
    stage.transport.resend_state()  # as a new process does, on finding its synths
    stage.play(42, period_s=0.5, beat_in_bar=1, beats_per_bar=4, quarters=1)
    assert stage.place() % 4 == near(1)
    assert {stage.place(synth) for synth in stage.synths} == {stage.place()}
