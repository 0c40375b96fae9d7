"""Designs the demodulator's filters for a sample rate and a pair of carriers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from radiodrum._core import lib

# A hard stroke widens a carrier by about this much on each side.
_SIDEBAND_HZ = 60.0
_HUM_HZ = 300.0
# The power of what must be rejected, and of noise that would alias, over the white noise's.
_REJECTED_POWER = 1e4
_ALIASED_POWER = 0.3

MOST_TAPS: int = lib.RD_MAX_TAPS


@dataclass(frozen=True)
class Demodulation:
    decimation: int
    low_passes: tuple[NDArray[np.float64], ...]  # one for each carrier, of equal length
    notch: NDArray[np.float64]


def design_demodulation(
    sample_rate_hz: int, frame_rate_hz: int, carriers_hz: tuple[int, int]
) -> Demodulation:
    decimation = round(sample_rate_hz / frame_rate_hz)
    # A frame's worth of taps averages the noise. One beat of the nearest unwanted tone, the
    # other carrier or this one's image, leaves room for a null on it.
    nearest_hz = min(abs(carriers_hz[0] - carriers_hz[1]), sample_rate_hz - 2 * max(carriers_hz))
    taps = 2 * math.ceil((decimation + max(sample_rate_hz / nearest_hz, 16)) / 2)
    while True:
        low_passes = tuple(
            _low_pass(taps, sample_rate_hz, decimation, own, other)
            for own, other in (carriers_hz, carriers_hz[::-1])
        )
        # Nulls that crowd the pass band amplify noise, until the filter is long enough for them.
        if taps == MOST_TAPS or all(h @ h <= 1 / decimation for h in low_passes):
            return Demodulation(decimation, low_passes, _notch(sample_rate_hz, carriers_hz))
        taps = min(taps + 2 * math.ceil(taps / 40), MOST_TAPS)


def _low_pass(
    taps: int, sample_rate_hz: int, decimation: int, own_hz: int, other_hz: int
) -> NDArray[np.float64]:
    """The filter with unit gain at 0 Hz that passes the least of everything else.

    Mixing moves the stick's own carrier to 0 Hz. It moves the other carrier, both their
    images and the mains hum to the frequencies below.
    """
    from scipy.linalg import solve_toeplitz

    lags_s = np.arange(taps) / sample_rate_hz

    def band(centre_hz: float, half_width_hz: float) -> NDArray[np.float64]:
        return np.cos(2 * np.pi * centre_hz * lags_s) * np.sinc(2 * half_width_hz * lags_s)

    tones_hz = (own_hz - other_hz, own_hz + other_hz, 2 * own_hz)
    rejected = band(own_hz, _HUM_HZ) + sum(band(hz, _SIDEBAND_HZ) for hz in tones_hz)
    frame_rate_hz = sample_rate_hz / decimation
    aliased = sum(band(k * frame_rate_hz, _SIDEBAND_HZ) for k in range(1, decimation // 2 + 1))
    autocorrelation = (lags_s == 0) + _REJECTED_POWER * rejected + _ALIASED_POWER * aliased
    weights: NDArray[np.float64] = solve_toeplitz(autocorrelation, np.ones(taps))
    return np.asarray(weights / weights.sum())


def _notch(sample_rate_hz: int, carriers_hz: tuple[int, int]) -> NDArray[np.float64]:
    """Zeros at 0 Hz and on both carriers, scaled so that white noise keeps its power."""
    taps = np.array([1.0, -1.0])
    for hz in carriers_hz:
        taps = np.convolve(taps, [1, -2 * np.cos(2 * np.pi * hz / sample_rate_hz), 1])
    return np.asarray(taps / np.linalg.norm(taps))
