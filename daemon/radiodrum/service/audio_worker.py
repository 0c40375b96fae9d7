"""The audio process: it feeds the engine, and publishes what comes out of it."""

import gc
import logging
import math
import os
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from radiodrum import realtime
from radiodrum.devices.claim import DeviceTakenError
from radiodrum.devices.device import Device, DeviceAbsentError, DeviceDriver
from radiodrum.devices.finder import DeviceFinder
from radiodrum.devices.naming import Identity
from radiodrum.engine.engine import Engine
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import InputError, quoted
from radiodrum.files.sound import Samples
from radiodrum.outputs.recorder import Recorder
from radiodrum.service.apart import apart
from radiodrum.service.feed import Demand, Event, Hand, Playback, SideAudio, Watch
from radiodrum.service.levels import LevelNews
from radiodrum.service.link import Link
from radiodrum.service.protocol import Begin, Cleared, Configure, Ended, Pulse, Record, Remember
from radiodrum.service.publisher import Publisher
from radiodrum.service.worker import Worker
from radiodrum.settings.load import antennas_first
from radiodrum.settings.schema import Settings
from radiodrum.sources.paced import PacedDriver
from radiodrum.sources.take import Take

if TYPE_CHECKING:
    from radiodrum.simulator.demo import Demo

_LOOK_AGAIN_S = 0.3
# A device that has just appeared may not have all its channels yet.
_UNFIT_FOR_S = 1.0
_FADE_WAIT_S = 0.6
_SIDE_EVERY_S = 0.014

log = logging.getLogger(__name__)


