"""Turns settings into the design of the C core: what is fixed for an engine's life."""

from typing import Any

from radiodrum.engine.filters import Demodulation, design_demodulation
from radiodrum.engine.motion import PUBLISHED, PUBLISHED_NOISE, MotionModel, default_motion
from radiodrum.settings.schema import Settings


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
