"""Live over JACK: from a stick's contact to its OSC packet and its note.

    python -m benchmarks latency [FILE.mid]

With a file, a real performance is struck in place of the simulated duet.
"""

import gc
import tempfile
import time
from contextlib import ExitStack, nullcontext
from pathlib import Path

import psutil

from benchmarks.live_report import RATE, cpu_s, report_clock, report_usage, report_whacks, usage
from radiodrum.calibration.file import save_calibration
from radiodrum.midi_files.notes import read_notes
from radiodrum.simulator.performance import perform
from tests.live.rig import MidiMonitor, Surface, jackd
from tests.processes import Daemon, Program
from tests.rigs import RIGS, calibration_of, scene

SECONDS = 60
CONFIG = 'calibration = "surface.toml"\n[midi]\nsystem = "jack"\nports = ["synth"]\n'


def measure(
    sticks,
    seconds,
    loops=1,
    sound=None,
    prepare=None,
    config="",
    beside=nullcontext,
    record=False,
    block=64,
):
    """Plays `loops` times, with `beside(daemon)` entered meanwhile, and prints what was heard."""
    with tempfile.TemporaryDirectory() as folder, jackd(RATE, block), ExitStack() as stack:
        save_calibration(calibration_of(RIGS["nominal"]), Path(folder, "surface.toml"))
        if prepare:
            prepare(folder)
        surface, midi = (
            stack.enter_context(Surface(folder, sticks, seconds, sound=sound)),
            stack.enter_context(MidiMonitor()),
        )
        bare = stack.enter_context(Program("jack_thru")).process.pid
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
                before, bare_s, playing_s = usage(daemon), cpu_s(bare), time.monotonic()
                psutil.cpu_times_percent()
                surface.finish(loops)
                after, played_s = usage(daemon), time.monotonic() - playing_s
                bare_s = cpu_s(bare) - bare_s
        stolen = getattr(psutil.cpu_times_percent(), "steal", 0)
        gc.enable()
        deliveries = surface.deliveries()

    print(*(line for line in daemon.lines if "warning" in line or "error" in line), sep="\n")
    report_whacks(sticks, deliveries, block, daemon.osc, midi)
    report_clock(midi, deliveries)
    report_usage(before, after, played_s, bare_s)
    first_s = daemon.osc.heard["/radiodrum/stick1/position"][0][0] - began_s
    print(f"\nThe first event came after {first_s:.2f} s.")
    print(f"The machine's host took {stolen}% of its processor time.")


def main(performance=None):
    if performance is None:
        measure(scene("duet", SECONDS), SECONDS)
    else:
        notes = [note for note in read_notes(Path(performance)) if note.time_s < 2 * SECONDS]
        print(f"{len(notes)} notes, of which two hands can reach those played.")
        measure(perform(notes), notes[-1].time_s + 2)