class AudioWorker(Worker):
    def __init__(self, link: Link, begin: Begin) -> None:
        super().__init__(link, begin)
        self._known = begin.memory if isinstance(begin.memory, Identity) else None
        self._has_played = begin.has_played
        self._publisher = Publisher(self.setup, self.post)
        self._finder, self._levels = DeviceFinder(os.getppid()), LevelNews()
        self._stream: AudioStream | None = None
        self._feed: DeviceDriver | PacedDriver | None = None
        self._recorder: Recorder | None = None
        self._record_to: Path | None = None
        self._trouble, self._unfit_since_s = "", math.inf
        self._retune = self._device_gone = False
        self._side_inputs: tuple[int, ...] = ()
        self._side_due_s = 0.0
        self._demo: Demo | None = None

    def watched(self) -> Sequence[Any]:
        return [self._stream, self.inbox] if self._stream else []

    def step(self, ready: Sequence[Any], now_s: float) -> float:
        if self._stream is None or self._feed is None:
            self._open(now_s)
            return now_s if self._feed else time.monotonic() + _LOOK_AGAIN_S
        engine, finished = self._stream.engine, self._feed.finished
        if self._stream in ready or finished:
            self._stream.acknowledge()
            self._publisher.whacks(engine)
        if self._retune:
            self._retune = not engine.retune(self.setup.settings, self.setup.calibration)
        for _, event in self.inbox.receive() if self.inbox in ready else ():
            self._take(event, now_s)
            self._publisher.whacks(engine)
        if now_s >= self._side_due_s:
            self._side_due_s = now_s + _SIDE_EVERY_S
            self._share(self._stream, now_s)
        if finished:
            self._end()
        return self._publisher.positions(engine, now_s)

    def _take(self, event: Event, now_s: float) -> None:
        match event:
            case Watch():
                self._publisher.watchers.renew(event, now_s)
            case Playback(samples) if self._stream:
                self._stream.queue_playback(samples)
            case Hand(stick, place_m, speed_m_s) if self._demo:
                self._demo.move(stick, place_m, speed_m_s)

    def _share(self, stream: AudioStream, now_s: float) -> None:
        while self._side_inputs and (samples := stream.read_side()):
            self.post(
                SideAudio(stream.engine.sample_rate_hz, self._side_inputs, samples),
                "tempo",
                "partials",
            )
            self._publisher.whacks(stream.engine)
        if self.setup.settings.player_outputs:
            self.post(Demand(stream.queued_s), "conductor")
        recording = self._recorder is not None and self._recorder.active
        self._publisher.watchers.send(stream, now_s, recording=recording)
        self._publisher.whacks(stream.engine)

    def _end(self) -> None:
        self.stopping = True
        self.link.send(Ended())

    def handle(self, message: object) -> None:
        super().handle(message)
        match message:
            case Configure(setup):
                self._publisher.configure(setup)
                self._retune = True
            case Record(path):
                self._record_to = path
                if self._stream:
                    self._record(self._stream)

    def pulse(self) -> Pulse:
        if self._stream is None:
            return Pulse(trouble=self._trouble)
        counters = self._stream.counters | {"positions": self._publisher.positions_seen}
        if counters["samples"] >= self.plan.seconds * self._stream.engine.sample_rate_hz:
            self._end()
        counters["recording_failed"] = bool(self._recorder and self._recorder.failed)
        meters = self._stream.engine.meters
        self._levels.follow(meters, self.setup, time.monotonic())
        details = meters | {"faults": self._publisher.faults, "levels": self._levels.summary}
        if not isinstance(self._feed, DeviceDriver):
            return Pulse(counters, details=details)
        self._watch_device(self._feed)
        return Pulse(counters, behind_server=bool(self._feed.device.server), details=details)

    def _watch_device(self, feed: DeviceDriver) -> None:
        if fault := feed.fault():
            name = quoted(feed.device.label)
            log.warning(
                "the audio device has gone: %s %s. It is used again as soon as it is back.",
                name,
                fault,
            )
            self.stopping = self._device_gone = True
        elif twinned := self._finder.beside_twin(feed.device, time.monotonic()):
            self._remember(twinned)

    def _remember(self, device: Device) -> None:
        self._known = Identity.of(device, self.setup.settings.audio.device, self._known)
        self.link.send(Remember(self._known))

    def _open(self, now_s: float) -> None:
        if self.plan.take is not None:
            take = Take(self.plan.take, self.setup.settings)
            self._side_inputs = tuple(
                n for n in self.setup.settings.side_inputs if 4 < take.channels >= n
            )
            self._play(take.settings, take.antenna_blocks(self._side_inputs))
        elif self.plan.simulated:
            self._simulate()
        else:
            self._try_device(now_s)
        if self._feed:
            self.settled = True
            gc.collect()
            gc.freeze()  # a full collection would hold up a whack for many milliseconds
            sys.setswitchinterval(0.0005)

    def _simulate(self) -> None:
        from radiodrum.simulator.demo import Demo

        settings = antennas_first(self.setup.settings)
        self._demo = Demo(settings, self.plan.seconds)
        self._play(settings, self._demo.blocks())

    def _play(self, settings: Settings, blocks: Iterable[Samples]) -> None:
        channels = 4 + len(self._side_inputs)
        engine = Engine(settings, self.setup.calibration, input_channels=channels, _run=apart)
        self._stream = AudioStream(
            engine, range(4, channels), [n - 1 for n in settings.player_outputs]
        )
        self._record(self._stream)
        self._feed = PacedDriver(blocks, self._stream)

    def _try_device(self, now_s: float) -> None:
        if self._finder.server_lost:  # only a new process can reach the next one
            self.stopping = True
            return
        try:
            self._open_device()
        except (DeviceAbsentError, DeviceTakenError) as error:
            if isinstance(error, DeviceTakenError) and not self._has_played:
                raise
            self._trouble, self._unfit_since_s = str(error), math.inf
        except InputError as error:
            self._trouble, self._unfit_since_s = str(error), min(self._unfit_since_s, now_s)
            # On stage, a daemon that has played waits for a better device or configuration.
            if not self._has_played and now_s - self._unfit_since_s >= _UNFIT_FOR_S:
                raise

    def _open_device(self) -> None:
        settings = self.setup.settings
        chosen = self._finder.find(settings, self._known)
        self.link.send(Cleared())
        self._side_inputs = settings.side_inputs
        inputs, outputs = chosen.channels_for(settings)
        calibration = self.setup.calibration
        stream = AudioStream(
            Engine(
                settings, calibration, input_channels=inputs, output_channels=outputs, _run=apart
            ),
            [n - 1 for n in self._side_inputs],
            [n - 1 for n in settings.player_outputs],
        )
        stream.tap(is_open=self._record_to is not None)
        if not chosen.server:
            self.link.send(Pulse(trouble=self._trouble, opening=True))
        urgent = realtime.set_priority(realtime.CALLBACK_PRIORITY, inherited=True)
        try:
            self._feed = feed = self._finder.open(chosen, settings, stream)
        except BaseException:
            realtime.set_priority(0, inherited=True)
            stream.close()
            raise
        realtime.set_priority(realtime.PUBLISHER_PRIORITY)
        realtime.lock_memory()
        self._stream = stream
        self._record(stream)
        self._remember(chosen)
        name, rate_hz = quoted(chosen.label), settings.audio.sample_rate_hz
        log.info("playing on %s at %d Hz, with a latency of %s", name, rate_hz, feed.latency)
        if not urgent and sys.platform == "linux":
            log.warning("no real-time priority, so whacks may be late. See `radiodrum doctor`.")

    def _record(self, stream: AudioStream) -> None:
        if self._recorder:
            self._recorder.stop()
        if self._record_to:
            self._recorder = Recorder(stream, self._record_to, after=self._recorder)

    def finish(self) -> None:
        """Nothing is published from here on: a fading carrier looks like a rising stick."""
        # A server still calls back when its device has gone, and must be left in good order.
        served = isinstance(self._feed, DeviceDriver) and self._feed.is_served
        stalled = self._device_gone and not served
        if self._stream and self._feed and not self._feed.finished and not stalled:
            self._stream.fade_out(_FADE_WAIT_S)
        if self._recorder:
            self._recorder.stop()
            self._recorder.wait(1.5)
        if self._stream and self._feed:
            if not self._stream.engine.silent:  # it has stalled, and closing it would hang
                return
            self._feed.close()
        self._finder.close()
