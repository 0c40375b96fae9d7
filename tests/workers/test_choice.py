"""Changing the kit from a pedal, a keyboard or a zone."""

from types import SimpleNamespace

import pytest

from radiodrum.settings.load import changed, load_settings
from radiodrum.workers.midi.choice import KitChoice
from tests.processes import ROOT

SWITCHING = {"channel": 2, "program_cc": 20, "next_cc": 21, "previous_cc": 22}
SETTINGS = load_settings(ROOT / "config/stage.toml", {"midi.switching": SWITCHING})


def choice_of(settings, told):
    return KitChoice(SimpleNamespace(send=lambda c: told.extend(c.settings.values())), settings)


@pytest.mark.parametrize(
    ("messages", "chosen"),
    [
        ([(0xC1, 2), (0xC1, 2), (0xC1, 99), (0xC0, 1)], ["desk"]),
        ([(0xB1, 20, 1), (0xB1, 7, 0), (0x91, 20, 2)], ["lead"]),
        ([(0xB1, 21, value) for value in (127, 0, 127, 127)], ["lead", "desk", "drums"]),
        ([(0xB1, 22, value) for value in range(0, 128, 9)], ["desk"]),
    ],
    ids=["program change", "controller", "foot switch", "pedal that sweeps"],
)
def test_midi_chooses_among_the_kits_that_have_programs(messages, chosen):
    choice = choice_of(SETTINGS, told := [])
    for message in messages:
        choice.hear(message, 0)
    assert told == chosen


def test_a_configuration_that_gives_no_program_ignores_program_changes():
    choice = choice_of(load_settings(ROOT / "config/scales.toml"), told := [])
    for program in range(128):
        choice.hear((0xC0, program), 0)
    choice.go_to("Next", 0)
    assert told == ["bass"]


def test_a_late_echo_does_not_take_a_step_back_but_the_supervisor_has_the_last_word():
    choice = choice_of(SETTINGS, [])
    choice.go_to("next", 0)
    choice.go_to("next", 0.2)
    echo = changed(SETTINGS, {"midi.kit": "lead"})
    choice.follow(echo, 0.3)
    assert choice.name == "desk"
    choice.follow(echo, choice.ours_until_s)
    assert choice.name == "lead"
