import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.offline.tempo import follow
from radiodrum.rhythm.follower import Beat, Reading, TempoFollower
from radiodrum.rhythm.fusion import InOrder, by_confidence
from radiodrum.rhythm.onsets import Onset
from radiodrum.rhythm.tracker import Hypotheses
from radiodrum.settings.tempo import Tempo
from radiodrum.timeline import Timeline
from tests.rhythm.playing import as_notes, as_stream, play, rock, steady


def bpm_after(readings, time_s):
    return np.array([reading.bpm for reading in readings if reading.time_s > time_s])


@pytest.mark.parametrize("bpm", [66, 90, 110, 130])
def test_a_rock_beat_gives_its_tempo_and_beats_on_time(bpm):
    readings, beats = follow([as_stream(steady(bpm))], Tempo())
    assert bpm_after(readings, 6) == pytest.approx(bpm, abs=1.5)
    assert np.diff([reading.time_s for reading in readings]).max() <= 0.5 + 1e-9
    counted = (np.array([beat.announced_s for beat in beats if beat.time_s > 6]) - 1) * bpm / 60
    assert np.diff(np.rint(counted)).tolist() == [1] * (len(counted) - 1)
    assert np.abs(counted - np.rint(counted)).max() * 60 / bpm < 0.025
    assert [beat.count for beat in beats] == list(range(1, len(beats) + 1))


def test_the_thesiss_tracker_finds_the_tempo_or_its_octave():
    readings, _ = follow([as_stream(steady(110), "plain")], Tempo(tracker="thesis", slowest_bpm=70))
    assert bpm_after(readings, 6) == pytest.approx(110, abs=3)


def test_a_prior_on_score_differences_decides_what_even_onsets_are():
    even = [(1 + n / 3, 38, 100) for n in range(60)]
    for priors, bpm in (({"1/2": 0.01, "1": 0.01}, 60), ({"1/3": 0.01, "1": 0.01}, 90)):
        readings, _ = follow(
            [as_stream(even, "plain")], Tempo(priors=priors | {"2/3": 0, "3/4": 0})
        )
        assert readings[-1].bpm == pytest.approx(bpm, abs=1)


def test_it_is_causal():
    notes = steady(100)
    whole = follow([as_stream(notes)], Tempo())
    cut = follow([as_stream([note for note in notes if note[0] < 12], end_s=12)], Tempo())
    for full, part in zip(whole, cut, strict=True):
        assert (
            [event for event in part if event.time_s < 12]
            == [e for e in full if e.time_s < 12]
            != []
        )


def test_a_ramp_is_followed_and_a_jump_is_found_within_four_seconds():
    ramp = rock(lambda beat: (np.sqrt(1 + beat / 125) - 1) * 150, 56)  # 100 to 120 BPM in 30 s
    for reading in follow([as_stream(ramp)], Tempo())[0][20:]:
        assert reading.bpm == pytest.approx(100 + reading.time_s / 1.5, abs=3)
    jump = rock(lambda beat: 0.6 * min(beat, 20) + 0.5 * max(beat - 20, 0), 44)
    assert bpm_after(follow([as_stream(jump)], Tempo())[0], 16) == pytest.approx(120, abs=3)


@pytest.mark.parametrize("seed", range(3))
def test_random_onsets_never_lock(seed):
    rng = np.random.default_rng(seed)
    notes = [(t, 38, rng.uniform(30, 120)) for t in np.cumsum(rng.exponential(0.25, 200))]
    assert follow([as_stream(notes, "plain")], Tempo()) == ([], [])
    shared = [as_stream(notes[turn::3], "plain") for turn in range(3)]
    assert max([0, *(reading.confidence for reading in follow(shared, Tempo())[0])]) < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_random_pitched_notes_are_never_called_likely(seed):
    rng = np.random.default_rng(seed)
    times_s = np.cumsum(rng.exponential(0.25, 200))
    notes = [(t, rng.uniform(0.1, 1), rng.integers(40, 80), rng.uniform(30, 120)) for t in times_s]
    assert max([0, *(r.confidence for r in follow([as_notes(notes)], Tempo())[0])]) < 0.5


@pytest.mark.parametrize("kind", ["drums", "plain"])
@pytest.mark.parametrize("bpm", [70, 100, 130])
def test_it_locks_within_a_bar_and_sends_a_downbeat_by_the_third(kind, bpm):
    readings, beats = follow([as_stream(steady(bpm), kind)], Tempo())
    beat_s = 60 / bpm
    assert readings[0].time_s < 1 + 4 * beat_s
    assert bpm_after(readings, 1 + 4 * beat_s) == pytest.approx(bpm, rel=0.03)
    assert next(b.time_s for b in beats if b.beat_in_bar == 1) < 1 + 8.5 * beat_s
    assert readings[0].confidence < 0.9 < readings[-1].confidence


