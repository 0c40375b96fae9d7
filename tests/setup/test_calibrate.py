from dataclasses import replace

import numpy as np
import pytest

from radiodrum.errors import InputError
from radiodrum.setup.calibrate import calibrate
from radiodrum.setup.carrier import read_carrier
from radiodrum.simulator.gestures import hold, visit
from tests.rigs import (
    RIGS,
    SIZE_M,
    calibration_of,
    misfit,
    reading_at,
    readings_of,
    render,
    settings_for,
)

NOMINAL = RIGS["nominal"]


@pytest.fixture(scope="module")
def readings():
    return readings_of(NOMINAL, (1,))


def fit(readings, rig=NOMINAL):
    return calibrate(readings, settings_for(rig), SIZE_M)


@pytest.mark.parametrize("name", RIGS)
def test_the_short_routine_finds_any_rigs_law_and_noise(name):
    rig = RIGS[name]
    assert misfit(calibration_of(rig), rig) < 0.005
    white = np.hypot(rig.own_noise, rig.shared_noise) * np.sqrt(2 / 96)
    assert calibration_of(rig).sticks.second.noise == pytest.approx([white] * 4, rel=0.6)


def test_wobble_is_measured():
    rig = RIGS["warped"]
    assert calibration_of(rig).sticks.first.wobble == pytest.approx(
        rig.level * rig.wobble / 2**0.5, rel=0.35
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_human_hand_is_good_enough(readings, seed):
    rng, held = np.random.default_rng(seed), []
    for target, _ in readings:
        slip_m = rng.normal(0, [0.004, 0.004, 0.04 * target.z_m])
        held.append(
            (
                target,
                reading_at(NOMINAL, 1, slip_m + np.array([target.x_m, target.y_m, target.z_m])),
            )
        )
    calibration, report = fit(held)
    assert not report.wrong
    assert misfit(calibration, NOMINAL) < 0.02


@pytest.mark.parametrize(
    ("index", "place_m"),
    [(1, (0.35, 0.04, 0)), (2, (0.489, 0.342, 0.03)), (9, (0.054, 0.34, 0.15))],
)
def test_a_point_that_was_held_wrongly_is_named_and_left_out(readings, index, place_m):
    target, held = readings[index][0], list(readings)
    held[index] = target, reading_at(NOMINAL, 1, place_m)
    calibration, report = fit(held)
    assert report.wrong == [target]
    assert target.name in report.warnings[0]
    assert misfit(calibration, NOMINAL) < 0.01


def test_a_stick_that_moved_during_its_hold_is_named(readings):
    moving = render({1: visit([(0, (0.27, 0.19, 0.05)), (0.5, (0.35, 0.19, 0.1))])}, 0.5)
    target = readings[5][0]
    held = [*readings[:5], (target, read_carrier(moving, settings_for(NOMINAL), 1)), *readings[6:]]
    assert f"{target}: the stick was moving" in fit(held)[1].warnings[0]


def test_bursts_and_a_dropout_do_not_spoil_a_reading():
    audio = render({1: hold(0.1, 0.1, 0.05)}, 1, bursts_per_s=6)
    reading = read_carrier(
        np.delete(audio, slice(40_000, 40_007), axis=0), settings_for(NOMINAL), 1
    )
    assert np.abs(reading.phasors) == pytest.approx(
        NOMINAL.amplitudes(np.array([[0.1, 0.1, 0.05]]))[0], abs=2e-4
    )
    assert reading.sway < 0.01


def test_swapped_antennas_are_named_with_the_remedy(readings):
    swapped = [(target, replace(r, phasors=r.phasors[[0, 3, 2, 1]])) for target, r in readings]
    warning = fit(swapped)[1].warnings[0]
    assert "antennas 2 and 4 are swapped" in warning
    assert "audio.antenna_inputs = [1, 4, 3, 2]" in warning


def test_a_calibration_that_cannot_work_is_refused_with_the_reason(readings):
    targets, measured = zip(*readings, strict=True)
    unplugged = read_carrier(render({}, 0.5), settings_for(NOMINAL), 1)
    for held, reason in (
        (readings[:4], "only 4 of 4 points"),
        (readings[:6], "fewer than three heights"),
        (readings[4:], "do not spread"),
        ([(target, unplugged) for target in targets], "no 30000 Hz carrier was heard"),
        (readings_of(replace(NOMINAL, gains=(1, 1, 0, 1)), (1,)), "antenna 3 hardly receives it"),
        (list(zip(targets, measured[::-1], strict=True)), "no surface explains these points"),
    ):
        with pytest.raises(InputError, match=reason):
            fit(held)


def test_calibrating_one_stick_keeps_what_was_measured_for_the_other(readings):
    earlier = calibration_of(RIGS["48k"])
    again, report = calibrate(readings, settings_for(NOMINAL), SIZE_M, earlier)
    assert again.sticks.second == earlier.sticks.second
    assert again.sticks.first != earlier.sticks.first
    assert not report.warnings

    copied = calibrate(readings, settings_for(NOMINAL), SIZE_M, fit(readings)[0])[0]
    assert copied.sticks.second.gain == copied.sticks.first.gain
