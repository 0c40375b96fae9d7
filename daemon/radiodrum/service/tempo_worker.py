"""The tempo process: onsets in; tempo and beats out, as OSC and for the MIDI clock."""

import gc
import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from radiodrum.outputs import addresses
from radiodrum.rhythm.follower import Beat, Reading, TempoFollower
from radiodrum.rhythm.streams import StreamOnsets, Streams
from radiodrum.service.feed import Batch, MidiIn, Pace, SideAudio
from radiodrum.service.link import Link
from radiodrum.service.osc_port import OscPort, numbers_of
from radiodrum.service.osc_worker import OscWorker
from radiodrum.service.protocol import Begin, Configure, Nudge

_FACTORS = {"half": 0.5, "double": 2.0}
# Unlike a note, an onset that is handled late is still worth having.
_STALE_S = 1.0
# Beats are predicted, so onsets can wait, and sound is far cheaper to analyse in long blocks.
_LISTEN_EVERY_S = 0.08

log = logging.getLogger(__name__)


class TempoWorker(OscWorker):
    def __init__(self, link: Link, begin: Begin) -> None:
        super().__init__(link, begin)
        self._port = OscPort(None, "")
        self._locked, self._listen_due_s = False, 0.0
        self._begin()
        self.settled = True
        gc.freeze()

    def _begin(self) -> None:
        settings = self.setup.settings.tempo
        self._streams = Streams(settings.streams)
        self._follower = TempoFollower(self._streams.alphabets, settings)
        wanted = any(stream.source == "osc" for stream in settings.streams)
        self._port = self._port.moved(settings.address if wanted else None, "tempo.address")
        log.info("following the tempo of %s", ", ".join(each.source for each in settings.streams))

    def watched(self) -> Sequence[Any]:
        return self._port.sockets  # the inbox has time stamps, so it can wait for the next step

    def handle(self, message: object) -> None:
        before = self.setup
        super().handle(message)
        match message:
            case Configure(setup) if setup.settings.tempo != before.settings.tempo:
                self._begin()
            case Nudge("tap", time_s):
                self._report(time_s)
                self._follower.tap(time_s)
            case Nudge(name):
                self._follower.scale(_FACTORS[name])

    def step(self, ready: Sequence[Any], now_s: float) -> float:
        self._report(now_s)
        if ready or now_s >= self._listen_due_s:
            self._listen_due_s = now_s + _LISTEN_EVERY_S
            for stream, onset in sorted(self._onsets(now_s), key=lambda heard: heard[1].time_s):
                self._follower.hear(stream, onset)
        return min(self._follower.due_s, self._listen_due_s)

    def _onsets(self, now_s: float) -> StreamOnsets:
        sound: list[SideAudio] = []
        for sent_s, event in self.inbox.receive(_STALE_S):
            match event:
                case Batch(input_s, whacks):
                    for whack in whacks:
                        yield from self._streams.whack(whack, sent_s + whack.time_s - input_s)
                case SideAudio():
                    sound, heard_s = [*sound, event], sent_s
                case MidiIn(message):
                    yield from self._streams.midi(message, sent_s)
        if sound:
            last = sound[-1]
            data = b"".join(each.samples for each in sound if each.inputs == last.inputs)
            samples = np.frombuffer(data, np.float32).reshape(-1, len(last.inputs))
            yield from self._streams.audio(last.inputs, samples, last.sample_rate_hz, heard_s)
        for received, _ in self._port.receive():
            yield from self._streams.osc(received.address, numbers_of(received), now_s)

    def _report(self, now_s: float) -> None:
        for event in self._follower.advance(now_s):
            match event:
                case Beat(count=count):
                    self.publish(addresses.BEAT, count)
                case Reading(_, bpm, confidence) if pulse := self._follower.pulse:
                    self.publish(addresses.TEMPO, bpm, confidence)
                    self.post(
                        Pace("tempo", pulse.beat_s, pulse.period_s, confidence), "midi", "monitor"
                    )
                    self._locked = True
        if self._locked and self._follower.pulse is None:
            self.finish()

    def finish(self) -> None:
        self._locked = False
        self.post(Pace("tempo"), "midi", "monitor")
