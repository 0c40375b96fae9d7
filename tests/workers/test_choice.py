"""Changing the kit from a pedal, a keyboard or a zone."""

from types import SimpleNamespace

import pytest

from radiodrum.settings.load import changed, load_settings
from radiodrum.workers.midi.choice import KitChoice
from tests.processes import ROOT

SWITCHING = {"channel": 2, "program_cc": 20, "next_cc": 21, "previous_cc": 22}
SETTINGS = load_settings(ROOT / "config/stage.toml", {"midi.switching": SWITCHING})


def choice_of(settings, told):
    link = SimpleNamespace(send=lambda request: told.append(request.command.settings["midi.kit"]))
    return KitChoice(link, settings)


def in_force(choice, name):
    choice.follow(changed(SETTINGS, {"midi.kit": name}))


def grant(choice, name):
    in_force(choice, name)
    choice.answered()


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
        choice.hear(message)
        grant(choice, choice.name)
    assert told == chosen


def test_a_configuration_that_gives_no_program_ignores_program_changes():
    choice = choice_of(load_settings(ROOT / "config/scales.toml"), told := [])
    for program in range(128):
        choice.hear((0xC0, program))
    choice.go_to("Next")
    assert told == ["bass"]


def test_a_late_echo_does_not_take_a_step_back_but_the_supervisor_has_the_last_word():
    choice = choice_of(SETTINGS, told := [])
    choice.go_to("next")
    choice.go_to("next")
    grant(choice, "lead")
    assert choice.name == "desk"
    assert told == ["lead", "desk"]
    grant(choice, "lead")  # the page chose it just after us
    assert choice.name == "lead"
    assert told == ["lead", "desk"]


def test_a_flood_of_program_changes_makes_one_request_and_then_one_for_the_latest():
    choice = choice_of(SETTINGS, told := [])
    for count in range(1, 4002):
        choice.hear((0xC1, count % 3))
    assert choice.name == "desk"
    assert told == ["lead"]
    grant(choice, "lead")
    grant(choice, "desk")
    assert choice.name == "desk"
    assert told == ["lead", "desk"]


def test_a_kit_that_is_removed_while_it_is_asked_for_gives_way_to_the_supervisors():
    choice = choice_of(SETTINGS, told := [])
    choice.go_to("desk")
    choice.follow(load_settings())
    choice.answered()  # it was refused
    assert choice.name == "default"
    assert told == ["desk"]
