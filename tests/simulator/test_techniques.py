"""The scenes from mechanics do what they are named for, and their truth is their paths'."""

from functools import cache

import numpy as np
import pytest

from radiodrum.events import Whack
from radiodrum.simulator.gestures import Gesture, Strike, hold
from radiodrum.simulator.mechanics import FIRM, LOOSE, Aim, play
from tests.rigs import scene
from tests.truth import tally

SECONDS, STEP_S = 9, 2e-4
TIMES_S = np.arange(0, SECONDS, STEP_S)


@cache
def played(name):
    return scene(name, SECONDS)


def contacts(gesture):
    """Each one's start, length and depth."""
    heights_m = gesture.path(TIMES_S)[:, 2]
    spans = np.flatnonzero(np.diff(heights_m <= 0)).reshape(-1, 2) + 1
    return np.array([(a * STEP_S, (b - a) * STEP_S, -heights_m[a:b].min()) for a, b in spans]).T


def test_foam_is_stiffer_and_loses_more_under_a_harder_stroke():
    aim = Aim(FIRM, LOOSE)
    for time_s, speed_m_s in ((0.5, 0.5), (1.5, 4.0)):
        aim.stroke(time_s, speed_m_s)
    gesture = play(aim, lambda t: np.zeros((len(t), 2)), 2.5, 2.5)
    starts_s, lengths_s, depths_m = contacts(gesture)[:, :2]
    leaving_m = (gesture.path(starts_s + lengths_s + n * STEP_S)[:, 2] for n in (0, 1))
    rebounds = np.diff(list(leaving_m), axis=0)[0] / STEP_S / (0.5, 4.0)
    assert [s.speed_m_s for s in gesture.strikes] == pytest.approx([0.5, 4.0], rel=0.02)
    assert 1 < depths_m[1] / depths_m[0] < 8
    assert lengths_s[1] < lengths_s[0]
    assert 0 < rebounds[1] < rebounds[0] < 1


@pytest.mark.parametrize("name", ["close", "crossed", "air", "anchor", "buzz", "clicks"])
def test_two_tips_come_close_and_never_meet(name):
    first_m, second_m = (gesture.path(TIMES_S) for gesture in played(name).values())
    assert 0.035 < np.linalg.norm(first_m - second_m, axis=1).min() < 0.1


@pytest.mark.parametrize("name", ["press", "slide", "dead", "deep"])
def test_touches_are_the_long_contacts(name):
    gesture = played(name)[1]
    starts_s, lengths_s, _ = contacts(gesture)
    long = np.column_stack([starts_s, starts_s + lengths_s])[lengths_s > 0.03]
    assert np.array(gesture.touches) == pytest.approx(long, abs=2 * STEP_S)
    assert len(long) >= 2


def test_a_press_is_laid_down_gently_and_goes_deep():
    gesture = played("press")[1]
    _, lengths_s, depths_m = contacts(gesture)
    assert [strike.slight for strike in gesture.strikes] == list(lengths_s > 1)
    assert depths_m[lengths_s > 1] == pytest.approx(0.006, abs=0.0035)


def test_a_dead_stroke_stays_where_it_lands():
    gesture = played("dead")[1]
    for span_s in gesture.touches:
        assert 0.09 < np.ptp(span_s) < 0.41
        assert np.ptp(gesture.path(np.array(span_s)), axis=0).max() < 1e-4


def test_deep_strokes_sink_far_and_stay_long():
    gesture = played("deep")[1]
    _, lengths_s, depths_m = contacts(gesture)[:, [not s.slight for s in gesture.strikes]]
    assert depths_m == pytest.approx(0.009, abs=0.003)
    assert lengths_s[lengths_s < 0.03] == pytest.approx(0.0185, abs=0.0065)


def test_a_buzz_bounces_several_times_to_a_stroke():
    gaps_s = np.diff([strike.time_s for strike in played("buzz")[1].strikes])
    assert np.median(gaps_s) < 0.04
    assert (gaps_s < 0.06).sum() > 3 * (gaps_s > 0.1).sum()


def test_a_long_scene_goes_on_without_a_jump():
    gesture = scene("dead", 100)[1]
    assert np.abs(np.diff(gesture.path(np.arange(59.9, 60.1, 1e-3)), axis=0)).max() < 1e-3
    last = gesture.strikes[-1]
    assert last.time_s > 95
    assert gesture.path(np.array([last.time_s]))[0] == pytest.approx(
        [last.x_m, last.y_m, 0], abs=1e-6
    )


def test_a_slight_strike_is_neither_demanded_nor_punished():
    strikes = Strike(1, 0, 0, 0.1, slight=True), Strike(1.01, 0, 0, 1), Strike(2, 0, 0, 0.1, True)
    sticks = {1: Gesture(hold(0, 0, 0).path, strikes)}
    for times_s in ([1.005], [1.005, 2]):
        whacks = [
            Whack(time_s=t, detected_s=t, stick=1, x_m=0, y_m=0, speed_m_s=1) for t in times_s
        ]
        result = tally(whacks, sticks, 3)
        assert (len(result.pairs), result.missed, result.false) == (1, [], [])
