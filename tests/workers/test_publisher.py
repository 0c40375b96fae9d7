"""From JACK's callback to the deadlines that the publisher gives, in steps that the test makes."""

import time
from contextlib import closing

import numpy as np
import pytest
from radiodrum._core import ffi, lib

from radiodrum.engine.engine import Engine
from radiodrum.engine.stream import AudioStream
from radiodrum.events import AT_ONCE
from radiodrum.ipc.events import Positions, TimedWhack
from radiodrum.ipc.pipe import Outbox, Pipe
from radiodrum.ipc.roles import Role
from radiodrum.osc.output import OscOutput
from radiodrum.settings.config import Config
from radiodrum.workers.audio.publisher import Publisher
from tests.core.libjack import FakeJack
from tests.processes import Receiver, wait_for
from tests.rigs import RIGS, calibration_of, render, scene, settings_for
from tests.truth import tally

RATE, SECONDS = 96_000, 6
FIRST_FRAME = 2**32 - RATE  # so that the count wraps
STICKS = {1: scene("whacks", SECONDS)[1], 2: scene("whacks", SECONDS, seed=1)[1]}
STRIKES_S = {stick: [s.time_s for s in gesture.strikes] for stick, gesture in STICKS.items()}


@pytest.fixture(scope="module")
def audio():
    return render(STICKS, SECONDS)


class Rig:
    """The tempo's pipe is never read, as if that process had hung."""

    def __init__(self, changes, destination):
        changes = {"osc.destinations": [{"address": destination}], **changes}
        self.config = Config(
            settings_for(RIGS["nominal"], changes), calibration_of(RIGS["nominal"])
        )
        self.stream = AudioStream(Engine(self.config.settings, self.config.calibration))
        roles = Role.MIDI, Role.TEMPO, Role.MONITOR, Role.SUPERVISOR
        self._pipes = {role: Pipe.pair() for role in roles}
        self.outbox = Outbox({role: ends[0] for role, ends in self._pipes.items()}, {*self._pipes})
        self._osc = OscOutput(self.config.settings.osc)
        self.publisher = Publisher(self.stream, self._osc, self.outbox, self.config)

    def step(self, now_s):
        return lib.rd_publisher_step(self.publisher.core, True, now_s)

    def configure(self, *destinations):
        self.config = self.config.altered({"osc.destinations": list(destinations)})
        self._osc.configure(self.config.settings.osc)
        self.publisher.configure(self.config)
        assert self.publisher.catch_up()

    def events(self, kind, role=Role.MIDI):
        return [event for _, event in self._pipes[role][1].receive(60) if isinstance(event, kind)]

    def play_as_jack(self, audio, block):
        """Each whack, with the frame at which the cycle after its own begins."""
        jack, buffers = FakeJack(FIRST_FRAME), np.zeros((6, block), np.float32)
        ports = [ffi.from_buffer(row) for row in buffers]
        callback = lib.rd_jack_audio_create(jack.library, self.stream.core, ports)
        lib.rd_jack_audio_start(callback)
        for start in range(0, len(audio) - block, block):
            buffers[:4] = audio[start : start + block].T
            lib.rd_jack_audio_process(block, callback)
            jack.frame += block
            self.step(start / RATE)
            yield from ((event, jack.frame) for event in self.events(TimedWhack))
        lib.rd_jack_audio_destroy(callback)

    def close(self):
        self._osc.close()
        self.stream.close()


def delays(timed):
    """In samples, from each true contact to its deadline."""
    frames = [(event.deadline.jack_frame - FIRST_FRAME) % 2**32 for event, _ in timed]
    contacts_s = [
        min(STRIKES_S[event.whack.stick], key=lambda s: abs(s - event.whack.time_s))
        for event, _ in timed
    ]
    return frames - RATE * np.array(contacts_s)


