"""The cost of the whole engine beside filterpy's IMM alone, timed turn and turn about."""

import time

import numpy as np

from benchmarks.report import heading, row
from radiodrum.engine.stream import AudioStream
from tests.reference import filterpy_imm, in_antenna_units
from tests.rigs import PLAYED, engine_for, render, scene

RIG, SECONDS, ROUNDS = PLAYED["strips, plain"], 10, 9


def engine_s(audio, block, preset="default"):
    """Seconds inside the callback, with carriers, rings and all, by its own clock."""
    stream = AudioStream(engine_for(RIG, changes={"tracking.preset": preset}))
    for start in range(0, len(audio), block):
        stream.play(audio[start : start + block])
        if start // block % (32_768 // block) == 0:
            stream.engine.take_positions()
    stream.close()
    return stream.counters["busy_ns"] / 1e9


def filterpy_s(measurements):
    imm, began_s = filterpy_imm(measurements[0]), time.perf_counter()
    for measured in measurements:
        imm.predict()
        imm.update(measured)
    return (time.perf_counter() - began_s) / len(measurements)


def main():
    audio = render(scene("duet", SECONDS), SECONDS, RIG, bursts_per_s=1)
    rows = engine_for(RIG).process(audio).positions
    assert len(rows) > 0.99 * 2 * 3000 * SECONDS
    measurements = in_antenna_units(rows["antennas"][rows["stick"] == 1][:1500], RIG.level)
    cases = {
        "default, blocks of 64": (64,),
        "default, blocks of 4096": (4096,),
        "published preset, blocks of 64": (64, "published"),
    }
    rounds = [
        [filterpy_s(measurements), *(engine_s(audio, *case) / len(rows) for case in cases.values())]
        for _ in range(ROUNDS)
    ]
    reference_s, *costs_s = np.median(rounds, axis=0)
    heading("", "µs for a stick and a frame", "filterpy's over this", "two sticks, % of a core")
    for name, cost_s in zip(["filterpy's IMM alone", *cases], [reference_s, *costs_s], strict=True):
        row(name, 1e6 * cost_s, round(reference_s / cost_s), 100 * 2 * 3000 * cost_s)
