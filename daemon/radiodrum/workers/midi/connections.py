"""Keeps our port connected to synths that come and go, and greets each as it comes."""

import logging
from collections.abc import Callable, Sequence, Set

from radiodrum.errors import quoted
from radiodrum.midi_ports.port import MidiPort, choose_port
from radiodrum.workers.midi.ledger import Ledger

log = logging.getLogger(__name__)


class Connections:
    def __init__(self, greet: Callable[[], None], ledger: Ledger, patched: Set[str]) -> None:
        """`patched` are those that the user made in a patchbay, for the process before this one."""
        self._greet, self._ledger = greet, ledger
        self._to_restore = set(patched)
        self.connected: set[str] = set()
        self.missing: set[str] = set()  # names in the configuration

    def scan(self, port: MidiPort, names: Sequence[str]) -> None:
        available = port.peers()
        chosen = {name: choose_port(name, available) for name in names}
        missing = {name for name, peer in chosen.items() if peer is None}
        for name in missing - self.missing:
            log.warning("waiting for the MIDI port %s. See `radiodrum devices`.", quoted(name))
        self.missing, named = missing, {peer for peer in chosen.values() if peer}

        # Before as well as after, since a synth that has restarted looks the same afterwards.
        for connected in port.keep_connected(named, self._to_restore.intersection(available)):
            self._notice(connected)
        self._ledger.note_patched(self.connected - named | self._to_restore)

    def _notice(self, connected: set[str]) -> None:
        gone, new = self.connected - connected, connected - self.connected
        self.connected = connected
        for peer in gone:
            log.info("MIDI is disconnected from %s", quoted(peer))
            self._ledger.note_disconnection()
        for peer in new:
            log.info("MIDI is connected to %s", quoted(peer))
        self._to_restore -= connected
        if new:
            self._greet()
            if not self.missing and not self._to_restore:
                self._ledger.owed.clear()
