"""Playing on after the levels have moved, beside a power supply, and with no calibration."""

from dataclasses import replace

import numpy as np

from benchmarks.report import heading, row
from radiodrum.engine.engine import Engine
from radiodrum.simulator.gestures import drum, hold, scatter
from radiodrum.simulator.rig import Simulation
from tests.interference import Whine
from tests.rigs import PHYSICAL, calibration_of, engine_for, render, scene
from tests.truth import tally

SECONDS, LEARNT_S, SEEDS, RATE = 12, 4, (1, 2, 3), 96_000
DRIFT_S, DRIFT_DB = 600, -2
TURNS_DB = {
    "no change": 0,
    "every input 1 dB lower": -1,
    "every input 1 dB higher": 1,
    "every input 6 dB lower": -6,
    "input 2, 3 dB lower": (0, -3, 0, 0),
}


def drummer(seconds, seed):
    return {1: drum(scatter(np.random.default_rng(seed), seconds, (0.15, 0.35), (0.3, 4)))}


def gains(db):
    return (10 ** (np.asarray(db) / 20)).astype(np.float32)


def played(engine, blocks):
    """The whacks, timed from the first block."""
    began_s = engine.input_s
    whacks = [whack for block in blocks for whack in engine.process(block).whacks]
    return [
        replace(w, time_s=w.time_s - began_s, detected_s=w.detected_s - began_s) for w in whacks
    ]


def report(name, results, from_s=LEARNT_S):
    delays_ms = [
        1000 * (whack.detected_s - strike.time_s)
        for result in results
        for strike, whack in result.pairs
        if strike.time_s > from_s
    ]
    row(
        name,
        sum(len(result.pairs + result.missed) for result in results),
        sum(len(result.missed) for result in results),
        sum(len(result.false) for result in results),
        max(len(result.missed + result.false) for result in results),
        np.median(delays_ms),
        np.std(delays_ms),
    )


def changes():
    results = {}
    for rig in PHYSICAL.values():
        idle = {1: scene("feints", 60)[1], 2: hold(0.3, 0.2, 0.01)}
        feints = render(idle, 60, rig, bursts_per_s=0.5)
        whine = Whine(30_350, 0.1 * rig.level, swing_hz=150).at(np.arange(SECONDS * RATE) / RATE)
        for seed in SEEDS:
            sticks = drummer(SECONDS, seed)
            audio = render(sticks, SECONDS, rig, seed)
            cases = {name: (audio * gains(db),) for name, db in TURNS_DB.items()}
            cases["a tone 20 dB under the carrier"] = (audio + whine,)
            cases["after a minute of feints and hovering"] = feints, audio
            for name, (*before, take) in cases.items():
                engine = Engine(None, calibration_of(rig, seed))
                strays = played(engine, before)
                result = tally(played(engine, [take]), sticks, SECONDS)
                results.setdefault(name, []).append(replace(result, false=result.false + strays))
    for name, own in results.items():
        report(name, own)


def creeping():
    steady, crept = [], []
    for rig in PHYSICAL.values():
        sticks, engines = drummer(DRIFT_S, 1), (engine_for(rig), engine_for(rig))
        simulation, whacks = Simulation(rig, sticks), ([], [])
        for block in simulation.blocks(DRIFT_S):
            times_s = (simulation.rendered + np.arange(-len(block), 0)) / RATE
            whacks[0].extend(engines[0].process(block).whacks)
            turned = block * gains(DRIFT_DB * times_s / DRIFT_S)[:, None]
            whacks[1].extend(engines[1].process(turned).whacks)
        steady.append(tally(whacks[0], sticks, DRIFT_S))
        crept.append(tally(whacks[1], sticks, DRIFT_S))
    report("ten minutes with no change", steady)
    report("2 dB lower over ten minutes", crept)


def uncalibrated():
    heading("Level, dBFS", "Strikes", "Within 15 ms, %", "False", "Median delay, ms")
    for level_db in (-34, -28, -22, -14):
        results = []
        for rig in PHYSICAL.values():
            for seed in SEEDS:
                sticks = scene("whacks", SECONDS, seed)
                audio = render(sticks, SECONDS, rig, seed, level=10 ** (level_db / 20))
                results.append(tally(Engine().process(audio).whacks, sticks, SECONDS))
        delays_ms = 1000 * np.concatenate([result.delays_s for result in results])
        strikes = sum(len(result.pairs + result.missed) for result in results)
        in_time = 100 * np.sum(np.abs(delays_ms) < 15) / strikes
        false = sum(len(result.false) for result in results)
        row(level_db, strikes, in_time, false, np.median(delays_ms))


def main():
    heading("Case", "Strikes", "Missed", "False", "Worst take", "Median delay, ms", "Jitter, ms")
    changes()
    creeping()
    uncalibrated()
