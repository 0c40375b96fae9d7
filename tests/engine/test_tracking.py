"""How closely, and when, the default tracker follows a stick."""

from dataclasses import replace

import numpy as np
import pytest

from radiodrum.simulator.gestures import Gesture, hold, visit
from tests.rigs import RIGS, engine_for, render, scene
from tests.truth import position_errors_m


def rms_mm(rows, sticks):
    return 1000 * np.sqrt(np.mean(position_errors_m(rows[rows["time_s"] > 0.4], sticks) ** 2))


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize(("name", "most_mm"), [("slow", 2.0), ("fast", 4.5), ("duet", 3.5)])
def test_a_stick_is_followed_within_millimetres_on_every_rig(rig, name, most_mm):
    sticks = scene(name, 2.5)
    rows = engine_for(RIGS[rig]).process(render(sticks, 2.5, RIGS[rig])).positions
    assert len(rows) > 0.98 * 2.5 * 3000 * len(sticks)
    assert rms_mm(rows, sticks) < most_mm * {"noisy": 2, "warped": 2.5}.get(rig, 1)


@pytest.mark.parametrize("rig", ["nominal", "steep"])  # the second has an inverted antenna
def test_bursts_are_not_taken_for_gesture(rig):
    sticks = scene("slow", 3)
    tracked = engine_for(RIGS[rig]).process(render(sticks, 3, RIGS[rig], bursts_per_s=10))
    assert position_errors_m(tracked.positions[1500:], sticks).max() < 0.008
    assert np.diff(tracked.positions["time_s"]).max() < 0.0004
    assert not tracked.whacks


def test_the_slow_model_holds_a_still_stick_and_yields_to_a_moving_one():
    sticks = {1: visit([(1.5, (0.2, 0.2, 0.05)), (1.7, (0.2, 0.2, 0.2))])}
    rows = engine_for().process(render(sticks, 1.65)).positions
    assert rows["p_slow"][(rows["time_s"] > 1) & (rows["time_s"] < 1.5)].mean() > 0.9
    assert rows["p_slow"][rows["time_s"] > 1.55].max() < 0.1
    np.testing.assert_allclose(rows["p_slow"] + rows["p_fast"] + rows["p_whack"], 1, atol=1e-5)


def test_velocity_is_in_metres_a_second():
    sticks = {1: Gesture(lambda t: np.array([0.1, 0.3, 0.02]) + np.outer(t, [0.3, -0.2, 0.1]))}
    rows = engine_for().process(render(sticks, 1)).positions[1500:]
    velocity = [rows[name].mean() for name in ("vx_m_s", "vy_m_s", "vz_m_s")]
    assert velocity == pytest.approx([0.3, -0.2, 0.1], abs=0.015)


def test_one_stick_does_not_disturb_the_other():
    still = hold(0.3, 0.2, 0.2)
    alone, beside = ({1: still} | other for other in ({}, {2: Gesture(scene("roll", 2)[1].path)}))
    errors = []
    for sticks in (alone, beside):
        rows = engine_for().process(render(sticks, 2)).positions
        errors.append(rms_mm(rows[rows["stick"] == 1], sticks))
    assert errors[1] < 1.1 * errors[0]


@pytest.mark.parametrize("rig", ["nominal", "noisy", "steep"])
def test_a_stick_leaves_the_range_once_and_comes_back_once(rig):
    low, high = (0.2, 0.2, 0.1), (0.2, 0.2, 1.2)
    sticks = {1: visit([(0.2, low), (1.7, high), (2.0, high), (3.5, (0.4, 0.1, 0.05))])}
    tracked = engine_for(RIGS[rig]).process(render(sticks, 3.6, RIGS[rig]))
    times = tracked.positions["time_s"]
    (gap,) = np.flatnonzero(np.diff(times) > 0.001)
    assert times[gap] < 1.5
    assert 2.2 < times[gap + 1] < 3.0
    assert position_errors_m(tracked.positions[times > 3.3], sticks).max() < 0.012
    assert not tracked.whacks


def test_the_phase_is_followed_when_input_and_output_clocks_differ():
    rig, sticks = replace(RIGS["nominal"], carriers_hz=(30_001, 26_000)), scene("slow", 2)
    assert rms_mm(engine_for().process(render(sticks, 2, rig)).positions, sticks) < 2.5


def test_the_unfiltered_path_is_unbiased_and_far_noisier():
    engine, sticks = engine_for(), {1: hold(0.15, 0.3, 0.06)}
    rows = engine.process(render(sticks, 1)).positions[1000:]
    raw = engine.unfiltered(rows)
    assert np.median(raw, axis=0) == pytest.approx([0.15, 0.3, 0.06], abs=0.0015)
    assert raw[:, 2].std() > 5 * rows["z_m"].std()
