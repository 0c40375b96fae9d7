"""What the page's socket can do to a daemon that was started with no configuration, on JACK."""

import tomllib
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import soundfile

from radiodrum.simulator.gestures import Strike, drum
from tests.live.rig import HandPlayedSurface, MidiMonitor, cores_awake, jackd
from tests.monitor.remote import Remote
from tests.processes import Receiver, UsersDaemon, wait_for


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with ExitStack() as stack:
        stack.enter_context(jackd())
        stack.enter_context(cores_awake())
        yield SimpleNamespace(
            home=home,
            surface=stack.enter_context(HandPlayedSurface(home)),
            synth=stack.enter_context(MidiMonitor()),
            daemon=stack.enter_context(UsersDaemon(home)),
        )


@pytest.fixture
def page(rig):
    with Remote(rig.daemon) as remote:
        yield remote


def play_on_the_surface(page):
    if not page.last("setup")["settings"]["audio.device"]:
        page.ask("ListDevices", "devices")
        page.set({"midi.system": "jack", "midi.ports": ["synth:input"]})
        page.send("ChooseDevice", name="surface", speakers_checked=True)
    page.wait_for_state("running")


@pytest.fixture
def playing(page):
    play_on_the_surface(page)
    return page


def calibrating(page):
    request = page.send("Calibrate", sticks=[1])
    page.next("frame", lambda frame: frame["calibration"])
    return request


def test_with_no_interface_it_waits_and_sends_no_carrier_until_the_speakers_are_checked(rig, page):
    assert page.wait_for_state("waiting")["faults"][0].startswith("no interface is chosen yet")
    rig.daemon.wait_to_say(f"Choose one at {rig.daemon.url}, or give --device")
    for kind, fields in ("Calibrate", {"sticks": [1]}), ("Examine", {}), ("Record", {"on": True}):
        assert "cannot start: no interface is chosen yet. Choose" in page.refusal(kind, **fields)
    assert page.last("findings")["done"]

    devices = page.ask("ListDevices", "devices")
    listed = {device["name"]: device for device in devices["audio"]}
    assert listed["surface"]["about"] == "4 in, 4 out, 96000 Hz, JACK"
    assert {"system": "jack", "outputs": ["synth:input"], "inputs": ["synth:echo"]} in devices[
        "midi"
    ]
    assert "tweeter" in page.refusal("ChooseDevice", name="surface")
    assert "not in the list" in page.refusal("ChooseDevice", name="surf", speakers_checked=True)
    assert "cannot set" in page.refusal("Set", changes={"audio.device": "surface"})
    assert "joined radiodrum-audio" not in rig.synth.lines


def test_each_bad_request_is_answered_and_drops_none_behind_it(page):
    bad = [
        {"changes": {"whacks.lookahead_ms": 3, "whacks.sensitivity": 7}},
        {"changes": {"audio.sample_rate_hz": 48_000}},
        {"changes": {"sticks.1.level": None}},
        {"changes": {"recording.folder": "/"}},
        {"changes": "none"},
    ]
    requests = [page.send("Set", **fields) for fields in bad * 10]
    settings = page.set({"tempo.count_in": 4})["settings"]
    assert all(page.notice_for(request)["fault"] for request in requests)
    assert "lower stick 1's carrier" in page.notice_for(requests[1])["text"]
    assert (settings["whacks.lookahead_ms"], settings["audio.sample_rate_hz"]) == (0, 96_000)
    assert "not understood" in page.refusal("ScaleTempo", factor=3)


@pytest.mark.slow
def test_an_examination_gives_doctors_findings_and_no_whack_and_then_it_plays_on(rig, playing):
    whacks, notes, since = rig.daemon.osc.whacks, len(rig.synth.note_ons), len(playing.heard)
    findings = playing.ask("Examine", "findings", lambda report: report["done"])["findings"]
    texts = "\n".join(f"{each['level']} {each['topic']}: {each['text']}" for each in findings)
    assert "ok stick 1: 30000 Hz comes back at" in texts
    assert "ok stick 2: 26000 Hz comes back at" in texts
    assert 'ok MIDI: connected to "synth:input"' in texts
    assert "warning calibration: there is none yet" in texts
    assert "fault" not in texts
    assert "`radiodrum" not in texts
    rig.daemon.osc.wait_for_more(count=100)
    assert (rig.daemon.osc.whacks, len(rig.synth.note_ons)) == (whacks, notes)
    assert "waiting" not in [health["state"] for health in playing.of("health", since)]


@pytest.mark.slow
def test_the_carriers_come_back_if_the_page_closes_while_they_are_off(rig):
    with Remote(rig.daemon) as page:
        play_on_the_surface(page)
        page.next("health", lambda health: health["snr"][0])
        request = page.send("Examine")
        page.next("health", lambda health: health["snr"] == [None, None])
    rig.daemon.wait_to_say("the examination has stopped: the page was closed")
    rig.daemon.osc.wait_for_more()
    with Remote(rig.daemon) as page:
        assert "the page was closed" in page.notice_for(request)["text"]


