"""Sticks that stay on the foam."""

import numpy as np
import pytest

from radiodrum.engine.engine import Engine
from radiodrum.simulator.gestures import Strike, drum, hold, visit
from tests.rigs import PLAYED, engine_for, render, scene
from tests.touches import DEEPEST_S, DEPTH_M, SECONDS, dead_stroke
from tests.truth import tally

RIG = PLAYED["strips, plain"]


def track(name, seconds):
    sticks = scene(name, seconds, seed=7)
    return sticks, engine_for(RIG).process(render(sticks, seconds, RIG))


def kinds(tracked, stick=1):
    return [touch.kind for touch in tracked.touches if touch.stick == stick]


def test_each_dead_stroke_is_one_whack_one_touch_and_one_lift():
    sticks, tracked = track("dead", 5)
    spans_s = np.array(sticks[1].touches)
    assert kinds(tracked) == ["dead", "lift"] * len(spans_s)
    assert len(tracked.whacks) == len(spans_s)
    late_s = np.reshape([touch.time_s for touch in tracked.touches], (-1, 2)) - spans_s
    assert late_s.min() > 0
    assert late_s.max() < 0.05


@pytest.mark.parametrize("name", ["whacks", "soft", "roll", "close", "feints", "air"])
def test_a_stroke_that_rebounds_is_no_touch(name):
    tracked = track(name, 3)[1]
    assert not tracked.touches
    assert not tracked.positions["pressure"].any()


def test_a_slide_is_silent():
    tracked = track("slide", 3)[1]
    assert (kinds(tracked), tracked.whacks) == (["laid", "slide", "lift"], [])


def test_a_press_keeps_its_depth_and_the_next_strokes_their_time():
    sticks, tracked = track("press", 4.5)
    assert kinds(tracked) == ["laid", "press", "lift"]
    start_s, end_s = sticks[1].touches[0]
    rows = tracked.positions[np.abs(tracked.positions["time_s"] - (start_s + end_s) / 2) < 0.8]
    depths_m = -sticks[1].path(rows["time_s"])[:, 2]
    assert np.sqrt(np.mean((rows["z_m"] + depths_m) ** 2)) < 0.001
    assert np.corrcoef(rows["pressure"], depths_m)[0, 1] > 0.95
    assert rows["pressure"].max() == pytest.approx(depths_m.max() / 0.01, abs=0.12)
    assert np.abs(tally(tracked.whacks, sticks, 4.5).delays_s).max() < 0.001


def test_a_lying_stick_stays_down_while_the_other_plays_round_it():
    tracked = track("anchor", 5)[1]
    assert kinds(tracked, 2) == ["laid"]
    assert np.quantile(tracked.positions["pressure"], 0.99) < 0.2


def test_with_no_calibration_a_long_press_is_not_taken_for_the_foam():
    pressed = visit([(0.2, (0.2, 0.2, 0.05)), (0.9, (0.2, 0.2, 0)), (1.2, (0.2, 0.2, -0.007))])
    tracked = Engine().process(render({1: pressed, 2: hold(0.45, 0.2, 0)}, 3))
    assert (kinds(tracked), kinds(tracked, 2)) == (["laid", "press"], ["laid"])
    assert tracked.positions["pressure"][-2] == pytest.approx(0.7, abs=0.15)


@pytest.mark.parametrize(("db", "struck"), [(0, False), (1, False), (-0.5, False), (-1, True)])
def test_pressure_is_measured_from_where_the_stick_met_the_foam(db, struck):
    """A decibel moves the foam by more than the press is deep. A stop that far above it could be a
    feint's, so there a stroke that rebounds must have shown it."""
    engine, gain = engine_for(RIG), 10 ** (db / 20)
    if struck:
        engine.process(gain * render({1: drum([Strike(0.4, 0.25, 0.2, 1.5)])}, 1, RIG))
    began_s, tracked = (
        engine.input_s,
        engine.process(gain * render({1: dead_stroke()}, SECONDS, RIG)),
    )
    rows = tracked.positions
    assert kinds(tracked) == ["dead", "press", "slide", "lift"]
    light, hard = np.interp([0.55, DEEPEST_S], rows["time_s"] - began_s, rows["pressure"])
    assert light < (0.4 if db else 0.2)
    assert hard == pytest.approx(DEPTH_M / 0.01, abs=0.3 if db else 0.1)


def test_a_stick_that_is_unplugged_on_the_foam_lifts_before_it_leaves():
    tracked = engine_for(RIG).process(
        np.concatenate([render({1: hold(0.2, 0.2, 0)}, 0.3, RIG), render({}, 0.2, RIG)])
    )
    assert kinds(tracked) == ["laid", "lift"]
    assert [presence.present for presence in tracked.presences] == [True, False]
    assert tracked.touches[-1].time_s <= tracked.presences[-1].time_s
