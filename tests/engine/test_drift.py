"""Levels that move after the calibration are learnt from the foam, and from nothing else."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from radiodrum.calibration.drift import learnt_moves
from radiodrum.engine.engine import Engine
from radiodrum.offline.simulate import stage
from radiodrum.settings.schema import Settings
from radiodrum.simulator.gestures import Gesture, Strike, drum, hold, scatter, sweep, visit
from radiodrum.simulator.rig import Simulation
from tests.rigs import (
    PHYSICAL,
    calibration_of,
    duet_all_over,
    engine_for,
    render,
    scene,
    settings_for,
)
from tests.truth import position_errors_m, tally

RIG, RATE, SECONDS = PHYSICAL["strips"], 96_000, 7
DRUMMER = {1: drum(scatter(np.random.default_rng(3), SECONDS, (0.15, 0.3), (0.4, 4)))}


@cache
def drumming(name):
    return render(DRUMMER, SECONDS, PHYSICAL[name])


def turned(audio, db, from_s=0):
    audio = audio.copy()
    audio[round(from_s * RATE) :] *= np.float32(10 ** (np.array(db) / 20))
    return audio


def moves(engine):
    return learnt_moves(engine.meters, (1, 2, 3, 4))


def delays_ms(result, from_s):
    return 1000 * result.delays_s[[strike.time_s > from_s for strike, _ in result.pairs]]


@pytest.mark.parametrize("name", ["strips", "worn", "backgammon"])
@pytest.mark.parametrize(
    ("db", "from_s", "told"),
    [
        (-1, 0, {"every input": -1}),
        (1, 0, {"every input": 1}),
        (-5, 0, {"every input": -5}),
        ((0, -3, 0, 0), 0, {"input 2": -3}),
        ((0, 0, 0, 2), 0, {"input 4": 2}),
        (-1, 2, {"every input": -1}),
    ],
)
def test_a_turned_knob_costs_two_strikes_at_most_and_is_named(name, db, from_s, told):
    engine, audio = engine_for(PHYSICAL[name]), drumming(name)
    result = tally(engine.process(turned(audio, db, from_s)).whacks, DRUMMER, SECONDS)
    unturned = tally(engine_for(PHYSICAL[name]).process(audio).whacks, DRUMMER, SECONDS)
    # A turn in the middle of a stroke makes that one both missed and false.
    assert len(result.missed) + len(result.false) <= 2 + bool(from_s)
    assert moves(engine) == pytest.approx(told, abs=0.15)
    ours, usual = delays_ms(result, 4), delays_ms(unturned, 4)
    assert ours.mean() == pytest.approx(usual.mean(), abs=0.3)
    assert ours.std() < usual.std() + 0.2


def test_the_first_strike_on_a_risen_foam_sounds_by_its_rebound_with_its_own_time_and_speed():
    sticks = {1: drum([Strike(0.5, 0.3, 0.2, 2.0)])}
    (whack,) = engine_for(RIG).process(turned(render(sticks, 1, RIG), -3)).whacks
    assert whack.time_s == pytest.approx(0.5, abs=0.002)
    assert 0.5 < whack.detected_s < 0.512
    assert whack.speed_m_s == pytest.approx(2, rel=0.2)


def test_one_sticks_own_level_is_told_from_the_inputs():
    sticks, engine = duet_all_over(5), engine_for(RIG)
    audio = render({1: sticks[1]}, 5, RIG) + 0.8 * render({2: sticks[2]}, 5, RIG, seed=1)
    result = tally(engine.process(audio).whacks, sticks, 5)
    assert len(result.missed) + len(result.false) <= 2
    assert moves(engine) == pytest.approx({"stick 2's carrier": -1.94}, abs=0.15)


def test_a_warming_amplifier_costs_nothing():
    """At ten times the pace of 2 dB in ten minutes."""
    engine, results = engine_for(RIG), []
    for turn in range(4):
        db = -(turn * SECONDS + np.arange(SECONDS * RATE)[:, None] / RATE) / 30
        whacks = engine.process(turned(drumming("strips"), db)).whacks
        shift_s = turn * SECONDS
        whacks = [
            replace(w, time_s=w.time_s - shift_s, detected_s=w.detected_s - shift_s) for w in whacks
        ]
        results.append(tally(whacks, DRUMMER, SECONDS))
    assert not any(result.missed + result.false for result in results)
    assert abs(np.median(results[-1].delays_s)) < 0.0015
    assert moves(engine) == pytest.approx({"every input": -28 / 30}, abs=0.3)


def test_foam_that_has_worn_since_the_calibration_is_learnt_where_it_is_struck():
    strikes = [
        Strike(0.5 + 0.25 * n, (0.2, 0.45)[n % 2], 0.17, (0.5, 1, 2)[n % 3]) for n in range(26)
    ]
    strokes = drum(strikes)

    def path(t):
        places_m = strokes.path(t)
        return places_m - np.outer(np.exp(-(((places_m[:, 0] - 0.2) / 0.12) ** 2)), (0, 0, 0.004))

    sticks = {1: Gesture(path, strokes.strikes)}
    result = tally(engine_for(RIG).process(render(sticks, 7, RIG)).whacks, sticks, 7)
    assert (result.missed, result.false) == ([], [])
    assert result.delays_s[0] < -0.004
    assert np.abs(delays_ms(result, 4)).max() < 2


@pytest.mark.parametrize("name", ["strips", "backgammon"])
def test_feints_hovering_and_bursts_teach_nothing(name):
    rig, hovering = PHYSICAL[name], hold(0.3, 0.2, 0.006)
    engine = engine_for(rig)
    for seed in range(2):
        sticks = {1: scene("feints", 5, seed)[1], 2: hovering}
        assert not engine.process(render(sticks, 5, rig, seed, bursts_per_s=4)).whacks
    assert engine.meters["observations"] == [0, 0]
    assert not np.any(engine.meters["drifts"])


def test_a_quick_turn_in_the_air_is_no_rebound():
    """These stop in 30 ms, which a corner fits better than a parabola does."""
    sticks = {1: drum(scatter(np.random.default_rng(0), 6, (0.1, 0.16), (1, 4)), short_by_m=0.02)}
    assert not engine_for(RIG).process(render(sticks, 6, RIG)).whacks


def test_sticks_that_click_high_in_the_air_do_not_move_the_foam():
    clicks = drum([Strike(0.5 + 0.5 * n, 0.25, 0.2, 1.5) for n in range(4)])
    sticks, engine = {1: Gesture(lambda t: clicks.path(t) + np.array([0, 0, 0.2]))}, engine_for(RIG)
    assert not engine.process(render(sticks, 2.5, RIG)).whacks
    assert engine.meters["observations"] == [0, 0]


def test_a_deep_cut_in_level_is_believed_once_two_places_agree():
    strikes = [Strike(0.5 + 0.3 * n, (0.22, 0.32)[n % 2], 0.19, 2) for n in range(8)]
    sticks, engine = {1: drum(strikes)}, engine_for(RIG)
    result = tally(engine.process(turned(render(sticks, 3, RIG), -10)).whacks, sticks, 3)
    assert (result.missed, result.false) == (strikes[:1], [])


def test_a_resting_stick_shows_a_louder_rig_so_that_the_first_strike_is_right():
    resting, strike = hold(0.3, 0.2, 0), Strike(2.5, 0.3, 0.2, 1.0)
    lifted, stroke = visit([(1.2, (0.3, 0.2, 0)), (1.5, (0.3, 0.2, 0.1))]), drum([strike])
    sticks = {
        1: Gesture(lambda t: np.where(t[:, None] < 1.5, lifted.path(t), stroke.path(t)), (strike,))
    }
    tracked = engine_for(RIG).process(turned(render(sticks, 3, RIG), 1))
    rows = tracked.positions
    late_in_the_rest = rows[(rows["time_s"] > 1) & (rows["time_s"] < 1.2)]
    assert position_errors_m(late_in_the_rest, {1: resting}).max() < 0.005
    assert tally(tracked.whacks, sticks, 3).delays_s == pytest.approx([0], abs=0.0015)


def test_a_stick_that_is_pressed_into_the_foam_costs_no_strike_afterwards():
    strikes = [Strike(2.6 + 0.3 * n, 0.3, 0.2, 0.5) for n in range(5)]
    pressed, strokes = visit([(1.3, (0.3, 0.2, -0.006)), (1.6, (0.3, 0.2, 0.1))]), drum(strikes)
    sticks = {
        1: Gesture(
            lambda t: np.where(t[:, None] < 1.6, pressed.path(t), strokes.path(t)), tuple(strikes)
        )
    }
    result = tally(engine_for(RIG).process(render(sticks, 4.2, RIG)).whacks, sticks, 4.2)
    assert (result.missed, result.false) == ([], [])
    assert np.abs(result.delays_s[2:]).max() < 0.002


def test_what_is_learnt_from_one_stick_does_not_jolt_the_other():
    sticks = {
        1: drum([Strike(0.8, 0.3, 0.2, 2.0)]),
        2: sweep(np.random.default_rng(0), 0.2, (0.005, 0.01)),
    }
    tracked = engine_for(RIG).process(turned(render(sticks, 2, RIG), -3))
    assert [whack.stick for whack in tracked.whacks] == [1]
    assert (
        position_errors_m(tracked.positions[tracked.positions["time_s"] > 1], sticks).max() < 0.02
    )


@pytest.mark.parametrize("frames", range(3))
def test_nor_does_it_whichever_frame_of_a_moment_it_comes_in(frames):
    sticks = {1: drum([Strike(0.4, 0.2, 0.2, 2.0)]), 2: hold(0.45, 0.2, 0.004)}
    audio = turned(render(sticks, 0.7, RIG), -3)[32 * frames :]
    tracked = engine_for(RIG).process(audio)
    hovering = tracked.positions[tracked.positions["stick"] == 2][600:]
    assert np.abs(hovering["vz_m_s"]).max() < 0.2
    assert hovering["z_m"][-1] == pytest.approx(0.004, abs=0.003)


def test_learning_is_the_same_in_any_blocks():
    audio, results = turned(drumming("strips")[: 3 * RATE], (0, -3, 0, 0)), []
    for size in (3 * RATE, 61):
        engine = engine_for(RIG)
        parts = [engine.process(audio[n : n + size]) for n in range(0, len(audio), size)]
        results.append(([whack for part in parts for whack in part.whacks], engine.meters))
    assert results[0] == results[1]


def test_what_was_learnt_outlives_a_setting_and_not_a_calibration():
    engine, audio = engine_for(RIG), turned(drumming("strips")[: 3 * RATE], -1)
    engine.process(audio)
    engine.retune(settings_for(RIG, {"whacks.sensitivity": 0.6}), calibration_of(RIG))
    engine.process(audio[:4000])
    assert list(moves(engine)) == ["every input"]
    engine.retune(settings_for(RIG), calibration_of(PHYSICAL["worn"]))
    engine.process(audio[:4000])
    assert moves(engine) == {}


def test_a_new_engine_goes_on_from_what_the_last_had_learnt():
    audio, first = turned(drumming("strips")[: 3 * RATE], (0, -3, 0, 0)), engine_for(RIG)
    learnt = b""
    for block in np.split(audio, 15):
        first.process(block)
        learnt = first.take_learnt() or learnt
    fresh, taught = (
        tally(engine.process(audio).whacks, DRUMMER, 3)
        for engine in (engine_for(RIG), engine_for(RIG, _learnt=learnt))
    )
    assert fresh.missed or fresh.delays_s[0] > 0.003
    assert (taught.missed, taught.false) == ([], [])
    assert abs(taught.delays_s[0]) < 0.0015


def test_what_was_learnt_under_one_calibration_is_not_handed_on_under_another():
    engine, audio = engine_for(RIG), turned(drumming("strips")[: 2 * RATE], -1)
    engine.process(audio[:-1000])
    engine.take_learnt()
    engine.process(audio[-1000:])
    engine.retune(settings_for(RIG), calibration_of(PHYSICAL["worn"]))
    assert engine.take_learnt() == b""


def test_a_conductors_beats_in_the_air_teach_an_engine_with_no_calibration_nothing():
    """Noise gives one of these beats a corner that was once taken for the foam."""
    engine = Engine()
    staged = stage(Settings(), "conduct3", None, 60, 0, "ideal").simulation
    blocks = Simulation(replace(staged.rig, player=None), staged.sticks).blocks(38)
    assert not [whack for block in blocks for whack in engine.process(block).whacks]
    assert not np.any(engine.meters["drifts"])


def test_a_deep_cut_in_level_is_believed_on_one_pad_once_it_has_outlasted_a_count_in():
    strikes = [Strike(0.5 + 0.2 * n, 0.27, 0.19, 2) for n in range(12)]
    sticks = {1: drum(strikes)}
    result = tally(engine_for(RIG).process(turned(render(sticks, 3, RIG), -10)).whacks, sticks, 3)
    assert (result.missed, result.false) == (strikes[:8], [])


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.1])
def test_on_a_quiet_rig_feints_are_still_silent_and_rebounds_still_sound(noise):
    quiet = {"own_noise": 0.005 * noise, "shared_noise": 0.006 * noise, "wobble": 0.0}
    rig = replace(RIG, **quiet)
    for seed in range(2):
        assert not engine_for(rig).process(render(scene("feints", 5, seed), 5, rig)).whacks
    audio = turned(render(DRUMMER, SECONDS, rig), -1)
    result = tally(engine_for(rig).process(audio).whacks, DRUMMER, SECONDS)
    assert (result.missed, result.false) == ([], [])
