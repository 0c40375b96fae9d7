"""A whole player, whose sticks, hands and arms shadow each other."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from msgspec import structs

from radiodrum.engine.engine import Engine
from radiodrum.simulator.gestures import Gesture, Strike, hold, spline, visit
from radiodrum.simulator.rig import Simulation
from tests.processes import slow
from tests.rigs import PLAYED, calibration_of, engine_for, played_by, render, scene
from tests.truth import position_errors_m, tally

PLAIN, LEFT_HANDED = PLAYED["strips, plain"], PLAYED["crowded, left-handed"]
SECONDS = 5


@cache
def performed(rig, name):
    sticks = played_by(rig, scene(name, SECONDS, seed=7))
    return sticks, render(sticks, SECONDS, rig)


def rms_mm(tracked, sticks):
    rows = tracked.positions[tracked.positions["time_s"] > 0.4]
    return 1000 * np.sqrt(np.mean(position_errors_m(rows, sticks) ** 2))


def unpaired(rig):
    return Engine(None, structs.replace(calibration_of(rig), shadow=None))


@pytest.mark.parametrize("rig", [PLAIN, slow(LEFT_HANDED)], ids=["plain", "left-handed"])
@pytest.mark.parametrize("name", ["close", "crossed", "anchor", "clicks"])
def test_sticks_that_are_close_are_placed_and_timed_as_one_alone_is(rig, name):
    sticks, audio = performed(rig, name)
    tracked = engine_for(rig).process(audio)
    result = tally(tracked.whacks, sticks, SECONDS)
    assert (result.missed, result.false) == ([], [])
    assert rms_mm(tracked, sticks) < 7
    assert result.delays_s.std() < 0.001


def test_the_shadow_that_is_taken_out_is_worth_centimetres():
    sticks, audio = performed(PLAIN, "close")
    calibration = calibration_of(PLAIN)
    blind = structs.replace(calibration, shadow=structs.replace(calibration.shadow, strength=0))
    early = audio[: len(audio) // 7]  # before a strike has taught it
    assert rms_mm(Engine(None, blind).process(early), sticks) > 20
    assert rms_mm(Engine(None, calibration).process(early), sticks) < 7


def test_one_hand_does_not_move_the_others_controllers():
    sticks = {1: hold(0.22, 0.2, 0.1), 2: visit([(0.5, (0.5, 0.2, 0.2)), (1.5, (0.28, 0.2, 0.1))])}
    engine = engine_for(PLAIN)
    rows = engine.process(render(sticks, 2, PLAIN)).positions
    own = rows[(rows["stick"] == 1) & (rows["time_s"] > 0.4)]
    assert own["shadow"].sum(axis=1).max() > 0.12
    assert max(np.ptp(own[axis]) for axis in ("x_m", "y_m", "z_m")) < 0.008
    assert np.median(engine.unfiltered(own[-600:])[:, 2]) == pytest.approx(0.1, abs=0.008)


def test_two_tips_that_all_but_touch_in_the_air_are_silent():
    sticks = {
        1: hold(0.25, 0.2, 0.06),
        2: visit([(0.3, (0.4, 0.2, 0.06)), (1, (0.275, 0.2, 0.06))]),
    }
    audio = render(sticks, 2, PLAIN)
    for engine in (engine_for(PLAIN), unpaired(PLAIN)):
        tracked = engine.process(audio)
        assert not tracked.whacks
        assert tracked.positions["z_m"].min() > 0.03


def test_a_loose_cable_on_one_stick_does_not_sound_the_other():
    """Its shadow stays while its carrier comes and goes."""

    class Loose(Simulation):
        def envelopes(self, first, count):
            both = super().envelopes(first, count)
            return both if first // 24_000 % 2 else {1: both[1]}

    sticks = {1: hold(0.25, 0.2, 0), 2: hold(0.3, 0.2, 0.01)}
    tracked = engine_for(PLAIN).process(np.concatenate(list(Loose(PLAIN, sticks).blocks(2))))
    assert not tracked.whacks
    assert position_errors_m(tracked.positions[-300:], sticks).max() < 0.004


@pytest.mark.parametrize("name", ["close", "anchor"])
def test_with_no_paired_step_a_usual_player_is_expected(name):
    sticks, audio = performed(PLAIN, name)
    tracked = unpaired(PLAIN).process(audio)
    result = tally(tracked.whacks, sticks, SECONDS)
    assert (result.missed, result.false) == ([], [])
    assert rms_mm(tracked, sticks) < 7


def test_a_shadow_that_was_not_expected_is_learnt_from_the_strikes():
    ideal = replace(PLAIN, plate=None)
    sticks, audio = performed(ideal, "close")
    engine = Engine(None, calibration_of(replace(ideal, player=None)))
    before, _, after = (engine.process(part) for part in np.split(audio, [65_000, 3 * 96_000]))
    assert rms_mm(after, sticks) < min(10, rms_mm(before, sticks) / 2)


@pytest.mark.parametrize("name", ["press", "deep", "palm", "grip", "clicks", "air", "close"])
def test_no_way_of_playing_is_taken_for_a_turned_knob(name):
    sticks, audio = performed(PLAIN, name)
    engine = engine_for(PLAIN)
    result = tally(engine.process(audio).whacks, sticks, SECONDS)
    assert (result.missed, result.false) == ([], [])
    assert np.abs(engine.meters["drifts"]).max() < 0.015  # a millimetre


def sinking_strokes(rng, seconds):
    """As with a timpani mallet, a gentle stroke goes as deep as a hard one, and takes longer."""
    knots, strikes = [(0, 0.05, 0)], []
    for time_s in np.arange(0.8, seconds - 0.3, 0.4):
        speed_m_s, depth_m = rng.uniform(0.5, 2.5), rng.uniform(0.004, 0.012)
        turn_s = 1.6 * depth_m / speed_m_s
        knots += [(time_s - 0.12, 0.05 * speed_m_s, 0), (time_s, 0, -speed_m_s)]
        knots += [(time_s + turn_s, -depth_m, 0), (time_s + 2.4 * turn_s, 0, 0.7 * speed_m_s)]
        knots += [(time_s + 0.15, 0.03 * speed_m_s, 0)]
        strikes.append(Strike(time_s, 0.25, 0.2, speed_m_s))
    place, height = hold(0.25, 0.2, 0).path, spline(knots)
    return Gesture(lambda t: place(t) + np.outer(height(t), (0, 0, 1)), tuple(strikes))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_strokes_whose_depth_does_not_follow_their_speed_do_not_lower_the_foam(seed):
    sticks = {1: sinking_strokes(np.random.default_rng(seed), 10)}
    whacks = engine_for(LEFT_HANDED).process(render(sticks, 10, LEFT_HANDED)).whacks
    result = tally(whacks, sticks, 10)
    assert (result.missed, result.false) == ([], [])
    assert result.delays_s.std() < 0.001


@pytest.mark.slow
def test_the_foam_is_found_again_when_a_free_hand_leaves_although_the_strokes_then_look_deep():
    rig, sticks = PLAYED["backgammon, large"], scene("palm", 10, seed=103)
    engine = Engine(None, calibration_of(rig, 103))
    result = tally(engine.process(render(sticks, 10, rig, 103)).whacks, sticks, 10)
    assert (result.missed, result.false) == ([], [])


def test_deep_strokes_still_show_a_knob_that_was_turned_down():
    sticks, audio = performed(PLAIN, "deep")
    engine = engine_for(PLAIN)
    result = tally(engine.process(0.7 * audio).whacks, sticks, SECONDS)
    assert len(result.missed + result.false) <= 2
    assert engine.meters["drifts"][0] == pytest.approx([np.log(0.7)] * 4, abs=0.07)


def test_a_stick_that_has_dropped_out_of_range_has_no_shadow_left_behind():
    away = visit([(0.3, (0.3, 0.2, 0.03)), (1, (0.3, 0.2, 1.4))])
    sticks = {1: hold(0.25, 0.2, 0), 2: Gesture(away.path)}
    rows = engine_for(PLAIN).process(render(sticks, 1.5, PLAIN)).positions
    own = rows[(rows["stick"] == 1) & (rows["time_s"] > 0.2)]
    assert np.abs(own["z_m"]).max() < 0.003
