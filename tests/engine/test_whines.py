"""A power supply's tone beside a carrier."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from radiodrum.simulator.gestures import hold
from tests.interference import Whine
from tests.rigs import PHYSICAL, engine_for, render, scene
from tests.truth import position_errors_m, tally

RIG, SECONDS = PHYSICAL["strips"], 3
STICKS = {1: scene("whacks", SECONDS)[1], 2: hold(0.4, 0.1, 0)}
TENTH = 0.1 * RIG.level  # which shakes a resting stick by a centimetre


@cache
def played(*whines):
    engine = engine_for(RIG)
    return engine, engine.process(render(STICKS, SECONDS, RIG, whines=whines))


def rms_m(tracked):
    rows = tracked.positions[tracked.positions["time_s"] > 1]
    return np.sqrt(np.mean(position_errors_m(rows, STICKS) ** 2))


@pytest.mark.parametrize(
    "whines",
    [
        (Whine(30_070, TENTH),),
        (Whine(29_700, 4 * TENTH),),
        (Whine(26_150, TENTH),),
        (Whine(30_400, TENTH, swing_hz=150, swings_per_s=0.3),),
        (Whine(30_300, TENTH, gains=(1, -1, 0.5, -0.5)),),
        (Whine(30_300, TENTH), Whine(30_400, TENTH / 2), Whine(29_800, TENTH / 2)),
    ],
    ids=["near", "strong", "the resting stick's", "swinging", "differential", "three"],
)
def test_a_tone_is_taken_out(whines):
    tracked = played(*whines)[1]
    result = tally(tracked.whacks, STICKS, SECONDS)
    assert (result.missed, result.false) == ([], [])
    assert rms_m(tracked) < 1.15 * rms_m(played()[1])
    assert result.delays_s.std() < 0.0006


def test_a_tone_is_named_and_a_gesture_is_not_taken_for_one():
    assert played(Whine(29_700, 4 * TENTH))[0].meters["whines_hz"][0] == pytest.approx(-300, abs=5)
    assert played()[0].meters["whines_hz"] == [0, 0]


def test_a_tone_too_near_to_take_out_is_measured_as_noise_and_wakes_no_resting_stick():
    engine, tracked = played(Whine(26_020, TENTH))
    assert engine.meters["noise"][1] > 5 * played()[0].meters["noise"][1]
    assert not tally(tracked.whacks, STICKS, SECONDS).false


def test_clocks_that_differ_are_no_tone():
    engine, rig = engine_for(RIG), replace(RIG, carriers_hz=(30_001, 26_000))
    engine.process(render(STICKS, SECONDS, rig))
    assert engine.meters["whines_hz"] == [0, 0]
    assert engine.meters["noise"][0] < 1.3 * played()[0].meters["noise"][0]


def test_a_tone_is_not_taken_for_an_unplugged_stick():
    tracked = engine_for(RIG).process(render({}, 1, RIG, whines=(Whine(30_030, 4 * TENTH),)))
    assert (len(tracked.positions), tracked.whacks) == (0, [])
