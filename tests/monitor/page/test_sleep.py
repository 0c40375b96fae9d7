"""The page's sound when a tablet sleeps. Chromium is made to act as Safari is reported to."""

import pytest
from playwright.sync_api import expect

from tests.monitor.browser import button, opened
from tests.processes import slow, wait_for

# `sleep` really stops the audio clock, and has the context report the state that it is given.
# The level is taken from what reaches the destination.
TABLET = """() => {
  window.started = 0;
  const {start} = OscillatorNode.prototype, {connect} = AudioNode.prototype;
  OscillatorNode.prototype.start = function (when) { started++; start.call(this, when); };
  AudioNode.prototype.connect = function (to) {
    return connect.call(this, to instanceof AudioDestinationNode ? this.context.meter : to);
  };
  window.AudioContext = class extends AudioContext {
    meter = new AnalyserNode(this);
    constructor() { super(); window.audio = this; }
    get state() { return this.claimed ?? super.state; }
    async sleep(state, wakes) { this.claimed = state, this.wakes = wakes; await this.suspend(); }
    async resume() {
      if (!this.wakes) throw new DOMException("", "InvalidStateError");
      this.claimed = undefined;
      await super.resume();
    }
  };
  window.level = () => {
    const samples = new Float32Array(audio.meter.fftSize);
    audio.meter.getFloatTimeDomainData(samples);
    return Math.max(...samples);
  };
  window.play = (...midi) => wire.tell({type: "played", midi, cells: []});
}"""
NOTE_ON, NOTE_OFF = [0x90, 69, 100], [0x80, 69, 0]


@pytest.fixture
def page(rig):
    """One of its own, with Sound on."""
    with opened(rig.page.context.browser, rig.daemon, touch=True) as page:
        page.evaluate(TABLET)
        button(page, "Sound").tap()
        expect_button(page, "true")
        yield page


@pytest.fixture(scope="module", autouse=True)
def silent_kit(rig):
    rig.use_kit("out of reach", "Play", zones=[{"x": [0, 0.01], "y": [0, 0.01]}])


def expect_button(page, pressed):
    expect(button(page, "Sound")).to_have_attribute("aria-pressed", pressed)


def hold_a_note(page):
    wait_for(lambda: page.evaluate("(on) => (play(on), level() > 0.01)", NOTE_ON), "the note")


def come_back(page):
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def level_after_a_while(page):
    until_s = page.evaluate("audio.currentTime") + 0.2
    wait_for(lambda: page.evaluate("audio.currentTime") > until_s, "the audio clock")
    return page.evaluate("level()")


@pytest.mark.parametrize("state", [slow("suspended"), "interrupted"])
def test_the_sound_returns_with_the_page_and_no_note_from_before_does(page, state):
    hold_a_note(page)
    page.evaluate("(state) => audio.sleep(state, true)", state)
    expect_button(page, "mixed")
    page.evaluate("(midi) => play(...midi)", [NOTE_OFF, [0x90, 72, 100]])
    come_back(page)
    expect_button(page, "true")
    assert level_after_a_while(page) == 0
    hold_a_note(page)


@pytest.mark.parametrize(
    ("state", "touched"),
    [("interrupted", "h1"), slow("suspended", "#sound"), slow("running", "#surface")],
)
def test_sound_that_will_not_resume_comes_back_at_the_next_touch(page, state, touched):
    hold_a_note(page)
    page.evaluate("(state) => audio.sleep(state, false)", state)
    come_back(page)
    expect_button(page, "mixed")
    page.locator(touched).tap()
    expect_button(page, "true")
    assert level_after_a_while(page) == 0
    hold_a_note(page)


@pytest.mark.slow
def test_notes_that_waited_for_a_frozen_page_are_dropped_and_none_sticks(page):
    hold_a_note(page)
    freeze = """(midi) => {
      for (const until = Date.now() + 1500; Date.now() < until; );
      started = 0;
      for (const message of midi) play(message);
      return started;
    }"""
    assert page.evaluate(freeze, [NOTE_OFF, *([0x90, note, 100] for note in range(40, 60))]) == 0
    wait_for(lambda: page.evaluate("level()") < 1e-4, "silence", patience_s=10)
    hold_a_note(page)


def test_sound_that_was_turned_off_stays_off(page):
    button(page, "Sound").tap()
    come_back(page)
    page.locator("h1").tap()
    wait_for(lambda: page.evaluate("audio.state") == "closed", "the end of the sound")
    expect_button(page, "false")
