"""What a drummer expects."""

from dataclasses import replace

import numpy as np
import pytest

from radiodrum.simulator.gestures import Gesture, Strike, Style, drum, hold, scatter, sweep, visit
from tests.rigs import RIGS, calibration_of, engine_for, render, scene, settings_for
from tests.truth import tally


def play(sticks, seconds, rig="nominal", changes=None, **rig_changes):
    audio = render(sticks, seconds, RIGS[rig], **rig_changes)
    return tally(engine_for(RIGS[rig], changes).process(audio).whacks, sticks, seconds)


def exactly(result):
    return result.pairs and not result.missed and not result.false


def test_a_stick_dropped_at_two_metres_a_second_gives_one_whack_within_a_millisecond():
    result = play({2: drum([Strike(0.5, 0.4, 0.1, 2.0)])}, 1)
    assert exactly(result)
    ((_, whack),) = result.pairs
    assert whack.time_s == pytest.approx(0.5, abs=0.001)
    assert whack.detected_s == pytest.approx(0.5, abs=0.001)
    assert (whack.x_m, whack.y_m) == pytest.approx((0.4, 0.1), abs=0.003)
    assert whack.speed_m_s == pytest.approx(2.0, rel=0.08)


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize("name", ["duet", "roll", "soft"])
def test_every_strike_sounds_once_on_every_rig(rig, name):
    assert exactly(play(scene(name, 3), 3, rig, bursts_per_s=2))


@pytest.mark.parametrize("apart_s", [0, 0.004, 0.025], ids=["unison", "tight flam", "flam"])
def test_two_sticks_on_one_spot_both_sound(apart_s):
    grace, main = Strike(0.5, 0.25, 0.2, 0.5), Strike(0.5 + apart_s, 0.26, 0.2, 4.5)
    result = play({1: drum([grace]), 2: drum([main])}, 1)
    assert exactly(result)
    assert result.speed_errors.max() < 0.2


@pytest.mark.parametrize(
    "style", [Style(rebound=0.02), Style(contact_s=0.012), Style(contact_s=0.002)]
)
def test_dead_strokes_and_any_foam_sound_once(style):
    strikes = scatter(np.random.default_rng(1), 4, (0.15, 0.3), (0.4, 4))
    assert exactly(play({1: drum(strikes, style)}, 4))


@pytest.mark.parametrize("lookahead_ms", [0, 3])
def test_feints_are_silent(lookahead_ms):
    assert not play(scene("feints", 5), 5, changes={"whacks.lookahead_ms": lookahead_ms}).false


def test_lookahead_fires_early_and_still_reports_the_contact():
    result = play(scene("whacks", 5), 5, changes={"whacks.lookahead_ms": 3})
    assert exactly(result)
    assert np.median(result.delays_s) == pytest.approx(-0.003, abs=0.0005)
    assert max(abs(whack.time_s - strike.time_s) for strike, whack in result.pairs) < 0.002


@pytest.mark.parametrize("seconds", [0.5, 1.5])
def test_a_stick_laid_to_rest_is_silent(seconds):
    assert not play(
        {1: visit([(0.3, (0.2, 0.2, 0.08)), (0.3 + seconds, (0.2, 0.2, 0))])}, 2.5
    ).false


@pytest.mark.parametrize("rig", ["nominal", "noisy"])
def test_resting_and_dragging_are_silent_even_in_bursts(rig):
    dragged = sweep(np.random.default_rng(0), 1.5, (-0.001, 0.001))
    assert not play({1: hold(0.1, 0.3, 0), 2: dragged}, 5, rig, bursts_per_s=5).false


def test_a_strike_that_stays_down_and_drags_sounds_once():
    def path(t):
        after = np.maximum(t - 0.5, 0)
        return np.column_stack(
            [0.1 + 0.3 * after, 0.2 + 0 * t, np.clip(1.5 * (0.5 - t), -0.002, 0.15)]
        )

    assert exactly(play({1: Gesture(path, (Strike(0.5, 0.1, 0.2, 1.5),))}, 1.5))


def test_sensitivity_sets_the_gentlest_whack():
    taps = {1: drum([Strike(0.5 + 0.4 * n, 0.2, 0.2, 0.22) for n in range(5)])}
    assert exactly(play(taps, 2.5, changes={"whacks.sensitivity": 0.5}))
    assert not play(taps, 2.5, changes={"whacks.sensitivity": 0.0}).pairs


def test_noise_that_has_grown_since_the_calibration_fires_nothing():
    hovering = {1: hold(0.2, 0.2, 0.005), 2: hold(0.3, 0.2, 0)}
    quiet = render(hovering, 1)
    loud = render(hovering, 4, own_noise=0.02, shared_noise=0.025)
    assert not engine_for().process(np.concatenate([quiet, loud])).whacks


def test_a_surface_whose_gain_has_sagged_still_plays():
    assert exactly(play(scene("whacks", 4), 4, level=0.985 * RIGS["nominal"].level))


def test_a_new_calibration_under_a_resting_stick_fires_nothing():
    rig, audio = RIGS["nominal"], render({1: hold(0.2, 0.2, 0.01)}, 1)
    engine = engine_for()
    engine.process(audio)
    assert engine.retune(settings_for(rig), calibration_of(replace(rig, level=0.9 * rig.level)))
    tracked = engine.process(audio)
    assert not tracked.whacks
    assert tracked.positions["z_m"][-1] == pytest.approx(-0.001, abs=0.002)
