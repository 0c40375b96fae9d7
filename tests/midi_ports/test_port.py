"""tests/live has the real JACK, PipeWire and RtMidi, and tests/system the real sequencer."""

import sys

import pytest

from radiodrum.midi_ports.port import choose_port
from radiodrum.midi_ports.systems import NoMidiError, open_port

PORTS = [
    "Midi Through:Midi Through Port-0 14:0",
    "Nord 2:Nord 2 MIDI 24:0",
    "Nord 28:0",
    "radiodrum:in 129:0",
]


@pytest.mark.parametrize(
    ("wanted", "chosen"),
    [
        ("nord 2", PORTS[1]),
        ("Nord 2:Nord 2 MIDI 20:0", PORTS[1]),
        ("Nord", PORTS[2]),
        ("24", None),
        ("radiodrum", None),
    ],
)
def test_ports_are_matched_without_their_numbers(wanted, chosen):
    assert choose_port(wanted, PORTS) == chosen


@pytest.mark.parametrize(
    "ours", ["radiodrum", "radiodrum-in", "radiodrum-doctor", "radiodrum-01:radiodrum"]
)
def test_our_own_port_is_never_chosen_but_one_that_is_named_after_us_is(ours):
    assert choose_port("drum", [ours]) is None
    assert choose_port("drum", [ours, "radiodrum-instrument:in"]) == "radiodrum-instrument:in"


@pytest.mark.skipif(sys.platform != "linux", reason="the other platform's system is CoreMIDI")
def test_another_platforms_system_is_refused_with_a_remedy_that_fits():
    with pytest.raises(NoMidiError, match=r'this is not macOS.*Set midi.system to "auto"'):
        open_port("coremidi")
