"""A new user's whole first evening, in a browser: from no configuration to a kit that is heard."""

import re
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from radiodrum.simulator.calibrating import scribble
from radiodrum.simulator.gestures import Strike, drum
from tests.live.rig import HandPlayedSurface, MidiMonitor, fluidsynth, jackd, loudest
from tests.monitor.browser import chromium
from tests.monitor.remote import Remote
from tests.processes import UsersDaemon, wait_for
from tests.rigs import PHYSICAL

# Its gains are such that heights are far out without the calibration.
RIG = replace(PHYSICAL["worn"], gains=(0.85, 0.7, 0.8, 0.75))
C4, TOP_M = 60, 0.3  # a new kit's note, and the height at which a new controller is full
PAD_M = 0.1, 0.19  # where the default kit has another note


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    sound = tmp_path_factory.mktemp("stage") / "synth.raw"
    with ExitStack() as stack:
        stack.enter_context(jackd())
        yield SimpleNamespace(
            surface=stack.enter_context(HandPlayedSurface(sound.parent, RIG)),
            midi=stack.enter_context(MidiMonitor("listener")),
            synth=stack.enter_context(fluidsynth(sound, "-R", "0", "-C", "0")),
            sound=sound,
            browser=stack.enter_context(chromium()),
        )


class User:
    """Finds things by their roles and names, and presses them with a mouse or a finger."""

    def __init__(self, page, by_touch):
        self.page, self._by_touch = page, by_touch

    def find(self, role, name):
        return self.page.get_by_role(role, name=name, exact=isinstance(name, str))

    def press(self, name, role="button"):
        control = self.find(role, name)
        control.tap() if self._by_touch else control.click()

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()


@contextmanager
def at_the_page(browser, daemon, by_touch):
    daemon.wait_to_say("the monitor page is at")
    size = {"width": 1024, "height": 768} if by_touch else {"width": 1440, "height": 900}
    with browser.new_context(viewport=size, has_touch=by_touch, is_mobile=by_touch) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.goto(daemon.url)
        yield User(page, by_touch)
    assert not faults


def choose_and_examine_the_interface(user):
    user.sees("no interface is chosen yet")
    user.press(re.compile("^surface"), "radio")
    expect(user.find("button", "Use this interface")).to_be_disabled()
    user.press(re.compile("No loudspeaker"), "checkbox")
    user.press("Use this interface")
    user.press("Examine")
    user.sees("30000 Hz comes back at")
    user.sees("No fault was found")


def calibrate(user, daemon, surface, routine):
    """The user reads each instruction, and a second socket tells the stick the same in numbers."""
    user.find("combobox", "Sticks to calibrate").select_option(label="stick 1")
    user.find("combobox", "Routine").select_option(label=routine)
    with Remote(daemon) as remote:

        def news(done):
            step = remote.last("frame").get("calibration") or {}
            is_new = step.get("stick") and step["done"] != done
            return (is_new and step) or remote.last("calibrated") or remote.last("notice")

        user.press("Calibrate")
        step = {"done": -1}
        while "done" in (step := wait_for(lambda done=step["done"]: news(done), "a target")):
            if step["x_m"] is None:
                surface.perform(scribble, step["move_left_s"] + step["sweep_left_s"] + 1)
            else:
                surface.go((step["x_m"], step["y_m"], step["z_m"]))
            user.sees(f"Stick 1 {step['name']}")
    assert step["type"] == "calibrated", step
    user.sees("The new calibration is in use")


def choose_synths(user):
    user.press(re.compile("^fluidsynth"), "checkbox")
    user.press("listener:input", "checkbox")
    expect(user.find("group", "Synths").get_by_text("JACK, connected")).to_have_count(2)


def make_a_kit_with_height_on_cc_74(user):
    user.press("Kit", "tab")
    user.press("New kit")
    user.find("textbox", "Kit's name").fill("First gig")
    user.press("Create")
    expect(user.find("combobox", "Chosen kit")).to_have_value("First gig")
    user.press("Controllers", "tab")
    user.press("Add controller")
    user.sees("Height of stick 1")
    user.sees("CC 74")


def hear_the_kit(stage):
    midi, surface = stage.midi, stage.surface
    for height_m in (0.2, 0.05, 0.12):
        since, expected = len(midi.messages), pytest.approx(127 * height_m / TOP_M, abs=4)
        surface.go((*PAD_M, height_m))
        surface.arrive()  # on its way, even a wrong height would pass the right value

        def has_followed(since=since, expected=expected):
            return [m[2] for m in midi.messages[since:] if m[:2] == (0xB0, 74)][-1:] == [expected]

        wait_for(has_followed, f"CC 74 to show {height_m} m")

    def written_bytes():
        return stage.sound.stat().st_size // 4 * 4

    wait_for(lambda: loudest(stage.sound, written_bytes() - 8000) < 10, "the synth to be silent")
    notes, silent_at = len(midi.note_ons), written_bytes()
    surface.perform(drum([Strike(0.5, *PAD_M, 3.0)]).path, 0.8)
    wait_for(lambda: loudest(stage.sound, silent_at) > 300, "the synth to sound")
    wait_for(lambda: len(midi.note_ons) > notes, "the note")
    assert [message[:2] for message in midi.note_ons[notes:]] == [(0x90, C4)]


@pytest.mark.parametrize(
    ("by_touch", "routine"),
    [(False, "11 points and a sweep"), (True, "11 points only (quicker)")],
    ids=["mouse", "touch"],
)
@pytest.mark.slow
def test_from_no_configuration_to_a_kit_that_is_heard_again_after_a_restart(
    stage, tmp_path, by_touch, routine
):
    stage.surface.go((0.25, 0.2, 0))
    with UsersDaemon(tmp_path) as daemon, at_the_page(stage.browser, daemon, by_touch) as user:
        choose_and_examine_the_interface(user)
        calibrate(user, daemon, stage.surface, routine)
        choose_synths(user)
        make_a_kit_with_height_on_cc_74(user)
        hear_the_kit(stage)
        assert not daemon.config.exists()
        user.press("Save")
        user.sees("Saved to your configuration.")
        assert str(tmp_path) not in user.page.content()

    with UsersDaemon(tmp_path) as daemon:
        daemon.wait_to_say(f'using your configuration, "{daemon.config}"')
        daemon.wait_to_say("MIDI is connected", times=2)
        daemon.osc.wait_for_more()
        hear_the_kit(stage)
