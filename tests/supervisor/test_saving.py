"""Save, from the page's editor through the files and back to the configuration in force."""

import shutil
import tomllib

import msgspec
import pytest

from radiodrum.calibration.file import load_calibration, save_calibration
from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.errors import InputError
from radiodrum.files.atomic import write_text
from radiodrum.ipc.commands import Change, Reload
from radiodrum.settings.merge import by_dotted_key
from radiodrum.settings.user_folder import user_config_path
from radiodrum.setup.install import template
from radiodrum.workers.monitor.requests import SETTABLE
from tests.processes import own_folders
from tests.supervisor.editing import Page

WIDER = msgspec.structs.replace(DEFAULT_CALIBRATION, width_m=0.6)
EVERY_KEY = {
    "audio.device": "drum",
    "audio.sample_rate_hz": 48_000,
    "audio.block_samples": 128,
    "audio.antenna_inputs": (4, 3, 2, 1),
    "sticks.1.carrier_hz": 20_000,
    "sticks.1.output": 2,
    "sticks.1.level": 0.25,
    "sticks.2.carrier_hz": 17_000,
    "sticks.2.output": 1,
    "sticks.2.level": 0.75,
    "tracking.full_pressure_mm": 6.5,
    "whacks.sensitivity": 0.9,
    "whacks.full_speed_m_s": 3.0,
    "whacks.lookahead_ms": 2.0,
    "midi.system": "jack",
    "midi.ports": ('a "synth"',),
    "midi.inputs": ("pedal",),
    "midi.clock": "tempo",
    "midi.kit": "baton",
    "midi.switching.channel": 3,
    "midi.switching.program_cc": 20,
    "midi.switching.next_cc": 21,
    "midi.switching.previous_cc": 22,
    "osc.destinations": (
        {
            "address": "127.0.0.1:6448",
            "rate_hz": 50.0,
            "motion": True,
            "both_sticks": "/wek/inputs",
        },
    ),
    "tempo.metre": "6/8",
    "tempo.count_in": 4,
    "conductor.source": "stick2",
    "conductor.strokes": "air",
    "conductor.loop": (2, 3),
    "partials.input": 5,
}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name, value in own_folders(tmp_path).items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("installed", [False, True])
def test_all_that_the_page_can_set_is_saved_and_is_read_at_the_next_start(installed):
    if installed:
        write_text(user_config_path(), template("default.toml"))
    assert EVERY_KEY.keys() == {*SETTABLE, "audio.device", "midi.kit"}
    page = Page()
    page.change(EVERY_KEY, WIDER)
    assert page.unsaved
    page.save()
    assert not page.unsaved
    again = Page().config
    assert by_dotted_key(again.settings).items() >= EVERY_KEY.items()
    assert again.calibration == load_calibration(user_config_path().with_name("calibration.toml"))
    assert again.calibration == WIDER


def test_an_option_wins_until_the_page_saves_its_key_and_again_at_the_next_start():
    options = {"audio.device": "given", "whacks.sensitivity": 0.1}
    page = Page(overrides=options)
    page.change({"audio.device": "chosen"})
    page.save()
    page.from_elsewhere(Reload())
    settings = page.settings
    assert (settings.audio.device, settings.whacks.sensitivity) == ("chosen", 0.1)
    assert Page(overrides=options).settings.audio.device == "given"
    assert Page().settings.whacks.sensitivity == 0.5


def test_a_save_keeps_a_command_that_it_does_not_write_and_a_change_that_came_meanwhile():
    page = Page()
    page.change({"tempo.slowest_bpm": 77, "tempo.count_in": 4})
    page.meanwhile = Change({"tempo.count_in": 2})
    page.save()
    tempo = page.settings.tempo
    assert (tempo.slowest_bpm, tempo.count_in, page.unsaved) == (77, 2, True)
    assert tomllib.loads(user_config_path().read_text()) == {"version": 1, "tempo": {"count_in": 4}}


