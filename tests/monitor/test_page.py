"""The page in a real browser, against the demo."""

import re

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from radiodrum.calibration.file import save_calibration
from radiodrum.settings.load import load_settings
from tests.conducting.takes import RATE, click_track
from tests.live.rig import MidiMonitor, jackd
from tests.monitor.browser import HAS_COLOUR, Hand, chromium, enter, field, opened, show_tab
from tests.processes import Daemon, wait_for
from tests.rigs import PHYSICAL, calibration_of, render, scene

PADS = """# My rig.
[midi]
system = "jack"
ports = ["synth"]
kit = "pads"

# The big one.
[[kits.pads.zones]]
name = "<img src=x onerror=alert(1)>"
x = [0.0, 0.5]
note = 40  # the low drum
"""
TOUCH_RING = [232, 237, 244]


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def demo(folder, **options):
    return Daemon(folder, command="demo", **options)


@pytest.mark.slow
def test_a_zone_edit_changes_the_midi_note_and_survives_a_restart(tmp_path, browser):
    with jackd(), MidiMonitor() as midi:

        def hear(note):
            before = len(midi.note_ons)
            wait_for(lambda: note in [m[1] for m in midi.note_ons[before:]], f"note {note}")

        with demo(tmp_path, config=PADS) as daemon, opened(browser, daemon) as page:
            hear(40)
            expect(page.locator(".zone .name")).to_have_text("<img src=x onerror=alert(1)>")
            show_tab(page, "Zones")
            enter(page, "Notes", "H9")
            expect(page.locator("#zone-notes")).to_contain_text('"H9" is not a note')
            enter(page, "Notes", "C5")
            hear(72)

            expect(page.locator(".zone .label")).to_have_text("C5")
            page.locator("#snap").uncheck()
            Hand(page, touch=False).drag((0.5, 1), (0.5, 0.8))
            for _ in range(2):
                page.locator(".zone").press("ArrowRight")
            show_tab(page, "Play")
            page.locator("#sensitivity").press("ArrowRight")
            page.locator("#save").click()
            expect(page.locator("#notice")).to_contain_text("Saved to")
            expect(page.locator("#save")).to_be_disabled()

        saved = load_settings(daemon.config)
        (zone,) = saved.kit.zones
        assert [*zone.x, *zone.y] == pytest.approx([0.02, 0.52, 0, 0.8], abs=0.01)
        assert saved.whacks.sensitivity == 0.55
        assert re.findall("#.*", daemon.config.read_text()) == re.findall("#.*", PADS)
        with demo(tmp_path, config=None):
            hear(72)


@pytest.mark.slow
def test_the_bar_shows_and_the_buttons_drive_a_sequencer(tmp_path, browser):
    config = '[midi]\nsystem = "jack"\nports = ["synth"]\nclock = "tempo"'
    with (
        jackd(),
        MidiMonitor() as midi,
        demo(tmp_path, config=config) as daemon,
        opened(browser, daemon) as page,
    ):
        field(page, "Metre").select_option("3/4")
        expect(page.locator("#save")).to_be_enabled()
        page.get_by_text("This is one").click()
        expect(page.locator("#bar-place")).to_have_text(re.compile(r"^\d+, beat 2 of 3$"))
        expect(page.locator("#bar-beats i")).to_have_count(3)
        expect(page.locator("#song")).to_have_text("playing")
        page.get_by_role("button", name="Stop").click()
        expect(page.locator("#song")).to_have_text("stopped")
        wait_for(lambda: [m for m in midi.messages if m[0] >= 0xF8][-1] == (0xFC,), "Stop")
        page.locator("#save").click()
        expect(page.locator("#notice")).to_contain_text("Saved to")
    assert load_settings(daemon.config).tempo.metre == "3/4"


