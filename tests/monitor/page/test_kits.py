"""Whole kits and their controllers, in a real browser."""

import re
import tomllib

from playwright.sync_api import expect

from tests.monitor.browser import button, enter, field, sent, show_tab
from tests.processes import ROOT, wait_for

HOSTILE = "<img src=x onerror=alert(1)>"


def test_one_tap_puts_height_on_cc_74_and_solo_lasts_until_panic(rig, page, use_kit):
    use_kit("Controllers", zones=[{"channel": 3}])
    button(page, "Add controller").tap()
    value = page.locator("#controllers .value")
    expect(value).to_have_text(re.compile(r"\d+"))
    expect(value).not_to_have_text(value.inner_text())
    (controller,) = rig.table["controllers"]
    assert controller | {"source": "z", "cc": 74, "channel": 3, "message": "cc"} == controller

    field(page, "Curve").fill("-1")
    field(page, "Smoothing").fill("50")
    enter(page, "To, cm", "25")
    wanted = controller | {"curve": 2, "smooth_ms": 50, "span": [0, 0.5]}
    wait_for(lambda: rig.table["controllers"] == [wanted], "the controller's shape")

    for _ in range(2):
        button(page, "Solo CC 74").tap()
        expect(page.locator("#solo")).to_contain_text("only CC 74 is sent")
        expect(page.locator("#solo")).to_be_in_viewport(ratio=1)
        button(page, "Panic").tap()
        expect(page.locator("#solo")).to_be_hidden()
        assert sent(page, "Solo")[-1]["control"] == ""
    button(page, "Remove controller").tap()
    wait_for(lambda: not rig.table["controllers"], "the controller to go")


def test_a_kit_is_made_copied_renamed_exported_deleted_and_imported(rig, page):
    def name_it(action, name, verb):
        button(page, action).click()
        field(page, "Kit's name").fill(name)
        if action == "New kit":
            field(page, "Start from").select_option(index=1)
        button(page, verb).click()

    show_tab(page, "Kit")
    chosen = page.locator("#kit")
    name_it("New kit", "verse", "Create")
    expect(chosen).to_have_value("verse")
    name_it("Copy", "verse", "Make the copy")
    expect(field(page, "Kit's name")).to_have_attribute("aria-invalid", "true")
    enter(page, "Kit's name", "chorus")
    expect(chosen).to_have_value("chorus")
    name_it("Rename", "bridge", "Use this name")
    expect(chosen).to_have_value("bridge")
    field(page, "Program number").select_option("7")
    field(page, "Plays as").select_option(label="MPE: each note bends and swells")
    field(page, "Pressure follows").select_option(label="Pressing into the foam")
    wait_for(lambda: rig.table["mpe_pressure"] == "touch", "the choice of pressure")
    with page.expect_download() as download:
        button(page, "Export").click()
    table, text = rig.table, download.value.path().read_text()
    assert download.value.suggested_filename == "bridge.toml"
    assert tomllib.loads(text)["kits"]["bridge"]["program"] == 7
    button(page, "Delete").click()
    expect(chosen).not_to_contain_text("bridge")

    kits = rig.remote.last("kits")["kits"]
    for data, answer in (
        (b" " * 2**21, "too large"),
        (b"\xff[", "text"),
        (text.encode(), "Imported"),
    ):
        assert rig.remote.last("kits")["kits"] == kits
        file = {"name": "kit.toml", "mimeType": "text/plain", "buffer": data}
        page.locator("#kit-file").set_input_files(file)
        expect(page.locator("#notice")).to_contain_text(answer)
    expect(chosen).to_have_value("bridge")
    wait_for(lambda: rig.table == table, "the same kit")


def test_any_file_can_be_chosen_and_only_a_kit_is_imported(rig, page):
    """An iPad greys out every file if it does not know the extension that an input accepts."""
    assert page.locator("input[type=file][accept]").count() == 0
    show_tab(page, "Kit")
    kits = rig.remote.last("kits")["kits"]
    for name, data, answer in (
        ("photo.png", (ROOT / "docs/monitor.png").read_bytes()[:9000], "is not a kit.*by Export"),
        ("empty", b"", "holds no kit.*by Export"),
        ("waltz.mid", (ROOT / "examples/waltz.mid").read_bytes(), "is not a kit.*by Export"),
        ("beats.csv", b"time_s,beat\n0.5,1\n", "not imported.*line 1"),
        ("kit.toml.txt", b"[kits.mailed]\n", "Imported"),
    ):
        assert rig.remote.last("kits")["kits"] == kits
        with page.expect_file_chooser() as chooser:
            button(page, "Import").tap()
        chooser.value.set_files(
            {"name": name, "mimeType": "application/octet-stream", "buffer": data}
        )
        expect(page.locator("#notice")).to_contain_text(re.compile(answer))
    expect(page.locator("#kit")).to_have_value("mailed")


def test_hostile_names_stay_text(rig, page):
    zones = [{"name": HOSTILE}, {"kind": "kit", "kit": HOSTILE, "x": [0, 0.5]}]
    rig.use_kit(HOSTILE, zones=zones, controllers=[{"source": "z", "name": HOSTILE}])
    show_tab(page, "Set-up")
    rig.remote.wait_for("devices")
    for message in (
        {
            "type": "devices",
            "audio": [{"name": HOSTILE, "about": HOSTILE, "usable": True, "trouble": HOSTILE}],
            "midi": [{"system": "jack", "outputs": [HOSTILE], "inputs": [HOSTILE]}],
            "advice": HOSTILE,
            "midi_trouble": HOSTILE,
        },
        {"type": "findings", "done": True, "findings": [{"level": "ok", "text": HOSTILE}]},
        {"type": "notice", "text": HOSTILE, "fault": True},
    ):
        page.evaluate("(message) => wire.tell(message)", message)
    for place in ("kit", "set-list", "zones", "zone", "controllers", "findings", "notice"):
        assert HOSTILE in page.locator(f"#{place}").text_content(), place
    assert not page.locator("img").count()
