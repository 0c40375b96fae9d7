"""Hands each event and message to the job that it is for, and joins the output to its port."""

import gc
import logging
import math
import sys
import time
from collections.abc import Container, Sequence
from itertools import islice

from radiodrum.errors import quoted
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
from radiodrum.midi.messages import CHANNELS, CONTINUE, STOP, Message, silence
from radiodrum.midi.output import MidiOutput
from radiodrum.midi_ports.port import MidiPort
from radiodrum.settings.config import Config
from radiodrum.settings.user_folder import user_config_path
from radiodrum.system import realtime
from radiodrum.workers.midi.clock import ClockSender
from radiodrum.workers.midi.kit import KitSender
from radiodrum.workers.midi.page_feed import PageFeed
from radiodrum.workers.midi.ports import PortReport, PortScanner, log_changes
from radiodrum.workers.midi.score import ScoreSender
from radiodrum.workers.worker import Worker

# The other threads give way to the one that sends notes within this long. Python's own is 5 ms.
_SWITCH_INTERVAL_S = 0.0002
# In a flood of MIDI input, this many messages are read, and then everything else has its turn.
_MOST_RECEIVED, _FLOOD_PAUSE_S = 32, 0.002
_PANIC_IN_DOUBT_S = 1.0  # it may have gone into a port or a cable that has just died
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
        settings = self.config.settings
        self._output = output = MidiOutput(settings.midi.messages_per_s, self._deliver)
        output.song.is_stopped = memory.is_stopped
        if settings.midi.system != "none":  # if it is, this runs for the zones' OSC or for the page
            config_path = self.options.config_path or user_config_path()
            output.recovery.share(owner=str(config_path.resolve()))

        self._page = PageFeed(self.outbox, output.parameters)
        self._kit = KitSender(output, self._page, link, self.config)
        self._clock = ClockSender(output, settings, memory.song)
        self._score = ScoreSender(output, self.outbox, self.config, memory.score)
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        self._scanner = PortScanner(settings, memory, may_connect=start.may_connect)
        self._ports = PortReport(patched=memory.connections)
        self._listen_due_s = math.inf  # finite while the input is polled, and not waited on
        self._late_strokes, self._late_logged, self._late_s = 0, 0, -math.inf

        self._memory: MidiMemory | None = None  # as the supervisor has it
        self._has_warned, now_s = memory.warned, time.monotonic()
        self._panics_asked, self._panics_delivered = start.panics, memory.panics
        self._panic_sent_s = math.inf
        # Strokes that came while this process was replacing another were meant to be played.
        self._wanted_from_s = -math.inf if start.memory else now_s - STALE_S
        if memory.panics < start.panics:
            self._score.release(now_s)

    @property
    def _port(self) -> MidiPort | None:
        """Until there is one, and once it is lost, messages go nowhere."""
        return None if (port := self._ports.output) is None or port.lost else port

    def _deliver(self, messages: Sequence[Message], deadline: Deadline) -> None:
        if port := self._port:
            port.send(messages, deadline)
        self._page.add(messages)

    # ---- Playing ----

    def watched(self) -> Sequence[Readable]:
        if self._ports.input and self._listen_due_s == math.inf:
            return [self.inbox, self._scanner, self._ports.input]
        return [self.inbox, self._scanner]

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        output, port = self._output, self._port
        lead_s = port.lead_s if port else 0.0
        if port:
            port.send_due(now_s)
        self._score.set_time(now_s)
        if self._ports.input and (self._ports.input in ready or now_s >= self._listen_due_s):
            self._read_input(self._ports.input, now_s)  # first, so that a whack has the new kit
        if self.inbox in ready:
            self._clock.step(now_s, lead_s)  # or new beats would put off a Start that is due
            self._read_inbox(now_s)
        output.send(output.poll(now_s), now_s)
        dues_s = self._score.step(now_s), self._clock.step(now_s, lead_s), self._kit.step(now_s)
        self._leave_memory()
        if self._scanner in ready:
            self._follow_ports(now_s)
            return now_s
        port_s = port.due_s if port else math.inf
        return min(*dues_s, self._page.step(now_s), output.due_s, port_s, self._listen_due_s)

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
                case BeatGrid() if self._port:
                    self._clock.follow(event, now_s)
                case Watching():
                    self._page.watch(event, now_s)
                    self._score.tell_page()
                    if self._output.parameters.solo:
                        self._score.release(now_s)
                        self._clock.pause(now_s)

    def _read_input(self, port: MidiPort, now_s: float) -> None:
        received = list(islice(port.receive(), _MOST_RECEIVED))
        is_flood = len(received) == _MOST_RECEIVED
        self._listen_due_s = now_s + (_FLOOD_PAUSE_S if is_flood else port.poll_every_s)
        self._kit.hear((message for _, message in received), now_s)
        for time_s, message in received:
            if message[0] < 0xC0:  # the tempo hears notes and controllers
                self.outbox.post(MidiReceived(message), Role.TEMPO, time_s=time_s)

    def _leave_memory(self) -> None:
        memory = MidiMemory(
            self._panics_delivered,
            self._ports.patched,
            self._has_warned,
            self._clock.place,
            self._output.song.is_stopped,
            self._score.memory,
        )
        if memory != self._memory:
            self._memory = memory
            self.link.send(memory)

    # ---- Synths that come and go ----

    def _follow_ports(self, now_s: float) -> None:
        has_new_synth = False
        for new in self._scanner.take_reports():
            old, self._ports = self._ports, new
            log_changes(old, new)
            if new.fault and not self._has_warned:
                log.warning("%s Going on with OSC alone.", new.fault)
                self._has_warned = True
            if (new.output, new.input) != (old.output, old.input):
                self._listen_due_s = now_s if new.input else math.inf
                gc.freeze()  # a full collection would hold up a note for many milliseconds
                realtime.set_priority(realtime.MIDI_PRIORITY)
            if old.connected - new.connected:
                self._output.recovery.mark_disconnection()
            has_new_synth |= new.output is not old.output or not new.connected <= old.connected
        if has_new_synth:
            self._resend_state(now_s)
        self._check_ports(now_s)

    def _resend_state(self, now_s: float) -> None:
        """A synth that has just been connected knows nothing, or what it was told long ago."""
        output = self._output
        if self._panics_delivered < self._panics_asked:
            self._send_panic(now_s, spared=output.recovery.channels_in_use)
        else:
            output.send(output.recovery.pending(), now_s)
        if self._ports.connected and not self._ports.awaits_synth:
            output.recovery.mark_delivered()
        output.send(self._kit.player.resend_state(), now_s)
        if self._ports.connected:
            self._clock.transport.resend_state()
            self._score.resend_state(now_s)

    def _check_ports(self, now_s: float) -> None:
        if not self.stopping and (self._ports.is_lost or self._scanner.is_hung(now_s)):
            log.warning("the MIDI system has gone. It is used again as soon as it is back.")
            self.stopping = True

    def _disconnect_synths(self, now_s: float) -> None:
        """Those that go hear their notes and their clock end. The others keep their place."""
        output, was_running = self._output, self._clock.transport.running
        self._release(now_s)
        output.send(self._kit.player.close() + [STOP] * was_running, now_s)
        self._scanner.disconnect(self.config.settings)
        output.send([CONTINUE] * was_running + self._kit.player.resend_state(), now_s)

    # ---- The supervisor ----

    def _release(self, now_s: float) -> None:
        self._score.release(now_s)
        self._output.send(self._output.release(), now_s)

    def _send_panic(self, now_s: float, spared: Container[int] = ()) -> None:
        silenced = silence(channel for channel in CHANNELS if channel not in spared)
        self._output.send(self._output.recovery.pending() + silenced, now_s)
        self._panic_sent_s = now_s

    def handle(self, message: ToWorker) -> None:
        now_s = time.monotonic()
        match message:
            case MayConnect():
                self._scanner.configure(self.config.settings, may_connect=True)
            case Answer():
                self._kit.answered(message, now_s)
            case Reload():
                self._release(now_s)
                self._score.reload()
            case ReleaseNotes():
                self._release(now_s)
            case Panic():
                self._panics_asked += 1
                self._page.end_solo()
                self._release(now_s)
                self._send_panic(now_s)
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
        if self._port and set(old.midi.ports) - set(new.midi.ports):
            self._disconnect_synths(now_s)
        self._scanner.configure(new)

    def heartbeat(self, now_s: float) -> MidiHeartbeat:
        self._check_ports(now_s)
        ports, is_score = self._ports, self.config.settings.score_sends_clock
        if ports.output is None or ports.output.is_flowing():
            self._output.recovery.expire(now_s)
            if ports.is_up and now_s - self._panic_sent_s > _PANIC_IN_DOUBT_S:
                self._panics_delivered = self._panics_asked
        if self._late_strokes > self._late_logged:
            log.warning(_LATE, self._late_strokes)
            self._late_logged = self._late_strokes

        faults = [fault for fault in (self._score.fault, ports.fault) if fault]
        faults += (
            f"the MIDI port {quoted(n)} is missing. Plug it in." for n in sorted(ports.missing)
        )
        if now_s - self._late_s < _LATE_SHOWN_S:
            faults.append(_LATE % self._late_strokes)
        if ports.output is None:
            return MidiHeartbeat(faults=tuple(faults))
        has_beat = self._score.is_playing if is_score else self._clock.transport.has_beat
        return MidiHeartbeat(
            (f"port radiodrum on {ports.output.system}", *sorted(ports.connected)),
            tuple(faults),
            self._output.song.state(has_beat=has_beat),
        )

    def finish(self) -> None:
        now_s = time.monotonic()
        self._release(now_s)
        self._output.send(self._kit.player.close(), now_s)
        self._clock.pause(now_s)
        if self._scanner.close():
            self._output.recovery.close()
