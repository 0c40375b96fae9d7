import pytest

from radiodrum.errors import InputError
from radiodrum.setup.guide import Guide, routine
from radiodrum.simulator.gestures import hold
from radiodrum.simulator.rig import Simulation
from tests.rigs import RIGS, SIZE_M, settings_for

RIG = RIGS["48k"]


def follow(guide, place_for):
    """Plays the part of a player. Returns the seconds taken and the targets that were asked for."""
    simulation, asked = Simulation(RIG, {}), []
    for block in simulation.blocks(600, block_s=0.5):
        guide.feed(block)
        if guide.result:
            break
        if len(asked) <= guide.done:
            asked.append(guide.target)
            place_m = place_for(guide.target, asked)
            simulation.sticks = {guide.target.stick: hold(*place_m)} if place_m else {}
    return simulation.rendered / RIG.sample_rate_hz, asked


def test_the_short_routine_takes_under_two_minutes_and_asks_again_for_a_wrong_point():
    targets = routine((1, 2), SIZE_M, full=False)

    def place_for(target, asked):
        astray = target == targets[2] and asked.count(target) == 1
        return target.x_m - 0.12 * astray, target.y_m, target.z_m

    guide = Guide(targets, settings_for(RIG), SIZE_M)
    seconds, asked = follow(guide, place_for)
    assert seconds < 120
    assert asked == [*targets, targets[2]]
    assert guide.result[1].warnings == []


def test_an_unplugged_stick_ends_the_routine_with_advice():
    guide = Guide(routine((1,), SIZE_M, full=True), settings_for(RIG), SIZE_M)
    with pytest.raises(InputError, match=r"on the near left mark\. The stick is not heard"):
        follow(guide, lambda *_: None)
