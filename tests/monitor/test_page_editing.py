"""Editing kits in a real browser, with a mouse and with a finger."""

import re
import tomllib
from itertools import count

import numpy as np
import pytest
from playwright.sync_api import expect

from radiodrum.calibration.model import DEPTH_M
from radiodrum.setup.equipment import LOW_CARRIERS_HZ
from radiodrum.simulator.scenes import groove
from tests.monitor.browser import Hand, button, enter, field, late_answers, sent, show_tab, studio
from tests.processes import Receiver, wait_for

KITS = count(1)
HOSTILE = "<img src=x onerror=alert(1)>"
LEFT = {"name": "left", "x": [0, 0.25], "y": [0, 0.5]}
RIGHT = {"name": "right", "x": [0.6, 0.85], "y": [0, 0.5]}


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with studio(tmp_path_factory.mktemp("editing"), 1024, 768) as running:
        yield running


@pytest.fixture
def page(rig):
    return rig.page


@pytest.fixture(params=["mouse", "finger"])
def hand(request, page):
    return Hand(page, touch=request.param == "finger")


@pytest.fixture
def use_kit(rig):
    """A kit of this test's own."""
    name = f"kit {next(KITS)}"

    def use(tab="Zones", **table):
        rig.use_kit(name, tab, **table)
        return name

    return use


def beyond_the_drummer():
    """The demo plays on during every test, and would strike a kit switch that lay in its way."""
    sticks = groove(np.random.default_rng(0), 10).values()
    return [max(strike.y_m for stick in sticks for strike in stick.strikes) / DEPTH_M + 0.1, 1]


def selected(page):
    return page.locator(".zone.selected")


def expect_selected(page, name):
    expect(selected(page)).to_have_attribute("aria-label", re.compile(name))
    expect(field(page, "Name")).to_have_value(name)


def test_remove_takes_the_zone_that_was_dragged_however_late_the_echo(rig, page, hand, use_kit):
    use_kit(zones=[LEFT, RIGHT, {"name": "far", "y": [0.9, 1]}])
    with late_answers(page):
        hand.drag((0.7, 0.25), (0.7, 0.5))
        expect_selected(page, "right")
        hand.press("Remove zone")
    rig.wait_for_zones("name", ["left", "far"])

    # Undoing puts a zone back before the selected one, which stays selected.
    expect_selected(page, "far")
    hand.press("Undo")
    expect(page.locator(".zone")).to_have_count(3)
    expect_selected(page, "far")
    hand.press("Remove zone")
    rig.wait_for_zones("name", ["left", "right"])


def test_zones_snap_resize_by_any_corner_and_undo_step_by_step(rig, page, hand, use_kit):
    use_kit(zones=[LEFT, RIGHT])
    hand.drag((0.12, 0.25), (0.465, 0.51))  # beside the other zone, and on the grid
    rig.wait_for_zones("x", [[0.35, 0.6], RIGHT["x"]])
    rig.wait_for_zones("y", [[0.25, 0.75], RIGHT["y"]])
    hand.drag((0.35, 0.25), (0.13, 0.12))
    hand.drag((0.6, 0.75), (0.51, 0.88))
    rig.wait_for_zones("x", [[0.125, 0.5], RIGHT["x"]])
    rig.wait_for_zones("y", [[0.125, 0.875], RIGHT["y"]])

    page.locator("#snap").uncheck()
    hand.drag((0.3, 0.5), (0.32, 0.5))
    page.locator("#snap").check()
    rig.wait_for_zones("x", [pytest.approx([0.145, 0.52], abs=0.003), RIGHT["x"]])
    for left, right in ([0.125, 0.5], [0.125, 0.6], [0.35, 0.6], LEFT["x"]):
        page.keyboard.press("Control+z")
        rig.wait_for_zones("x", [[left, right], RIGHT["x"]])
    hand.press("Redo")
    rig.wait_for_zones("x", [[0.35, 0.6], RIGHT["x"]])


def test_numeric_edges_duplicates_and_a_covered_zone(rig, page, use_kit):
    use_kit(zones=[{"name": "under", "x": [0, 0.5], "y": [0, 0.5]}, LEFT])
    hand, width_cm = Hand(page, touch=True), 100 * rig.remote.last("setup")["scale"]["width_m"]
    hand.tap((0.1, 0.25))
    expect_selected(page, "left")
    enter(page, "Right", "20")
    hand.press("Duplicate")
    share = pytest.approx(20 / width_cm, abs=0.002)
    rig.wait_for_zones("x", [[0, 0.5], [0, share], [0, share]])
    rig.wait_for_zones("y", [[0, 0.5], [0, 0.5], [0.5, 1]])
    expect_selected(page, "left 2")

    field(page, "Selected zone").select_option(label="1. under")
    hand.drag((0.1, 0.25), (0.6, 0.25))
    rig.wait_for_zones("x", [[0.5, 1], [0, share], [0, share]])


