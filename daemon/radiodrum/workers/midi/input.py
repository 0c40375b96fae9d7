"""Our receiving port, which is there only if the tempo or a change of kit needs it."""

import logging
import math
from contextlib import suppress

from radiodrum.ipc.events import MidiReceived
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.midi_ports.port import INPUT_NAME, MidiPort, choose_port
from radiodrum.midi_ports.systems import NoMidiError, open_port
from radiodrum.settings.schema import Settings
from radiodrum.workers.midi.notes import NoteSender

_LISTEN_EVERY_S = 0.005

log = logging.getLogger(__name__)


class MidiInput:
    def __init__(self, outbox: Outbox, notes: NoteSender) -> None:
        self._outbox, self._notes = outbox, notes
        self._port: MidiPort | None = None

    @property
    def lost(self) -> bool:
        return self._port is not None and self._port.lost

    def scan(self, system: str, settings: Settings) -> None:
        if self._port is None and settings.listens_to_midi:
            with suppress(NoMidiError):  # it has only just gone
                self._port = open_port(system, INPUT_NAME, "in")
                log.info("MIDI is received on the %s port %s", system, INPUT_NAME)
        if self._port:
            peers = self._port.peers()
            chosen = (choose_port(name, peers) for name in settings.midi.inputs)
            self._port.keep_connected({peer for peer in chosen if peer})

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        if self._port is None:
            return math.inf
        for message in self._port.receive():
            self._outbox.post(MidiReceived(message), Role.TEMPO)
            self._notes.hear(message, now_s)
        return now_s + _LISTEN_EVERY_S

    def close(self) -> None:
        if self._port:
            self._port.close()
