from concurrent.futures import Future
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from radiodrum.errors import InputError
from radiodrum.setup.guide import Guide
from radiodrum.setup.targets import routine
from radiodrum.simulator.calibrating import circling, scribble
from radiodrum.simulator.gestures import Gesture, hold
from radiodrum.simulator.player import Drummer
from radiodrum.simulator.rig import Simulation
from tests.rigs import RIGS, SIZE_M, settings_for

RIG = replace(RIGS["48k"], player=Drummer())


def obey(target, _asked=()):
    if target.paired:
        other = target.moving_stick
        return {target.stick: hold(0.27, 0.19, 0), other: Gesture(lambda t: circling(t, other))}
    return Gesture(scribble) if target.swept else hold(*target.place_m)


NO_FIT = SimpleNamespace(submit=lambda *_: None)


def follow(guide, gesture_for):
    """Plays the part of a player. Returns the seconds taken and the targets that were asked for."""
    simulation, asked = Simulation(RIG, {}), []
    for block in simulation.blocks(600, block_s=0.5):
        guide.feed(block)
        if guide.target is None:
            break
        if len(asked) <= guide.done:
            asked.append(guide.target)
            gesture = gesture_for(guide.target, asked)
            alone = isinstance(gesture, Gesture)
            simulation.sticks = {guide.target.stick: gesture} if alone else gesture or {}
    return simulation.rendered / RIG.sample_rate_hz, asked


@pytest.mark.slow
def test_the_whole_routine_takes_just_over_three_minutes_with_a_wrong_point_asked_again():
    targets = routine((1, 2), SIZE_M, full=False)

    def gesture_for(target, asked):
        astray = target == targets[2] and asked.count(target) == 1
        return hold(target.x_m - 0.12, target.y_m, target.z_m) if astray else obey(target)

    guide = Guide(targets, settings_for(RIG), SIZE_M)
    seconds, asked = follow(guide, gesture_for)
    assert seconds < 190
    assert asked == [*targets, targets[2]]
    assert guide.result[1].warnings == []
    assert sum("the sweep is 0." in line for line in guide.result[1].residuals) == 2
    assert guide.result[0].shadow.strength > 0.5


def test_a_stick_that_is_left_on_the_foam_while_the_other_is_measured_is_named():
    guide = Guide(
        routine((1,), SIZE_M, full=False, sweep=False), settings_for(RIG), SIZE_M, 0.5, 0.5
    )
    follow(guide, lambda target, _: {1: obey(target), 2: hold(0.45, 0.2, 0)})
    assert sum("stick 2 was on or near" in warning for warning in guide.result[1].warnings) == 1


def test_a_player_who_does_not_circle_is_urged_to_and_then_goes_on():
    paired = routine((1, 2), SIZE_M, full=False)[-1:]
    guide = Guide(paired, settings_for(RIG), SIZE_M, 0.5, 0.5, 2, executor=NO_FIT)
    advice, feed = set(), guide.feed
    guide.feed = lambda block: (feed(block), advice.add(guide.advice))
    follow(guide, lambda *_: {1: hold(0.15, 0.2, 0.05), 2: hold(0.27, 0.19, 0)})
    assert "Keep stick 1 moving." in advice
    assert guide.target is None


@pytest.mark.parametrize(("creep_m_s", "least_s", "most_s"), [(0, 7, 9.5), (0.005, 15, 16)])
def test_the_wait_is_cut_short_for_a_stick_at_rest_but_not_for_one_that_creeps(
    creep_m_s, least_s, most_s
):
    def gesture_for(target, _):
        return Gesture(lambda t: target.place_m + np.outer(t, (0, 0, creep_m_s)))

    marks = routine((1,), SIZE_M, full=False)[:3]
    guide = Guide(marks, settings_for(RIG), SIZE_M, executor=NO_FIT)
    assert least_s <= follow(guide, gesture_for)[0] <= most_s


def test_a_player_who_rests_the_tip_while_standing_the_ruler_up_has_the_whole_wait():
    with_ruler = routine((1,), SIZE_M, full=False)[7:10]
    guide = Guide(with_ruler, settings_for(RIG), SIZE_M, executor=NO_FIT)
    assert follow(guide, lambda target, _: hold(*target.place_m[:2], 0))[0] >= 15


def test_a_player_who_does_not_scribble_is_urged_to_and_then_keeps_the_points():
    guide = Guide(routine((1,), SIZE_M, full=False), settings_for(RIG), SIZE_M, 0.5, 0.5)
    advice, feed = set(), guide.feed
    guide.feed = lambda block: (feed(block), advice.add(guide.advice))
    follow(guide, lambda target, _: hold(0.2, 0.2, 0) if target.swept else obey(target))
    assert "Keep it moving." in advice
    assert "stick 1 was not swept, so only its points count." in guide.result[1].warnings


def test_samples_are_taken_while_the_fit_runs_elsewhere():
    class Later:
        def submit(self, fit, heard):
            self.future = Future()
            self.finish = lambda: self.future.set_result(fit(heard))
            return self.future

    later, targets = Later(), routine((1,), SIZE_M, full=False, sweep=False)
    guide = Guide(targets, settings_for(RIG), SIZE_M, 0.5, 0.5, executor=later)
    follow(guide, obey)
    guide.feed(silence := Simulation(RIG, {}).render(100))
    assert guide.result is None
    later.finish()
    guide.feed(silence)
    assert guide.result[0].sticks.first.layout == "strips"


def test_an_unplugged_stick_ends_the_routine_with_advice():
    guide = Guide(routine((1,), SIZE_M, full=True), settings_for(RIG), SIZE_M)
    with pytest.raises(InputError, match=r"on the near left mark\. The stick is not heard"):
        follow(guide, lambda *_: None)
