"""Finds which gains have moved since the calibration, from sticks that lie on the surface."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import least_squares

from radiodrum.calibration.drift import Moves, moves_of
from radiodrum.calibration.grid import Floats, amplitudes
from radiodrum.calibration.model import Calibration
from radiodrum.engine.tuning import core_tuning, locate, locate_both
from radiodrum.events import STICKS
from radiodrum.settings.schema import Settings

# How far a stick that is laid on the centre of the foam is from there, along x, y and z.
_PLACE_SIGMAS_M = np.array([0.04, 0.04, 0.002])
_MAP_SIGMA = 0.004  # as a share of an amplitude
# In chi-square: the penalty for each knob that a hypothesis turns, and the lead that rules one out.
_KNOB_COST, _DECISIVE_LEAD = 7.0, 2.0
_PASSES = 2  # the shadows depend on the sticks' heights, which depend on the levels


def find_moves(
    received: Mapping[int, Floats], calibration: Calibration, inputs: Sequence[int]
) -> list[Moves]:
    """From each stick's four amplitudes: the best hypothesis, and any that is nearly as good.

    Turning one input down looks much like turning its opposite down, with the sticks elsewhere.
    """
    sticks, antennas = np.eye(len(received))[:, :, None] + np.zeros(4), np.eye(4)[:, None]
    antennas = antennas + np.zeros((len(received), 4))
    knobs = [[], [sticks.sum(axis=0)], *([each] for each in antennas), list(antennas)]
    knobs += [*([each] for each in sticks), list(sticks)] if len(received) > 1 else []
    levels = np.zeros((len(received), 4))
    for _ in range(_PASSES):
        alone = _unshadowed(received, calibration, levels)
        hypotheses = sorted((_fit_knobs(alone, calibration, k) for k in knobs), key=lambda a: a[0])
        levels = hypotheses[0][1]
    found = [
        moves_of(dict(zip(received, own_levels.tolist(), strict=True)), inputs)
        for cost, own_levels in hypotheses
        if cost < hypotheses[0][0] + _DECISIVE_LEAD
    ]
    return [moves for moves in found if moves] if found[0] else []


def _unshadowed(
    received: Mapping[int, Floats], calibration: Calibration, levels: Floats
) -> Mapping[int, Floats]:
    """What each stick would give alone, if the levels' logarithms have moved by so much."""
    if len(received) < len(STICKS):
        return received
    tuning = core_tuning(Settings(), calibration)
    size_m = calibration.width_m, calibration.depth_m
    both = np.array([received[stick] for stick in STICKS]) * np.exp(-levels)
    true_m = locate_both(tuning, list(tuning.shape), both[None])[0]
    alone = {}
    for stick, read, place_m in zip(STICKS, both, true_m, strict=True):
        places_m = np.vstack([place_m, locate(tuning, stick, [read])])
        true, apparent = amplitudes(calibration.sticks.both[stick - 1], size_m, places_m)
        alone[stick] = received[stick] * true / apparent
    return alone


def _fit_knobs(
    received: Mapping[int, Floats], calibration: Calibration, knobs: Sequence[Floats]
) -> tuple[float, Floats]:
    """Each knob is a pattern over sticks and antennas. Returns the cost, and the levels' logs."""
    size_m, measured = (calibration.width_m, calibration.depth_m), np.array(list(received.values()))
    patterns = np.reshape(knobs, (len(knobs), *measured.shape))

    def levels(unknowns: Floats) -> Floats:
        return np.tensordot(unknowns[: len(knobs)], patterns, 1)

    def residuals(unknowns: Floats) -> Floats:
        offsets = unknowns[len(knobs) :].reshape(-1, 1, 3)
        places_m = (size_m[0] / 2, size_m[1] / 2, 0) + _PLACE_SIGMAS_M * offsets
        expected = [
            amplitudes(calibration.sticks.both[stick - 1], size_m, place_m)[0]
            for stick, place_m in zip(received, places_m, strict=True)
        ]
        misfit = (measured * np.exp(-levels(unknowns)) - expected) / np.mean(expected)
        return np.concatenate([misfit.ravel() / _MAP_SIGMA, offsets.ravel()])

    found = least_squares(residuals, np.zeros(len(knobs) + 3 * len(received)))
    return 2 * found.cost + _KNOB_COST * len(knobs), levels(found.x)