def test_what_goes_back_to_the_old_files_value_during_a_save_stays_so():
    page = Page()
    before = page.settings
    page.change({"kits": {"lead": {}}, "midi.kit": "lead"})
    page.meanwhile = Change({"kits": {"lead": None}, "midi.kit": "default"})
    page.save()
    assert (page.settings, page.unsaved) == (before, True)


@pytest.mark.parametrize("named", ["", "other.toml"])
def test_a_calibration_given_as_an_option_is_replaced_and_named_unless_another_is(tmp_path, named):
    save_calibration(DEFAULT_CALIBRATION, tmp_path / "given.toml")
    (path := user_config_path()).parent.mkdir(parents=True)
    path.write_text(f'calibration = "{named}"')
    page = Page(overrides={"calibration": "given.toml"})
    page.change({}, WIDER)
    page.save()
    assert page.config.on_file.calibration == load_calibration("given.toml") == WIDER
    assert tomllib.loads(path.read_text()) == {"calibration": named or str(tmp_path / "given.toml")}


def test_a_configuration_that_cannot_be_written_leaves_no_calibration_behind():
    page = Page()
    page.change({}, WIDER)
    (path := user_config_path()).parent.mkdir(parents=True)
    path.write_text("broken")
    assert "not valid TOML" in page.ask("Save")["refusal"]
    assert (list(path.parent.iterdir()), page.unsaved) == ([path], True)


def own_file(text):
    write_text(user_config_path(), text)
    return lambda: tomllib.loads(user_config_path().read_text())


def test_an_output_is_saved_with_the_interface_that_it_was_chosen_for():
    written, page = own_file('audio.device = "old"'), Page(overrides={"audio.device": "new"})
    page.change({"sticks.1.output": 3})
    page.save()
    assert written() == {"audio": {"device": "new"}, "sticks": {"1": {"output": 3}}}
    assert Page(overrides={"audio.device": "NEW"}).settings.sticks.first.output == 3
    with pytest.raises(InputError, match='on "other" may be loudspeakers'):
        Page(overrides={"audio.device": "other"})


def test_the_demo_saves_nothing_about_the_interface_and_a_take_lets_none_of_it_change():
    written, page = own_file('audio.device = "real"'), Page(simulated=True)
    page.change({"sticks.1.output": 3, "tempo.count_in": 4})
    page.save()
    assert written() == {"audio": {"device": "real"}, "tempo": {"count_in": 4}}
    refusal = Page(take=(user_config_path(),)).ask("Set", changes={"sticks.1.level": 1})["refusal"]
    assert "as it was recorded" in refusal


def test_discarding_changes_moves_no_carrier():
    own_file('audio.device = "drum"\nsticks.1.output = 3')
    page = Page()
    page.change({"sticks.1.output": 1, "tempo.count_in": 4})
    page.ask("Revert")
    settings = page.settings
    assert (settings.sticks.first.output, settings.tempo.count_in, page.unsaved) == (1, 0, True)


def test_a_destination_that_an_option_hides_survives_a_save():
    written = own_file('osc.destinations = [{ address = "127.0.0.1:7000" }]')
    page = Page(overrides={"osc.destinations": [{"address": "127.0.0.1:8000"}]})
    edited = {"address": "127.0.0.1:8000", "motion": True}
    page.change({"osc.destinations": [edited]})
    page.save()
    assert written()["osc"]["destinations"] == [{"address": "127.0.0.1:7000"}, edited]


RIG = """\
[whacks]
sensitivity = 0.3
[midi]
ports = ["moog", "sampler"]
kit = "a"
[kits.a]
release_m = 0.05
[[kits.a.zones]]
note = 40
x = [0.0, 0.3]
[[kits.a.zones]]
note = 41
x = [0.3, 0.6]
stick = 2
[[kits.a.zones]]
name = "third"
note = 42
[kits.b]
base = "a"
"""
FIRST_ZONE = "[[kits.a.zones]]\nnote = 40\nx = [0.0, 0.3]\n"


def by_hand(old, new):
    text = user_config_path().read_text()
    assert old in text
    user_config_path().write_text(text := text.replace(old, new))
    return text


