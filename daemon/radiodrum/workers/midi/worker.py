"""Hands each event and message to the job that it is for."""

import gc
import logging
import time
from collections.abc import Sequence

from radiodrum.errors import quoted
from radiodrum.ipc.commands import DriveSong, GoTo, Panic, Reload, Rewind
from radiodrum.ipc.events import BeatGrid, HandPredicted, Positions, TimedWhack, Watching
from radiodrum.ipc.heartbeats import MidiHeartbeat, MidiMemory
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Answer, MayConnect, ReleaseNotes, Start, ToWorker
from radiodrum.settings.config import Config
from radiodrum.system import realtime
from radiodrum.workers.midi.clock import ClockSender
from radiodrum.workers.midi.connections import Connections
from radiodrum.workers.midi.input import MidiInput
from radiodrum.workers.midi.ledger import Ledger
from radiodrum.workers.midi.notes import NoteSender
from radiodrum.workers.midi.output import MidiOutput
from radiodrum.workers.midi.score import ScoreSender
from radiodrum.workers.worker import Worker, next_multiple

_SCAN_EVERY_S = 0.25
# A scan of the ports may take this long, so it lets a message that is nearly due go first.
_SCAN_S = 0.003

log = logging.getLogger(__name__)


class MidiWorker(Worker):
    def __init__(self, link: SupervisorLink, start: Start) -> None:
        super().__init__(link, start)
        memory = start.memory if isinstance(start.memory, MidiMemory) else MidiMemory()
        self._ledger = Ledger(link, memory)
        self._output = MidiOutput(self._ledger)
        self._notes = NoteSender(self._output, self._ledger, link, self.outbox, self.config)
        self._clock = ClockSender(
            self._output, self._ledger, self.config, memory.song, time.monotonic()
        )
        self._score = ScoreSender(
            self._output, self._ledger, self._notes.page, self.outbox, self.config
        )
        self._connections = Connections(self._greet, self._ledger, memory.connections)
        self._input = MidiInput(self.outbox, self._notes)
        self._may_connect, self._scan_due_s = start.may_connect, 0.0

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        self._output.send_due(now_s)
        listen_s = self._input.step(now_s)  # first, so that a whack is played by the new kit
        if self.inbox in ready:
            self._clock.step(now_s)  # or new beats would put off a Start that is due
            self._read_inbox(now_s)
        score_s = self._score.step(now_s)  # before the notes' step tells the page what was played
        due_s = min(score_s, self._clock.step(now_s), self._notes.step(now_s), self._output.due_s)
        scan_s = self._scan_due_s
        if min(score_s, self._clock.due_s, self._output.due_s) < now_s + _SCAN_S:
            scan_s += _SCAN_EVERY_S  # but not for ever
        if now_s >= scan_s:
            self._scan_due_s = next_multiple(now_s, _SCAN_EVERY_S)
            self._scan(now_s)
            return now_s
        return min(due_s, listen_s, scan_s)

    def _read_inbox(self, now_s: float) -> None:
        for _, event in self.inbox.receive():
            match event:
                case TimedWhack(whack, onset_s, deadline):
                    self._score.whack(whack, onset_s, deadline)
                    if whack.stick != self._score.baton:
                        self._notes.whack(whack, deadline, now_s)
                case Positions(positions, touching):
                    self._score.move(positions, now_s)
                    playing = (p for p in positions if p.stick != self._score.baton)
                    self._notes.move(playing, touching, now_s)
                case HandPredicted(hand):
                    self._score.foresee(hand)
                case BeatGrid() if self._output.port:
                    self._clock.follow(event, now_s)
                case Watching():
                    self._notes.page.watch(event, now_s)
                    self._score.tell_page()

    def _greet(self) -> None:
        """A synth has just been connected."""
        self._notes.greet(self._ledger.owed - self._score.sounding)
        self._clock.greet()
        self._score.greet(time.monotonic())

    def _scan(self, now_s: float) -> None:
        """Opens the port, and keeps it connected."""
        settings = self.config.settings
        if settings.midi.system == "none":  # it runs for the zones' OSC, or for the page
            return
        if self._output.port is None and self._output.open(settings.midi.system):
            self._notes.greet()
            gc.freeze()  # a full collection would hold up a note for many milliseconds
            realtime.set_priority(realtime.MIDI_PRIORITY)
        if (port := self._output.port) is None or not self._may_connect:
            return
        if port.lost or self._input.lost:
            log.warning("the MIDI system has gone. It is used again as soon as it is back.")
            self.stopping = True
            return
        self._input.scan(port.system, settings)
        self._connections.scan(port, settings.midi.ports)
        self._ledger.note_sounding(self._notes.sounding | self._score.may_sound, now_s)

    def handle(self, message: ToWorker) -> None:
        now_s = time.monotonic()
        match message:
            case MayConnect():
                self._may_connect, self._scan_due_s = True, 0.0
            case Answer():
                self._notes.answered(message)
            case Reload():
                self._score.reload(now_s)
                self._notes.release()
            case ReleaseNotes():
                self._score.release(now_s)
                self._notes.release()
            case Panic():
                self._score.release(now_s)
                self._notes.panic()
            case DriveSong(action) if self.config.settings.score_sends_clock:
                self._score.obey(action, now_s)
            case DriveSong(action):
                self._clock.obey(action, now_s)
            case Rewind():
                self._score.go_to(1, now_s)
            case GoTo(place):
                self._score.go_to(place, now_s)

    def reconfigure(self, before: Config) -> None:
        old, new = before.settings, self.config.settings
        self._clock.configure(self.config)
        self._notes.configure(self.config, time.monotonic())
        self._score.configure(self.config, time.monotonic())
        if (port := self._output.port) and set(old.midi.ports) - set(new.midi.ports):
            # The synths that go hear their notes and their clock end. The others keep their place.
            self._score.release(time.monotonic())
            self._notes.close()
            with self._clock.interrupted():
                self._output.drain()
                if self._may_connect and not port.lost:
                    self._connections.scan(port, new.midi.ports)
            self._notes.greet()
        if (old.midi.ports, old.midi.inputs) != (new.midi.ports, new.midi.inputs):
            self._scan_due_s = 0.0

    def heartbeat(self, now_s: float) -> MidiHeartbeat:
        faults = [fault for fault in (self._score.fault, self._output.fault) if fault]
        if (port := self._output.port) is None:
            return MidiHeartbeat(faults=tuple(faults))
        missing = sorted(self._connections.missing)
        faults += (f"the MIDI port {quoted(name)} is missing. Plug it in." for name in missing)
        return MidiHeartbeat(
            (f"port radiodrum on {port.system}", *sorted(self._connections.connected)),
            tuple(faults),
            self._score.song_state if self.config.settings.score_sends_clock else self._clock.state,
        )

    def finish(self) -> None:
        self._score.release(time.monotonic())
        self._notes.close()
        self._clock.pause()
        if self._output.close():
            self._input.close()
