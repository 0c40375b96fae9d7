"""The simulated plates against what electrostatics says, and against the thesis."""

import numpy as np
import pytest

from radiodrum.simulator.plate import PLATES

CENTRE_M = np.array([0.543 / 2, 0.19, 0])


def solid_angle(half_width, half_depth, height):
    slant = np.sqrt(half_width**2 + half_depth**2 + height**2)
    return 4 * np.arctan(half_width * half_depth / (height * slant))


def test_over_a_wide_earthed_rim_the_signal_follows_the_plates_solid_angle():
    plate, heights_m = PLATES["crowded"], np.array([0.05, 0.1, 0.2])
    totals = plate.signals(CENTRE_M + np.outer(heights_m, (0, 0, 1)), 1).sum(axis=1)
    expected = solid_angle(*CENTRE_M[:2], heights_m + plate.foam_m + plate.tip_m)
    assert totals / totals[0] == pytest.approx(expected / expected[0], rel=0.08)


def test_the_strips_pairs_add_up_alike_as_the_thesis_assumes():
    places_m = np.random.default_rng(0).uniform(0, (0.543, 0.38, 0.3), (50, 3))
    right, far, near, left = PLATES["strips"].signals(places_m, 1).T
    assert right + left == pytest.approx(far + near, rel=1e-4)


def test_each_hand_shades_its_own_side():
    above_m = np.array([CENTRE_M + np.array([0, 0, 0.15])])
    (right, far, near, left), second = (PLATES["strips"].signals(above_m, s)[0] for s in (1, 2))
    assert left < right
    assert near < far
    assert second[0] < second[3]
