"""How long positions take to flow again, from the moment that the device is back."""

import signal
import tempfile
import time
from contextlib import ExitStack

import numpy as np

from benchmarks.report import heading, row
from radiodrum.simulator.gestures import hold
from tests.live.rig import Patchbay, Surface, jackd
from tests.processes import Daemon

STICKS, REPEATS = {1: hold(0.2, 0.2, 0.05), 2: hold(0.3, 0.2, 0.05)}, 5


def recoveries_s(folder, stack):
    def plug_in():
        return stack.enter_context(Surface(folder, STICKS, 1))

    def flowing_after_s():
        back_s = time.monotonic()
        daemon.osc.wait_for_more(count=1)
        taken_s = time.monotonic() - back_s
        daemon.osc.wait_for_status("running")
        return taken_s

    daemon = stack.enter_context(Daemon(folder, "--device", "surface"))
    daemon.osc.wait_for_status("waiting")
    server, surface = stack.enter_context(jackd()), plug_in()
    yield "started before jackd", flowing_after_s()

    server.send_signal(signal.SIGSTOP)
    daemon.osc.wait_for_status("waiting")
    server.send_signal(signal.SIGCONT)
    yield "jackd frozen and thawed", flowing_after_s()

    with Patchbay("surface:stick1", "surface:stick2") as other:
        time.sleep(np.random.default_rng().uniform(1, 2))  # at any moment of the guard's round
        other.order("take")
        moved_s = time.monotonic()
        daemon.wait_to_say("were faded out")
        flowing_after_s()
        yield "outputs moved, from the move", time.monotonic() - moved_s
        yield "  the carriers on the other device", other.order("heard")[0]

        surface.move(np.zeros((1, 2, 4)))
        time.sleep(np.random.default_rng().uniform(6, 7))
        before_s, opened = other.order("take")[0], len(daemon.said("playing on"))
        daemon.wait_to_say("playing on", opened + 1)
        yield "  the same, with no stick in range", other.order("heard")[0] - before_s

    surface.end()
    daemon.wait_to_say("has gone")
    daemon.osc.wait_for_status("waiting")
    surface = plug_in()
    yield "device unplugged and replugged", flowing_after_s()

    for program in (server, surface):
        program.end(signal.SIGKILL)
    daemon.osc.wait_for_status("waiting")
    server, surface = stack.enter_context(jackd(synchronous=False)), plug_in()
    yield "jackd killed and restarted", flowing_after_s()

    daemon.worker("audio").kill()
    killed_s = time.monotonic()
    daemon.wait_to_say("is being replaced")
    flowing_after_s()
    yield "audio process killed, from the kill", time.monotonic() - killed_s
    daemon.end()


def main():
    times_s = {}
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
            for case, taken_s in recoveries_s(folder, stack):
                times_s.setdefault(case, []).append(taken_s)
    heading("Case", "Median, s", f"Worst of {REPEATS}, s")
    for case, taken_s in times_s.items():
        row(case, np.median(taken_s), max(taken_s))
