"""Simulated rigs that differ in everything a calibration must find, and ways to play on them."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from radiodrum.calibration.grid import amplitudes
from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.engine.engine import Engine
from radiodrum.settings.load import load_settings
from radiodrum.setup.calibrate import calibrate
from radiodrum.setup.carrier import read_carrier, read_pair, read_sweep, slices_of
from radiodrum.setup.targets import routine
from radiodrum.simulator.calibrating import JIG, Hand, follow_routine, step_for
from radiodrum.simulator.gestures import Gesture, drum, hold, scatter
from radiodrum.simulator.plate import PLATES
from radiodrum.simulator.player import Drummer
from radiodrum.simulator.rig import Rig, Simulation
from radiodrum.simulator.scenes import SCENES, _style
from tests.disk_cache import disk_cache
from tests.interference import DisturbedSimulation

SIZE_M = (WIDTH_M, DEPTH_M)
PLACES_M = np.random.default_rng(0).uniform([0.03, 0.03, 0], [0.51, 0.35, 0.25], (200, 3))


@dataclass(frozen=True, kw_only=True)
class SizedDrummer(Drummer):
    """A player whose sizes take the place of the plate's."""

    tip_m: float
    grip_m: float
    hand_m: float
    elbows_apart_m: float
    elbows_up_m: float

    def at(self, plate):
        elbow_m = self.elbows_apart_m / 2, plate.elbow_m[1], self.elbows_up_m
        sizes = {"tip_m": self.tip_m, "grip_m": self.grip_m, "hand_m": self.hand_m}
        return super().at(replace(plate, **sizes, elbow_m=elbow_m))


PLAYERS = {
    "plain": Drummer(),
    "small": SizedDrummer(
        0.008, tip_m=0.007, grip_m=0.22, hand_m=0.033, elbows_apart_m=0.32, elbows_up_m=0.15
    ),
    "large": SizedDrummer(
        0.05, tip_m=0.014, grip_m=0.34, hand_m=0.052, elbows_apart_m=0.62, elbows_up_m=0.36
    ),
    "left-handed": Drummer(bare_m=0.035, left_handed=True),
}
RIGS = {
    "nominal": Rig(),
    "noisy": Rig(own_noise=0.01, shared_noise=0.012, wobble=0.001, gains=(1.15, 0.9, 0.85, 1.05)),
    "steep": Rig(
        knee_m=0.22,
        exponent=2.0,
        level=0.15,
        span=0.8,
        leaks=(0.04, 0.0, 0.02, 0.01),
        phases=(0.0, 0.6, np.pi, -0.4),
        wobble_hz=41,
        delay_s=0.0113,
    ),
    "warped": Rig(
        knee_m=0.06,
        exponent=0.7,
        spread_per_m=1.5,
        edge_loss=0.08,
        own_noise=0.006,
        shared_noise=0.002,
        wobble=0.005,
        wobble_hz=18,
        hum_hz=60,
    ),
    "48k": Rig(sample_rate_hz=48_000, carriers_hz=(20_000, 16_500), delay_s=0.0052),
    "192k": Rig(sample_rate_hz=192_000, carriers_hz=(41_017, 33_333)),
}
# Plates from electrostatics, which no calibration holds exactly. A hand calibrates them.
PHYSICAL = {name: Rig(plate=plate) for name, plate in PLATES.items()}
# The same under unlike players, whose sticks, hands and arms shadow each other.
PLAYED = {
    f"{plate}, {player}": Rig(plate=PLATES[plate], player=PLAYERS[player])
    for plate, player in zip(PLATES, PLAYERS, strict=True)
}


def settings_for(rig, changes=None):
    return load_settings(
        None,
        {
            "audio.sample_rate_hz": rig.sample_rate_hz,
            "sticks.1.carrier_hz": rig.carriers_hz[0],
            "sticks.2.carrier_hz": rig.carriers_hz[1],
        }
        | (changes or {}),
    )


