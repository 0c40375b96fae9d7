"""A key that does nothing for want of another gets a warning, whose remedy ends it."""

import pytest

from radiodrum.settings.load import load_settings
from radiodrum.settings.unused import unused_settings
from tests.monitor.remote import Remote
from tests.processes import Daemon, radiodrum

PEDAL, NO_MIDI, MIDI = {"midi.inputs": ["pedal"]}, {"midi.system": "none"}, {"midi.system": "auto"}
PROGRAM = {"kits": {"a": {"base": "default", "program": 1}}}
NOTES = {"tempo.streams": [{"source": "notes"}]}
STICK, SCORE = {"conductor.source": "stick1"}, {"conductor.score": "a.mid"}
RECORDING = {"conductor.recording": "a.wav", "conductor.beats": "a.csv"}


def stream(**keys):
    return {"tempo.streams": [keys]}


def destination(**keys):
    return {"osc.destinations": [keys]}


def dynamic(**keys):
    return {"conductor.dynamics": [keys]}


@pytest.mark.parametrize(
    ("keys", "warning", "remedy"),
    [
        (PEDAL, "midi.inputs", PROGRAM),
        (PEDAL, "midi.inputs", NOTES),
        (PEDAL, "midi.inputs", stream(source="cc", controllers=[1])),
        (PEDAL | {"kits": {"a": {}}}, "midi.inputs", {"midi.switching.next_cc": 64}),
        (PEDAL | NOTES | {"tempo.enabled": False}, "midi.inputs", {"tempo.enabled": True}),
        (PEDAL | PROGRAM | NO_MIDI, "midi.inputs", MIDI),
        ({"midi.ports": ["synth"]} | NO_MIDI, "midi.ports", MIDI),
        ({"midi.clock": "tempo"} | NO_MIDI, "midi.clock", MIDI),
        ({"midi.clock": "conductor"}, "midi.clock", STICK),
        (NOTES | NO_MIDI, "the tempo hears no MIDI", MIDI),
        (STICK | SCORE | NO_MIDI, "the score reaches no synth", MIDI),
        ({"midi.switching.channel": 2}, "midi.switching.channel", PROGRAM),
        ({"midi.switching.program_cc": 2}, "midi.switching.program_cc", PROGRAM),
        ({"midi.switching.next_cc": 2}, "midi.switching.next_cc", PROGRAM),
        (
            destination(rate_hz=0, motion=True),
            "osc.destinations[1].motion",
            destination(motion=True),
        ),
        ({"tempo.address": "127.0.0.1:1"}, "tempo.address", stream(source="osc", address="/a")),
        (
            stream(source="whacks", input=6),
            "tempo.streams[1].input",
            stream(source="audio", input=6),
        ),
        (SCORE, "conductor.score", STICK),
        (RECORDING, "conductor.recording", STICK),
        (STICK | {"conductor.video": "a.mp4"}, "conductor.video", RECORDING),
        (STICK | {"conductor.loop": [1, 2]}, "conductor.loop", SCORE),
        ({"conductor.address": "127.0.0.1:1"}, "conductor.address", {"conductor.source": "osc"}),
        (STICK | SCORE | dynamic(cc=7), "conductor.dynamics[1].cc", dynamic(cc=7, sets="cc")),
    ],
)
def test_the_warning_names_the_key_and_its_remedy_ends_it(keys, warning, remedy):
    (found,) = unused_settings(load_settings(None, keys))
    assert found.startswith(warning)
    assert unused_settings(load_settings(None, keys | remedy)) == []


@pytest.mark.slow
def test_check_the_log_and_the_page_say_that_nothing_listens_to_an_input(tmp_path):
    def says_so(health):
        return "nothing listens to MIDI. Give a kit a program" in str(health["faults"])

    config = '[midi]\nsystem = "jack"\ninputs = ["pedal"]\n[kits.mine]\nbase = "default"'
    with Daemon(tmp_path, command="demo", config=config) as daemon, Remote(daemon) as page:
        assert "warning: midi.inputs does nothing" in radiodrum("check", daemon.config).stdout
        daemon.wait_to_say("warning: midi.inputs does nothing")
        page.next("health", says_so)
        daemon.configure(f"{config}\nprogram = 1")
        daemon.command("reload")
        page.next("health", lambda health: not says_so(health))
