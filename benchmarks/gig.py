"""A whole evening, live over JACK: the guided routine on a worn plate, and then a performance
into Pure Data and fluidsynth, with the gains turned down half way.

    python -m benchmarks gig FILE.mid
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.live_report import RATE, report_whacks
from benchmarks.report import heading, row
from radiodrum.midi_files.notes import read_notes
from radiodrum.setup.targets import routine
from radiodrum.simulator.calibrating import Hand, follow_routine
from radiodrum.simulator.performance import perform
from tests.live.rig import MidiMonitor, Surface, cores_awake, fluidsynth, jackd, pure_data
from tests.processes import RADIODRUM, ROOT, Daemon, Program, free_port
from tests.rigs import PHYSICAL, SIZE_M

RIG, LONGEST_S, BLOCK = PHYSICAL["worn"], 120, 64
TURN_DB, TURN_S = -1, 0.3
# The player is a little slower than the routine, which then waits for each move.
PACE_S = 1.5, 4.1, 20
CONFIG = 'calibration = "surface.toml"\n[midi]\nsystem = "jack"\nports = ["fluid", "synth:input"]\n'


def calibrate(folder):
    targets = routine((1, 2), SIZE_M, full=False)
    steps = [(t.stick, None if t.swept else t.place_m) for t in targets]
    sticks, spans_s = follow_routine(steps, PACE_S, Hand())
    arguments = "calibrate", "--device", "surface", "--out", folder / "surface.toml"
    with (
        Surface(folder, sticks, spans_s[-1][1], RIG) as surface,
        Program(*RADIODRUM, *arguments) as guide,
    ):
        guide.wait_to_say("1/24")
        surface.play()
        assert guide.wait() == 0, guide.lines
    report = next(n for n, line in enumerate(guide.lines) if line.startswith("surface:"))
    print(f"The player took {spans_s[-1][1]:.0f} s.", *guide.lines[report:-1], sep="\n")


def play(folder, sticks, seconds):
    def gain(times_s):
        return 10 ** (TURN_DB / 20 * np.clip((times_s - seconds / 2) / TURN_S, 0, 1))

    port, patches = free_port(), (ROOT / "examples/radiodrum.pd", ROOT / "tests/live/probe.pd")
    with (
        Surface(folder, sticks, seconds, RIG, gain=gain) as surface,
        MidiMonitor() as midi,
        fluidsynth(folder / "synth.raw", "-v") as synth,
        pure_data(port, *patches) as pd,
    ):
        arguments = "--device", "surface", "--osc", f"localhost:{port}"
        with Daemon(folder, *arguments, config=CONFIG) as daemon:
            daemon.wait_to_say("MIDI is connected", times=2)
            pd.wait_to_say("position2")
            daemon.osc.only = b"/whack"
            surface.play()
        synth.end()
        deliveries = surface.deliveries()

    print(*(line for line in daemon.lines if "warning" in line or "error" in line), sep="\n")
    report_whacks(sticks, deliveries, BLOCK, daemon.osc, midi)
    heading("Whacks in Pure Data", "Notes in fluidsynth", "Its peak, of 32767")
    peak = np.abs(np.fromfile(folder / "synth.raw", np.int16)).max()
    # fluidsynth logs each voice, with the serial number of its note in the fifth column.
    notes = {line.split("\t")[4] for line in synth.said("noteon\t")}
    row(len(pd.said("whack1:") + pd.said("whack2:")), len(notes), peak)


def main(performance):
    notes = [note for note in read_notes(Path(performance)) if note.time_s < LONGEST_S]
    print(f"{len(notes)} notes, of which two hands can reach those played.")
    with tempfile.TemporaryDirectory() as folder, jackd(RATE, BLOCK), cores_awake():
        calibrate(Path(folder))
        play(Path(folder), perform(notes), notes[-1].time_s + 2)
