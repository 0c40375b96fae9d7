import numpy as np
import pytest
from radiodrum._core import ffi, lib

from radiodrum.engine.design import PUBLISHED, Singer, core_motion
from radiodrum.simulator.rig import Rig
from tests import reference
from tests.rigs import engine_for, render, scene
from tests.truth import position_errors_m, tally


def test_the_published_imm_agrees_with_filterpy():
    audio = render(scene("roll", 1.3), 1.3, bursts_per_s=3)
    antennas = engine_for().process(audio).positions["antennas"][1000:]
    measurements = reference.in_antenna_units(antennas, Rig().level)
    measurements[2000:2010, 2] += 1  # a leap that only the whack model can follow

    states, modes = np.empty((len(measurements), 9)), np.empty((len(measurements), 3))
    motion = ffi.new("rd_motion *", core_motion(PUBLISHED, reference.T))
    buffers = [ffi.from_buffer("double[]", array) for array in (measurements, states, modes)]
    lib.rd_published_filter_all(motion, *buffers, len(measurements))

    imm, expected = reference.filterpy_imm(measurements[0]), []
    for measured in measurements:
        imm.predict()
        imm.update(measured)
        expected.append([*np.ravel(imm.x), *imm.mu])
    assert (modes.max(axis=0) > 0.6).all(), "every model should have had its turn"
    np.testing.assert_allclose(np.hstack([states, modes]), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("tau_s", [2 / 3000, 100 / 3000, 0.5, 100])
def test_singers_noise_does_not_cancel_at_any_time_constant(tau_s):
    ours, theirs = Singer(tau_s, 7).discretise(reference.T), reference.singer(tau_s, 7)
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)


def test_the_published_preset_plays_and_the_default_has_a_fraction_of_its_error():
    sticks, errors = scene("whacks", 4), {}
    audio = render(sticks, 4)
    for preset in ("published", "default"):
        tracked = engine_for(changes={"tracking.preset": preset}).process(audio)
        errors[preset] = np.sqrt(np.mean(position_errors_m(tracked.positions[600:], sticks) ** 2))
        assert not tally(tracked.whacks, sticks, 4).missed
    assert 3 * errors["default"] < errors["published"] < 0.02
