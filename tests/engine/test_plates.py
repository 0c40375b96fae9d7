"""Plates from electrostatics, calibrated by a hand: nothing here is as the calibration assumes."""

from dataclasses import replace

import numpy as np
import pytest
from radiodrum._core import ffi, lib

from radiodrum.calibration.grid import amplitudes
from radiodrum.engine.engine import Engine
from radiodrum.engine.tuning import core_tuning
from radiodrum.simulator.gestures import Gesture, Strike, drum, scatter, spline, sweep
from tests.rigs import (
    PHYSICAL,
    PLACES_M,
    SIZE_M,
    calibration_of,
    duet_all_over,
    engine_for,
    render,
    scene,
    settings_for,
)
from tests.truth import position_errors_m, tally

every_plate = pytest.mark.parametrize("rig", PHYSICAL.values(), ids=PHYSICAL)


def rms_mm(rows, sticks):
    return 1000 * np.sqrt(np.mean(position_errors_m(rows[rows["time_s"] > 0.4], sticks) ** 2))


@every_plate
def test_the_core_finds_the_places_that_the_map_was_asked_about(rig):
    calibration = calibration_of(rig)
    tuning = core_tuning(settings_for(rig), calibration)
    antennas = amplitudes(calibration.sticks.first, SIZE_M, PLACES_M).astype(np.float32, order="C")
    found = np.empty((len(PLACES_M), 3), np.float32)
    buffers = (ffi.from_buffer("float[]", array) for array in (antennas, found))
    lib.rd_surface_locate_all(tuning.surfaces, *buffers, len(found))
    assert found == pytest.approx(PLACES_M, abs=1e-4)


@every_plate
def test_two_drumming_sticks_are_placed_and_timed(rig):
    sticks = duet_all_over(5)
    tracked = engine_for(rig).process(render(sticks, 5, rig, bursts_per_s=1))
    result = tally(tracked.whacks, sticks, 5)
    assert (result.missed, result.false) == ([], [])
    assert rms_mm(tracked.positions, sticks) < 10
    assert np.percentile(result.place_errors_m, 95) < 0.01
    assert abs(np.median(result.delays_s)) < 0.0005
    assert result.delays_s.std() < 0.0008
    assert np.median(result.speed_errors) < 0.07


@every_plate
@pytest.mark.parametrize("name", ["soft", "roll", "feints", "rests"])
def test_every_strike_sounds_once_and_nothing_else_does(rig, name):
    sticks = scene(name, 4, seed=1)
    result = tally(engine_for(rig).process(render(sticks, 4, rig)).whacks, sticks, 4)
    assert (result.missed, result.false) == ([], [])


@every_plate
def test_strikes_two_centimetres_from_each_edge_and_corner_sound(rig):
    round_it = [(0, 0), (0.5, 0), (1, 0), (1, 0.5), (1, 1), (0.5, 1), (0, 1), (0, 0.5)]
    places_m = 0.02 + np.multiply(round_it, np.subtract(SIZE_M, 0.04))
    sticks = {1: drum([Strike(0.6 + 0.4 * n, *place, 1.5) for n, place in enumerate(places_m)])}
    result = tally(engine_for(rig).process(render(sticks, 4, rig)).whacks, sticks, 4)
    assert (result.missed, result.false) == ([], [])


@every_plate
def test_a_stick_that_swoops_in_and_out_over_the_edges_is_silent_and_teaches_nothing(rig):
    within, centre_m = sweep(np.random.default_rng(1), 1, (0.015, 0.2)), np.array([0.27, 0.19, 0])
    sticks = {1: Gesture(lambda t: (within.path(t) - centre_m) * (2, 2.2, 1) + centre_m)}
    engine = engine_for(rig)
    tracked = engine.process(render(sticks, 5, rig, seed=1))
    from_centre_m = np.abs(sticks[1].path(tracked.positions["time_s"]) - centre_m)
    over_it = (from_centre_m[:, :2] < (0.25, 0.17)).all(axis=1)
    assert not tracked.whacks
    assert not np.any(engine.meters["drifts"])
    assert np.percentile(position_errors_m(tracked.positions[over_it], sticks), 95) < 0.02


@pytest.mark.parametrize("name", ["strips", "backgammon"])
def test_the_published_preset_plays_either_layout(name):
    rig, sticks = PHYSICAL[name], scene("whacks", 3)
    tracked = engine_for(rig, {"tracking.preset": "published"}).process(render(sticks, 3, rig))
    assert not tally(tracked.whacks, sticks, 3).missed
    assert rms_mm(tracked.positions, sticks) < 20


@pytest.mark.parametrize("name", ["strips", "worn", "backgammon"])
@pytest.mark.parametrize("level_db", [-34, -22, -14])
def test_the_drum_plays_with_no_calibration_at_any_sensible_level(name, level_db):
    rig, sticks = replace(PHYSICAL[name], level=10 ** (level_db / 20)), scene("whacks", 8, seed=2)
    result = tally(Engine().process(render(sticks, 8, rig)).whacks, sticks, 8)
    assert (result.missed, result.false) == ([], [])
    # The rig's noise stays as it is, so at the lowest level a rebound takes longer to be sure of.
    assert np.sum(np.abs(result.delays_s) > 0.015) <= (3 if level_db == -34 else 0)


@pytest.mark.parametrize("name", ["worn", "backgammon"])
@pytest.mark.parametrize(("contact_s", "lift_m_s"), [(0.004, 0.3), (0.006, 0.5)])
def test_a_hard_stroke_that_the_hand_catches_at_the_foam_sounds_once(name, contact_s, lift_m_s):
    strikes, knots = scatter(np.random.default_rng(1), 10, (0.3, 0.4), (4.5, 5.5)), []
    for strike in strikes:
        t, speed = strike.time_s, strike.speed_m_s
        knots += [(t - 0.11, 0.24, 0), (t, 0, -speed), (t + contact_s, 0, speed)]
        knots += [(t + contact_s + 1e-4, 0, lift_m_s), (t + 0.05, 0.05 * lift_m_s, lift_m_s)]
    across, height = drum(strikes).path, spline(knots)
    sticks = {1: Gesture(lambda t: np.column_stack([across(t)[:, :2], height(t)]), tuple(strikes))}
    audio = render(sticks, 10, PHYSICAL[name])
    for engine in (Engine(), engine_for(PHYSICAL[name])):
        result = tally(engine.process(audio).whacks, sticks, 10)
        assert (result.missed, result.false) == ([], [])
