"""Live over JACK at 64 samples: from the block that holds a contact to its OSC packet.

    python -m benchmarks latency [FILE.mid]

With a file, a real performance is struck in place of the simulated duet.
"""

import gc
import tempfile
import time
from contextlib import ExitStack, nullcontext, suppress
from pathlib import Path

import numpy as np
import psutil
from scipy.signal import detrend

from benchmarks.report import heading, row
from radiodrum.calibration.file import save_calibration
from radiodrum.files.midi import read_notes
from radiodrum.simulator.performance import perform
from tests.live.rig import MidiMonitor, Surface, jackd
from tests.processes import Daemon
from tests.rigs import RIGS, calibration_of, scene

RATE, BLOCK, SECONDS = 96_000, 64, 60
MATCH_S = 0.06
CONFIG = 'calibration = "surface.toml"\n[midi]\nsystem = "jack"\nports = ["synth"]\n'


def latencies_ms(sticks, delivered_s, osc):
    """For the strikes that were heard; and how many whacks matched no strike."""
    latencies, false = [], 0
    for stick, gesture in sticks.items():
        blocks = [int(strike.time_s * RATE / BLOCK) for strike in gesture.strikes]
        contacts_s = delivered_s[:, blocks].ravel()
        unheard = np.ones(len(contacts_s), bool)
        for arrived_s, _ in osc.heard.get(f"/radiodrum/stick{stick}/whack", []):
            nearest = np.abs(arrived_s - contacts_s).argmin()
            if unheard[nearest] and abs(arrived_s - contacts_s[nearest]) < MATCH_S:
                unheard[nearest] = False
                latencies.append(1000 * (arrived_s - contacts_s[nearest]))
            else:
                false += 1
    return np.array(latencies), false


def clock_jitter_ms(midi):
    """The standard deviation of each tick from the line through its beat's 24, at the port."""
    ticks_ms = np.array([1000 * time_s for time_s, message in midi.timed if message == (0xF8,)])
    beats_ms = ticks_ms[: len(ticks_ms) // 24 * 24].reshape(-1, 24)
    if not len(beats_ms):
        return "no clock"
    by_beat_ms = detrend(beats_ms).std(axis=1)
    return (
        f"{np.median(by_beat_ms):.2f} in the median beat; "
        f"{np.sqrt(np.mean(by_beat_ms**2)):.2f} in all"
    )


def usage(daemon):
    """Each process's CPU seconds, and its megabytes: resident, and those that are its own."""
    parent, found = psutil.Process(daemon.process.pid), {}
    for process in (parent, *parent.children()):
        with suppress(psutil.Error):
            name = "supervisor" if process is parent else process.cmdline()[-2]
            memory = process.memory_info()
            found[name] = (
                sum(process.cpu_times()[:2]),
                memory.rss / 1e6,
                (memory.rss - memory.shared) / 1e6,
            )
    return found


def measure(
    sticks, seconds, loops=1, sound=None, prepare=None, config="", beside=nullcontext, record=False
):
    """Plays `loops` times, with `beside(daemon)` entered meanwhile, and prints what was heard."""
    with tempfile.TemporaryDirectory() as folder, jackd(RATE, BLOCK), ExitStack() as stack:
        save_calibration(calibration_of(RIGS["nominal"]), Path(folder, "surface.toml"))
        if prepare:
            prepare(folder)
        surface, midi = (
            stack.enter_context(Surface(folder, sticks, seconds, sound=sound)),
            stack.enter_context(MidiMonitor()),
        )
        arguments = ["--device", "surface", *["--record", Path(folder, "take.wav")] * record]
        gc.disable()  # a collection here would be timed as the daemon's
        began_s = time.monotonic()
        with Daemon(folder, *arguments, config=CONFIG + config) as daemon:
            daemon.osc.wait_for_more(count=300)
            daemon.wait_to_say("MIDI is connected")
            daemon.osc.only = b"/whack"
            with beside(daemon):
                surface.start(loops)
                time.sleep(min(seconds * loops / 4, 60))
                before, playing_s = usage(daemon), time.monotonic()
                psutil.cpu_times_percent()
                surface.finish(loops)
                after, played_s = usage(daemon), time.monotonic() - playing_s
        stolen = getattr(psutil.cpu_times_percent(), "steal", 0)
        gc.enable()
        latencies, false = latencies_ms(sticks, surface.delivery_times_s(), daemon.osc)
        notes = len(midi.note_ons), len(midi.sounding)

    print(*(line for line in daemon.lines if "warning" in line or "error" in line), sep="\n")
    heading(
        "Played",
        "Received",
        "False",
        "Notes",
        "Left on",
        "Median, ms",
        "p99, ms",
        "First event, s",
        "Clock jitter, ms",
    )
    played = loops * sum(len(gesture.strikes) for gesture in sticks.values())
    first_s = daemon.osc.heard["/radiodrum/stick1/position"][0][0] - began_s
    row(
        played,
        len(latencies),
        false,
        *notes,
        *np.percentile(latencies, [50, 99]),
        first_s,
        clock_jitter_ms(midi),
    )
    print(f"\nThe machine's host took {stolen}% of its processor time.")
    heading("Process", "% of a core", "Resident, MB", "Of that its own", "Its own early on")
    for name, (cpu_s, *memory_mb) in after.items():
        row(name, 100 * (cpu_s - before[name][0]) / played_s, *memory_mb, before[name][2])


def main(performance=None):
    if performance is None:
        measure(scene("duet", SECONDS), SECONDS)
    else:
        notes = [note for note in read_notes(Path(performance)) if note.time_s < 2 * SECONDS]
        print(f"{len(notes)} notes, of which two hands can reach those played.")
        measure(perform(notes), notes[-1].time_s + 2)