def test_a_list_of_notes_grows_the_grid_and_outlasts_changes_to_it(rig, page, use_kit):
    use_kit(zones=[{}])
    drums = ["Kick", "Snare 2", "Closed hi-hat", "Low floor tom", "Ride bell", "Crash"]
    enter(page, "Notes", "kick snare 2 closed hi-hat, Low floor tom, Ride bell, Crash Cymbal 1")
    expect(page.locator(".zone .label")).to_have_text(drums)
    rig.wait_for_zones("channel", [10])
    enter(page, "Columns", "3")
    expect(page.locator(".zone .label")).to_have_text(drums[:3])
    enter(page, "Rows", "2")
    expect(page.locator(".zone .label")).to_have_text(drums)

    Hand(page, touch=True).tap((0.5, 0.75))
    field(page, "Plays").select_option(label="Cowbell · 56")
    expect(page.locator(".zone .label")).to_have_text([*drums[:4], "Cowbell", "Crash"])


def test_typing_outlasts_a_refusal_an_echo_and_a_touch_elsewhere(rig, page, use_kit):
    name = use_kit(zones=[LEFT, RIGHT])
    enter(page, "Notes", "C4 Snair")
    expect(field(page, "Notes")).to_have_attribute("aria-invalid", "true")
    expect(field(page, "Notes")).to_have_accessible_description(re.compile('^"C4 Snair" is not'))
    enter(page, "Rows", "99")
    expect(field(page, "Rows")).to_have_accessible_description(re.compile("from 1 to 64"))

    field(page, "Name").fill("half a wor")
    rig.ask("EditKit", name=name, kit={"zones": [LEFT | {"channel": 5}, RIGHT]})
    expect(field(page, "Channel")).to_have_value("5")
    expect(field(page, "Name")).to_have_value("half a wor")

    hand = Hand(page, touch=True)
    hand.tap((0.7, 0.25))
    rig.wait_for_zones("name", ["half a wor", "right"])
    expect(field(page, "Notes")).to_have_value("C4")
    hand.tap((0.1, 0.25))
    expect(field(page, "Notes")).to_have_value("C4 Snair")
    expect(field(page, "Rows")).to_have_value("99")
    field(page, "Notes").press("Escape")
    expect(field(page, "Notes")).to_have_value("C4")


def test_quick_edits_all_land_and_a_refusal_costs_only_its_own(rig, page, use_kit):
    use_kit(zones=[LEFT])
    with late_answers(page):
        enter(page, "Name", "first")
        enter(page, "Notes", "H9")
        enter(page, "Columns", "2")
        button(page, "Add zone").click()
        enter(page, "Name", "second")
    rig.wait_for_zones("name", ["first", "second"])
    rig.wait_for_zones("columns", [2, 1])
    assert rig.table["zones"][0]["note"] == 60


def test_a_change_of_kit_sends_no_edit_astray(rig, page, use_kit):
    rig.use_kit("bystander", zones=[LEFT])
    before, name, hand = rig.table, use_kit(zones=[LEFT]), Hand(page, touch=True)
    with late_answers(page):
        rig.ask("ChooseKit", name="bystander")
        enter(page, "Columns", "2")
        enter(page, "Rows", "3")
        field(page, "Name").fill("unfinis")
    expect(page.locator("#kit")).to_have_value("bystander")
    page.keyboard.type("hed\n")
    hand.down((0.1, 0.25))
    hand.move((0.5, 0.5))
    rig.ask("ChooseKit", name=name)
    expect(page.locator(".zone .cell")).to_have_count(6)
    hand.up()
    expect(field(page, "Name")).to_have_value("unfinis")
    rig.wait_for_zones("x", [LEFT["x"]])
    rig.ask("ChooseKit", name="bystander")
    assert rig.table == before


def test_each_kind_of_zone_shows_its_own_fields(rig, page, use_kit):
    use_kit(zones=[{"columns": 2, "y": beyond_the_drummer()}])
    button(page, "Add a layer").click()
    field(page, "Instead play").select_option(label="C5 · 72")
    rig.wait_for_zones("layers", [[{"velocity": 96, "note": "C5", "channel": None}]])
    own = {
        "notes": "Choke group",
        "toggle": "Value when on",
        "program": "Program",
        "kit": "Goes to",
        "xy": "CC, near to far",
        "fader": "Slides",
    }
    for kind, label in own.items():
        field(page, "Kind").select_option(kind)
        rig.wait_for_zones("kind", [kind])
        expect(field(page, label)).to_be_visible()
        assert [each for each in own.values() if field(page, each).count()] == [label]