@pytest.mark.parametrize("block", [64, 256, 512, 1000])
def test_each_note_is_due_one_block_after_its_contact_and_waits_for_no_more(audio, block):
    with Receiver() as heard, closing(Rig({}, heard.address)) as rig:
        timed = list(rig.play_as_jack(audio, block))
    assert len(timed) == sum(map(len, STRIKES_S.values()))
    assert delays(timed).mean() == pytest.approx(block, abs=0.0004 * RATE)
    assert delays(timed).std() < 0.00045 * RATE  # which is the tracker's error, and nothing more:
    frames = [(event.deadline.jack_frame - FIRST_FRAME) % 2**32 for event, _ in timed]
    assert np.ptp(frames - RATE * np.array([event.whack.time_s for event, _ in timed])) <= 1
    waits = [
        (event.deadline.jack_frame - soonest + 2**31) % 2**32 - 2**31 for event, soonest in timed
    ]
    assert block / 2 < max(waits) < block


def test_look_ahead_hides_that_block(audio):
    with Receiver() as heard, closing(Rig({"whacks.lookahead_ms": 256 / 96}, heard.address)) as rig:
        timed = list(rig.play_as_jack(audio, 256))
    assert delays(timed).mean() == pytest.approx(0, abs=0.0006 * RATE)


def test_a_whack_that_fired_ahead_is_made_truer_by_the_rest_of_its_block():
    sticks = scene("close", SECONDS)
    audio = render(sticks, SECONDS)
    with Receiver() as heard, closing(Rig({"whacks.lookahead_ms": 6}, heard.address)) as rig:
        fired = Engine(rig.config.settings, rig.config.calibration).process(audio).whacks
        sent = [event.whack for event, _ in rig.play_as_jack(audio, 1024)]
    before, after = (tally(whacks, sticks, SECONDS) for whacks in (fired, sent))
    assert (after.missed, after.false) == ([], [])
    before_s, after_s = (np.std([w.time_s - s.time_s for s, w in r.pairs]) for r in (before, after))
    assert after_s < 0.8 * before_s
    assert after.speed_errors.mean() < before.speed_errors.mean()


def first_whack(rig, audio):
    """Plays up to it in one block, which is as if the block were that long."""
    rig.stream.play(audio[: round((min(map(min, STRIKES_S.values())) + 0.01) * RATE)])
    rig.step(0)
    (event,) = rig.events(TimedWhack)
    return event


def test_osc_waits_for_the_same_deadline(audio):
    with Receiver() as heard, closing(Rig({}, heard.address)) as rig:
        before_s = time.monotonic()
        event = first_whack(rig, audio)
        due_s = event.deadline.time_s
        assert before_s - 0.001 < due_s - event.whack.time_s < time.monotonic()
        assert rig.step(due_s - 1e-5) <= due_s == event.onset_s
        heard.settle()
        assert heard.whacks == 0
        rig.step(due_s)
        wait_for(lambda: heard.whacks == 1, "the whack")


def test_soonest_waits_for_nothing_and_still_gives_the_tempo_an_even_onset(audio):
    with Receiver() as heard, closing(Rig({"whacks.timing": "soonest"}, heard.address)) as rig:
        before_s = time.monotonic()
        event = first_whack(rig, audio)
        assert event.deadline == AT_ONCE
        assert before_s - 0.001 < event.onset_s - event.whack.time_s < time.monotonic()
        wait_for(lambda: heard.whacks == 1, "the whack")


def test_stopping_sends_a_whack_that_still_waits(audio):
    with Receiver() as heard, closing(Rig({}, heard.address)) as rig:
        first_whack(rig, audio)
        lib.rd_publisher_stop(rig.publisher.core)
        lib.rd_publisher_run(rig.publisher.core)
        wait_for(lambda: heard.whacks == 1, "the whack")


def test_the_other_processes_get_what_offline_tracking_gives(audio):
    with Receiver() as heard, closing(Rig({}, heard.address)) as rig:
        offline = Engine(rig.config.settings, rig.config.calibration).process(audio[:RATE])
        rig.stream.play(audio[:RATE])
        rig.step(0)
        assert [event.whack for event in rig.events(TimedWhack)] == offline.whacks != []
        (posted,) = rig.events(Positions, Role.SUPERVISOR)
        fields = "time_s", "stick", "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"
        for position, row in zip(posted.positions, offline.positions[-2:], strict=True):
            assert [getattr(position, name) for name in fields] == [row[name] for name in fields]
        assert np.array_equal(rig.publisher.trace.take(), offline.positions[-2:])
        assert rig.publisher.positions_seen == len(offline.positions)
        rig.step(1)
        assert rig.events(Positions, Role.SUPERVISOR) == []