def edit_zones(page, edit):
    table = msgspec.to_builtins(page.settings.kits["a"])
    edit(zones := list(table["zones"]))
    assert not page.ask("EditKit", name="a", kit=table | {"zones": zones})["refusal"]


@pytest.mark.parametrize(
    ("old", "new", "notes_and_channels"),
    [
        ("note = 41", "note = 51  # mine", [(40, 1), (51, 5), (42, 1)]),
        ("note = 42", "note = 52", [(40, 1), (41, 5), (52, 1)]),
        (FIRST_ZONE, "", [(41, 5), (42, 1)]),
        (
            f"{FIRST_ZONE}[[kits.a.zones]]\nnote = 41",
            "[[kits.a.zones]]\nnote = 9",
            [(9, 5), (42, 1)],
        ),
        (FIRST_ZONE, f"[[kits.a.zones]]\n{FIRST_ZONE}", [(60, 1), (40, 1), (41, 5), (42, 1)]),
        ("note = 41", "note = 41\nchannel = 5", [(40, 1), (41, 5), (42, 1)]),
        ("0.05", "0.1", [(40, 1), (41, 5), (42, 1)]),
    ],
    ids=["same zone", "other zone", "removed", "removed and edited", "added", "alike", "kit's key"],
)
def test_hand_edits_to_a_kit_that_the_page_has_changed_are_kept(old, new, notes_and_channels):
    own_file(RIG)
    edit_zones(page := Page(), lambda zones: zones[1].update(channel=5))
    text = by_hand(old, new)
    page.save()
    assert user_config_path().read_text().replace("channel = 5\n", "") == text.replace(
        "channel = 5\n", ""
    )
    assert [(zone.note, zone.channel) for zone in page.settings.kit.zones] == notes_and_channels
    assert (page.settings, page.unsaved) == (Page().settings, False)


def test_what_both_add_to_a_list_or_take_from_it_is_kept():
    written, page = own_file(RIG), Page()
    page.ask("Set", changes={"midi.ports": ["moog", "sampler", "piano", "organ"]})
    edit_zones(page, lambda zones: zones.append({"note": 70}))
    page.ask("NewKit", name="c")
    by_hand('"moog", "sampler"', '"sampler", "organ"')
    by_hand("[kits.b]", "[[kits.a.zones]]\nnote = 80\n[kits.d]\n[kits.b]")
    page.save()
    assert written()["midi"]["ports"] == ["sampler", "organ", "piano"]
    assert [zone["note"] for zone in written()["kits"]["a"]["zones"]] == [40, 41, 42, 80, 70]
    assert written()["kits"].keys() == {"a", "b", "c", "d"}


@pytest.mark.parametrize(
    ("old", "new", "clash"),
    [
        ("0.3\n", "0.4\n", "whacks.sensitivity is 0.9 on the page, but 0.4 in the file"),
        ("note = 41", "note = 51", "kits.a.zones[2].note is 61 on the page, but 51 in the file"),
        ("0.3, 0.6", "0.2, 0.6", "zones[2].x is [0.3, 0.9] on the page, but [0.2, 0.6] in the"),
        (
            "note = 40",
            "note = 50",
            "zones[1] is moved or removed on the page, but edited in",
        ),
        ('base = "a"', "program = 2", "kits.b is removed on the page, but edited in the file"),
        ("[whacks]", '[audio]\ndevice = "other"\n[whacks]', 'audio.device is now "other"'),
        ("[whacks]", "[audio]\nsample_rate_hz = 64000\n[whacks]", "needs a sample rate of"),
    ],
)
def test_a_clash_is_named_and_neither_side_loses_anything(old, new, clash):
    own_file(RIG)
    page = Page()
    page.ask("Set", changes={"whacks.sensitivity": 0.9, "sticks.1.carrier_hz": 40_000})
    edit_zones(page, lambda zones: (zones[1].update(note=61, x=[0.3, 0.9]), zones.pop(0)))
    page.ask("DeleteKit", name="b")
    text, before = by_hand(old, new), page.settings
    assert clash in page.ask("Save")["refusal"]
    assert page.last("notice")["fault"]
    assert (user_config_path().read_text(), page.settings, page.unsaved) == (text, before, True)
    own_file(RIG)
    page.save()


