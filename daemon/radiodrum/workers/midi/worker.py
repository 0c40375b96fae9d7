"""Hands each event and message to the job that it is for."""

import logging
import math
import sys
import time
from collections.abc import Sequence

from radiodrum.events import Deadline
from radiodrum.ipc.commands import DriveSong, GoTo, Panic, Reload, Rewind
from radiodrum.ipc.events import (
    BeatGrid,
    HandPredicted,
    MidiReceived,
    Positions,
    TimedWhack,
    Watching,
)
from radiodrum.ipc.heartbeats import MidiHeartbeat, MidiMemory
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Answer, MayConnect, ReleaseNotes, Start, ToWorker
from radiodrum.ipc.pipe import STALE_S
from radiodrum.ipc.roles import Role
from radiodrum.midi.messages import CONTINUE, STOP, Message
from radiodrum.midi.output import MidiOutput
from radiodrum.settings.config import Config
from radiodrum.workers.midi.clock import ClockSender
from radiodrum.workers.midi.kit import KitSender
from radiodrum.workers.midi.page_feed import PageFeed
from radiodrum.workers.midi.score import ScoreSender
from radiodrum.workers.midi.synths import Synths
from radiodrum.workers.worker import Worker

# The other threads give way to the one that sends notes within this long. Python's own is 5 ms.
_SWITCH_INTERVAL_S = 0.0002
_TEMPO_SOURCES = {0x8: "notes", 0x9: "notes", 0xB: "cc"}  # for each kind of message
_LATE_SHOWN_S = 10.0  # on the page, after a late stroke
_LATE = (
    "%d strokes were passed on late, so the kit did not play them. If that happens while no "
    "process is being replaced, the machine is too busy. Give the daemon real-time priority."
)

log = logging.getLogger(__name__)


