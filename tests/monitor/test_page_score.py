"""The score's part of the page, in a real browser, against the demo's conductor."""

import pytest
from playwright.sync_api import expect

from tests.monitor.browser import button, chromium, enter, field, opened, show_tab
from tests.monitor.remote import Remote
from tests.processes import Daemon, wait_for
from tests.score.playing import meta, run, signature, write_score

MARKER = "<img src=x onerror=alert(1)>"


@pytest.mark.slow
def test_the_page_shows_bar_and_beat_and_moves_and_loops_the_score(tmp_path):
    write_score(tmp_path / "a.mid", signature(0, 2, 4) + meta(40, "marker", text=MARKER), run(80))
    with (
        chromium() as browser,
        Daemon(tmp_path, "--score", tmp_path / "a.mid", command="demo") as daemon,
        opened(browser, daemon) as page,
        Remote(daemon) as remote,
    ):
        show_tab(page, "Play")
        place = page.locator("#score-place")
        expect(page.locator("#score-name")).to_have_text("a.mid, 40 bars")
        button(page, f"Go to {MARKER}, at bar 21").click()
        expect(place).to_contain_text("Bar 21, beat")
        field(page, "The loop's first bar").fill("30")
        field(page, "The loop's last bar").fill("30")
        button(page, "Loop").click()
        expect(button(page, "Loop")).to_have_attribute("aria-pressed", "true")
        enter(page, "Bar", "30")
        wait_for(lambda: daemon.osc.of("conductor/place").count([30, 1, 2]) > 1, "the loop")
        button(page, "Loop").click()
        wait_for(lambda: not remote.last("setup")["settings"]["conductor.loop"], "no loop")
        button(page, "Rewind").click()
        expect(place).to_contain_text("Bar 1, beat")
        assert remote.next("played")["midi"]
        assert not page.locator("#score img").count()
    assert daemon.said("score    bar 30 of 40  beat 2 of 2  playing")
