"""A touch's way out of the audio process, in steps that the test makes."""

import socket
import time
from contextlib import ExitStack, closing, suppress
from itertools import groupby

import pytest
from pythonosc.osc_message import OscMessage
from radiodrum._core import lib

from radiodrum.ipc.events import Positions, TimedWhack, Traces, TracesWanted
from radiodrum.ipc.pipe import Pipe
from radiodrum.ipc.roles import Role
from radiodrum.osc.output import OscOutput
from radiodrum.settings.kit import Kit
from radiodrum.settings.schema import Destination, Osc
from radiodrum.settings.zone import Zone
from radiodrum.supervisor.status import release_sticks
from radiodrum.supervisor.terminal import TerminalView
from radiodrum.workers.audio.recorder import Recorder
from radiodrum.workers.audio.traces import TraceSender
from radiodrum.workers.monitor.reports import PageUpdate
from tests.kit.playing import PlayedKit
from tests.rigs import render
from tests.touches import CONTACT_S, DEEPEST_S, DEPTH_M, FROM_M, SECONDS, TO_M, dead_stroke
from tests.workers.test_publisher import RATE, Rig

BLOCK = 240
PRESSURE = pytest.approx(DEPTH_M / 0.01, abs=0.15)
RELEASE = ["pressure 0", "gesture lift", "touch 0", "present 0"]


class Listener:
    """Keeps stick 1's messages in order. On loopback, one that has been sent has arrived."""

    def __init__(self):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self.address, self._heard = f"127.0.0.1:{self._socket.getsockname()[1]}", []
        self.close = self._socket.close

    def read(self):
        with suppress(BlockingIOError):
            while message := OscMessage(self._socket.recv(1000)):
                if message.address.startswith("/radiodrum/stick1/"):
                    self._heard.append((message.address.rpartition("/")[2], message.params))
        return self._heard

    def of(self, wanted):
        return [values for name, values in self.read() if name == wanted]

    def take(self):
        """In words, without the positions. A run of pressures is its last, if that is 0."""
        words = []
        for name, run in groupby((m for m in self.read() if m[0] != "position"), lambda m: m[0]):
            firsts = [values[0] for _, values in run]
            if name == "pressure":
                words += [] if firsts[-1] else ["pressure 0"]
            else:
                words += [name if name == "whack" else f"{name} {first}" for first in firsts]
        self._heard = []
        return words


class Stage:
    """Its clock is the audio's, and is so far ahead that no whack waits."""

    def __init__(self, audio, changes):
        self._audio, self._played, self.late_s = audio, 0, time.monotonic() + 1000
        self.first, self.second = Listener(), Listener()
        self.rig = Rig(changes, self.first.address)

    def step(self):
        self.rig.step(self.late_s + self._played / RATE)
        self.first.read()
        self.second.read()

    def play_until(self, time_s):
        while self._played < round(time_s * RATE):
            self.rig.stream.play(self._audio[self._played : self._played + BLOCK])
            self._played += BLOCK
            self.step()

    def close(self):
        for each in (self.rig, self.first, self.second):
            each.close()


@pytest.fixture(scope="module")
def audio():
    return render({1: dead_stroke()}, SECONDS)


@pytest.fixture
def staged(audio):
    with ExitStack() as stack:
        yield lambda changes={}: stack.enter_context(closing(Stage(audio, changes)))


@pytest.fixture
def pressing(staged):
    stage = staged()
    stage.play_until(DEEPEST_S)
    stage.first.take()
    return stage


def test_a_dead_stroke_is_a_whack_and_then_a_touch_with_pressure_until_it_lifts(staged):
    stage = staged({"osc.units": "metres"})
    stage.rig.configure(
        {"address": stage.first.address}, {"address": stage.second.address, "rate_hz": 0}
    )
    stage.play_until(SECONDS)
    heard = stage.first.read()
    names = [name for name, _ in heard]
    began, ended = (n for n, name in enumerate(names) if name == "touch")
    during = names[began:ended]
    assert names.count("pressure") == during.count("pressure") == during.count("position") + 1 > 150
    assert max(stage.first.of("pressure")) == [PRESSURE]
    assert heard[began][1] == pytest.approx([1, *FROM_M], abs=0.01)
    assert heard[ended][1] == pytest.approx([0, *TO_M], abs=0.01)
    assert stage.first.take()[-3:] == RELEASE[:3]
    gestures = [f"gesture {kind}" for kind in ("press", "slide", "lift")]
    without_pressure = ["present 1", "whack", "gesture dead", "touch 1", *gestures, "touch 0"]
    assert stage.second.take() == without_pressure


def test_a_touch_waits_for_its_whack_and_for_nothing_else(staged, audio):
    stage = staged()
    stage.rig.stream.play(audio[: round((CONTACT_S + 0.15) * RATE)])
    stage.rig.step(0)
    (event,) = stage.rig.events(TimedWhack)
    stage.rig.stream.play(audio[round((CONTACT_S + 0.15) * RATE) :][:BLOCK])
    stage.rig.step(event.deadline.time_s - 1e-5)
    assert stage.first.of("pressure") == []
    assert stage.first.take() == ["present 1"]
    stage.rig.step(event.deadline.time_s)
    assert stage.first.take() == ["whack", "gesture dead", "touch 1"]


