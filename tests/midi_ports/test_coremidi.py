"""The daemon on a stand-in for CoreMIDI, which is made from RtMidi's source and from no Mac."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.processes import Daemon, Program, wait_for

pytest.importorskip("supriya_midi")

CONFIG = """
[midi]
system = "coremidi"
ports = ["drum"]
inputs = ["drum"]
kit = "a"
[kits.a]
zones = [{ note = 1, osc = "/radiodrum/mine" }]
[kits.b]
program = 2
zones = [{ note = 2 }]
"""
LIST = """
from radiodrum.midi_ports.systems import NoMidiError, open_port
try:
    open_port("coremidi")
except NoMidiError as error:
    print(error)
"""


@pytest.fixture
def server(tmp_path):
    return tmp_path / "server"


@pytest.fixture
def macos(server):
    paths = filter(None, [str(Path(__file__).with_name("macos")), os.environ.get("PYTHONPATH")])
    return {"PYTHONPATH": os.pathsep.join(paths), "MIDI_SERVER": str(server)}


def plug_in(port):
    port.parent.mkdir(exist_ok=True)
    port.touch()
    return port


def wait_to_hear(synth, note):
    wait_for(lambda: f"\n90{note:02x}" in synth.read_text(), f"the note {note}")


def test_a_missing_server_is_an_error_and_no_abort(macos):
    with Program(sys.executable, "-c", LIST, env=macos) as program:
        assert program.wait() == 0
    assert program.said("no MIDI system (coremidi: the MIDI server is not running, error -304)")


@pytest.mark.slow
def test_our_ports_have_their_names_and_are_never_taken_for_a_device(tmp_path, server, macos):
    server.mkdir()
    with Daemon(tmp_path, command="demo", config=CONFIG, env=macos) as daemon:
        daemon.wait_to_say('waiting for the MIDI port "drum"')
        assert {port.name for port in server.iterdir()} == {
            "source radiodrum",
            "destination radiodrum-in",
        }
        synth = plug_in(server / "destination volca drum")
        wait_to_hear(synth, 1)
        (server / "destination radiodrum-in").write_text("c001\n")
        wait_to_hear(synth, 2)
    assert daemon.said("is connected") == ['radiodrum: MIDI is connected to "volca drum"']


@pytest.mark.slow
def test_osc_plays_while_the_server_is_missing_and_midi_whenever_it_is_back(
    tmp_path, server, macos
):
    with Daemon(tmp_path, command="demo", config=CONFIG, env=macos) as daemon:
        daemon.wait_to_say("Going on with OSC alone")
        midi = daemon.worker("midi")
        daemon.osc.wait_for_more("mine", 2)
        daemon.osc.wait_for_more()
        wait_to_hear(plug_in(server / "destination volca drum"), 1)
        assert daemon.worker("midi") == midi

        shutil.rmtree(server.rename(tmp_path / "gone"))
        daemon.wait_to_say("the MIDI system has gone")
        daemon.osc.wait_for_more("mine", 2)
        wait_to_hear(plug_in(server / "destination volca drum"), 1)
        assert (server / "source radiodrum").exists()
    assert not daemon.said("died of signal")
