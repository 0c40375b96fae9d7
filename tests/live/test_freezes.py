"""A synchronous jackd freezes when a client is killed. No death of ours may cost it two freezes."""

import re
import signal
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial

import psutil
import pytest

from radiodrum.simulator.gestures import Strike, drum
from tests.live.desktop import as_under_pw_jack
from tests.live.rig import MidiMonitor, Surface, jackd
from tests.processes import Daemon, has_ended, wait_for

ONE_STRIKE = {1: drum([Strike(0.3, 0.2, 0.2, 2.0)])}
# The synth echoes each note, so the first kit's program change leads to the second, and back.
ECHOED = """
[audio]
device = "surface"
block_samples = 1024
[midi]
system = "jack"
ports = ["synth:input"]
inputs = ["synth:echo"]
kit = "a"
[kits.a]
program = 1
zones = [{ kind = "program", program = 2 }]
[kits.b]
program = 2
zones = [{ kind = "program", program = 1 }]
"""


def clients_of(process):
    """Each has a socket in its own name, on which the server sends it news."""
    paths = (each.laddr for each in process.net_connections("unix"))
    return {found[1] for path in paths if (found := re.search(r"/jack_(.+)_\d+_0$", path))}


def processes_by_client(daemon):
    family = psutil.Process(daemon.process.pid).children(recursive=True)
    return {name: each for each in family if not has_ended(each) for name in clients_of(each)}


@contextmanager
def playing(folder, on_server=nullcontext):
    """Gives the daemon, and a function that returns once MIDI has gone out and come in."""

    def play_round():
        def has_changed_kit():
            surface.play()
            return len({message for message in synth.messages[before:] if message[0] == 0xC0}) > 1

        before = len(synth.messages)
        wait_for(has_changed_kit, "both kits to play")

    with ExitStack() as stack:
        with on_server():
            surface = stack.enter_context(Surface(folder, ONE_STRIKE, 0.45))
            synth = stack.enter_context(MidiMonitor())
        daemon = stack.enter_context(Daemon(folder, config=ECHOED))
        play_round()
        yield daemon, play_round


def freezes(server):
    return len(server.said("ProcessGraphSync"))


@pytest.mark.slow
@pytest.mark.parametrize("client", ["radiodrum", "radiodrum-in", "radiodrum-audio"])
def test_a_killed_process_freezes_the_server_once(tmp_path, client):
    with jackd(timeout_ms=100) as server, playing(tmp_path) as (daemon, play_round):
        before, victim = freezes(server), processes_by_client(daemon)[client]
        assert clients_of(victim) == {client}
        victim.kill()
        wait_for(lambda: freezes(server) > before, "the freeze")
        play_round()
        assert freezes(server) == before + 1
        assert processes_by_client(daemon)[client] != victim, "under the name that users patch"


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_end_of_the_daemon_leaves_no_client_and_freezes_nothing(tmp_path, number):
    with jackd(timeout_ms=100) as server, playing(tmp_path) as (daemon, _):
        before, owners = freezes(server), processes_by_client(daemon).values()
        daemon.end(number)
        wait_for(lambda: all(map(has_ended, owners)), "its processes to end")
        with MidiMonitor("next"):  # a frozen server would admit it only afterwards
            server.end()
        assert freezes(server) == before


@pytest.mark.slow
@pytest.mark.usefixtures("machine")
def test_on_pipewire_too_the_input_comes_back_with_the_midi_process(tmp_path):
    pipewire = partial(as_under_pw_jack, "node.force-rate=96000 node.force-quantum=1024")
    with playing(tmp_path, pipewire) as (daemon, play_round):
        (receiver,) = (midi := daemon.worker("midi")).children()
        midi.kill()
        wait_for(lambda: has_ended(receiver), "the receiver to end")
        play_round()