@pytest.mark.slow
def test_a_whole_calibration_against_the_simulator(tmp_path, browser):
    with demo(tmp_path) as daemon, opened(browser, daemon) as page:
        show_tab(page, "Set-up")
        page.locator("#which").select_option("1")
        page.locator("#calibrate").click()
        expect(page.locator("#target")).to_have_text("Stick 1 on the far right mark.")
        expect(page.locator("#advice")).to_contain_text("Keep going", timeout=60_000)
        expect(page.locator("#place1")).to_contain_text("pressure 0.")  # it sweeps the foam
        wait_for(lambda: page.evaluate(HAS_COLOUR, ["side", TOUCH_RING]), "the touch's ring")
        expect(page.locator("#residuals")).to_contain_text("stick 1: 11 points", timeout=90_000)
        assert re.search(r"on the foam: 0\.\d mm", page.locator("#residuals").inner_text())
        expect(page.locator("#residuals")).to_contain_text("the sweep is 0.")

        # The default calibration puts this 8 mm further in.
        page.locator("#surface").hover(position={"x": 10, "y": 200})
        expect(page.locator("#place1")).to_contain_text("x 0.")
        page.mouse.down()
        width = page.locator("#surface").bounding_box()["width"]
        wait_for(
            lambda: any(abs(x - 10 / width) < 0.007 for x, *_ in daemon.osc.of("stick1/whack")),
            "a whack",
        )
        assert not list(tmp_path.glob("calibration*"))


@pytest.mark.slow
def test_the_page_and_the_log_name_an_input_that_has_moved_and_partials_show(tmp_path, browser):
    rig, take = PHYSICAL["strips"], tmp_path / "take.wav"
    save_calibration(calibration_of(rig), tmp_path / "surface.toml")
    before = (tmp_path / "surface.toml").read_bytes()
    audio = render(scene("duet", 5), 5, rig) * np.float32([1, 0.708, 1, 1])
    a4 = 0.1 * np.sin(2 * np.pi * 440 * np.arange(len(audio)) / rig.sample_rate_hz)
    soundfile.write(take, np.tile(np.column_stack([audio, a4]), (6, 1)), rig.sample_rate_hz)
    with (
        Daemon(tmp_path, "--input", take, config='calibration = "surface.toml"') as daemon,
        opened(browser, daemon) as page,
    ):
        expect(page.locator("#levels")).to_have_text(re.compile(r"^input 2 is [23]\.\d dB lower$"))
        daemon.wait_to_say("since the calibration, input 2 is")
        field(page, "Follow the partials of").select_option("5")
        page.locator("#partials").scroll_into_view_if_needed()
        expect(page.locator("#partials-count")).to_contain_text("the loudest at 440 Hz")
    assert (tmp_path / "surface.toml").read_bytes() == before


@pytest.mark.slow
def test_the_keyboard_plays_the_demo_and_the_page_sounds_it(tmp_path, browser):
    with demo(tmp_path) as daemon, opened(browser, daemon) as page:
        page.evaluate("() => { OscillatorNode.prototype.stop = () => (window.sounded = true); }")
        page.locator("#sound").press("Enter")
        for _ in range(10):
            page.locator("#surface").press("ArrowUp")
        expect(page.locator("#place1")).to_contain_text(re.compile(r"y 3[34]\."))
        page.locator("#surface").press(" ")
        strength = pytest.approx(0.6, rel=0.25)  # from 6 cm, its error is 5% RMS
        played = [pytest.approx(0.5, abs=0.04), pytest.approx(0.9, abs=0.04), strength]
        wait_for(lambda: played in daemon.osc.of("stick1/whack"), "the whack")
        wait_for(lambda: page.evaluate("window.sounded"), "a sound")


@pytest.mark.slow
def test_the_video_keeps_step_with_the_conducted_recording(tmp_path, browser):
    sound, beats_s = click_track(60)
    for name in ("music.wav", "film.wav"):  # a video element plays sound alone just as well
        soundfile.write(tmp_path / name, sound, RATE)
    np.savetxt(tmp_path / "beats.txt", beats_s)
    config = '[conductor]\nsource = "stick2"\nrecording = "music.wav"\n'
    config += 'beats = "beats.txt"\nvideo = "film.wav"'
    with demo(tmp_path, config=config) as daemon, opened(browser, daemon) as page:
        daemon.osc.wait_for_more("conductor/beat", 6)

        def in_step():
            beat = daemon.osc.of("conductor/beat")[-1][0]
            return (
                abs(page.evaluate("video.paused ? -9 : video.currentTime") - beats_s[beat - 1])
                < 0.6
            )

        wait_for(in_step, "the video")


@pytest.mark.slow
def test_the_page_reconnects_to_a_new_daemon(tmp_path, browser):
    with demo(tmp_path) as first, opened(browser, first) as page:
        first.end()
        expect(page.locator("#state")).to_have_text("offline")
        with demo(tmp_path, config="[whacks]\nsensitivity = 0.9", page_port=first.page_port):
            expect(page.locator("#state")).to_have_text("running")
            expect(page.locator("#sensitivity-shown")).to_have_text("0.90")
