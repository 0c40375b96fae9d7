"""Calibrating plates from electrostatics, and what the report says of them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from radiodrum.calibration.grid import amplitudes
from radiodrum.errors import InputError
from radiodrum.setup.calibrate import calibrate
from radiodrum.setup.targets import Target
from radiodrum.simulator.calibrating import Hand, scribble
from radiodrum.simulator.gestures import Gesture
from radiodrum.simulator.plate import Plate
from radiodrum.simulator.rig import Rig
from tests.rigs import (
    PHYSICAL,
    PLACES_M,
    SIZE_M,
    calibration_of,
    heard_during,
    reading_at,
    readings_of,
    settings_for,
)

STRIPS = PHYSICAL["strips"]


@cache
def heard(rig, *, sweep=True):
    return tuple(readings_of(rig, (1,), Hand(), sweep=sweep))


def fit(readings, rig=STRIPS):
    calibration, report = calibrate(readings, settings_for(rig), SIZE_M)
    return calibration, report, report.warnings[:-1]  # the last says that stick 2 is a copy


def errors_mm(calibration, rig, places_m):
    """Where the map puts a stick, less where it is."""
    stick, size_m = calibration.sticks.first, (calibration.width_m, calibration.depth_m)
    here = amplitudes(stick, size_m, places_m)
    slopes = [amplitudes(stick, size_m, places_m + 1e-4 * axis) - here for axis in np.eye(3)]
    inverses = np.linalg.pinv(np.stack(slopes, axis=2) / 1e-4)
    return 1000 * (inverses @ (rig.amplitudes(places_m) - here)[:, :, None])[:, :, 0]


def foam_mm(calibration, rig, places_m=PLACES_M):
    return np.sqrt(np.mean(errors_mm(calibration, rig, places_m * (1, 1, 0))[:, 2] ** 2))


def air_mm(calibration, rig, places_m=PLACES_M):
    return np.sqrt(np.mean(np.square(errors_mm(calibration, rig, places_m)).sum(axis=1)))


@pytest.mark.parametrize("name", PHYSICAL)
def test_a_hands_short_routine_finds_the_layout_the_foam_and_the_air(name):
    rig = PHYSICAL[name]
    assert calibration_of(rig).sticks.first.layout == rig.plate.layout
    assert foam_mm(calibration_of(rig), rig) < 0.5
    assert air_mm(calibration_of(rig), rig) < 10


@pytest.mark.slow
def test_points_alone_work_and_a_sweep_finds_the_dent_that_they_miss():
    rig = PHYSICAL["worn"]
    without, with_sweep = (fit(heard(rig)[:count], rig)[0] for count in (11, 12))
    assert foam_mm(with_sweep, rig) < 0.5 < foam_mm(without, rig) < 2
    assert air_mm(without, rig) < 10
    assert without.sticks.first.tolerance_m > with_sweep.sticks.first.tolerance_m


def test_a_plate_of_another_size():
    rig = Rig(plate=Plate(width_m=0.32, depth_m=0.3, foam_m=0.012, rim_m=0.02))
    calibration = calibrate(heard(rig), settings_for(rig), (0.32, 0.3))[0]
    places_m = PLACES_M * (0.32 / SIZE_M[0], 0.3 / SIZE_M[1], 0.8)
    assert foam_mm(calibration, rig, places_m) < 0.5
    assert air_mm(calibration, rig, places_m) < 10


def test_the_report_names_each_corners_input_and_blames_nobody():
    rig = PHYSICAL["backgammon"]
    _, report, warnings = fit(heard(rig), rig)
    assert "backgammon plate" in report.residuals[0]
    assert "input 1 near left, input 2 near right, input 3 far right" in report.residuals[1]
    assert warnings == []


def test_a_plate_of_no_known_layout_is_mapped_too():
    turned = np.array([[0.6, 0.4, 0, 0], [0, 0.6, 0, 0.4], [0.4, 0, 0.6, 0], [0, 0, 0.4, 0.6]])
    mixed = [(t, replace(r, phasors=np.abs(r.phasors) @ turned.T + 0j)) for t, r in heard(STRIPS)]
    calibration, _, warnings = fit(mixed)
    expected = STRIPS.amplitudes(PLACES_M) @ turned.T
    assert calibration.sticks.first.layout == "other"
    assert warnings == []
    assert np.std(amplitudes(calibration.sticks.first, SIZE_M, PLACES_M) - expected) < 0.001


def test_a_point_in_the_wrong_place_is_put_down_to_the_aim():
    readings = list(heard(STRIPS))
    target = readings[9][0]
    readings[9] = target, reading_at(STRIPS, 1, (0.054, 0.34, 0.15))
    _, report, (warning,) = fit(readings)
    assert report.wrong == [target]
    x_m, y_m, z_m = (float(word.strip(",")) for word in warning.split(" at ")[1].split()[1:6:2])
    assert (x_m, y_m, z_m) == pytest.approx((0.054, 0.34, 0.15), abs=0.02)


def test_a_point_whose_levels_belong_to_no_place_is_not():
    readings = list(heard(STRIPS))
    target, reading = readings[5]
    readings[5] = target, replace(reading, phasors=reading.phasors * (1, 0.75, 1, 1))
    _, report, (warning,) = fit(readings)
    assert report.wrong == [target]
    assert "so it was not your aim" in warning


@pytest.mark.slow
def test_a_surface_that_no_map_fits_is_not_blamed_on_the_player():
    """A loose connector: one antenna's gain is different at every moment."""
    rng, shaky = np.random.default_rng(0), []
    for target, reading in heard(STRIPS):
        gains = 1 + rng.normal(0, 0.08, (*reading.phasors.shape[:-1], 1)) * (0, 1, 0, 0)
        shaky.append((target, replace(reading, phasors=reading.phasors * gains)))
    with pytest.raises(InputError, match=r"the map does not fit this surface: .* no aim can cause"):
        fit(shaky)


