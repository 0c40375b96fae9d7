"""The page's requests about kits, and what the supervisor then has."""

import base64
from types import SimpleNamespace

import pytest

from radiodrum.ipc.commands import Change, Reload
from radiodrum.settings.load import changed, load_settings
from radiodrum.workers.monitor.kit_operations import EXAMPLES, LARGEST_FILE_BYTES
from radiodrum.workers.monitor.kit_report import KitWatch
from tests.processes import ROOT
from tests.supervisor.editing import Page

STAGE = ROOT / "config/stage.toml"


@pytest.fixture
def page(tmp_path):
    (path := tmp_path / "rig.toml").write_text(STAGE.read_text())
    return Page(path, simulated=True)


def names(report):
    return [kit["name"] for kit in report["kits"]]


def test_the_report_names_drums_and_tells_a_kits_own_zones_from_its_bases(page):
    report = page.ask("ChooseKit", name="DRUMS")
    assert names(report) == ["drums", "lead", "desk", "corner", "default", "baton"]
    shown = [(zone["own"], zone["labels"]) for zone in report["zones"]]
    assert shown[:3] == [(None, ["Next kit"]), (0, ["Kick"]), (1, ["Side stick / Snare"])]
    assert (report["answered"], report["refusal"], report["warnings"]) == ("q", "", [])


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_makes_a_kit_that_plays(page, example):
    report = page.ask("NewKit", name=" My  kit ", example=example)
    assert (report["chosen"], report["warnings"]) == ("My kit", [])
    assert page.settings.kit.zones


def test_a_new_name_reaches_the_bases_the_zones_and_the_choice_that_had_the_old(page):
    zones = [{"kind": "kit", "kit": "Drums"}]
    page.ask("EditKit", name="lead", kit={"base": "drums", "zones": zones})
    page.ask("RenameKit", name="drums", to="<b>Trommeln.1</b>")
    settings = page.settings
    lead = settings.kits["lead"]
    assert lead.base == lead.zones[0].kit == settings.midi.kit == "<b>Trommeln.1</b>"
    assert settings.kit == page.first.kit


def test_every_step_can_be_undone_redone_and_saved(page, tmp_path):
    steps = [
        ("CopyKit", {"name": "lead", "to": "solo"}),
        ("EditKit", {"name": "default", "kit": {"base": "default", "release_m": 0.1}}),
        ("CopyKit", {"name": "default", "to": "mine"}),
        ("RenameKit", {"name": "corner", "to": "Corner"}),
        ("DeleteKit", {"name": "mine"}),
        ("DeleteKit", {"name": "default"}),
        ("NewKit", {"name": "more", "base": "desk"}),
    ]
    states, path = [page.first], tmp_path / "rig.toml"
    for kind, fields in steps:
        assert page.ask(kind, **fields)["refusal"] == ""
        states.append(page.settings)
    for state in states[-2::-1]:
        page.ask("Undo")
        assert page.settings == state
    assert "nothing to undo" in page.ask("Undo")["refusal"]
    for state in states[1:]:
        page.ask("Redo")
        assert page.settings == state
        page.save()
        assert load_settings(path) == state


def test_a_drag_is_one_step_and_no_report_takes_any_of_it_back(page):
    for x in (0.1, 0.2, 0.3):
        page.ask("EditKit", name="drums", kit={"zones": [{"x": [x, 1]}]}, step="drag")
        page.change({"whacks.sensitivity": x})
        assert page.last("kits")["table"]["zones"][0]["x"] == (x, 1)
    assert not page.ask("Undo")["can_undo"]
    assert page.settings.kits == page.first.kits


def test_a_kit_that_is_exported_plays_the_same_elsewhere(page, tmp_path):
    page.ask("ExportKit", name="drums")
    text, other = page.last("exported")["text"], Page(ROOT / "config/mpe.toml")
    assert other.send_file(text.replace("\n", "\r\n").encode("utf-16"))["chosen"] == "drums"
    assert other.settings.kit == page.first.kit
    (path := tmp_path / "kit.toml").write_text(text)
    assert load_settings(path).kit == page.first.kit


def test_an_import_replaces_no_kit_and_takes_nothing_but_kits(page):
    extra = 'calibration = "/etc/x"\nrecording.folder = "/tmp"\nkits.default.zones = [{}]\n'
    text = '[kits.drums]\nprogram = 1\nzones = [{ kind = "kit", kit = "default" }]'
    page.send_file((extra + text).encode())
    after = page.settings
    assert after.kits["drums 2"].program is None
    assert after.kits["drums 2"].zones[0].kit == "default 2"
    gone = {"kits": {"drums 2": None, "default 2": None}, "midi.kit": "drums"}
    assert changed(after, gone) == page.first


