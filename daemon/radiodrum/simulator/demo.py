"""The performance that `radiodrum demo` plays."""

from collections.abc import Iterator

import numpy as np

from radiodrum.settings.schema import Settings
from radiodrum.simulator.rig import Rig, Samples, Simulation
from radiodrum.simulator.scenes import groove


def rig_for(settings: Settings) -> Rig:
    first, second = settings.sticks.both
    return Rig(settings.audio.sample_rate_hz, (first.carrier_hz, second.carrier_hz))


def demo_blocks(settings: Settings, seconds: float) -> Iterator[Samples]:
    sticks = groove(np.random.default_rng(0), seconds)
    return Simulation(rig_for(settings), sticks).blocks(seconds, block_s=0.02)
