"""The tempo process: onsets in; tempo and beats out, as OSC and for the MIDI clock."""

import gc
import logging
from collections.abc import Sequence

import numpy as np

from radiodrum.ipc.commands import Reload, ScaleTempo, TapTempo
from radiodrum.ipc.events import BeatGrid, InputSamples, MidiReceived, TimedWhack
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Start, TempoMemory, ToWorker
from radiodrum.ipc.roles import Role
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput
from radiodrum.osc.port import OscPort
from radiodrum.rhythm.follower import Beat, Reading, TempoFollower
from radiodrum.rhythm.streams import StreamOnsets, Streams
from radiodrum.settings.config import Config
from radiodrum.workers.worker import Worker

# Unlike a note, an onset that is handled late is still worth having.
_STALE_S = 1.0
# Beats are predicted, so onsets can wait, and sound is far cheaper to analyse in long blocks.
_LISTEN_EVERY_S = 0.08

log = logging.getLogger(__name__)


class TempoWorker(Worker):
    def __init__(self, link: SupervisorLink, start: Start) -> None:
        super().__init__(link, start)
        self._osc = OscOutput(self.config.settings.osc)
        self._port = OscPort("tempo.address")
        self._scaled = start.memory.scaled if isinstance(start.memory, TempoMemory) else 1.0
        self._locked, self._listen_due_s = False, 0.0
        self._begin()
        self.settled = True
        gc.freeze()

    def _begin(self) -> None:
        settings = self.config.settings.tempo
        self._streams = Streams(settings.streams)
        self._follower = TempoFollower(self._streams.alphabets, settings)
        self._follower.scale(self._scaled)
        wanted = any(stream.source == "osc" for stream in settings.streams)
        self._port.listen_on(settings.address if wanted else None)
        log.info("following the tempo of %s", ", ".join(each.source for each in settings.streams))

    def watched(self) -> Sequence[Readable]:
        return self._port.sockets  # the inbox has time stamps, so it can wait for the next step

    def reconfigure(self, before: Config) -> None:
        self._osc.configure(self.config.settings.osc)
        if self.config.settings.tempo != before.settings.tempo:
            self._begin()

    def handle(self, message: ToWorker) -> None:
        match message:
            case TapTempo(time_s):
                self._report(time_s)
                if self._follower.tap(time_s):  # what was tapped is what is sent
                    self._remember(1.0)
            case ScaleTempo(factor):
                self._scale(factor)
            case Reload():
                self._follower.scale(1 / self._scaled)
                self._remember(1.0)

    def _scale(self, factor: float) -> None:
        before = self._follower.factor
        self._follower.scale(factor)
        self._remember(self._scaled * self._follower.factor / before)

    def _remember(self, scaled: float) -> None:
        self._scaled = scaled
        self.link.send(TempoMemory(scaled))

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        self._report(now_s)
        if ready or now_s >= self._listen_due_s:
            self._listen_due_s = now_s + _LISTEN_EVERY_S
            for stream, onset in sorted(self._onsets(now_s), key=lambda heard: heard[1].time_s):
                self._follower.hear(stream, onset)
        return min(self._follower.due_s, self._listen_due_s)

    def _onsets(self, now_s: float) -> StreamOnsets:
        sound: list[InputSamples] = []
        for sent_s, event in self.inbox.receive(_STALE_S):
            match event:
                case TimedWhack(whack, onset_s):
                    yield from self._streams.whack(whack, onset_s)
                case InputSamples():
                    sound, heard_s = [*sound, event], sent_s
                case MidiReceived(message):
                    yield from self._streams.midi(message, sent_s)
        if sound:
            last = sound[-1]
            data = b"".join(each.samples for each in sound if each.inputs == last.inputs)
            samples = np.frombuffer(data, np.float32).reshape(-1, len(last.inputs))
            yield from self._streams.audio(last.inputs, samples, last.sample_rate_hz, heard_s)
        for received in self._port.receive(now_s):
            yield from self._streams.osc(received.address, received.numbers, now_s)

    def _report(self, now_s: float) -> None:
        for event in self._follower.advance(now_s):
            match event:
                case Beat(count=count):
                    self._osc.send(addresses.BEAT, count)
                case Reading(_, bpm, confidence) if pulse := self._follower.pulse:
                    self._osc.send(addresses.TEMPO, bpm, confidence)
                    self.outbox.post(
                        BeatGrid("tempo", pulse.beat_s, pulse.period_s, confidence),
                        Role.MIDI,
                        Role.MONITOR,
                    )
                    self._locked = True
        if self._locked and self._follower.pulse is None:
            self.finish()

    def finish(self) -> None:
        self._locked = False
        self.outbox.post(BeatGrid("tempo"), Role.MIDI, Role.MONITOR)