class MidiWorker(Worker):
    def __init__(self, link: SupervisorLink, start: Start) -> None:
        super().__init__(link, start)
        memory = start.memory if isinstance(start.memory, MidiMemory) else MidiMemory()
        settings, now_s = self.config.settings, time.monotonic()
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        self._output = output = MidiOutput(settings.midi.messages_per_s, self._deliver)
        output.song.is_stopped = memory.is_stopped
        self._synths = Synths(output, start, memory)
        self._page = PageFeed(self.outbox, output.parameters)
        self._kit = KitSender(output, self._page, link, self.config)
        self._clock = ClockSender(output, settings, memory.song)
        self._score = ScoreSender(output, self.outbox, self.config, memory.score)
        self._memory: MidiMemory | None = None  # as the supervisor has it
        self._late_strokes, self._late_logged, self._late_s = 0, 0, -math.inf
        # Strokes that came while this process was replacing another were meant to be played.
        self._wanted_from_s = -math.inf if start.memory else now_s - STALE_S
        if memory.panics < start.panics:
            self._score.release(now_s)

    def _deliver(self, messages: Sequence[Message], deadline: Deadline) -> None:
        if port := self._synths.port:
            port.send(messages, deadline)
        self._page.add(messages)

    # ---- Playing ----

    def watched(self) -> Sequence[Readable]:
        return [self.inbox, *self._synths.watched()]

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        output, synths, lead_s = self._output, self._synths, 0.0
        if port := synths.port:
            port.send_due(now_s)
            lead_s = port.lead_s
        self._score.set_time(now_s)
        if received := synths.receive(ready, now_s):  # first, so that a whack has the new kit
            self._hear(received, now_s)
        if self.inbox in ready:
            self._clock.step(now_s, lead_s)  # or new beats would put off a Start that is due
            self._read_inbox(now_s)
        if synths.scanner in ready:
            if synths.follow_scanner(now_s):
                self._resend_state(now_s)
            self._end_if_lost(now_s)
        output.send(output.poll(now_s), now_s)
        dues_s = self._score.step(now_s), self._clock.step(now_s, lead_s), self._kit.step(now_s)
        self._leave_memory()
        return min(*dues_s, self._page.step(now_s), output.due_s, synths.due_s)

    def _read_inbox(self, now_s: float) -> None:
        for sent_s, event in self.inbox.receive(math.inf):
            is_late = now_s - sent_s >= STALE_S
            match event:
                case _ if sent_s < self._wanted_from_s:
                    pass
                case TimedWhack(whack, _, deadline):
                    self._score.whack(event, now_s)
                    if is_late:
                        self._late_strokes, self._late_s = self._late_strokes + 1, now_s
                    elif whack.stick != self._score.baton:
                        self._kit.whack(whack, deadline, now_s)
                case HandPredicted(hand):
                    self._score.foresee(hand, now_s)
                case _ if is_late:  # a newer one replaces it
                    pass
                case Positions(positions, touching):
                    self._score.move(positions, now_s)
                    baton = self._score.baton
                    self._kit.move((p for p in positions if p.stick != baton), touching, now_s)
                case BeatGrid() if self._synths.port:
                    self._clock.follow(event, now_s)
                case Watching():
                    self._page.watch(event, now_s)
                    self._score.tell_page()
                    if self._output.parameters.solo:
                        self._score.release(now_s)
                        self._clock.pause(now_s)

    def _hear(self, received: Sequence[tuple[float, Message]], now_s: float) -> None:
        self._kit.hear((message for _, message in received), now_s)
        sources = {stream.source for stream in self.config.settings.tempo.streams}
        for time_s, message in received:
            if _TEMPO_SOURCES.get(message[0] >> 4) in sources:
                self.outbox.post(MidiReceived(message), Role.TEMPO, time_s=time_s)

    def _leave_memory(self) -> None:
        memory = MidiMemory(
            self._synths.panics_delivered,
            self._synths.ports.patched,
            self._synths.has_warned,
            self._clock.place,
            self._output.song.is_stopped,
            self._score.memory,
        )
        if memory != self._memory:
            self._memory = memory
            self.link.send(memory)

    # ---- Synths that come and go ----

    def _resend_state(self, now_s: float) -> None:
        self._output.send(self._kit.player.resend_state(), now_s)
        if self._synths.ports.connected:
            self._clock.transport.resend_state()
            self._score.resend_state(now_s)

    def _end_if_lost(self, now_s: float) -> None:
        if not self.stopping and self._synths.scanner.has_failed(now_s):
            log.warning("the MIDI system has gone. It is used again as soon as it is back.")
            self.stopping = True

    def _disconnect_synths(self, now_s: float) -> None:
        """Those that go hear their notes and their clock end. The others keep their place."""
        output, was_running = self._output, self._clock.transport.running
        self._release(now_s)
        output.send(self._kit.player.close() + [STOP] * was_running, now_s)
        self._synths.scanner.disconnect(self.config.settings)
        output.send([CONTINUE] * was_running + self._kit.player.resend_state(), now_s)

    # ---- The supervisor ----

    def _release(self, now_s: float) -> None:
        self._score.release(now_s)
        self._output.send(self._output.release(), now_s)

    def handle(self, message: ToWorker) -> None:
        now_s = time.monotonic()
        match message:
            case MayConnect():
                self._synths.scanner.configure(self.config.settings, may_connect=True)
            case Answer():
                self._kit.answered(now_s)
            case Reload():
                self._release(now_s)
                self._score.reload()
            case ReleaseNotes():
                self._release(now_s)
            case Panic():
                self._page.end_solo()
                self._release(now_s)
                self._synths.panic(now_s)
            case DriveSong(action) if self.config.settings.score_sends_clock:
                self._score.obey(action, now_s)
            case DriveSong(action):
                self._clock.obey(action, now_s)
            case Rewind():
                self._score.go_to(1, now_s)
            case GoTo(place):
                self._score.go_to(place, now_s)

    def reconfigure(self, before: Config) -> None:
        old, new, now_s = before.settings, self.config.settings, time.monotonic()
        self._output.throttle.messages_per_s = new.midi.messages_per_s
        self._clock.configure(new, now_s)
        self._kit.configure(self.config, now_s)
        self._score.configure(self.config, now_s)
        if self._synths.port and set(old.midi.ports) - set(new.midi.ports):
            self._disconnect_synths(now_s)
        self._synths.scanner.configure(new)

    def heartbeat(self, now_s: float) -> MidiHeartbeat:
        self._end_if_lost(now_s)
        self._synths.confirm_delivery(now_s)
        if self._late_strokes > self._late_logged:
            log.warning(_LATE, self._late_strokes)
            self._late_logged = self._late_strokes

        late = _LATE % self._late_strokes if now_s - self._late_s < _LATE_SHOWN_S else ""
        faults = tuple(filter(None, (self._score.fault, *self._synths.faults, late)))
        if (ports := self._synths.ports).output is None:
            return MidiHeartbeat(faults=faults)
        is_score = self.config.settings.score_sends_clock
        has_beat = self._score.is_playing if is_score else self._clock.transport.has_beat
        names = f"port radiodrum on {ports.output.system}", *sorted(ports.connected)
        return MidiHeartbeat(names, faults, self._output.song.state(has_beat=has_beat))

    def finish(self) -> None:
        now_s = time.monotonic()
        self._release(now_s)
        self._output.send(self._kit.player.close(), now_s)
        self._clock.pause(now_s)
        self._synths.close()
