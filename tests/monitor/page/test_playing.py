"""What is shown and pressed while playing: the sticks, the tempo, Panic and Tap."""

import re

from playwright.sync_api import expect

from tests.monitor.browser import (
    HAS_COLOUR,
    button,
    field,
    sent,
    show_tab,
)
from tests.processes import wait_for


def test_the_sticks_move_and_the_tempo_and_health_show(rig, page, use_kit):
    use_kit(base="default")
    for stick in (1, 2):
        place = page.locator(f"#place{stick}")
        expect(place).to_contain_text("height")
        expect(place).not_to_have_text(place.inner_text())
    show_tab(page, "Signal")
    for canvas in ("above", "side", "traces"):
        wait_for(lambda name=canvas: page.evaluate(HAS_COLOUR, [name, [76, 201, 240]]), canvas)
    wait_for(lambda: page.locator(".struck-1").count(), "a zone to light up")
    expect(page.locator("#bpm")).to_have_text(re.compile("^(9.|10.)$"))
    expect(page.locator("#snr")).to_have_text(re.compile(r"stick 1: \d+ dB, stick 2: \d+ dB"))
    expect(page.locator("#osc")).to_have_text(rig.daemon.osc.address)
    expect(page.locator("#faults")).to_contain_text("start JACK")


def test_the_tempo_is_halved_and_doubled_and_a_take_is_recorded(rig, page):
    show_tab(page, "Play")
    expect(page.locator("#bpm")).to_have_text(re.compile("^(9.|10.)$"))
    button(page, "Record").click()
    button(page, "Half").click()
    expect(page.locator("#bpm")).to_have_text(re.compile("^[45].$"))
    button(page, "Double").click()
    expect(page.locator("#bpm")).to_have_text(re.compile("^(9.|10.)$"))
    expect(page.locator("#recorded")).to_have_text(re.compile(r"0:(?!00)\d\d"))
    button(page, "Record").click()
    expect(button(page, "Record")).to_have_attribute("aria-pressed", "false")
    assert list(rig.daemon.config.parent.glob("takes/*"))


def test_panic_answers_shift_p_from_every_control_but_a_text_box(page, use_kit):
    use_kit(zones=[{}])
    zone = page.locator(".zone.selected")
    controls = {
        "Zones": [field(page, "Kind"), field(page, "Rows"), page.locator("#snap"), zone],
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
