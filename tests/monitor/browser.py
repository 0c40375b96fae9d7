"""Headless Chromium, and a hand to use the page with."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.monitor.remote import Remote
from tests.processes import PATIENCE_S, Daemon, wait_for

expect.set_options(timeout=1000 * PATIENCE_S)
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

# Stands between the page and its socket, to note what is sent and to make answers late.
_WIRE = """
window.wire = {sent: [], answered: [], held: null};
window.WebSocket = class extends WebSocket {
  send(text) { wire.sent.push(JSON.parse(text)); super.send(text); }
  set onmessage(listener) {
    wire.tell = (message) => listener({data: JSON.stringify(message)});
    super.onmessage = listener && ((event) => {
      const {type, answered} = JSON.parse(event.data);
      if (answered) wire.answered.push(answered);
      if (wire.held && type == "kits") wire.held.push(() => listener(event));
      else listener(event);
    });
  }
};"""
HAS_COLOUR = """([id, rgb]) => {
  const canvas = document.getElementById(id);
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.some((_, n) => n % 4 == 0 && rgb.every((value, k) => data[n + k] == value));
}"""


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
def opened(browser, daemon, width=1280, height=1000, *, touch=False, state="running"):
    """The daemon's page. Any script error, or request to another place, fails the test."""
    daemon.osc.wait_for_status(state)
    page = browser.new_page(viewport={"width": width, "height": height}, has_touch=touch)
    faults = []
    page.on("pageerror", faults.append)
    ours = daemon.url, f"blob:{daemon.url}"
    page.on("request", lambda request: request.url.startswith(ours) or faults.append(request))
    page.add_init_script(_WIRE)
    try:
        page.goto(daemon.url)
        expect(page.locator("#state")).to_have_text(state)
        yield page
    finally:
        page.close()
    assert not faults


def show_tab(page, name):
    page.get_by_role("tab", name=name).click()


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def sent(page, kind):
    return page.evaluate("(type) => wire.sent.filter((each) => each.type == type)", kind)


@contextmanager
def late_answers(page):
    """The page hears nothing about kits until the end of the block."""
    page.evaluate("wire.held = []")
    yield
    page.evaluate("wire.held.forEach((hear) => hear()), wire.held = null")


class Hand:
    """A mouse, or a real finger. Places run from 0 to 1, from the surface's near left corner."""

    def __init__(self, page, *, touch):
        self._page, self._touch = page, touch
        self._devtools = page.context.new_cdp_session(page)

    def _pixel(self, place):
        box = self._page.locator("#surface").bounding_box()
        return {
            "x": box["x"] + place[0] * box["width"],
            "y": box["y"] + (1 - place[1]) * box["height"],
        }

    def _finger(self, kind, *places):
        points = [self._pixel(place) for place in places]
        self._devtools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def move(self, place):
        if self._touch:
            self._finger("touchMove", place)
        else:
            self._page.mouse.move(**self._pixel(place))

    def down(self, place):
        if self._touch:
            self._finger("touchStart", place)
        else:
            self.move(place)
            self._page.mouse.down()

    def up(self):
        if self._touch:
            self._finger("touchEnd")
        else:
            self._page.mouse.up()

    def tap(self, place):
        self.down(place)
        self.up()

    def drag(self, start, end):
        self.down(start)
        self.move([(a + b) / 2 for a, b in zip(start, end, strict=True)])
        self.move(end)
        self.up()

    def press(self, name):
        target = button(self._page, name)
        target.tap() if self._touch else target.click()


class Studio:
    """One demo and one page for many tests. `remote` sees what the daemon really has."""

    def __init__(self, daemon, remote, page):
        self.daemon, self.remote, self.page = daemon, remote, page

    def ask(self, kind, **fields):
        """As another page, or a pedal, would."""
        request = self.remote.send(kind, **fields)
        answer = self.remote.wait_for("kits", lambda kits: kits["answered"] == request)
        assert not answer["refusal"]
        return request

    def use_kit(self, name, tab="Zones", **table):
        self.ask("NewKit", name=name)
        request = self.ask("EditKit", name=name, kit=table)
        wait_for(lambda: request in self.page.evaluate("wire.answered"), "the page to hear")
        show_tab(self.page, tab)

    @property
    def table(self):
        return self.remote.last("kits")["table"]

    def wait_for_zones(self, key, expected):
        def found():
            return [zone[key] for zone in self.table["zones"]]

        try:
            wait_for(lambda: found() == expected, key)
        except AssertionError:
            pytest.fail(f"the zones have {key} {found()}, and not {expected}")


@contextmanager
def studio(folder, *size, config=""):
    with (
        chromium() as browser,
        Daemon(folder, command="demo", config=config) as daemon,
        opened(browser, daemon, *size, touch=True) as page,
        Remote(daemon) as remote,
    ):
        yield Studio(daemon, remote, page)