def test_rubato_is_followed_and_is_not_called_sure():
    def time_of(beat):  # the tempo swings by 20% each way, every four bars
        return 1 + 0.6 * (beat + 0.5 * np.sin(2 * np.pi * beat / 16))

    tune = [(time_of(n / 4), 0.14, 67 + (0, 4, 7, 4)[n % 4], 60) for n in range(256)]
    bass = [(time_of(n), 0.55, 43 + 5 * (n // 4 % 2), 75) for n in range(64)]
    readings, beats = follow([as_notes(tune + bass)], Tempo())
    assert [b.announced_s for b in beats][-48:] == pytest.approx(
        time_of(np.arange(16, 64)), abs=0.05
    )
    assert max(reading.confidence for reading in readings) < 0.9


def test_beats_go_on_through_a_short_rest_and_stop_in_a_long_one():
    notes = [note for note in steady(120, 48) if not 10.9 < note[0] < 14.9]
    readings, beats = follow([as_stream(notes, end_s=60)], Tempo())
    assert np.diff([beat.time_s for beat in beats]) == pytest.approx(0.5, abs=0.05)
    assert 29 < beats[-1].time_s < 31.5
    assert readings[-1].confidence < 0.2


def test_a_range_a_starting_tempo_and_a_factor_choose_the_octave():
    for chosen in (Tempo(slowest_bpm=130), Tempo(start_bpm=170), Tempo(factor=2)):
        assert bpm_after(follow([as_stream(steady(80))], chosen)[0], 8) == pytest.approx(160, abs=3)


def test_tapping_locks_at_once_and_keeps_its_octave():
    follower = TempoFollower(["drums"])
    readings, beats = play(follower, steady(120, start_s=4), [(t, follower.tap) for t in (1, 2, 3)])
    assert readings[0] == Reading(3, pytest.approx(60), 1)
    assert bpm_after(readings, 0) == pytest.approx(60, abs=1.5)
    assert [beat.time_s for beat in beats[:8]] == pytest.approx(range(3, 11), abs=0.03)


def test_half_keeps_every_other_beat_and_double_undoes_it():
    follower = TempoFollower(["drums"])
    actions = [(8.2, lambda _: follower.scale(0.5)), (14.2, lambda _: follower.scale(2))]
    times_s = np.array([beat.time_s for beat in play(follower, steady(120), actions)[1]])
    assert times_s[(times_s > 7.2) & (times_s < 15.7)] == pytest.approx(
        [7.5, 8, 9, 10, 11, 12, 13, 14, 14.5, 15, 15.5], abs=0.03
    )


def test_fusion_carries_on_where_each_stream_alone_has_stopped():
    notes = steady(100, 60)
    streams = [as_stream([n for n in notes if n[0] // 9 % 2 == turn], end_s=36) for turn in (0, 1)]
    gaps_s = [
        np.diff([b.time_s for b in follow(own, Tempo())[1]]).max() for own in (streams[:1], streams)
    ]
    assert gaps_s[0] > 2
    assert gaps_s[1] < 0.7


def hypotheses(bpm, fit=0.9, time_s=10.0):
    return Hypotheses(time_s, np.array([10.0]), np.array([60 / bpm]), np.ones(1), fit)


def test_confidence_outweighs_order():
    for streams in (
        [hypotheses(90, 0.3), hypotheses(120)],
        [hypotheses(90, time_s=6), hypotheses(120)],
        [hypotheses(90, 1), hypotheses(120), hypotheses(120)],
    ):
        assert by_confidence(streams, None, 10)[0].bpm == pytest.approx(120)


def test_the_thesiss_rule_takes_the_first_steady_stream_and_else_holds():
    fuse = InOrder(hold_s=6)
    previous = fuse([hypotheses(120), hypotheses(60)], None, 10).pulse
    assert fuse([hypotheses(124), hypotheses(120)], previous, 11)[0].bpm == pytest.approx(124)
    assert fuse([hypotheses(180), hypotheses(118)], previous, 11)[0].bpm == pytest.approx(118)
    assert fuse([hypotheses(180), hypotheses(60)], previous, 12)[0] == previous == Timeline(10, 0.5)


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 0.001, 0.25, 0.5, 7]) | st.floats(0, 3),
            st.floats(0, 1e6),
            st.sampled_from(["hear"] * 4 + ["tap"] * 3 + ["one", "7/8", "auto", 32]),
        )
    ),
    st.sampled_from(
        [
            Tempo(),
            Tempo(count_in=2),
            Tempo(tracker="thesis"),
            Tempo(slowest_bpm=100, fastest_bpm=111, hold_s=600),
        ]
    ),
)
def test_any_onsets_and_commands_give_ordered_finite_results(steps, chosen):
    follower, time_s, events = TempoFollower(["plain"], chosen), 0.0, []
    for gap_s, level, what in steps:
        events += follower.advance(time_s := time_s + gap_s)
        if what == "hear":
            follower.hear(0, Onset(time_s, (level,)))
        elif what in ("tap", "one"):
            (follower.tap if what == "tap" else follower.mark_one)(time_s)
        else:
            follower.set_metre(what)
    assert all(
        25 < e.bpm < 620 and 0 <= e.confidence <= 1 for e in events if isinstance(e, Reading)
    )
    assert all(0 <= e.beat_in_bar <= e.beats_per_bar for e in events if isinstance(e, Beat))
    assert (np.diff([event.time_s for event in events if isinstance(event, Beat)]) > 0.045).all()
