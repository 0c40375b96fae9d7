"""The Set-up tab: OSC destinations and the audio settings."""

import pytest
from playwright.sync_api import expect

from radiodrum.setup.equipment import LOW_CARRIERS_HZ
from tests.monitor.browser import button, enter, field, show_tab
from tests.processes import Receiver, wait_for


@pytest.fixture(scope="module", autouse=True)
def _restored(rig):
    yield
    rig.remote.ask("Revert", "setup", lambda setup: setup["answered"])
    rig.remote.wait_for_state("running")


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
