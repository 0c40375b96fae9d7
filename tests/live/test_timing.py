"""Notes and ticks in the server's own frames. The blocks are long, so a busy machine keeps up."""

from contextlib import ExitStack

import numpy as np
import pytest

from radiodrum.simulator.gestures import Strike, drum
from tests.live.desktop import as_under_pw_jack, desktop
from tests.live.rig import MidiMonitor, Surface, contacts, jackd, require_jack
from tests.processes import Daemon, slow, wait_for

BLOCK, MS = 1024, 96
MIDI = f'audio.block_samples = {BLOCK}\nmidi.system = "jack"\nmidi.ports = ["synth"]\n'
STRIKES = drum([Strike(0.5 + 0.1357 * n, 0.2, 0.2, 3.0) for n in range(12)])  # all over a block
SECONDS = 2.2


def delays(surface, synth):
    """In frames, from each contact to its note."""
    count = len(synth.note_ons)
    surface.play()
    wait_for(lambda: len(synth.note_ons) == count + len(STRIKES.strikes), "the notes")
    return synth.frames_of(0x90)[count:] - contacts(STRIKES, surface.deliveries(), BLOCK)[1]


@pytest.mark.parametrize("server", ["JACK", slow("PipeWire")])
def test_notes_come_a_constant_time_after_contact_or_as_soon_as_they_can(tmp_path, server):
    require_jack()
    with ExitStack() as stack:
        if server == "JACK":
            stack.enter_context(jackd(block=BLOCK))
        else:
            stack.enter_context(stack.enter_context(desktop()).silent_speakers())
        with ExitStack() as clients:
            if server == "PipeWire":
                clock = f"node.force-rate=96000 node.force-quantum={BLOCK}"
                clients.enter_context(as_under_pw_jack(clock))
            surface = stack.enter_context(Surface(tmp_path, {1: STRIKES}, SECONDS))
            synth = stack.enter_context(MidiMonitor())
        daemon = stack.enter_context(Daemon(tmp_path, "--device", "surface", config=MIDI))
        daemon.wait_to_say("MIDI is connected")
        daemon.osc.wait_for_more()
        even = delays(surface, synth)
        daemon.configure(MIDI + 'whacks.timing = "soonest"')
        daemon.command("reload")
        daemon.wait_to_say("reloaded")
        soonest = delays(surface, synth)

    assert np.sum(np.abs(even - np.median(even)) < 1.5 * MS) >= len(even) - 1
    assert np.ptp(soonest) > BLOCK / 2
    assert -1.5 * MS < np.median(even - soonest) < BLOCK


@pytest.mark.slow
def test_ticks_fall_between_the_starts_of_cycles_and_evenly(tmp_path):
    config = MIDI + 'midi.clock = "tempo"'
    with (
        jackd(block=BLOCK),
        MidiMonitor() as synth,
        Daemon(tmp_path, config=config, command="demo"),
    ):
        wait_for(lambda: len(synth.frames_of(0xF8)) > 72, "three beats of ticks")
    intervals = np.diff(synth.frames_of(0xF8))
    assert np.median(np.abs(np.diff(intervals))) < 0.2 * MS  # where a block lasts 10.7
