"""From a guided calibration to a performance: a whole player, live over JACK, into Pd and a synth.

    python -m benchmarks stage [FILE.mid]

With a file, a real drummer's first minute is struck in place of the simulated groove.
"""

import gc
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.live_report import RATE, report_whacks
from radiodrum.midi_files.notes import read_notes
from radiodrum.settings.schema import Stick
from radiodrum.setup.guide import PAIRED_SHARE, SWEEP_S
from radiodrum.setup.targets import routine
from radiodrum.simulator.calibrating import Hand, aside, follow_routine, step_for
from radiodrum.simulator.gestures import Gesture, hold
from radiodrum.simulator.performance import perform
from radiodrum.simulator.rig import Simulation
from tests.live.rig import MidiMonitor, Surface, fluidsynth, jackd, loudest, pure_data
from tests.processes import RADIODRUM, ROOT, Daemon, Program, free_port, wait_for
from tests.rigs import PLAYED, SIZE_M, scene

RIG, BLOCK, SECONDS = PLAYED["strips, plain"], 256, 60
CONFIG = 'calibration = "surface.toml"\n[midi]\nsystem = "jack"\nports = ["fluid", "synth:input"]\n'
REACH_S, EARLY_S = 1.0, 5.0  # a hand takes the first to get there, and goes on for the second


def obeying(target, from_m, seed):
    """Both sticks, from where they are through one step; and how long that takes."""
    moving_s = EARLY_S + SWEEP_S * (PAIRED_SHARE if target.paired else 1)
    steps, pace_s = [step_for(target.stick, target.place_m)], (REACH_S, 0.1, moving_s)
    sticks, spans_s = follow_routine(
        steps, pace_s, Hand(), seed, player=RIG.player, paired_s=moving_s
    )
    sticks = {stick: hold(*aside(stick)) for stick in (1, 2)} | sticks

    def reaching(stick):
        def path(t):
            share = np.sin(np.pi / 2 * np.minimum(t / REACH_S, 1))[:, None] ** 2
            return share * sticks[stick].path(t) + (1 - share) * from_m[stick]

        return Gesture(path)

    return {stick: reaching(stick) for stick in sticks}, spans_s[0][1]


def calibrate(folder):
    """The player does what each prompt of `radiodrum calibrate` says."""
    targets = {f"stick {t.stick} {t}": t for t in routine((1, 2), SIZE_M, full=False)}
    places_m = {stick: aside(stick) for stick in (1, 2)}
    arguments = "calibrate", "--device", "surface", "--out", Path(folder, "surface.toml")
    with (
        Surface(
            folder, {s: hold(*place_m) for s, place_m in places_m.items()}, 0.1, RIG
        ) as surface,
        Program(*RADIODRUM, *arguments) as guide,
    ):
        done = 0
        while wait_for(
            lambda n=done: guide.said("  stick ")[n:] or guide.said("wrote"), "a prompt", 90
        ):
            if guide.said("wrote"):
                break
            prompt = guide.said("  stick ")[done].partition("  ")[2].strip()
            done += 1
            if prompt not in targets:  # a line of the report
                continue
            sticks, seconds = obeying(targets[prompt], places_m, done)
            gains = Simulation(RIG, sticks).envelopes(0, round(seconds * RATE))
            surface.move(np.stack([gains[s][::BLOCK] for s in (1, 2)], axis=1) / Stick().level)
            places_m = {s: gesture.path(np.array([seconds]))[0] for s, gesture in sticks.items()}
        assert guide.wait() == 0
        print(*guide.lines[-16:], sep="\n")


def main(path=None):
    notes = [note for note in read_notes(Path(path)) if note.time_s < SECONDS - 2] if path else ()
    sticks, port = perform(notes) if path else scene("groove", SECONDS), free_port()
    sticks = {
        s: Gesture(g.path, tuple(k for k in g.strikes if k.time_s < SECONDS))
        for s, g in sticks.items()
    }
    with tempfile.TemporaryDirectory() as folder, jackd(RATE, BLOCK), ExitStack() as stack:
        calibrate(folder)
        surface = stack.enter_context(Surface(folder, sticks, SECONDS, RIG))
        midi, sound = stack.enter_context(MidiMonitor()), Path(folder, "synth.raw")
        stack.enter_context(fluidsynth(sound))
        pd = stack.enter_context(pure_data(port, ROOT / "examples/radiodrum.pd"))
        gc.disable()  # a collection here would be timed as the daemon's
        arguments = "--device", "surface", "--osc", f"127.0.0.1:{port}"
        with Daemon(folder, *arguments, config=CONFIG) as daemon:
            daemon.wait_to_say("MIDI is connected", times=2)
            daemon.osc.wait_for_more(count=300)
            daemon.osc.only = b"/whack"
            surface.play()
            assert daemon.end() == 0
        report_whacks(sticks, surface.deliveries(), BLOCK, daemon.osc, midi)
        print(f"Pd got {len(pd.said('whack'))} whacks. fluidsynth's peak was {loudest(sound, 0)}.")
