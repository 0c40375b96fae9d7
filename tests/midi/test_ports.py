"""ALSA and CoreMIDI are stood in for here; tests/live has the real JACK."""

from types import SimpleNamespace

import pytest

from radiodrum.midi.ports import DirectPorts, choose_port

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


def test_a_replugged_synth_gets_notes_under_its_new_number():
    plugged, heard = ["Nord 20:0"], []

    def open_output(name, **_):
        return SimpleNamespace(
            send=lambda message: heard.append((name, message.note)),
            close=lambda: heard.append((name, "closed")),
            _rt=SimpleNamespace(get_ports=lambda: plugged),
        )

    ports = DirectPorts(SimpleNamespace(open_output=open_output), "radiodrum", "alsa")
    for note, plugged[0] in ((1, "Nord 20:0"), (2, "Nord 24:0")):
        assert ports.connect({choose_port("Nord", ports.available())}, set()) == set(plugged)
        ports.send([(0x90, note, 100)])
    assert heard == [
        ("radiodrum", 1),
        ("Nord 20:0", 1),
        ("Nord 20:0", "closed"),
        ("radiodrum", 2),
        ("Nord 24:0", 2),
    ]
