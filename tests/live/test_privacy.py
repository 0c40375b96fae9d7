"""What macOS's denials look like, made on Linux: exact zeros, and "No route to host"."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from radiodrum.simulator.gestures import hold
from tests.live.rig import Surface, jackd, require_jack
from tests.monitor.remote import Remote
from tests.processes import ROOT, Daemon, radiodrum, require

# Only the messages take this for a Mac, since the rest needs Linux's sound systems.
AS_ON_A_MAC = """
import types, radiodrum.system.privacy
radiodrum.system.privacy.sys = types.SimpleNamespace(platform="darwin")
"""
DENIED = "127.0.0.9"


@pytest.fixture(autouse=True)
def messages_of_a_mac(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(AS_ON_A_MAC)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


def expect_in_the_log_and_on_the_page(daemon, text):
    daemon.wait_to_say(text)
    with Remote(daemon) as page:
        page.next("health", lambda health: text in str(health["faults"]))
        assert text in str(page.ask("Examine", "findings", lambda report: report["done"]))


@pytest.mark.slow
def test_inputs_of_exact_zeros_name_the_microphone(tmp_path):
    remedy = "System Settings, Privacy & Security, Microphone"
    with jackd():  # its dummy device has silent inputs
        assert remedy in radiodrum("doctor", "--device", "system").stdout
        with Daemon(tmp_path, "--device", "system") as daemon:
            expect_in_the_log_and_on_the_page(daemon, remedy)
    assert not daemon.said("no stick has been heard")


@pytest.mark.slow
def test_no_route_to_a_host_names_the_local_network(tmp_path):
    require_jack()
    require("unshare", "ip")
    alone = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
    again = [*alone, sys.executable, "-m", __name__, tmp_path]
    result = subprocess.run(again, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def play_without_a_route(folder):
    """In a network of its own, which has only the loopback."""
    for command in ("link set lo up", f"route add unreachable {DENIED} table local"):
        subprocess.run(["ip", *command.split()], check=True)
    remedy = "System Settings, Privacy & Security, Local Network"
    with (
        jackd(),
        Surface(folder, {1: hold(0.25, 0.2, 0)}, 1),
        Daemon(folder, "--device", "surface", "--osc", f"{DENIED}:9000") as daemon,
    ):
        expect_in_the_log_and_on_the_page(daemon, remedy)
        daemon.osc.wait_for_more()
    daemon.configure(f'[osc]\ndestinations = [{{ address = "{DENIED}:9000" }}]')
    assert remedy in radiodrum("doctor", "--config", daemon.config).stdout


if __name__ == "__main__":
    play_without_a_route(Path(sys.argv[1]))