def test_a_fader_shows_where_it_was_struck(page, use_kit):
    use_kit("Play", zones=[{"kind": "fader", "stick": 1}])  # the drummer keeps stick 2 for a while
    hand = Hand(page, touch=False)
    hand.move((0.5, 0.9))
    expect(page.locator("#place1")).to_contain_text(re.compile(r"y 3[34]\..*height [56]\."))
    hand.tap((0.5, 0.9))
    level = "parseFloat(document.querySelector('.cell').style.getPropertyValue('--value'))"
    wait_for(lambda: 85 < page.evaluate(level) < 95, "the fader to rise")


def test_an_inherited_zone_is_marked_and_can_be_changed_here(rig, page, use_kit):
    rig.use_kit("parent", zones=[LEFT, RIGHT])
    use_kit(base="parent")
    expect(page.locator(".zone.inherited")).to_have_count(2)
    expect(button(page, "Remove zone")).to_be_disabled()
    button(page, "Change it here").click()
    enter(page, "Notes", "D2")
    rig.wait_for_zones("note", ["D2"])
    expect(page.locator(".zone.inherited")).to_have_count(1)
    expect_selected(page, "left")


def test_panic_answers_shift_p_from_every_control_but_a_text_box(page, use_kit):
    use_kit(zones=[LEFT])
    controls = {
        "Zones": [field(page, "Kind"), field(page, "Rows"), page.locator("#snap"), selected(page)],
        "Play": [page.locator("#sensitivity"), button(page, "Tap"), page.locator("#surface")],
    }
    panics = len(sent(page, "Panic"))
    field(page, "Name").press("Shift+P")
    for tab, targets in controls.items():
        show_tab(page, tab)
        for target in targets:
            target.press("Shift+P")
            target.press("Shift+p")  # as with Caps Lock
            panics += 2
            assert len(sent(page, "Panic")) == panics
    show_tab(page, "Zones")
    expect(field(page, "Kind")).to_have_value("notes")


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


def test_an_osc_destination_is_added_edited_and_removed(rig, page):
    def destinations():
        return rig.remote.last("setup")["settings"]["osc.destinations"]

    show_tab(page, "Set-up")
    with Receiver() as receiver:
        button(page, "Add Wekinator").click()
        address = page.get_by_role("form", name="New destination").get_by_label("Host and port")
        expect(address).to_have_value("127.0.0.1:6448")
        address.fill(receiver.address)
        button(page, "Start sending").click()
        wait_for(lambda: "/wek/inputs" in receiver.heard, "both sticks in one message")

        row = page.get_by_role("group", name="Destination 2")
        enter(row, "Positions, Hz", "25")
        wait_for(lambda: destinations()[1]["rate_hz"] == 25, "the new rate")
        enter(row, "Host and port", "no port")
        expect(field(row, "Host and port")).to_have_attribute("aria-invalid", "true")
        expect(field(row, "Host and port")).to_have_value("no port")
        button(page, "Delete destination 2").click()
        wait_for(lambda: len(destinations()) == 1, "the destination to go")


def test_tap_counts_as_the_finger_lands_and_the_views_follow(rig, page):
    show_tab(page, "Play")
    button(page, "Tap").hover()
    page.mouse.down()
    assert len(sent(page, "Tap")) == 1
    page.mouse.up()
    button(page, "Tap").tap()
    button(page, "Tap").press("Enter")
    assert len(sent(page, "Tap")) == 3

    field(page, "Conduct with").select_option("stick2")
    page.locator("#conductor").scroll_into_view_if_needed()
    expect(page.locator("#hand")).to_contain_text("BPM, beat")
    field(page, "Conduct with").select_option("off")


def test_a_change_of_output_needs_the_tick_about_loudspeakers_each_time(rig, page):
    show_tab(page, "Set-up")
    page.locator("details").evaluate("(more) => (more.open = true)")
    expect(field(page, "Stick 1's output")).to_be_disabled()
    page.locator("#outputs-checked").check()
    enter(page, "Stick 1's output", "2")
    expect(field(page, "Stick 2's output")).to_have_value("1")
    expect(field(page, "Stick 1's output")).to_be_disabled()


def test_a_low_sample_rate_takes_the_carriers_down_with_it(rig, page):
    show_tab(page, "Set-up")
    page.locator("details").evaluate("(more) => (more.open = true)")
    field(page, "Sample rate, Hz").select_option("48000")
    low = {"audio.sample_rate_hz": 48_000}
    low |= {f"sticks.{n}.carrier_hz": hz for n, hz in enumerate(LOW_CARRIERS_HZ, 1)}
    wait_for(lambda: low.items() <= rig.remote.last("setup")["settings"].items(), "the new rate")
