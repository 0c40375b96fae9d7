from dataclasses import astuple
from functools import cache

import numpy as np
import pytest

from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.conducting.bar import BarTempo
from radiodrum.conducting.follower import ConductorFollower
from radiodrum.simulator.conducting import BeatPattern, beat_pattern
from tests.conducting import wrists
from tests.conducting.wrists import by_camera, by_height, followed, newest, scored, sounded_s

# Each family is beaten in each metre and meets each sensor.
CASES = [
    (family, sensor, 2 + (row + column) % 3)
    for row, family in enumerate(wrists.FAMILIES)
    for column, sensor in enumerate(wrists.SENSORS)
]


@cache
def score_of(family, sensor, beats_per_bar):
    rng, bpm = np.random.default_rng(beats_per_bar), np.linspace(140, 125, 10)
    pattern = wrists.FAMILIES[family](rng, bpm, beats_per_bar)
    return scored(followed(wrists.SENSORS[sensor](pattern, rng)), pattern.beats_s, bpm)


def in_four(beats, seed=0):
    rng = np.random.default_rng(seed)
    return beat_pattern(rng, np.full(beats, 120.0), 4), rng


@pytest.mark.parametrize("beats_per_bar", [2, 3, 4])
def test_a_simulated_pattern_stays_over_the_drum_and_is_lowest_on_its_beats(beats_per_bar):
    for seed, bpm in enumerate(range(40, 201, 20)):
        pattern = beat_pattern(np.random.default_rng(seed), np.full(9, bpm), beats_per_bar)
        places_m = pattern.path(np.arange(-1, pattern.beats_s[-1] + 1, 0.01))
        assert ((places_m > [0, 0, 0.04]) & (places_m < [WIDTH_M, DEPTH_M, 0.35])).all()
        before, on, after = (pattern.path(pattern.beats_s + s)[:, 2] for s in (-0.01, 0, 0.01))
        assert ((on < before) & (on <= after)).all()


@pytest.mark.parametrize("case", CASES, ids=str)
def test_every_beat_sounds_once_from_the_first_to_the_last_at_the_bars_tempo(case):
    score = score_of(*case)
    assert (score.missed, score.invented) == (0, 0)
    assert np.median(score.sounded_errors_s) < 0.04
    assert score.on_tempo.all()


def test_a_beat_that_hardly_dips_is_counted_by_its_sweep_sideways():
    def path(t):
        stroke, u = np.divmod(np.clip(2 * t - 2, 0, 9), 1)
        side_m = np.cos(np.pi * (stroke + u)) / 12
        return np.column_stack([side_m, 0 * t, np.where(stroke % 2, 0.006, 0.15) * 4 * u * (1 - u)])

    t = np.arange(0, 6.5, 1 / 30)
    x_m, _, z_m = (path(t) + np.random.default_rng(0).normal(0, 0.0005, (len(t), 3))).T
    rows = np.column_stack([t, z_m, np.nan * t, x_m, np.nan * t])
    assert sounded_s(followed(rows)) == pytest.approx(np.arange(1.5, 6, 0.5), abs=0.12)
    assert followed(rows * [1, 1, 1, np.nan, 1])[-1].beat < 9


@pytest.mark.parametrize("high", [False, True], ids=["low", "high"])
def test_nothing_sounds_in_a_fermata_and_no_beat_is_lost_after_it(high):
    pattern, rng = in_four(7)
    pattern = wrists.with_fermata(pattern, 3, high=high, seconds=2)
    predictions = followed(by_height(pattern, rng))
    assert sounded_s(predictions) == pytest.approx(pattern.beats_s, abs=0.12)
    (held,) = newest(predictions, [pattern.beats_s[3] + 1.8])
    assert (held.bpm, held.confidence, held.beat) == (0, 0, 4)


def test_nothing_sounds_when_the_hand_only_rises_or_leaves_view():
    pattern, rng = in_four(5)
    raised = wrists.with_fermata(pattern, 3, high=True, seconds=9)
    rows = by_camera(BeatPattern(pattern.beats_s, raised.path), rng)
    assert len(sounded_s(followed(rows[rows[:, 0] > pattern.beats_s[3]]))) == 0
    rows[rows[:, 0] > pattern.beats_s[3] + 0.15, 1:] = np.nan
    assert sounded_s(followed(rows)) == pytest.approx(pattern.beats_s[:4], abs=0.12)


def test_a_stick_that_bounces_under_rubato_is_predicted_all_through_its_stroke():
    rng, bpm = np.random.default_rng(0), 130 * np.exp(0.2 * np.sin(np.arange(14) / 2))
    pattern = wrists.bounces(rng, bpm, 4)
    score = scored(followed(wrists.by_stick(pattern, rng)), pattern.beats_s, bpm)
    assert (score.missed, score.invented) == (0, 0)
    assert (np.median(score.errors_s, axis=1) < [0.05, 0.035, 0.02]).all()


def test_confidence_is_high_for_a_pattern_and_low_for_waving():
    rng = np.random.default_rng(0)
    waved = followed(by_camera(wrists.waving(rng, 8), rng))
    assert np.mean([hand.confidence for hand in waved if hand.bpm and hand.phase < 0.5]) < 0.4
    assert np.mean([score_of(*case).confidences[:2, 6:] for case in CASES]) > 0.75


def test_noise_with_a_glitch_in_it_is_a_still_hand():
    follower, rng = ConductorFollower(), np.random.default_rng(0)
    said = [follower.feed(n / 30, rng.normal(1 + 0.2 * (n == 100), 0.005)) for n in range(300)]
    assert {(hand.beat, hand.bpm, hand.confidence) for hand in said} == {(0, 0, 0)}


@pytest.mark.parametrize(("period_s", "bpm"), [(0.27, 200), (1.65, 40)])
def test_a_tempo_out_of_range_reads_as_the_limit_in_plain_numbers(period_s, bpm):
    follower = ConductorFollower()
    for t in np.arange(0, 3.5 * period_s, 0.03):
        hand = follower.feed(t, np.abs(np.sin(np.pi * t / period_s)) / 5, x_m=np.float32(0))
    assert (hand.beat, hand.bpm) == (3, bpm)
    assert {type(field) for field in astuple(hand)} == {float, int}


def test_the_tempo_is_steady_over_an_uneven_bar_and_follows_a_change_within_one():
    tempo, periods_s = BarTempo(), []
    for gap_s in [0.6, 1.1, 0.7] * 3 + [0.3, 0.55, 0.35]:
        tempo.add(gap_s, beats_per_bar=3)
        periods_s.append(tempo.period_s)
    assert periods_s[2:9] == pytest.approx([0.8] * 7)
    assert periods_s[-1] == pytest.approx(0.4)