@pytest.mark.parametrize(
    ("data", "refusal"),
    [
        (b"", "holds no kit"),
        (b"MThd\0\0\0\6\0\1\xff" * 9, "not imported"),
        (b"[kits.a]\n[[kits.b.zones]]\nchannel = 17", "from 1 to 16"),
        (b"version = 2\n[kits.a]", "Upgrade"),
        (b'kits = { a.base = "b", b.base = "a" }', "builds on itself"),
        (b"a = " + b"[" * 9999, "nested more than 10 deep"),
        (b"[kits.a]\n" + b"#" * LARGEST_FILE_BYTES, "larger than 256 kB"),
        (b"".join(b"[kits.k%d]\n" % n for n in range(200)), "room for 128 kits"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_file_changes_nothing(page, data, refusal):
    report = page.send_file(data)
    assert refusal in report["refusal"]
    assert (page.config.revision, report["can_undo"], report["chosen"]) == (0, False, "drums")


@pytest.mark.parametrize(
    ("kind", "fields", "refusal"),
    [
        ("NewKit", {"name": "LEAD"}, "is taken"),
        ("NewKit", {"name": "Next"}, "is taken"),
        ("NewKit", {"name": " "}, "from 1 to 40"),
        ("NewKit", {"name": "a", "example": "../default"}, "no example"),
        ("RenameKit", {"name": "default", "to": "a"}, "built in"),
        ("DeleteKit", {"name": "baton"}, "built in"),
        ("DeleteKit", {"name": "corner"}, "builds on this kit"),
        ("EditKit", {"name": "gone", "kit": {}}, "no kit named"),
        ("EditKit", {"name": "corner", "kit": {"base": "lead"}}, "builds on itself"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(page, kind, fields, refusal):
    assert refusal in page.ask(kind, **fields)["refusal"]
    assert page.config.revision == 0


def test_a_solo_lapses_unless_the_page_repeats_it(page):
    control = page.ask("ChooseKit", name="lead")["controllers"][0]["control"]
    posted = []
    watch = KitWatch(SimpleNamespace(post=lambda event, _: posted.append(event)))
    watch.solo(control, page.settings.kit, 0)
    for now_s in (0, 2, 3):
        watch.step(now_s)
    assert [event.solo for event in posted] == [("cc", 1, 74), ("cc", 1, 74), None]


def test_a_drag_that_returns_keeps_the_history_and_a_pedal_meanwhile_is_seen(page):
    for x in (0.1, 0.2, 0.1):
        page.meanwhile = Change({"midi.kit": "lead"})
        page.ask("EditKit", name="drums", kit={"zones": [{"x": [x, 1]}]})
    assert (page.heard[-1]["chosen"], page.heard[-1]["can_undo"]) == ("lead", True)
    page.ask("Undo")
    page.ask("Undo")
    assert [page.ask(kind)["chosen"] for kind in ("Undo", "Redo")] == ["drums", "drums"]


def test_a_pedal_back_to_the_kit_that_the_page_has_just_left_is_seen_at_once(page):
    page.ask("ChooseKit", name="lead")
    for name in ("drums", "lead"):
        page.change({"midi.kit": name})
        assert page.last("kits")["chosen"] == name


def test_reports_of_quick_choices_never_go_back_to_an_earlier_kit(page):
    chosen = ["lead", "drums", "desk", "lead"]
    for name in chosen:
        page.ask("ChooseKit", name=name)
    shown = [(each["revision"], each["chosen"]) for each in page.heard if each["type"] == "kits"]
    assert shown == list(enumerate(chosen, 1))


@pytest.mark.parametrize("by_page", [True, False], ids=["Discard", "reload"])
def test_what_is_discarded_at_once_stays_discarded_and_the_history_ends(page, by_page):
    page.ask("DeleteKit", name="desk")
    page.ask("Revert") if by_page else page.from_elsewhere(Reload())
    assert ("desk" in names(page.last("kits")), page.last("kits")["can_undo"]) == (True, False)
    page.ask("NewKit", name="next one")
    assert page.settings.kits.keys() == {*page.first.kits, "next one"}


def test_an_edit_to_a_table_that_a_reload_has_replaced_is_refused(page):
    edit = {"name": "drums", "kit": {"zones": [{"name": "discarded"}]}}
    revision = page.ask("EditKit", **edit)["revision"]
    page.meanwhile = Reload()
    assert "Make that change again" in page.ask("EditKit", **edit)["refusal"]
    assert "Make that change again" in page.ask("EditKit", **edit, revision=revision)["refusal"]
    assert (page.settings, page.last("kits")["can_undo"]) == (page.first, False)


def test_the_requests_and_the_kit_files_of_earlier_releases_are_understood(page):
    zones = [{"kind": "mapping", "mapping": "desk"}]
    page.ask("NewMapping", name="old")
    report = page.ask("EditMapping", name="old", mapping={"zones": zones})
    assert report["mapping"]["zones"][0]["kit"] == "desk"
    data = base64.b64encode((ROOT / "tests/settings/released/mpe.toml").read_bytes()).decode()
    assert page.ask("ImportMappings", data=data)["chosen"] == "slide"


def test_a_page_cannot_overwrite_an_edit_of_another_page_that_it_has_not_seen(page):
    def edit(request_id, name, note, revision):
        kit = {"zones": [{"note": note}]}
        return page.ask("EditKit", id=request_id, name=name, kit=kit, revision=revision)

    edit("tablet-1", "drums", 1, 0)
    seen = edit("tablet-2", "drums", 2, 0)["revision"]
    assert "another page" in edit("laptop-1", "drums", 3, 0)["refusal"]
    assert page.settings.kits["drums"].zones[0].note == 2
    assert edit("laptop-2", "lead", 3, 0)["refusal"] == ""
    assert edit("laptop-3", "drums", 3, seen)["refusal"] == ""


def test_an_undo_that_a_pedal_spoils_can_be_tried_again(page):
    page.ask("NewKit", name="new")
    page.ask("ChooseKit", name="drums")
    page.meanwhile = Change({"midi.kit": "new"})
    assert "no kit named" in page.ask("Undo")["refusal"]
    assert page.ask("Undo")["refusal"] == ""
    assert page.settings == page.first
