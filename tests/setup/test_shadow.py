"""The calibration's paired step."""

from functools import cache

import numpy as np
import pytest

from radiodrum.setup.calibrate import calibrate
from radiodrum.setup.report import Report
from radiodrum.setup.shadow import fit_shadow
from radiodrum.setup.targets import Target
from radiodrum.simulator.calibrating import circling
from radiodrum.simulator.gestures import Gesture, hold, sweep
from tests.rigs import (
    PHYSICAL,
    PLAYED,
    SIZE_M,
    calibration_of,
    heard_during,
    readings_of,
    settings_for,
)

RIG = PLAYED["strips, plain"]
STILL, CIRCLING = hold(0.27, 0.19, 0), Gesture(lambda t: circling(t, 2))


@cache
def step(name, first, second):
    target = Target(name, 1, z_m=None)
    return target, heard_during(RIG, target, {1: first} | ({2: second} if second else {}), 0, 4)


def fit(*steps):
    report = Report()
    return fit_shadow(steps, calibration_of(RIG), settings_for(RIG), report), report


@pytest.mark.slow
def test_it_finds_which_hand_holds_which_stick():
    assert calibration_of(RIG).shadow.elbow_m > 0.1
    assert calibration_of(PLAYED["crowded, left-handed"]).shadow.elbow_m < -0.1


def test_it_finds_no_shadow_where_there_is_none():
    assert calibration_of(PHYSICAL["strips"]).shadow.strength < 0.05


@pytest.mark.parametrize(
    ("first", "second", "why"),
    [
        (Gesture(lambda t: STILL.path(t) + t[:, None] * (-0.02, 0, 0)), CIRCLING, "lie still"),
        (hold(0.2, 0.19, 0.03), CIRCLING, "not on the foam"),
        (STILL, hold(0.35, 0.2, 0.05), "stick 2 did not move close round it"),
        (STILL, None, "too faint"),
    ],
)
def test_a_step_that_was_done_wrongly_is_named_and_left_out(first, second, why):
    shadow, report = fit(wrong := step("wrong", first, second))
    assert shadow is None
    assert report.wrong == [wrong[0]]
    assert why in report.warnings[0]


@pytest.mark.slow
def test_a_good_step_is_used_beside_a_wrong_one():
    waved = step("wrong", sweep(np.random.default_rng(0), 0.5), CIRCLING)
    shadow, report = fit(waved, step("right", STILL, CIRCLING))
    assert report.wrong == [waved[0]]
    assert shadow == fit(step("right", STILL, CIRCLING))[0]


def test_it_is_not_fitted_against_a_map_that_was_only_copied():
    heard = [*readings_of(RIG, (1,)), step("both", STILL, CIRCLING)]
    calibration, report = calibrate(heard, settings_for(RIG), SIZE_M)
    assert calibration.shadow is None
    assert "both: it needs the points of both sticks, and was not used." in report.warnings


def test_the_shadow_is_kept_when_one_stick_is_calibrated_again():
    earlier = calibration_of(RIG)
    again = calibrate(readings_of(RIG, (1,)), settings_for(RIG), SIZE_M, earlier)[0]
    assert again.shadow == earlier.shadow
