"""The tempo process: onsets in; tempo, beats and bars out, as OSC and for the MIDI clock."""

import gc
import logging
import math
from collections.abc import Sequence

import msgspec
import numpy as np

from radiodrum.ipc.commands import DriveSong, MarkOne, Reload, ScaleTempo, TapTempo
from radiodrum.ipc.events import BeatGrid, InputSamples, MidiReceived, TimedWhack
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Start, TempoMemory, ToWorker
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput
from radiodrum.osc.port import OscPort
from radiodrum.rhythm.follower import Beat, Reading, TempoFollower
from radiodrum.rhythm.streams import StreamOnsets, Streams
from radiodrum.settings.config import Config
from radiodrum.settings.metre import Metre, parse_metre
from radiodrum.transport.next_beat import NextBeat
from radiodrum.workers.worker import Worker, next_multiple

# Unlike a note, an onset that is handled late is still worth having.
_STALE_S = 1.0
# Beats are predicted, so onsets can wait, and sound is far cheaper to analyse in long blocks.
# This is three of the audio process's batches, read just after the last has been sent.
_LISTEN_EVERY_S, _BATCH_LATE_S = 0.075, 0.001

log = logging.getLogger(__name__)


def next_beat_of(follower: TempoFollower, metre: Metre, *, marked: bool = False) -> NextBeat | None:
    """None unless it is locked."""
    if (beat := follower.next_beat) is None or (pulse := follower.pulse) is None:
        return None
    place = beat.count, beat.beat_in_bar, beat.beats_per_bar
    return NextBeat(beat.time_s, pulse.period_s, *place, metre.quarters, marked)


class TempoWorker(Worker):
    def __init__(self, link: SupervisorLink, start: Start) -> None:
        super().__init__(link, start)
        self._osc = OscOutput(self.config.settings.osc)
        self._port = OscPort("tempo.address")
        memory = start.memory if isinstance(start.memory, TempoMemory) else TempoMemory(1.0)
        self._scaled, self._playing = memory.scaled, memory.playing
        self._confidence = self._listen_due_s = 0.0
        self._posted: Beat | None = None  # none unless locked
        self._begin()
        self.settled = True
        gc.freeze()

    def _begin(self) -> None:
        settings = self.config.settings.tempo
        self._streams, self._metre = Streams(settings.streams), parse_metre(settings.metre)
        self._follower = TempoFollower(self._streams.kinds, settings)
        self._follower.scale(self._scaled)
        if self._playing:
            self._follower.skip_count_in()
        wanted = any(stream.source == "osc" for stream in settings.streams)
        self._port.listen_on(settings.address if wanted else None)
        log.info("following the tempo of %s", ", ".join(each.source for each in settings.streams))

    @property
    def _polls(self) -> bool:
        """Whacks are few, so each may wake it. Sound and MIDI have time stamps, and wait."""
        settings = self.config.settings
        return bool(settings.side_inputs or settings.tempo.hears_midi)

    def watched(self) -> Sequence[Readable]:
        return self._port.sockets if self._polls else [self.inbox, *self._port.sockets]

    def reconfigure(self, before: Config) -> None:
        self._osc.configure(self.config.settings.osc)
        old, new = before.settings.tempo, self.config.settings.tempo
        if msgspec.structs.replace(new, metre=old.metre) != old:
            self._begin()
        elif (metre := parse_metre(new.metre)) != self._metre:
            self._metre = metre
            self._follower.set_metre(new.metre)
            self._post_beat()

    def handle(self, message: ToWorker) -> None:
        match message:
            case TapTempo(time_s):
                self._report(time_s)
                if self._follower.tap(time_s):  # what was tapped is what is sent
                    self._remember(1.0)
            case MarkOne(time_s):
                self._report(time_s)
                if self._follower.mark_one(time_s):
                    self._post_beat(marked=True)
                else:
                    log.warning("there is no beat to call one yet. Play or tap the tempo first.")
            case DriveSong("start"):
                self._follower.await_count_in()
                self._post_beat()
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
        self.link.send(TempoMemory(scaled, self._playing))

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        self._report(now_s)
        if ready or now_s >= self._listen_due_s:
            self._listen_due_s = next_multiple(now_s, _LISTEN_EVERY_S) + _BATCH_LATE_S
            for stream, onset in sorted(self._onsets(now_s), key=lambda heard: heard[1].time_s):
                self._follower.hear(stream, onset)
        return min(self._follower.due_s, self._listen_due_s if self._polls else math.inf)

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
        events = self._follower.advance(now_s)
        for event in events:
            match event:
                case Beat():
                    self._osc.send(addresses.BEAT, event.count)
                    if place := event.beat_in_bar:
                        self._osc.send(addresses.BAR, event.bar, place, event.beats_per_bar)
                case Reading(_, bpm, confidence) if self._follower.pulse:
                    self._osc.send(addresses.TEMPO, bpm, confidence)
                    self._confidence = confidence
        if events or self._follower.next_beat != self._posted:
            self._post_beat()

    def _post_beat(self, *, marked: bool = False) -> None:
        self._posted = expected = self._follower.next_beat
        beat = next_beat_of(self._follower, self._metre, marked=marked)
        self.post_grid(BeatGrid("tempo", beat, self._confidence, expected.bar if expected else 0))
        if self._playing != (beat is not None):
            self._playing = beat is not None
            self._remember(self._scaled)

    def finish(self) -> None:
        self.post_grid(BeatGrid("tempo"))
