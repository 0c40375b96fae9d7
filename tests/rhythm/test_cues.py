"""What a player can tell the follower: taps, a count-in, "this is one" and the metre."""

import logging

import numpy as np
import pytest

from radiodrum.errors import InputError
from radiodrum.rhythm.follower import TempoFollower
from radiodrum.settings.tempo import Tempo
from tests.rhythm.playing import assert_bars, bars_of, counted, play, steady

EVEN = {38: "7"}


def test_this_is_one_holds_whatever_the_playing_says():
    follower = TempoFollower(["drums"])
    assert not follower.mark_one(0)
    _, beats = play(follower, steady(120, 80), [(9.56, follower.mark_one)])
    assert_bars([beat for beat in beats if beat.time_s < 9.6], 120, 4, after_s=6)
    assert_bars(beats, 120, 4, after_s=9.6, one=17)
    bars = [beat.bar for beat in beats if beat.beat_in_bar == 1 and beat.time_s > 9.6]
    assert bars == list(range(bars[0], bars[0] + len(bars)))


def test_one_between_two_beats_moves_them_off_the_off_beat():
    follower = TempoFollower(["plain"], Tempo(start_bpm=120))
    taps = [(time_s, follower.tap) for time_s in (1.25, 1.75, 2.25)]
    notes = bars_of({38: "77"}, 120, 20, skipped=3)
    _, beats = play(follower, notes, [*taps, (9.02, follower.mark_one)], "plain")
    assert [beat.time_s % 0.5 for beat in beats[:12]] == pytest.approx([0.25] * 12, abs=0.03)
    assert_bars(beats, 120, 4, after_s=9.1)


def test_a_new_metre_keeps_the_beat_and_its_count():
    follower = TempoFollower(["plain"])
    changes = [(9.2, lambda _: follower.set_metre("3/4"))]
    _, beats = play(follower, bars_of(EVEN, 120, 20), changes, "plain")
    counted(beats, 120, after_s=5)
    assert [beat.count for beat in beats] == list(range(1, len(beats) + 1))
    assert_bars(beats, 120, 3, after_s=9.2, one=16)
    with pytest.raises(InputError, match="is not a metre"):
        follower.set_metre("waltz")


def test_the_first_of_a_run_of_taps_is_one():
    follower = TempoFollower(["plain"])
    taps = [(time_s, follower.tap) for time_s in (1, 1.5, 2, 2.5)]
    _, beats = play(follower, bars_of(EVEN, 120, 15, skipped=4), taps, "plain")
    assert_bars(beats, 120, 4, after_s=0)


@pytest.mark.parametrize("tapped", [False, True])
@pytest.mark.parametrize("count_in", [2, 4])
def test_the_beat_after_a_count_in_is_the_first(tapped, count_in):
    """The song has its kick on 2 and its snare on 1, so only the count-in can say so."""
    follower = TempoFollower(["drums"], Tempo(count_in=count_in))
    times_s = [-4.0] + [3 - 0.5 * before for before in range(count_in, 0, -1)]
    taps = [(time_s, follower.tap) for time_s in times_s] * tapped
    notes = [(time_s, 37, 90) for time_s in times_s] * (not tapped)
    _, beats = play(follower, notes + steady(120, start_s=2.5)[2:][1:], taps)
    assert (beats[0].time_s, beats[0].count, beats[0].bar) == (pytest.approx(3, abs=0.01), 1, 1)
    assert_bars(beats, 120, 4, after_s=0)


@pytest.mark.parametrize("bpm", [40, 260])
def test_taps_outside_the_range_widen_it(bpm, caplog):
    caplog.set_level(logging.INFO)
    follower = TempoFollower(["plain"])
    taps = [(1 + n * 60 / bpm, follower.tap) for n in range(3)]
    _, beats = play(follower, bars_of(EVEN, bpm, 20, skipped=3), taps, "plain")
    assert counted(beats, bpm, after_s=0)[-1] >= 20 * bpm // 60 - 2
    assert "widen the tempo's range" in caplog.text


def test_taps_that_no_range_can_hold_say_why(caplog):
    follower = TempoFollower()
    assert [follower.tap(time_s) for time_s in (0, 3, 6)] == [False] * 3
    assert "20 BPM, which cannot be followed. Tap between 30 and 300 BPM." in caplog.text


@pytest.mark.parametrize("factor", [0.5, 2])
def test_half_and_double_keep_their_downbeats_on_the_players(factor):
    _, beats = play(TempoFollower(["drums"], Tempo(factor=factor)), steady(100, 60))
    assert_bars(
        beats,
        100 * factor,
        4,
        after_s=15,
        one=next(round((b.time_s - 1) / 0.6 * factor) for b in beats[::-1] if b.beat_in_bar == 1),
    )
    ones = [(beat.time_s - 1) / 0.6 for beat in beats if beat.beat_in_bar == 1 and beat.time_s > 15]
    assert {round(one) % round(min(4 / factor, 4)) for one in ones} == {0}


def clicks(start_s, period_s):
    return [(start_s + n * period_s, 37, 90) for n in range(4)]


def test_a_new_song_waits_for_its_own_count_in_though_the_last_plays_on():
    follower = TempoFollower(["drums"], Tempo(count_in=4))
    notes = clicks(1, 0.5) + steady(120, 24, 3) + clicks(17, 0.7) + steady(60 / 0.7, 8, 19.8)
    _, beats = play(follower, notes, [(9.1, lambda _: follower.await_count_in())])
    second = [beat for beat in beats if beat.time_s > 9.1]
    assert [b.time_s for b in second] == pytest.approx(19.8 + 0.7 * np.arange(8), abs=0.03)
    assert (second[0].count, second[0].beat_in_bar) == (1, 1)


def test_a_follower_that_takes_over_a_song_does_not_take_its_eighths_for_a_count_in():
    follower = TempoFollower(["drums"], Tempo(count_in=4))
    follower.skip_count_in()
    counted(play(follower, steady(90))[1], 90, after_s=5)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_count_in_of_whacks_keeps_the_factor(factor):
    follower = TempoFollower(["drums"], Tempo(count_in=4, factor=factor))
    _, beats = play(follower, clicks(-1, 0.5) + steady(120))
    assert_bars(beats, 120 * factor, 4, after_s=0)


@pytest.mark.parametrize(
    ("before", "after", "bpm"),
    [("4/4", "7/8", 240), ("4/4", "6/8", 80), ("auto", "7/8", 240), ("auto", "6/8", 120)],
)
def test_the_eighths_keep_their_speed_from_one_signature_to_another(before, after, bpm):
    follower = TempoFollower(["plain"], Tempo(metre=before))
    for time_s in (0, 0.5, 1):
        follower.tap(time_s)
    follower.advance(1.2)
    follower.set_metre(after)
    assert (follower.pulse.bpm, follower.next_beat.time_s) == pytest.approx((bpm, 1.5))
