"""Kits as they are written: bases, drums' names, refusals and warnings."""

import pickle

import pytest

from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.errors import InputError
from radiodrum.files.toml import parse_document
from radiodrum.settings.config import Config
from radiodrum.settings.load import changed, load_settings
from radiodrum.settings.notes import DRUMS, note_name, note_number
from radiodrum.settings.schema import VERSION, Settings
from tests.processes import ROOT, radiodrum

CONTROLLER_ALONE = '[[kits.default.controllers]]\nsource = "z"\ncc = 74\n'


def parse(text):
    return parse_document(text, Settings, VERSION)


def kit(keys, more=""):
    return f'midi.kit = "m"\n{more}\nkits.m = {{ {keys} }}'


def warnings(settings):
    return Config(settings, DEFAULT_CALIBRATION).config_warnings


def test_a_kit_has_what_it_does_not_give_from_its_base():
    kit = parse("""
        midi.kit = "c"
        [kits.a]
        protocol = "mpe"
        release_m = 0.1
        zones = [{ name = "pad", note = 1 }, { note = 2 }]
        controllers = [{ source = "x", cc = 7 }, { source = "y", cc = 8 }]
        [kits.b]
        base = "A"
        zones = [{ name = "pad", note = 3 }, { note = 4 }]
        [kits.c]
        base = "b"
        protocol = "notes"
        controllers = [{ source = "z", cc = 7 }]
    """).kit
    assert (kit.protocol, kit.release_m, kit.velocity_curve) == ("notes", 0.1, 0.6)
    assert [zone.note for zone in kit.zones] == [2, 3, 4]
    assert [(each.source, each.cc) for each in kit.controllers] == [("y", 8), ("z", 7)]


def test_a_table_that_hides_the_built_in_kit_is_silent_as_ever_but_check_says_so(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text(CONTROLLER_ALONE)
    assert load_settings(path).kit.zones == ()
    result = radiodrum("check", path)
    assert result.returncode == 0
    assert 'no strike sounds. Set its base to "default"' in result.stdout
    mended = parse(f'[kits.default]\nbase = "default"\n{CONTROLLER_ALONE}')
    assert mended.kit.zones == Settings().kit.zones
    assert warnings(mended) == []


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("[kits.baton]\nvelocity_curve = 1", 'Set its base to "baton"'),
        (kit(""), "no zones"),
        (kit('protocol = "mpe", controllers = [{ source = "x" }]'), "no zones"),
        (kit("zones = [{}]", 'midi.system = "none"'), "reaches no synth"),
        (kit("zones = [{ stick = 2 }]", "sticks.2.level = 0"), "stick 2, which is off"),
        (kit("zones = [{ midi = false }]"), "neither MIDI nor OSC"),
        (kit('zones = [{ osc = "/a" }]', "osc.destinations = []"), "OSC goes nowhere"),
        (kit('zones = [{ note = "Snare" }]'), "Put it on channel 10"),
        (kit("zones = [{ z = [0.2, 0.3] }]"), "Set its trigger"),
        (kit('zones = [{ kind = "fader" }], controllers = [{ source = "x" }]'), "sets again"),
        (kit("zones = [{ cc = 74 }]"), "Set its kind"),
        (kit('zones = [{ kind = "kit", kit = "gone" }]'), "no other kit"),
        (kit('zones = [{ kind = "kit" }]'), "no other kit"),
        (kit('zones = [{ kind = "toggle", values = [9, 9] }]'), "never moves"),
        (kit('zones = [{ trigger = "enter", z = [0, 1] }]'), "cannot enter"),
        (kit("velocity_range = [1, 90], zones = [{ layers = [{ velocity = 91 }] }]"), "over 90"),
        (kit('controllers = [{ source = "x" }, { source = "y" }]'), "two controllers of CC 1"),
        (kit('base = "default", program = 2', 'kits.a = {base = "m", program = 2}'), "instead"),
    ],
)
def test_a_kit_that_cannot_play_what_it_seems_meant_to_gets_a_warning(text, warning):
    (found,) = warnings(parse(text))
    assert warning in found


@pytest.mark.parametrize(
    "text",
    [
        kit('controllers = [{ source = "z" }]'),
        kit('base = "soft", zones = [{}]', "kits.soft.velocity_curve = 2"),
        *(path.read_text() for path in sorted((ROOT / "config").glob("*.toml"))),
    ],
    ids=lambda text: text[:20],
)
def test_a_theremin_a_bare_base_and_the_examples_get_none(text):
    assert warnings(parse(text)) == []


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('base = "defualt"', 'Did you mean "default"'),
        ('base = "m"', "builds on itself"),
        ('zones = [{ note = "snair" }]', 'Did you mean "Snare"'),
        ('zones = [{ osc = "drum/{1}" }]', "not an OSC address"),
        ('zones = [{ kind = "toggle", cc = 119, columns = 2 }]', "past 119"),
        ('zones = [{ kind = "program", program = 128, rows = 2 }]', "past 128"),
        ('zones = [{ kind = "fader", message = "bend", rows = 2 }]', "has one cell"),
        ('zones = [{ kind = "xy", cc = 2 }]', "both send cc 2"),
        ("zones = [{ columns = 2, layers = [{ velocity = 9, note = 127 }] }]", "outside 0 to 127"),
    ],
)
def test_an_impossible_kit_is_refused_with_a_remedy(keys, message):
    with pytest.raises(InputError, match=message):
        parse(kit(keys))


def test_drums_go_by_their_names_and_by_general_midis():
    assert all(note_number(note_name(number, 10)) == number for number in range(128))
    assert list(DRUMS) == list(range(35, 82))
    written = {"snare": 38, "Acoustic Snare": 38, " OPEN HIHAT": 46, "Bass Drum 1": 36, "B1": 35}
    assert {name: note_number(name) for name in written} == written
    assert (note_name(38, 10), note_name(38, 1)) == ("Snare", "D2")


def test_a_worker_makes_anew_only_the_kits_that_have_changed():
    settings = load_settings(ROOT / "config/stage.toml")
    edited = changed(settings, {"kits.lead.release_m": 0.1})
    first, second = (pickle.loads(pickle.dumps(each)) for each in (settings, edited))
    assert (first, second) == (settings, edited)
    assert [n for n, table in first.kits.items() if table is not second.kits[n]] == ["lead"]
