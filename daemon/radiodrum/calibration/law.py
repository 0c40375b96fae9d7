"""Evaluates the law that a calibration of version 1 holds, as the default one does."""

import numpy as np
from numpy.typing import NDArray

from radiodrum.calibration.model import StickLaw

Floats = NDArray[np.float64]


def law_signals(law: StickLaw, size_m: tuple[float, float], places_m: Floats) -> Floats:
    """For each row of x, y and z, the four amplitudes as shares of their gains, leakage apart."""
    u, v = (places_m[:, :2] / size_m - 0.5).T[:, :, None]
    z = places_m[:, 2:]
    # Inside the foam the power law would soon meet its pole, so an exponential carries on.
    strength = np.where(
        z >= 0,
        (1 + law.decay_per_m * np.abs(z) / law.exponent) ** -law.exponent,
        np.exp(law.decay_per_m * np.abs(np.minimum(z, 0))),
    )
    faded = 1 - np.minimum(strength, 1)
    contrast = 1 - law.blur * faded**law.blur_power
    edge = 1 - law.edge_loss[0] * u**2 - law.edge_loss[1] * v**2
    across = 1 + faded * law.tilt + contrast * (u * law.x_slope + v * law.y_slope)
    return np.asarray(edge * strength * across)
