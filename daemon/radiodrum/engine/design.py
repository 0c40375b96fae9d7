"""Turns settings and a calibration into the structures that the C core is given."""

from typing import Any

import numpy as np

from radiodrum._core import ffi, lib
from radiodrum.calibration.law import height_terms
from radiodrum.calibration.model import Calibration, StickLaw
from radiodrum.engine.filters import Demodulation, design_demodulation
from radiodrum.engine.motion import PUBLISHED, PUBLISHED_NOISE, Motion, default_motion
from radiodrum.settings.schema import Settings

# The table of heights runs from 3 cm inside the foam to 61 cm above it.
_LOWEST_M, _STEP_M = -0.03, 0.0025


def demodulation(settings: Settings) -> Demodulation:
    first, second = settings.sticks.both
    return design_demodulation(
        settings.audio.sample_rate_hz,
        settings.tracking.frame_rate_hz,
        (first.carrier_hz, second.carrier_hz),
    )


def design_fields(settings: Settings, input_channels: int, first_sample: int = 0) -> dict[str, Any]:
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
        "output_channels": settings.output_channels,
        "antenna_channels": [number - 1 for number in settings.audio.antenna_inputs],
        "first_sample": first_sample,
        "published": published,
        "carriers": carriers,
        "notch": filters.notch.tolist(),
        "motion": core_motion(PUBLISHED if published else default_motion(frame_s), frame_s),
    }


def core_motion(motion: Motion, frame_s: float) -> dict[str, Any]:
    return {
        "models": [
            [[matrix.tolist() for matrix in singer.discretise(frame_s)] for singer in mode]
            for mode in motion.models
        ],
        "switching": [matrix.tolist() for matrix in motion.switching],
        "published_noise": PUBLISHED_NOISE.tolist(),
    }


def core_tuning(settings: Settings, calibration: Calibration) -> Any:
    # Each step of 0.5 in sensitivity changes the gentlest whack by a factor of four.
    dullness = 4 ** (1 - 2 * settings.whacks.sensitivity)
    tuning = {
        "surfaces": [
            core_surface(calibration, law, settings.tracking.frame_rate_hz)
            for law in calibration.sticks.both
        ],
        "range_m": settings.tracking.range_m,
        "whack": {
            "lookahead_s": settings.whacks.lookahead_ms / 1000,
            "slowest_m_s": 0.1 * dullness,
            "lift_m": 0.0025 * dullness**0.5,
            "sigmas": 3.0 * dullness**0.15,
        },
    }
    return ffi.new("rd_tuning *", tuning)


def core_surface(calibration: Calibration, law: StickLaw, frame_rate_hz: int) -> dict[str, Any]:
    return {
        "width_m": calibration.width_m,
        "depth_m": calibration.depth_m,
        "lowest_m": _LOWEST_M,
        "step_m": _STEP_M,
        "tolerance_m": law.tolerance_m,
        "edge_loss": law.edge_loss,
        "leak": np.multiply(law.gain, law.leak).tolist(),
        "noise_variance": (np.square(law.noise) * frame_rate_hz / 1000).tolist(),
        "wobble_variance": law.wobble**2,
        "table": height_terms(law, _LOWEST_M + _STEP_M * np.arange(lib.RD_HEIGHTS)).tolist(),
    }
