"""Headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.processes import PATIENCE_S

expect.set_options(timeout=1000 * PATIENCE_S)
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_OFFLINE)
        yield browser
        browser.close()


@contextmanager
def opened(browser, daemon, width=1280, height=1000):
    """The daemon's page. Any script error, or request to another place, fails the test."""
    daemon.osc.wait_for_status("running")
    page, faults = browser.new_page(viewport={"width": width, "height": height}), []
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(daemon.url) or faults.append(request))
    try:
        page.goto(daemon.url)
        expect(page.locator("#state")).to_have_text("running")
        yield page
    finally:
        page.close()
    assert not faults