def test_a_stick_that_leaves_while_down_lifts_first_and_sends_nothing_after(pressing, audio):
    pressing.rig.stream.play(audio[round(DEEPEST_S * RATE) :][:BLOCK])
    pressing.rig.stream.play(0 * audio[: RATE // 5])
    pressing.late_s += 0.2
    pressing.step()
    assert pressing.first.read()[-1] == ("present", [0])
    assert pressing.first.take()[-4:] == RELEASE


def test_stopping_releases_a_stick_where_it_is(pressing):
    pressing.play_until(1.3)
    lib.rd_publisher_stop(pressing.rig.publisher.core)
    lib.rd_publisher_run(pressing.rig.publisher.core)
    assert pressing.first.of("touch") == [pytest.approx([0, 0.26 / 0.543, 0.2 / 0.38], abs=0.03)]
    assert pressing.first.take() == ["gesture slide", *RELEASE]


def test_a_stalled_device_releases_a_stick_until_it_plays_again(pressing):
    pressing.late_s += 1
    pressing.step()
    assert pressing.first.take() == RELEASE
    pressing.play_until(DEEPEST_S + 0.01)
    assert pressing.first.take() == ["present 1", "gesture press", "touch 1"]


def test_the_supervisor_releases_the_sticks_as_the_publisher_would():
    with closing(Listener()) as first, closing(Listener()) as second:
        destinations = Destination(first.address), Destination(second.address, 0)
        with closing(OscOutput(Osc(destinations=destinations))) as osc:
            release_sticks(osc)
        assert (first.take(), second.take()) == (RELEASE, RELEASE[1:])


def test_a_new_destination_is_told_an_old_one_is_released_and_one_that_stays_is_left(pressing):
    first, second = pressing.first, pressing.second

    def heard_after(*destinations):
        pressing.rig.configure(*destinations)
        pressing.step()
        return first.take(), second.take()

    told = ["present 1", "gesture press", "touch 1"]
    assert heard_after({"address": second.address}, {"address": first.address}) == ([], told)
    assert heard_after({"address": first.address, "rate_hz": 50}) == ([], RELEASE)
    assert heard_after({"address": first.address, "rate_hz": 0}) == (["pressure 0"], [])


def test_a_new_full_pressure_takes_effect_with_no_lift(pressing):
    before = pressing.rig.config
    after = before.altered({"tracking.full_pressure_mm": 20})
    assert after.tuning != before.tuning
    assert after.stream_settings == before.stream_settings
    assert pressing.rig.stream.engine.retune(after.settings, after.calibration)
    pressing.play_until(DEEPEST_S + 0.02)
    assert 2 * pressing.first.of("pressure")[-1][0] == PRESSURE
    assert pressing.first.take() == []


def test_the_page_gets_the_pressure_and_the_touch(pressing):
    rig, update = pressing.rig, PageUpdate()
    traces = TraceSender(rig.stream, rig.publisher, Recorder(), rig.outbox)
    traces.send(TracesWanted(antennas=False), 0)
    pressing.play_until(DEEPEST_S + 0.02)
    traces.send(TracesWanted(antennas=False), 0.02)
    update.add(*rig.events(Traces, Role.MONITOR), 0, 0)
    report = update.report(None)
    assert (report["touching"], report["traces"][-1][8]) == ([1], PRESSURE)


def test_the_terminal_shows_the_pressure(pressing, capfd):
    sender, inbox = Pipe.pair()
    sender.send(pressing.rig.events(Positions, Role.SUPERVISOR)[-1])
    with closing(TerminalView(pressing.rig.config.scale, "")) as view:
        view.step(inbox, 0)
    assert "pressure 0." in capfd.readouterr().out


def test_an_mpe_note_lasts_as_long_as_the_touch_and_swells_with_it(staged):
    stage, sent = staged({"whacks.lookahead_ms": 10}), []
    kit = Kit(protocol="mpe", mpe_pressure="touch", zones=(Zone(length_ms=10),))
    player = PlayedKit(kit, stage.rig.config.scale, 10_000)
    for now_s in (n * BLOCK / RATE for n in range(1, round(SECONDS * RATE / BLOCK))):
        stage.play_until(now_s)
        out = [
            m for event in stage.rig.events(TimedWhack) for m in player.whack(event.whack, now_s)
        ]
        for event in stage.rig.events(Positions, Role.SUPERVISOR):
            for position in event.positions:
                out += player.position(position, now_s, touching=1 in event.touching)
        sent += [(now_s, message) for message in out + player.poll(now_s)]
    notes_s = [time_s for time_s, message in sent if message[0] in (0x91, 0x81)]
    assert notes_s == pytest.approx([CONTACT_S, 1.41], abs=0.08)
    pressures = [message[1] / 127 for _, message in sent if message[0] == 0xD1]
    assert (pressures[0], max(pressures), pressures[-1]) == (0, PRESSURE, 0)
