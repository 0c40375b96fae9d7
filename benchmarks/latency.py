"""Live over JACK at 64 samples: from the block that holds a contact to its OSC packet.

    python -m benchmarks latency [FILE.mid]

With a file, a real performance is struck in place of the simulated duet.
"""

import tempfile
import time
from contextlib import nullcontext, suppress
from pathlib import Path

import numpy as np
import psutil

from benchmarks.report import heading, row
from radiodrum.calibration.file import save_calibration
from radiodrum.files.midi import read_notes
from radiodrum.simulator.performance import perform
from tests.live.rig import MidiMonitor, Surface, jackd
from tests.processes import Daemon
from tests.rigs import RIGS, calibration_of, scene

RATE, BLOCK, SECONDS = 96_000, 64, 60
CONFIG = 'calibration = "surface.toml"\n[midi]\nsystem = "jack"\nports = ["synth"]\n'


def latencies_ms(sticks, surface, osc):
    """For the strikes that were heard; and how many whacks matched no strike."""
    delivered_s, latencies, false = surface.delivery_times_s(), [], 0
    for stick, gesture in sticks.items():
        contacts_s = delivered_s[[int(strike.time_s * RATE / BLOCK) for strike in gesture.strikes]]
        unheard = np.ones(len(contacts_s), bool)
        for arrived_s, _ in osc.heard.get(f"/radiodrum/stick{stick}/whack", []):
            nearest = np.abs(arrived_s - contacts_s).argmin()
            if unheard[nearest] and abs(arrived_s - contacts_s[nearest]) < 0.05:
                unheard[nearest] = False
                latencies.append(1000 * (arrived_s - contacts_s[nearest]))
            else:
                false += 1
    return np.array(latencies), false


def usage(daemon):
    """Each process's CPU seconds and resident megabytes."""
    parent, found = psutil.Process(daemon.process.pid), {}
    for process in (parent, *parent.children()):
        with suppress(psutil.Error):
            name = "supervisor" if process is parent else process.cmdline()[-2]
            found[name] = sum(process.cpu_times()[:2]), process.memory_info().rss / 1e6
    return found


def measure(sticks, seconds, config="", beside=nullcontext, arguments=(), **options):
    """Plays once, with `beside(daemon)` entered meanwhile, and prints what was heard."""
    with tempfile.TemporaryDirectory() as folder, jackd(RATE, BLOCK):
        save_calibration(calibration_of(RIGS["nominal"]), Path(folder, "surface.toml"))
        with Surface(folder, sticks, seconds) as surface, MidiMonitor() as midi:
            began_s = time.monotonic()
            with Daemon(
                folder, "--device", "surface", *arguments, config=CONFIG + config, **options
            ) as daemon:
                daemon.osc.wait_for_more()
                daemon.wait_to_say("MIDI is connected")
                with beside(daemon):
                    before, playing_s = usage(daemon), time.monotonic()
                    surface.play()
                    after, played_s = usage(daemon), time.monotonic() - playing_s
            latencies, false = latencies_ms(sticks, surface, daemon.osc)
            notes, left_on = len(midi.note_ons), len(midi.sounding)

    heading(
        "Played",
        "Received",
        "False",
        "MIDI notes",
        "Left on",
        "Median, ms",
        "p99, ms",
        "First event, s",
    )
    played = sum(len(gesture.strikes) for gesture in sticks.values())
    first_s = daemon.osc.heard["/radiodrum/stick1/position"][0][0] - began_s
    row(played, len(latencies), false, notes, left_on, *np.percentile(latencies, [50, 99]), first_s)
    heading("Process", "% of a core", "Resident MB at the start", "At the end")
    for name, (cpu_s, memory_mb) in after.items():
        row(name, 100 * (cpu_s - before[name][0]) / played_s, before[name][1], memory_mb)


def main(performance=None):
    if performance is None:
        measure(scene("duet", SECONDS), SECONDS)
    else:
        notes = [note for note in read_notes(Path(performance)) if note.time_s < 2 * SECONDS]
        print(f"{len(notes)} notes, of which two hands can reach those played.")
        measure(perform(notes), notes[-1].time_s + 2)