def test_a_zone_that_is_moved_by_hand_and_removed_on_the_page_is_a_clash():
    own_file(RIG)
    edit_zones(page := Page(), lambda zones: zones.pop(0))
    by_hand(FIRST_ZONE, "")
    by_hand("[kits.b]", f"{FIRST_ZONE}[kits.b]")
    assert "kits.a.zones[1] is moved" in page.ask("Save")["refusal"]


def test_a_hand_edit_is_never_put_in_a_zone_that_may_be_another():
    own_file("[[kits.a.zones]]\nnote = 1\n[[kits.a.zones]]\nnote = 2")
    edit_zones(page := Page(), lambda zones: (zones[1].update(note=3), zones.pop(0)))
    by_hand("note = 1", "note = 1\nchannel = 9")
    assert "zones[1] is moved or removed on the page" in page.ask("Save")["refusal"]


def test_a_new_calibration_clashes_with_one_that_is_named_by_hand():
    (page := Page()).change({}, WIDER)
    own_file('calibration = "other.toml"')
    assert "names another calibration" in page.ask("Save")["refusal"]
    assert [path.name for path in user_config_path().parent.iterdir()] == ["radiodrum.toml"]


def test_an_option_is_not_taken_for_a_hand_edit():
    written, page = own_file(RIG), Page(overrides={"whacks.sensitivity": 0.1})
    page.change({"whacks.sensitivity": 0.2})
    page.save()
    assert written()["whacks"] == {"sensitivity": 0.2}


@pytest.mark.parametrize("named", [False, True], ids=["own", "--config"])
def test_a_file_that_has_been_deleted_is_written_whole_with_its_calibration(named):
    written = own_file(f'calibration = "surface.toml"\ntempo.slowest_bpm = 70\n{RIG}')
    save_calibration(WIDER, user_config_path().with_name("surface.toml"))
    page = Page(user_config_path() if named else None, overrides={"whacks.lookahead_ms": 3})
    page.change({"tempo.count_in": 4})
    before = page.settings
    shutil.rmtree(user_config_path().parent)
    page.save()
    again = Page(overrides={"whacks.lookahead_ms": 3})
    assert (page.settings, again.settings, again.config.calibration) == (before, before, WIDER)
    assert (written()["calibration"], written()["whacks"]) == ("surface.toml", {"sensitivity": 0.3})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_saved_through_its_link_with_its_comments(tmp_path, encoding):
    (real := tmp_path / "real.toml").write_text(f"# Für Ann\n{RIG}", encoding, newline="\r\n")
    (link := tmp_path / "link.toml").symlink_to(real)
    (page := Page(link)).change({"whacks.sensitivity": 0.9})
    page.save()
    assert link.is_symlink()
    assert real.read_text("utf-8") == f"# Für Ann\n{RIG}".replace("= 0.3\n", "= 0.9\n")


def test_a_file_that_its_owner_has_made_read_only_is_not_replaced():
    written, page = own_file(RIG), Page()
    page.change({"whacks.sensitivity": 0.9})
    user_config_path().chmod(0o444)
    assert "read-only" in page.ask("Save")["refusal"]
    assert (written()["whacks"], page.unsaved) == ({"sensitivity": 0.3}, True)


def test_zones_that_are_swapped_by_hand_do_not_swap_the_pages_edit():
    zones = [f"[[kits.a.zones]]\nnote = {note}\n" for note in (1, 2, 3, 4)]
    own_file("".join(zones))
    edit_zones(page := Page(), lambda zones: zones[0].update(channel=5))
    own_file("".join(zones[n] for n in (3, 1, 2, 0)))
    assert "zones[1] is edited on the page, but moved or removed" in page.ask("Save")["refusal"]
