import numpy as np
import pytest

from radiodrum.timeline import Timeline
from radiodrum.transport.clock import Clock


def started(time_s, interval_s):
    clock = Clock()
    clock.aim = Timeline(time_s, interval_s)
    clock.start(0, time_s)
    return clock


def run(clock, until_s, late=lambda: 0):
    sent = []
    while (due_s := clock.due_s) < until_s:
        sent.append(due_s)
        clock.advance(due_s + late())
    return sent


def test_late_wake_ups_do_not_add_up():
    clock, rng = started(1.6, 1 / 48), np.random.default_rng(0)
    times_s = run(clock, 601.59, lambda: rng.uniform(0, 0.003))
    assert times_s == pytest.approx(1.6 + np.arange(28_800) / 48, abs=1e-6)
    clock.stop()
    assert (clock.running, clock.tick) == (False, 28_800)


def test_a_new_tempo_and_phase_are_reached_with_no_lurch():
    clock = started(0.5, 1 / 48)
    before = run(clock, 3)
    clock.aim = Timeline(3.15, 0.4 / 24, 5 * 24)
    times_s = np.array(before + run(clock, 12))
    assert np.abs(np.diff(np.log(np.diff(times_s)))).max() < 0.12
    assert times_s[25 * 24] == pytest.approx(3.15 + 20 * 0.4, abs=0.001)


def test_the_ticks_of_a_stall_are_made_up_with_no_burst():
    clock = started(0, 1 / 48)
    clock.advance(0.5)
    times_s = run(clock, 20)
    assert np.diff(times_s).min() > 0.9 / 48
    assert times_s[-1] == pytest.approx(len(times_s) / 48, abs=0.001)
