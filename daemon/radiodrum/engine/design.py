"""Designs what is fixed for an engine's life: the demodulator's filters and the IMM's models."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radiodrum._core import lib
from radiodrum.settings.schema import Settings

Floats = NDArray[np.float64]

# ---- The demodulator ----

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
    low_passes: tuple[Floats, ...]  # one for each carrier, of equal length
    notch: Floats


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
) -> Floats:
    """The filter with unit gain at 0 Hz that passes the least of everything else.

    Mixing moves the stick's own carrier to 0 Hz. It moves the other carrier, both their
    images and the mains hum to the frequencies below.
    """
    from scipy.linalg import solve_toeplitz

    lags_s = np.arange(taps) / sample_rate_hz

    def band(centre_hz: float, half_width_hz: float) -> Floats:
        return np.cos(2 * np.pi * centre_hz * lags_s) * np.sinc(2 * half_width_hz * lags_s)

    tones_hz = (own_hz - other_hz, own_hz + other_hz, 2 * own_hz)
    rejected = band(own_hz, _HUM_HZ) + sum(band(hz, _SIDEBAND_HZ) for hz in tones_hz)
    frame_rate_hz = sample_rate_hz / decimation
    aliased = sum(band(k * frame_rate_hz, _SIDEBAND_HZ) for k in range(1, decimation // 2 + 1))
    autocorrelation = (lags_s == 0) + _REJECTED_POWER * rejected + _ALIASED_POWER * aliased
    weights: Floats = solve_toeplitz(autocorrelation, np.ones(taps))
    return np.asarray(weights / weights.sum())


def _notch(sample_rate_hz: int, carriers_hz: tuple[int, int]) -> Floats:
    """Zeros at 0 Hz and on both carriers, scaled so that white noise keeps its power."""
    taps = np.array([1.0, -1.0])
    for hz in carriers_hz:
        taps = np.convolve(taps, [1, -2 * np.cos(2 * np.pi * hz / sample_rate_hz), 1])
    return np.asarray(taps / np.linalg.norm(taps))


# ---- Motion: Singer's models, tuned as published and as the default ----


@dataclass(frozen=True)
class Singer:
    """Acceleration as noise of some variance that stays correlated for `tau_s`."""

    tau_s: float
    variance: float

    def discretise(self, frame_s: float) -> tuple[Floats, Floats]:
        """The transition matrix and the process noise over one frame.

        Singer's closed form cancels to nothing when a frame is much shorter than tau, so this
        is Van Loan's method, in units of frames to keep the exponential well scaled.
        """
        from scipy.linalg import expm

        rate = frame_s / self.tau_s
        drift = np.array([[0, 1, 0], [0, 0, 1], [0, 0, -rate]])
        blocks = expm(np.block([[-drift, np.diag([0, 0, 1])], [np.zeros((3, 3)), drift.T]]))
        transition = blocks[3:, 3:].T
        noise = 2 * self.variance * rate * transition @ blocks[:3, 3:]
        to_seconds = frame_s ** np.array([2, 1, 0])
        return (
            transition * np.outer(to_seconds, 1 / to_seconds),
            noise * np.outer(to_seconds, to_seconds),
        )


@dataclass(frozen=True)
class MotionModel:
    models: tuple[tuple[Singer, Singer, Singer], ...]  # for slow, fast and whack: x, y and z
    switching: tuple[Floats, Floats, Floats]  # for x, y and z: per frame, from row to column


# ---- The thesis: section 5.1 and tables 4.4 and 5.1, in antenna units ----

_T = 1 / 3000
PUBLISHED_NOISE = 1e-4 * np.array(
    [[1.951, 0.7239, 6.221], [0.7239, 1.110, 3.310], [6.221, 3.310, 46.30]]
)
_PUBLISHED_SWITCHING = np.array([[0.99, 0.01, 0], [0.005, 0.99, 0.005], [0, 0.6, 0.4]])
PUBLISHED = MotionModel(
    (
        (Singer(100 * _T, 0.1), Singer(100 * _T, 0.1), Singer(100 * _T, 100)),
        (Singer(65 * _T, 800), Singer(65 * _T, 800), Singer(65 * _T, 8e4)),
        # The paper has 1e7 for this z, and the thesis 1e10.
        (Singer(100 * _T, 70), Singer(100 * _T, 70), Singer(2 * _T, 1e10)),
    ),
    (_PUBLISHED_SWITCHING,) * 3,
)


# ---- The default, in metres ----

# Slow, fast and whack. They were fitted, for the least error and the best whacks, to the
# simulator's scenes and to real drummers' performances on four unlike simulated rigs.
_ACROSS = (Singer(1.5, 0.08**2), Singer(0.12, 1.7**2), Singer(0.05, 13**2))
_UPWARD = (Singer(0.5, 0.075**2), Singer(2.2, 8.5**2), Singer(0.25, 125**2))
# Switches a second, from row to column. The published filter switches thirty times a second,
# which mixes the fast models' uncertainty into the slow one until it is swallowed.
_ACROSS_SWITCHES = ((0, 0.05, 0.0015), (1.3, 0, 0.3), (0.007, 1.2, 0))
_UPWARD_SWITCHES = ((0, 0.04, 0.0003), (0.02, 0, 1), (0.2, 5.5, 0))


def default_motion(frame_s: float) -> MotionModel:
    from scipy.linalg import expm

    def switching(per_s: tuple[tuple[float, ...], ...]) -> Floats:
        rates = np.array(per_s)
        return np.asarray(expm((rates - np.diag(rates.sum(axis=1))) * frame_s))

    across, upward = switching(_ACROSS_SWITCHES), switching(_UPWARD_SWITCHES)
    return MotionModel(tuple(zip(_ACROSS, _ACROSS, _UPWARD, strict=True)), (across, across, upward))


# ---- From settings ----


def demodulation(settings: Settings) -> Demodulation:
    first, second = settings.sticks.both
    return design_demodulation(
        settings.audio.sample_rate_hz,
        settings.tracking.frame_rate_hz,
        (first.carrier_hz, second.carrier_hz),
    )


def design_fields(
    settings: Settings, input_channels: int, first_sample: int = 0, output_channels: int = 0
) -> dict[str, Any]:
    """Plain data. Only this needs SciPy, so that a daemon can have it made elsewhere."""
    filters, rate = demodulation(settings), settings.audio.sample_rate_hz
    published, frame_s = settings.tracking.preset == "published", filters.decimation / rate
    carriers = [
        {
            "frequency_hz": stick.carrier_hz,
            "level": stick.level,
            "output_channel": stick.output - 1,
            "low_pass": low_pass.tolist(),
        }
        for stick, low_pass in zip(settings.sticks.both, filters.low_passes, strict=True)
    ]
    return {
        "sample_rate_hz": rate,
        "decimation": filters.decimation,
        "taps": len(filters.low_passes[0]),
        "input_channels": input_channels,
        "output_channels": max(output_channels, settings.output_channels),
        "antenna_channels": [number - 1 for number in settings.audio.antenna_inputs],
        "first_sample": first_sample,
        "published": published,
        "carriers": carriers,
        "notch": filters.notch.tolist(),
        "motion": core_motion(PUBLISHED if published else default_motion(frame_s), frame_s),
    }


def core_motion(motion: MotionModel, frame_s: float) -> dict[str, Any]:
    return {
        "models": [
            [[matrix.tolist() for matrix in singer.discretise(frame_s)] for singer in mode]
            for mode in motion.models
        ],
        "switching": [matrix.tolist() for matrix in motion.switching],
        "published_noise": PUBLISHED_NOISE.tolist(),
    }
