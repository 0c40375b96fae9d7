"""Our sending port. Until there is one, and once it is lost, messages go nowhere."""

import logging
import math
from collections.abc import Sequence

from radiodrum.events import AT_ONCE, Deadline
from radiodrum.midi.messages import Message
from radiodrum.midi_ports.port import MidiPort
from radiodrum.midi_ports.systems import NoMidiError, open_port
from radiodrum.workers.midi.ledger import Ledger

log = logging.getLogger(__name__)


class MidiOutput:
    def __init__(self, ledger: Ledger) -> None:
        self.port: MidiPort | None = None
        self.fault = ""  # why there is none
        self._ledger = ledger

    def open(self, system: str) -> bool:
        try:
            self.port = open_port(system)
        except NoMidiError as error:
            if self._ledger.is_first_warning():
                log.warning("%s Going on with OSC alone.", error)
            self.fault = str(error)
            return False
        self.fault = ""
        log.info("MIDI goes to the %s port radiodrum", self.port.system)
        return True

    @property
    def _usable(self) -> MidiPort | None:
        return None if self.port is None or self.port.lost else self.port

    def send(self, messages: Sequence[Message], deadline: Deadline = AT_ONCE) -> None:
        if messages and (port := self._usable):
            port.send(messages, deadline)

    @property
    def due_s(self) -> float:
        """When `send_due` has a message to send."""
        return port.due_s if (port := self._usable) else math.inf

    def send_due(self, now_s: float) -> None:
        if port := self._usable:
            port.send_due(now_s)

    def drain(self) -> None:
        if port := self._usable:
            port.drain()

    def close(self) -> bool:
        """False if there is nothing to close, or the system has gone and closing could hang."""
        if port := self._usable:
            port.drain()
            port.close()
        return port is not None
