"""Joins the output to its port, and sees that synths which come and go are left with nothing."""

import gc
import logging
import math
from collections.abc import Container, Sequence
from itertools import islice

from radiodrum.errors import quoted
from radiodrum.ipc.heartbeats import MidiMemory
from radiodrum.ipc.link import Readable
from radiodrum.ipc.messages import Start
from radiodrum.midi.messages import CHANNELS, Message, is_note, silence
from radiodrum.midi.output import MidiOutput
from radiodrum.midi_ports.port import INPUT_NAME, OutputPort
from radiodrum.settings.user_folder import user_config_path
from radiodrum.system import realtime
from radiodrum.workers.midi.scanner import PortReport, PortScanner

# In a flood of MIDI input, this many messages are read, and then everything else has its turn.
_MOST_RECEIVED, _FLOOD_PAUSE_S = 32, 0.002
# A wake-up for each point of a controller's curve would cost more than all else. So while only such
# messages come, they are read along with the sticks' events, or else this often.
_CURVES_EVERY_S = 0.006
_PANIC_IN_DOUBT_S = 1.0  # it may have gone into a port or a cable that has just died

log = logging.getLogger(__name__)


class Synths:
    def __init__(self, output: MidiOutput, start: Start, memory: MidiMemory) -> None:
        settings, config_path = start.config.settings, start.options.config_path
        if settings.midi.system != "none":
            output.recovery.share(owner=str((config_path or user_config_path()).resolve()))
        self._output, self.has_warned = output, memory.warned
        self.scanner = PortScanner(settings, memory, may_connect=start.may_connect)
        self.ports = PortReport(patched=memory.connections)
        self._listen_due_s = math.inf  # finite while the input is polled, and not waited on
        self._panics_asked, self.panics_delivered = start.panics, memory.panics
        self._panic_sent_s = math.inf

    @property
    def port(self) -> OutputPort | None:
        """Until there is one, and once it is lost, messages go nowhere."""
        return None if (port := self.ports.output) is None or port.lost else port

    def watched(self) -> list[Readable]:
        if self.ports.input and self._listen_due_s == math.inf:
            return [self.scanner, self.ports.input]
        return [self.scanner]

    @property
    def due_s(self) -> float:
        return min(self._listen_due_s, port.due_s if (port := self.port) else math.inf)

    def receive(self, ready: Sequence[Readable], now_s: float) -> list[tuple[float, Message]]:
        port, due_s = self.ports.input, self._listen_due_s
        if port is None or not (port in ready or now_s >= due_s or (ready and due_s < math.inf)):
            return []
        received = list(islice(port.receive(), _MOST_RECEIVED))
        if len(received) == _MOST_RECEIVED:
            self._listen_due_s = now_s + _FLOOD_PAUSE_S
        elif received and not any(is_note(message) for _, message in received):
            self._listen_due_s = now_s + _CURVES_EVERY_S
        else:
            self._listen_due_s = now_s + port.poll_every_s
        return received

    def follow_scanner(self, now_s: float) -> bool:
        """Whether there is a new synth or port. If so, what was left in it has been undone."""
        is_new = False
        for new in self.scanner.take_reports():
            old, self.ports = self.ports, new
            self._log_changes(old, new)
            if (new.output, new.input) != (old.output, old.input):
                self._listen_due_s = now_s if new.input else math.inf
                gc.freeze()  # a full collection would hold up a note for many milliseconds
                realtime.set_priority(realtime.MIDI_PRIORITY)
            if old.connected - new.connected:
                self._output.recovery.mark_disconnection()
            is_new |= new.output is not old.output or not new.connected <= old.connected
        if is_new:
            self._send_pending(now_s, spared=self._output.recovery.channels_in_use)
            if self.ports.connected and not self.ports.awaits_synth:
                self._output.recovery.mark_delivered()
        return is_new

    def _log_changes(self, old: PortReport, new: PortReport) -> None:
        if new.fault and not self.has_warned:
            log.warning("%s Going on with OSC alone.", new.fault)
            self.has_warned = True
        if new.output and not old.output:
            log.info("MIDI goes to the %s port radiodrum", new.output.system)
        if new.input and not old.input:
            log.info("MIDI is received on the %s port %s", new.input.system, INPUT_NAME)
        for name in new.missing - old.missing:
            log.warning("waiting for the MIDI port %s. See `radiodrum devices`.", quoted(name))
        for peer in old.connected - new.connected:
            log.info("MIDI is disconnected from %s", quoted(peer))
        for peer in new.connected - old.connected:
            log.info("MIDI is connected to %s", quoted(peer))

    def panic(self, now_s: float) -> None:
        """If no synth can hear it now, it is sent again when one can."""
        self._panics_asked += 1
        self._send_pending(now_s)

    def _send_pending(self, now_s: float, spared: Container[int] = ()) -> None:
        """A panic that comes late spares the channels that are being played by then."""
        pending = self._output.recovery.pending()
        if self.panics_delivered < self._panics_asked:
            pending += silence(channel for channel in CHANNELS if channel not in spared)
            self._panic_sent_s = now_s
        self._output.send(pending, now_s)

    def confirm_delivery(self, now_s: float) -> None:
        """What was sent some time ago, into a port that still works, has arrived."""
        if self.ports.output is None or self.ports.output.is_flowing():
            self._output.recovery.expire(now_s)
            if self.ports.is_up and now_s - self._panic_sent_s > _PANIC_IN_DOUBT_S:
                self.panics_delivered = self._panics_asked

    @property
    def faults(self) -> list[str]:
        missing = map(quoted, sorted(self.ports.missing))
        return [self.ports.fault, *(f"the MIDI port {n} is missing. Plug it in." for n in missing)]

    def close(self) -> None:
        if self.scanner.close():
            self._output.recovery.close()
