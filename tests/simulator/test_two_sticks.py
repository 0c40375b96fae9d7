"""Two sticks keep out of each other, in a performance, a calibration and the demo."""

import numpy as np
import pytest

from radiodrum.midi_files.notes import PlayedNote
from radiodrum.settings.schema import Settings
from radiodrum.simulator.calibrating import PAIRED, follow_routine
from radiodrum.simulator.demo import Demo
from radiodrum.simulator.gestures import Strike, drum
from radiodrum.simulator.performance import kept_apart, perform
from tests.rigs import PLAYERS, scene

MIDDLE_M = (0.543 / 2, 0.19, 0)


def apart_m(sticks, t):
    return np.linalg.norm(sticks[1].path(t) - sticks[2].path(t), axis=1)


def test_two_hands_on_one_drum_keep_their_tips_apart():
    rng = np.random.default_rng(0)
    times_s, notes = np.cumsum(rng.exponential(0.06, 150)), rng.choice([36, 38, 38, 42, 48], 150)
    flams = perform(PlayedNote(t, n, 90, 10) for t, n in zip(times_s, notes, strict=True))
    for sticks in (flams, scene("groove", 12)):
        assert apart_m(sticks, np.arange(0, 12, 5e-4)).min() > 0.03
        for gesture in sticks.values():
            t, *places_m = np.transpose([(s.time_s, s.x_m, s.y_m, 0) for s in gesture.strikes])
            assert gesture.path(t) == pytest.approx(np.transpose(places_m), abs=1e-6)


def test_a_stick_moves_over_only_while_the_other_is_in_its_way():
    first = drum([Strike(1, 0.1, 0.2, 2), Strike(2, 0.3, 0.2, 2), Strike(3, 0.1, 0.2, 2)])
    second = drum([Strike(1, 0.5, 0.2, 2), Strike(2, 0.3, 0.2, 2), Strike(3, 0.5, 0.2, 2)])
    moved = kept_apart(first, second)[1]
    assert moved.strikes[::2] == first.strikes[::2]
    assert 0.014 < np.hypot(moved.strikes[1].x_m - 0.3, moved.strikes[1].y_m - 0.2) < 0.025


@pytest.mark.parametrize(("name", "side"), [("plain", 1), ("left-handed", -1)])
def test_a_calibrating_player_holds_the_idle_stick_aside_and_then_circles_with_it(name, side):
    steps = [(1, (0.1, 0.1, 0)), (1, None), (1, PAIRED), (2, PAIRED)]
    sticks, spans_s = follow_routine(steps, (0.5, 0.5, 3), player=PLAYERS[name])
    idle_m = sticks[2].path(np.linspace(0, spans_s[1][1], 50))
    assert (idle_m[:, 1] < 0).all()
    assert idle_m[:, 2] == pytest.approx(0.25)

    t = np.arange(*spans_s[2], 0.005)
    away_m = sticks[2].path(t) - MIDDLE_M
    assert np.ptp(spans_s[2]) == 8
    assert np.abs(sticks[1].path(t) - MIDDLE_M).max() < 1e-9
    assert np.percentile(apart_m(sticks, t), [0, 100]) == pytest.approx([0.04, 0.18], abs=1e-3)
    assert np.percentile(away_m[:, 2], [0, 100]) == pytest.approx([0, 0.18], abs=5e-3)
    assert 0.5 < np.mean(side * away_m[:, 0] > 0) < 0.9
    assert apart_m(sticks, np.arange(0, spans_s[-1][1], 0.002)).min() > 0.03


def demo_paths(orders, blocks):
    """By stick, time and axis. The orders are by block."""
    demo, paths_m = Demo(Settings(), 10), []
    for block, _ in zip(range(blocks), demo.blocks(), strict=False):
        t = 0.02 * block + np.arange(20) / 1000
        paths_m.append([gesture.path(t) for gesture in demo._simulation.sticks.values()])
        for order in orders.get(block, ()):
            demo.move(*order, 0)
    return np.concatenate(paths_m, axis=1)


def test_the_demos_idle_stick_gives_way():
    orders = {0: [(1, MIDDLE_M)], 30: [(2, MIDDLE_M)], 60: [(2, None)]}
    paths_m = demo_paths(orders, 120)
    assert np.linalg.norm(paths_m[0] - paths_m[1], axis=1).min() > 0.03
    assert np.abs(np.diff(paths_m, axis=1)).max() < 0.006
    assert paths_m[1, 1190] == pytest.approx(MIDDLE_M)
    assert paths_m[0, -1] == pytest.approx(MIDDLE_M)


def test_the_demo_circles_however_often_it_is_told_to():
    held_m, circling_m = demo_paths({n: [(2, PAIRED)] for n in range(100)}, 100)[::-1, 600:]
    assert np.abs(held_m - MIDDLE_M).max() < 1e-9
    assert np.ptp(circling_m, axis=0).min() > 0.08
