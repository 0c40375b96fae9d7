"""What is assumed about a plate before it is measured: its field, and its layout of antennas.

A prior gives four terms at each place: what an antenna would receive if its share of the copper
were 1, u, v or u v, with u and v from -1/2 to 1/2 across the plate. Any antenna is a mix of them,
and the layout says which mix.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import ndtr

from radiodrum.calibration.grid import Floats, Size
from radiodrum.calibration.model import SEEN_CONTRAST, Layout

Values = Mapping[str, float]


@dataclass(frozen=True)
class Prior:
    parameters: Mapping[str, tuple[float, float]]  # each one's mean and standard deviation
    terms: Callable[[Values, Size, Floats, Floats], Floats]  # the last is -1 for stick 1, or 1
    log_odds: float  # in its favour, before any measurement


# ---- The field of a plate ----

# Seen from a height h, the plane below is blurred by Poisson's kernel. That is an average of
# Gaussian blurs of width h / |n| for a normal n, and a Gaussian blurs x and y separately.
_SHARPNESS = np.exp(np.arange(-3.6, 1.5, 0.55))
_BLUR_WEIGHTS = 0.55 * _SHARPNESS * np.exp(-(_SHARPNESS**2) / 2) * np.sqrt(2 / np.pi)
# Unless an earthed plane surrounds it, a plate's potential spills past its edges. That is modelled
# by frames round it. Each has its outer distance, and the potential of a plate with no rim there.
_FRAMES = {"close": (0.012, 0.87), "near": (0.045, 0.7), "mid": (0.16, 0.48), "far": (0.7, 0.22)}
_CLOSEST_M = 0.006  # a tip's least distance from the copper, however deep the map reaches
_SCREENED_M = 0.25  # at this height, the hand's shading is half of its most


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


# ---- Which plate this is, and which of its antennas is on which input ----

# Each antenna's share of the copper, as multiples of 1, u, v and u v. Section 3.1 of the thesis.
_PATTERNS: dict[Layout, Floats] = {
    "strips": np.array([[1.0, 2, 0, 0], [1, 0, 2, 0], [1, 0, -2, 0], [1, -2, 0, 0]]),
    "corners": np.array([[1.0, 2, 2, 4], [1, -2, 2, -4], [1, 2, -2, -4], [1, -2, -2, 4]]),
}
# A plate whose slopes differ by more than this RMS from every pattern's has an unknown layout.
_MOST_SLOPE_ERROR = 0.5


@dataclass(frozen=True)
class Wiring:
    layout: Layout
    acts_as: tuple[int, ...]  # for each antenna, its row in the layout's pattern
    mix: Floats  # for each antenna, its multiples of a prior's four terms
    gains: Floats  # a first estimate, relative to their mean


def find_wiring(across: Floats, amplitudes: Floats) -> Wiring:
    """From rows of u and v near the foam. The antennas' shares hardly depend on height there."""
    u, v = across.T
    terms = np.column_stack([u**0, u, v, u * v])
    shares = amplitudes / amplitudes.mean(axis=1, keepdims=True)
    seen = np.linalg.solve(terms.T @ terms + np.diag([0, 0, 0, 1e-3]), terms.T @ shares).T
    gains = np.maximum(seen[:, 0], 0.02)
    mix = seen / gains[:, None] / SEEN_CONTRAST ** np.array([0, 1, 1, 2])
    slopes = mix[:, 1:3] - mix[:, 1:3].mean(axis=0)  # unequal gains tilt them all alike

    best, least = Wiring("other", (0, 1, 2, 3), mix, gains), _MOST_SLOPE_ERROR
    for layout, pattern in _PATTERNS.items():
        squares = np.square(slopes[:, None] - pattern[:, 1:3]).mean(axis=2)
        antennas, rows = linear_sum_assignment(squares)
        if (distance := np.sqrt(squares[antennas, rows].mean())) < least:
            best, least = Wiring(layout, tuple(rows.tolist()), pattern[rows], gains), distance
    return best