def reading_at(rig, stick, place, seed=0, seconds=0.5):
    samples = Simulation(rig, {stick: hold(*place)}, seed).render(int(seconds * rig.sample_rate_hz))
    return read_carrier(samples, settings_for(rig), stick)


def heard_during(rig, target, gestures, start_s, end_s, seed=0):
    """What the routine hears of one step. With no player, an idle stick makes no difference."""
    sticks = gestures if rig.player or target.paired else [target.stick]
    shifted = {s: Gesture(lambda t, s=s: gestures[s].path(t + start_s)) for s in sticks}
    samples, settings = render(shifted, end_s - start_s, rig, seed), settings_for(rig)
    if target.paired:
        return read_pair(*(slices_of(samples, settings, stick) for stick in (1, 2)))
    if target.swept:
        return read_sweep(slices_of(samples, settings, target.stick))
    return read_carrier(samples, settings, target.stick)


@disk_cache
def readings_of(rig, sticks=(1, 2), hand=JIG, seed=0, *, full=False, sweep=False):
    """A routine. By default it is the short one with no sweep, held exactly."""
    size_m = (rig.plate.width_m, rig.plate.depth_m) if rig.plate else SIZE_M
    targets = routine(sticks, size_m, full=full, sweep=sweep)
    steps = [step_for(target.stick, target.place_m) for target in targets]
    gestures, spans_s = follow_routine(steps, (0.3, 0.5, 7.3), hand, seed, size_m, rig.player, 5)
    return [
        (target, heard_during(rig, target, gestures, *span_s, 1000 * seed + number))
        for number, (target, span_s) in enumerate(zip(targets, spans_s, strict=True))
    ]


@cache
@disk_cache
def calibration_of(rig, seed=0, *, full=False, sweep=True):
    """A physical plate is calibrated by a hand, and an ideal one exactly, with no sweep."""
    if rig.plate is None:
        return calibrate(readings_of(rig), settings_for(rig), SIZE_M)[0]
    readings = readings_of(rig, (1, 2), Hand(), seed, full=full, sweep=sweep)
    return calibrate(readings, settings_for(rig), (rig.plate.width_m, rig.plate.depth_m))[0]


def misfit(calibration, rig):
    """The map's RMS error at places that were not calibrated, as a share of the level."""
    fitted = amplitudes(calibration.sticks.first, SIZE_M, PLACES_M)
    return np.sqrt(np.mean((fitted - rig.amplitudes(PLACES_M)) ** 2)) / rig.level


def render(sticks, seconds, rig=RIGS["nominal"], seed=0, *, whines=(), bursts_per_s=0, **changes):
    simulation = DisturbedSimulation(replace(rig, **changes), sticks, seed, whines, bursts_per_s)
    return np.concatenate(list(simulation.blocks(seconds)))


def scene(name, seconds, seed=0):
    return SCENES[name](np.random.default_rng(seed), seconds)


def duet_all_over(seconds):
    """Both sticks roam the whole surface and pass through each other, so it is for no player."""
    rng = np.random.default_rng(0)
    return {s: drum(scatter(rng, seconds, (0.1, 0.4), (0.4, 5.0)), _style(rng)) for s in (1, 2)}


def played_by(rig, sticks):
    """The scenes are for a right-handed player, and a left-handed one plays their mirror image."""
    if not rig.player.left_handed:
        return sticks

    def mirrored(path):
        return path and (lambda t: path(t) * (-1, 1, 1) + (WIDTH_M, 0, 0))

    return {
        stick: replace(
            gesture,
            path=mirrored(gesture.path),
            free_hand=mirrored(gesture.free_hand),
            strikes=tuple(replace(s, x_m=WIDTH_M - s.x_m) for s in gesture.strikes),
        )
        for stick, gesture in sticks.items()
    }


def engine_for(rig=RIGS["nominal"], changes=None, **options):
    return Engine(settings_for(rig, changes), calibration_of(rig), **options)
