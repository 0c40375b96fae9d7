import numpy as np
import pytest

from radiodrum.midi.clock import START, STOP, TICK, Clock


def run(clock, until_s, late=lambda: 0):
    sent = []
    while (due_s := clock.due_s) < until_s:
        sent += [(due_s, message) for message in clock.poll(due_s + late())]
    return sent


def test_it_starts_on_a_beat_and_late_wake_ups_do_not_add_up():
    clock, rng = Clock(), np.random.default_rng(0)
    assert clock.stop() == []
    clock.follow(0.1, 0.5, now_s=1.2)
    (_, first), *ticks = run(clock, 601.59, lambda: rng.uniform(0, 0.003))
    assert first == START
    assert {message for _, message in ticks} == {TICK}
    assert [due_s for due_s, _ in ticks] == pytest.approx(1.6 + np.arange(28_800) / 48, abs=1e-6)
    assert clock.stop() == [STOP]


def test_a_new_tempo_and_phase_are_reached_with_no_lurch():
    clock = Clock()
    clock.follow(0, 0.5, now_s=0.3)
    before = run(clock, 3)[1:]
    clock.follow(3.15, 0.4, now_s=3)
    times_s = np.array([due_s for due_s, _ in before + run(clock, 12)])
    assert np.abs(np.diff(np.log(np.diff(times_s)))).max() < 0.12
    assert (times_s[::24][-1] - 3.15 + 0.2) % 0.4 == pytest.approx(0.2, abs=0.001)
