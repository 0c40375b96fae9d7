"""Opens the source, and looks after the jobs around it. No whack passes through here."""

import gc
import math
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass

from radiodrum.engine.stream import AudioStream
from radiodrum.ipc.events import MoveStick, Playback, TracesWanted
from radiodrum.ipc.heartbeats import AudioHeartbeat
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Ended, Record, RecordingFailed, Reopening, Start, ToWorker
from radiodrum.osc.output import OscOutput
from radiodrum.settings.config import Config
from radiodrum.workers.audio.device_source import DeviceSource
from radiodrum.workers.audio.handover import AudioHandover
from radiodrum.workers.audio.levels import LevelLog
from radiodrum.workers.audio.publisher import Publisher
from radiodrum.workers.audio.recorder import Recorder
from radiodrum.workers.audio.side_channels import SideChannels
from radiodrum.workers.audio.source import DemoSource, Source, TakeSource
from radiodrum.workers.audio.traces import TraceSender
from radiodrum.workers.worker import Worker

_LOOK_AGAIN_S = 0.3
# Long enough for some callbacks to come, and for the C core to take what it has been handed.
_SOON_S = 0.03


@dataclass(frozen=True)
class _Playing:
    """The stream, and the jobs that there are only once it is open."""

    stream: AudioStream
    publisher: Publisher
    side_channels: SideChannels
    traces: TraceSender


class AudioWorker(Worker):
    heartbeat_every_s = 0.2

    def __init__(self, link: SupervisorLink, start: Start) -> None:
        super().__init__(link, start)
        self._handover = AudioHandover(link, start.memory)
        self._source = _source_for(link, start, self._handover)
        self._osc = OscOutput(self.config.settings.osc)  # now, so that its hosts are found in time
        self._recorder, self._levels = Recorder(), LevelLog()
        self._playing: _Playing | None = None
        self._open_due_s, self._needs_retuning = 0.0, False

    def watched(self) -> Sequence[Readable]:
        return [self.inbox] if self._playing else []

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        if (playing := self._playing) is None:
            if now_s >= self._open_due_s:
                self._open(now_s)
                self._open_due_s = time.monotonic() + _LOOK_AGAIN_S
            return now_s if self._playing else self._open_due_s
        if self.inbox in ready:
            self._read_inbox(playing, now_s)
        engine = playing.stream.engine
        if self._needs_retuning:
            self._needs_retuning = not engine.retune(self.config.settings, self.config.calibration)
        is_current = playing.publisher.catch_up() and not self._needs_retuning
        playing.traces.expire(now_s)
        self._report_recording()
        if playing.traces.mute.is_over:
            self.stopping = True
            self.link.send(Reopening())

        left_s = self.options.seconds - engine.input_s
        if self._source.finished or left_s <= 0:
            self.stopping = True
            self.link.send(Ended())
        return min(
            playing.side_channels.step(now_s),
            now_s + max(left_s, _SOON_S),
            math.inf if is_current else now_s + _SOON_S,
        )

    def _open(self, now_s: float) -> None:
        stream = self._source.open(self.config, now_s, tapped=self._recorder.wanted)
        self.stopping |= self._source.lost
        if stream is None:
            return
        publisher = Publisher(stream, self._osc, self.outbox, self.config)
        publisher.start()
        self._playing = _Playing(
            stream,
            publisher,
            SideChannels(stream, self._source.side_inputs, self.outbox),
            TraceSender(stream, publisher, self._recorder, self.outbox),
        )
        self._recorder.attach(stream)
        # A take or the demo is played by a thread of Python's, which these keep on time.
        gc.freeze()
        sys.setswitchinterval(0.0005)
        self.settled, self._needs_retuning = True, False
        # The supervisor says `running` when it has seen the count of callbacks rise.
        self.link.send(self.heartbeat(now_s))
        self.heartbeat_due_s = time.monotonic() + _SOON_S

    def _read_inbox(self, playing: _Playing, now_s: float) -> None:
        for _, event in self.inbox.receive():
            match event:
                case Playback(samples):
                    playing.side_channels.play(samples)
                case TracesWanted():
                    playing.traces.send(event, now_s)
                case MoveStick() if isinstance(self._source, DemoSource):
                    self._source.move(event)

    def _report_recording(self) -> None:
        if reason := self._recorder.take_failure():
            self.link.send(RecordingFailed(reason))

    def reconfigure(self, before: Config) -> None:
        self._osc.configure(self.config.settings.osc)
        self._needs_retuning |= self.config.tuning != before.tuning
        if self._playing:
            self._playing.publisher.configure(self.config)

    def handle(self, message: ToWorker) -> None:
        if isinstance(message, Record):
            self._recorder.switch(message.path)

    def heartbeat(self, now_s: float) -> AudioHeartbeat:
        if (playing := self._playing) is None:
            return AudioHeartbeat(trouble=self._source.trouble)
        self._source.check(self.config, now_s)
        self.stopping |= self._source.lost
        if not self._needs_retuning:
            self._handover.keep_learnt(playing.stream.engine, self.config)
        meters = playing.stream.engine.meters
        self._levels.follow(meters, self.config, now_s)
        return AudioHeartbeat(
            playing.stream.counters | {"positions": playing.publisher.positions_seen},
            behind_server=self._source.behind_server,
            meters=meters,
            levels=self._levels.summary,
            faults=playing.publisher.faults(),
            device=self._source.device,
            recorded_s=self._recorder.recorded_s,
        )

    def finish(self) -> None:
        if self._playing:
            self._playing.publisher.stop()  # first: a fading carrier looks like a rising stick
            self._source.fade_out(self._playing.stream)
            self._recorder.close()
            self._report_recording()
        if self._playing is None or self._playing.stream.engine.silent:
            self._source.close()  # otherwise it has stalled, and closing it would hang


def _source_for(link: SupervisorLink, start: Start, handover: AudioHandover) -> Source:
    options = start.options
    if options.take:
        return TakeSource(options.take, handover)
    if options.simulated:
        return DemoSource(options.seconds, handover)
    return DeviceSource(link, start, handover)
