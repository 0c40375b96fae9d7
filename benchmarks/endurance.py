"""Twenty-four simulated hours through the callback, the publisher and the MIDI kit."""

import time

import numpy as np
import psutil
from radiodrum._core import lib

from benchmarks.report import heading, row
from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.engine.stream import AudioStream
from radiodrum.ipc.pipe import Outbox, Pipe
from radiodrum.ipc.roles import Role
from radiodrum.osc.output import OscOutput
from radiodrum.settings.config import Config
from radiodrum.workers.audio.publisher import Publisher
from tests.kit.playing import PlayedKit
from tests.processes import free_port
from tests.rigs import RIGS, engine_for, render, scene, settings_for
from tests.truth import tally

RATE, LOOP_S, BLOCK = 96_000, 24, 24_000  # five times round the groove; whole cycles of everything


def main(hours="24"):
    sticks = scene("groove", 2 * LOOP_S + 5)
    audio = render(sticks, 2 * LOOP_S)[LOOP_S * RATE :]
    destinations = [{"address": f"127.0.0.1:{free_port()}"}]
    config = Config(
        settings_for(RIGS["nominal"], {"osc.destinations": destinations}), DEFAULT_CALIBRATION
    )
    stream, (sender, inbox) = AudioStream(engine_for()), Pipe.pair()
    outbox = Outbox({Role.MIDI: sender}, {Role.MIDI})
    publisher = Publisher(stream, OscOutput(config.settings.osc), outbox, config)
    player = PlayedKit(config.settings.kit, config.scale, 800)
    began_s = time.monotonic()
    loops, second, wrong = round(float(hours) * 3600 / LOOP_S), None, 0

    heading(
        "Hours",
        "Samples",
        "Loops with a wrong count",
        "Time stamps' drift, µs",
        "Carriers' error",
        "Memory, MB",
    )
    for loop in range(loops):
        whacks = []
        for start in range(0, len(audio), BLOCK):
            now_s, carriers = (
                loop * LOOP_S + start / RATE,
                stream.play(audio[start : start + BLOCK]),
            )
            lib.rd_publisher_step(publisher.core, True, began_s + now_s)
            for whack in (event.whack for _, event in inbox.receive(60)):
                whacks.append(whack)
                player.whack(whack, now_s)
            player.poll(now_s)
        times_s = np.array([whack.time_s for whack in whacks]) - loop * LOOP_S
        if loop == 1:
            second = times_s
            assert not tally(whacks, sticks, 2 * LOOP_S).false
        wrong += loop > 1 and len(times_s) != len(second)
        if loop == 2 or (loop > 2 and (loop + 1) % max(loops // 4, 1) == 0):
            samples = stream.counters["samples"]
            cycles = np.arange(samples - BLOCK, samples)[:, None] * [30_000, 26_000] % RATE / RATE
            row(
                (loop + 1) * LOOP_S / 3600,
                f"{samples:,}",
                wrong,
                1e6 * np.abs(times_s - second).max(),
                np.abs(carriers - 0.5 * np.cos(2 * np.pi * cycles)).max(),
                f"{psutil.Process().memory_info().rss / 1e6:.1f}",
            )