@pytest.mark.slow
def test_a_calibration_outlasts_a_dropped_link_but_not_a_closed_page(rig):
    with Remote(rig.daemon) as page:
        play_on_the_surface(page)
        request = calibrating(page)
    rig.daemon.osc.wait_for_more(count=100)
    with Remote(rig.daemon) as page:
        assert page.next("frame")["calibration"]
    rig.daemon.wait_to_say("the calibration has stopped: the page was closed")
    with Remote(rig.daemon) as page:
        assert "the page was closed" in page.notice_for(request)["text"]


def test_the_page_records_with_no_folder_set_and_that_ends_a_calibration(rig, playing):
    rig.daemon.command("record", 1)
    rig.daemon.wait_to_say("there is nowhere to record to")
    request = calibrating(playing)
    playing.send("Record", on=True)
    assert "stopped: a take is being recorded. Stop" in playing.notice_for(request)["text"]
    assert "cannot start: a take is being recorded" in playing.refusal("Calibrate", sticks=[1])
    assert "cannot start: a take is being recorded" in playing.refusal("Examine")
    recorded_s = playing.next("health", lambda health: health["recorded_s"])["recorded_s"]
    playing.ask("Record", "health", lambda health: not health["recording"], on=False)
    rig.daemon.wait_to_say("recorded")
    (take,) = rig.home.rglob("radiodrum/takes/take-*.wav")
    assert soundfile.info(take).duration >= recorded_s


@pytest.mark.slow
def test_a_run_of_levels_ends_a_calibration_and_plays_on_at_the_last(rig, playing):
    request, whacks = calibrating(playing), rig.daemon.osc.whacks
    for percent in range(30, 51):
        playing.set({"sticks.1.level": percent / 100})
    assert "the audio settings were changed" in playing.notice_for(request)["text"]
    playing.wait_for_state("running")
    rig.daemon.osc.wait_for_more()
    assert rig.daemon.osc.whacks == whacks
    assert not rig.daemon.said("replaced")


def test_a_calibration_ends_when_the_audio_does(rig, playing):
    request = calibrating(playing)
    rig.daemon.worker("audio").terminate()
    assert "stopped: the audio device has stopped" in playing.notice_for(request)["text"]


def test_saving_ends_no_note_and_no_option_takes_back_what_was_saved(rig, playing):
    long_note = {"zones": [{"note": 64, "length_ms": 60_000}]}
    playing.ask("NewKit", "kits", name="long")
    playing.ask("EditKit", "kits", name="long", kit=long_note)
    with Receiver() as other:
        added = {"address": other.address, "rate_hz": 50, "motion": False, "both_sticks": ""}
        destinations = [*playing.last("setup")["settings"]["osc.destinations"], added]
        assert playing.set({"osc.destinations": destinations})["unsaved"]
        playing.next("health", lambda health: health["snr"][0])
        rig.surface.perform(drum([Strike(0.5, 0.25, 0.2, 2.0)]).path, 0.8)
        wait_for(lambda: (0, 64) in rig.synth.sounding, "the note")
        playing.save()
        other.wait_for_more()
        assert (0, 64) in rig.synth.sounding

        playing.send("Revert")
        wait_for(lambda: not rig.synth.sounding, "the reload's note-off")
        other.wait_for_more()
    saved = tomllib.loads(rig.daemon.config.read_text())
    assert (saved["version"], saved["audio"]) == (1, {"device": "surface", "whole_name": True})
    assert saved["midi"] == {"system": "jack", "ports": ["synth:input"], "kit": "long"}
    assert saved.keys().isdisjoint({"monitor", "control"})


@pytest.mark.usefixtures("playing")
@pytest.mark.slow
def test_neither_a_saved_interface_that_is_unfit_nor_a_chosen_one_that_is_taken_ends_it(
    rig, tmp_path
):
    (config := tmp_path / rig.daemon.config.relative_to(rig.home)).parent.mkdir(parents=True)
    config.write_text('[audio]\ndevice = "system"\nsample_rate_hz = 88200')
    with UsersDaemon(tmp_path) as daemon, Remote(daemon) as page:
        assert daemon.said(f'using your configuration, "{config}"')
        assert "refuses 88200 Hz. Choose it again" in page.wait_for_state("waiting")["faults"][0]
        daemon.osc.wait_for_more("status", 2)  # by when `run --device` has given up
        page.ask("ListDevices", "devices")
        request = page.send("ChooseDevice", name="surface", speakers_checked=True)
        assert "so runs at 96000 Hz" in page.notice_for(request)["text"]
        page.next("health", lambda health: "in use by another radiodrum" in str(health["faults"]))
        daemon.osc.wait_for_more("status", 1)
        assert daemon.osc.status == "waiting"