@pytest.mark.slow
def test_a_loose_hand_is_told_so():
    hand = Hand(across_m=0.015, upward_m=0.012)
    assert "hold the tip to a ruler" in fit(readings_of(STRIPS, (1,), hand, sweep=True))[2][-1]


def swept(change):
    *points, (target, _) = heard(STRIPS)
    gesture = Gesture(lambda t: change(t, scribble(t)))
    return fit([*points, (target, heard_during(STRIPS, target, {1: gesture}, 0, 7.3))])


def test_a_sweep_in_the_air_is_left_out_and_asked_for_again():
    calibration, report, (warning,) = swept(lambda _, places: places + np.array([0, 0, 0.02]))
    assert "mm above the foam" in warning
    assert [target.swept for target in report.wrong] == [True]
    assert foam_mm(calibration, STRIPS) < 1


def test_a_stick_that_hops_during_its_sweep_does_not_raise_the_foam():
    def hopping(t, places_m):
        return places_m + np.outer(np.maximum(np.sin(5 * t) - 0.7, 0), (0, 0, 0.1))

    calibration, _, warnings = swept(hopping)
    assert foam_mm(calibration, STRIPS) < 0.5
    assert warnings == []


def test_a_sweep_of_one_corner_is_used_with_a_word():
    calibration, _, (warning,) = swept(lambda _, places: places * 0.4 + np.array([0.02, 0.02, 0]))
    assert "covered only part of the foam" in warning
    assert foam_mm(calibration, STRIPS) < 1


def test_a_silent_sweep_and_one_in_the_air_are_each_named_beside_a_good_one():
    silent, aloft = Target("line 20", 1), Target("line 21", 1)
    lifted = Gesture(lambda t: scribble(t) + np.array([0, 0, 0.1]))
    extra = [
        (silent, heard_during(replace(STRIPS, level=0), silent, {1: Gesture(scribble)}, 0, 2)),
        (aloft, heard_during(STRIPS, aloft, {1: lifted}, 0, 2)),
    ]
    _, report, warnings = fit([*heard(STRIPS), *extra])
    assert report.wrong == [silent, aloft]
    assert "too faint" in warnings[0]
    assert "mm above the foam" in warnings[1]
