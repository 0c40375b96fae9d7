"""What a plate is like before it is measured.

A prior gives four terms at each place: what an antenna would receive if its share of the copper
were 1, u, v or u v, with u and v from -1/2 to 1/2 across the plate. Any antenna is a mix of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from radiodrum.calibration.grid import Size
from radiodrum.calibration.law import Floats

Values = Mapping[str, float]


@dataclass(frozen=True)
class Prior:
    parameters: Mapping[str, tuple[float, float]]  # each one's usual value, and its spread
    terms: Callable[[Values, Size, Floats, Floats], Floats]  # at places, for sides of -1 or 1
    log_odds: float  # in its favour, before any measurement


# ---- The field of a plate ----

# Seen from a height h, the plane below is blurred by Poisson's kernel. That is an average of
# Gaussian blurs of width h / |n| for a normal n, and a Gaussian blurs x and y separately.
_SHARPNESS = np.exp(np.arange(-3.6, 1.5, 0.55))
_BLUR_WEIGHTS = 0.55 * _SHARPNESS * np.exp(-(_SHARPNESS**2) / 2) * np.sqrt(2 / np.pi)
# Unless an earthed plane surrounds it, a plate's potential spills past its edges. These frames
# round it carry that: each one's outer distance, and a bare plate's potential there.
_FRAMES = {"close": (0.012, 0.87), "near": (0.045, 0.7), "mid": (0.16, 0.48), "far": (0.7, 0.22)}
_CLOSEST_M = 0.006  # to the copper, however deep a map reaches into thin foam
_SCREENED_M = 0.25


def _blurred(place_m: Floats, half_m: float, sigma_m: Floats) -> tuple[Floats, Floats]:
    """A box about 0, and a ramp of slope 1 inside that box, under Gaussian blurs."""
    low, high = (-half_m - place_m) / sigma_m, (half_m - place_m) / sigma_m
    box = ndtr(high) - ndtr(low)
    bend = sigma_m * (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi)
    return box, place_m * box + bend


def _rectangle(from_centre_m: Floats, half_m: Floats, height_m: Floats) -> Floats:
    """The potentials of a rectangle that is held at 1, x, y and x y, in an earthed plane."""
    sigma_m = height_m[:, None] / _SHARPNESS
    box_x, x = _blurred(from_centre_m[:, :1], half_m[0], sigma_m)
    box_y, y = _blurred(from_centre_m[:, 1:], half_m[1], sigma_m)
    return np.asarray((np.stack([box_x * box_y, x * box_y, box_x * y, x * y]) @ _BLUR_WEIGHTS).T)


def _per_size(half_m: Floats) -> Floats:
    """Turns the terms 1, x, y and x y into 1, u, v and u v."""
    width_m, depth_m = 2 * half_m
    return np.asarray(1 / np.array([1, width_m, depth_m, width_m * depth_m]))


def _contrasted(contrast: float | Floats) -> Floats:
    return np.asarray(np.power(np.reshape(contrast, (-1, 1)), (0, 1, 1, 2)))


def _field(p: Values, size_m: Size, places_m: Floats, sides: Floats) -> Floats:
    """By reciprocity, an antenna receives the tip's charge times its own potential at the tip."""
    standoff_m = np.exp(p["log_standoff_m"])
    height_m = _CLOSEST_M / 2 * np.logaddexp(2, 2 * (places_m[:, 2] + standoff_m) / _CLOSEST_M)
    from_centre_m = places_m[:, :2] - np.divide(size_m, 2)
    half_m = np.divide(size_m, 2) - p["inset_m"]
    inner = _rectangle(from_centre_m, half_m, height_m)
    terms = inner * _per_size(half_m)
    for name, (reach_m, bare) in _FRAMES.items():
        outer = _rectangle(from_centre_m, half_m + reach_m, height_m)
        # Patterns fade faster than the mean does, and u v fastest.
        held = (p["spill"] * bare + p[name]) * _contrasted(bare ** p["fading"])[0]
        held *= np.exp(np.array([0, p["spill_x"], p["spill_y"], p["spill_xy"]]))
        terms += held * (outer - inner) * _per_size(half_m + reach_m)
        inner = outer
    # The hand is earthed, so it takes an opposite charge, and more once the plate no longer
    # screens it from the tip. That shades the antennas on the player's side.
    hand_m = from_centre_m * (p["hand_follows"], 1) - (0, p["grip_m"])
    hand_m[:, 0] += sides * p["hands_apart_m"] / 2
    shade = _rectangle(hand_m, half_m, height_m / 2 + np.exp(p["log_wrist_m"])) * _per_size(half_m)
    terms -= p["hand"] * (height_m / (height_m + _SCREENED_M))[:, None] * shade
    image = p["tip"] * standoff_m / height_m  # the tip takes more charge near its own image
    charge = 1 + image + image**2
    return np.asarray(terms * charge[:, None] * _contrasted(p["contrast"]))


FIELD = Prior(
    {
        "log_standoff_m": (np.log(0.03), 0.4),  # from the copper to the middle of a resting tip
        "inset_m": (0.0, 0.003),  # of the copper from the surface's edges
        "spill": (0.2, 0.35),
        "close": (0.0, 0.15),
        "near": (0.0, 0.12),
        "mid": (0.0, 0.08),
        "far": (0.0, 0.06),
        "fading": (0.7, 0.3),
        "spill_x": (0.0, 0.15),
        "spill_y": (0.0, 0.15),
        "spill_xy": (0.0, 0.2),
        "tip": (0.2, 0.1),
        "hand": (0.15, 0.12),
        "hand_follows": (0.6, 0.2),  # the tip, from side to side
        "hands_apart_m": (0.0, 0.2),  # from stick 1's to stick 2's, which may be to its left
        "grip_m": (0.28, 0.05),
        "log_wrist_m": (np.log(0.09), 0.4),
        "contrast": (1.0, 0.02),
    },
    _field,
    log_odds=5.0,
)


# ---- The thesis's ideal: x and y are ratios, and their sum depends on height alone ----


def _ratios(p: Values, size_m: Size, places_m: Floats, _sides: Floats) -> Floats:
    u, v = (places_m[:, :2] / size_m - 0.5).T
    z, exponent = places_m[:, 2], np.exp(p["log_exponent"])
    strength = np.maximum(1 + np.exp(p["log_decay_per_m"]) * z / exponent, 0.3) ** -exponent
    strength *= 1 - p["edge_loss"] * (u**2 + v**2) - p["uneven_loss"] * (u**2 - v**2)
    contrast = _contrasted(p["contrast"] * np.exp(-p["blur_per_m"] * z))
    return np.asarray(strength[:, None] * contrast * np.column_stack([u**0, u, v, u * v]))


RATIOS = Prior(
    {
        "log_decay_per_m": (np.log(10), 0.7),
        "log_exponent": (0.2, 0.8),
        "contrast": (0.9, 0.15),
        "blur_per_m": (0.0, 1.5),
        "edge_loss": (0.0, 0.25),
        "uneven_loss": (0.0, 0.05),
    },
    _ratios,
    log_odds=0.0,
)

PRIORS = (FIELD, RATIOS)
