"""Editing zones in a real browser, with a mouse and with a finger."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from radiodrum.calibration.model import DEPTH_M
from radiodrum.simulator.scenes import groove
from tests.monitor.browser import Hand, button, enter, field, late_answers
from tests.processes import wait_for

LEFT = {"name": "left", "x": [0, 0.25], "y": [0, 0.5]}
RIGHT = {"name": "right", "x": [0.6, 0.85], "y": [0, 0.5]}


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


@pytest.mark.slow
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
