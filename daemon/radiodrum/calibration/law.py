"""Evaluates a stick's law, for the fit and as the table that the C core reads."""

import numpy as np
from numpy.typing import NDArray

from radiodrum.calibration.model import StickLaw

Floats = NDArray[np.float64]


def height_terms(law: StickLaw, z_m: Floats) -> Floats:
    """For each height, the four amplitudes over the centre and their slopes along u and v."""
    z = z_m[:, None]
    # Inside the foam the power law would soon meet its pole, so an exponential carries on.
    strength = np.where(
        z >= 0,
        (1 + law.decay_per_m * np.abs(z) / law.exponent) ** -law.exponent,
        np.exp(law.decay_per_m * np.abs(np.minimum(z, 0))),
    )
    faded = 1 - np.minimum(strength, 1)
    contrast = 1 - law.blur * faded**law.blur_power
    terms = [1 + faded * law.tilt, contrast * law.x_slope, contrast * law.y_slope]
    return np.stack([strength * term * law.gain for term in terms], axis=1)


def amplitudes(law: StickLaw, width_m: float, depth_m: float, places_m: Floats) -> Floats:
    """The four amplitudes for each row of x, y and z."""
    u, v = places_m[:, :1] / width_m - 0.5, places_m[:, 1:2] / depth_m - 0.5
    centre, along_u, along_v = height_terms(law, places_m[:, 2]).transpose(1, 0, 2)
    edge = 1 - law.edge_loss[0] * u**2 - law.edge_loss[1] * v**2
    return np.asarray(np.multiply(law.gain, law.leak) + edge * (centre + u * along_u + v * along_v))
