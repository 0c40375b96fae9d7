"""The thread that opens our two ports, and keeps them connected.

Listing and connecting ports can take half a second, which no note can wait for. So that thread
does it, and leaves a report for the notes' thread whenever something has changed.
"""

import socket
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace

from radiodrum.ipc.heartbeats import FROZEN_SERVER_S, MidiMemory
from radiodrum.midi_ports.port import INPUT_NAME, InputPort, OutputPort, choose_port
from radiodrum.midi_ports.systems import NoMidiError, open_port
from radiodrum.settings.schema import Settings
from radiodrum.system import realtime

_SCAN_EVERY_S = 0.25
_CLOSING_S = 1.0  # that it waits for a scan to end


@dataclass(frozen=True)
class PortReport:
    output: OutputPort | None = None
    input: InputPort | None = None  # only if the tempo or a change of kit needs it
    fault: str = ""  # why there is no output
    connected: frozenset[str] = frozenset()  # to the output
    missing_synths: frozenset[str] = frozenset()  # of the names in the configuration
    missing_inputs: frozenset[str] = frozenset()
    patched: frozenset[str] = frozenset()  # by the user, in a patchbay. Some may be to restore
    awaits_synth: bool = True  # one that is named or was patched is not connected

    @property
    def missing(self) -> frozenset[str]:
        return self.missing_synths | self.missing_inputs

    @property
    def is_lost(self) -> bool:
        return any(port and port.lost for port in (self.output, self.input))

    @property
    def is_up(self) -> bool:
        """Whether a synth can hear the output. None need be listed, as on CoreMIDI."""
        return bool(self.connected) or not self.awaits_synth


def _choose_ports(names: Iterable[str], peers: list[str]) -> tuple[set[str], frozenset[str]]:
    """The peers that the names stand for, and the names that match none."""
    chosen = {name: choose_port(name, peers) for name in names}
    missing = frozenset(name for name, peer in chosen.items() if peer is None)
    return {peer for peer in chosen.values() if peer}, missing


class PortScanner:
    def __init__(self, settings: Settings, memory: MidiMemory, *, may_connect: bool) -> None:
        self._settings, self._may_connect = settings, may_connect
        self._latest = PortReport(patched=memory.connections)
        self._to_restore = set(memory.connections)
        self._reports: deque[PortReport] = deque()
        self._inbox, self._outbox = socket.socketpair()
        self._scanning, self._wanted = threading.Lock(), threading.Event()
        self._scanned_s = time.monotonic()
        self._is_closed = False
        self._running = ThreadPoolExecutor(1).submit(self._run)

    # ---- On the notes' thread ----

    def fileno(self) -> int:
        """It is readable when there are reports."""
        return self._inbox.fileno()

    def take_reports(self) -> Iterator[PortReport]:
        self._inbox.recv(1 << 16)
        while self._reports:
            yield self._reports.popleft()

    def configure(self, settings: Settings, *, may_connect: bool = False) -> None:
        self._settings, self._may_connect = settings, self._may_connect or may_connect
        self._wanted.set()

    def disconnect(self, settings: Settings) -> None:
        """Returns once the synths that those settings leave out have had their last message."""
        with self._scanning:
            self._settings = settings
            if (port := self._latest.output) and not port.lost:
                port.drain()
                self.scan()

    def has_failed(self, now_s: float) -> bool:
        """Whether the system is lost or a scan has hung. Raises whatever has ended the thread."""
        if self._running.done():
            self._running.result()
        return self._latest.is_lost or now_s - self._scanned_s > FROZEN_SERVER_S

    def close(self) -> bool:
        """Whether all that was sent has gone. If the system is lost, closing could hang."""
        self._is_closed = True
        self._wanted.set()
        is_idle = not wait([self._running], _CLOSING_S).not_done
        if (ports := self._latest).is_lost:
            return False
        if ports.output:
            ports.output.drain()
        for port in (ports.input, ports.output):
            if port and is_idle:
                port.close()
        return is_idle

    # ---- On the scanning thread ----

    def _run(self) -> None:
        while not self._is_closed:
            with self._scanning:
                self.scan()
            self._wanted.wait(_SCAN_EVERY_S)
            self._wanted.clear()

    def scan(self) -> None:
        settings = self._settings
        if self._latest.output is None and settings.midi.system != "none":
            self._open(settings.midi.system)
        if (port := self._latest.output) and self._may_connect and not self._latest.is_lost:
            self._connect_inputs(port, settings)
            self._connect_synths(port, settings)
        if self._reports or self._latest.is_lost:  # one wake-up for all of this scan's reports
            self._outbox.send(b"!")
        self._scanned_s = time.monotonic()

    def _report(self, report: PortReport) -> None:
        if report != self._latest:
            self._latest = report
            self._reports.append(report)

    def _open(self, system: str) -> None:
        try:
            self._report(replace(self._latest, output=open_port(system), fault=""))
        except NoMidiError as error:
            self._report(replace(self._latest, fault=str(error)))
        else:
            realtime.set_priority(realtime.MIDI_HELPER_PRIORITY)

    def _connect_inputs(self, output: OutputPort, settings: Settings) -> None:
        if self._latest.input is None and settings.listens_to_midi:
            with suppress(OSError):  # the system has only just gone
                self._report(replace(self._latest, input=output.open_input(INPUT_NAME)))
        if port := self._latest.input:
            wanted = settings.midi.inputs if settings.listens_to_midi else ()
            named, missing = _choose_ports(wanted, port.peers())
            port.keep_connected(named)
            self._report(replace(self._latest, missing_inputs=missing))

    def _connect_synths(self, port: OutputPort, settings: Settings) -> None:
        available = port.peers()
        named, missing = _choose_ports(settings.midi.ports, available)
        before, after = port.keep_connected(named, self._to_restore.intersection(available))
        # Before as well as after, since a synth that has restarted looks the same afterwards.
        self._report(replace(self._latest, connected=self._latest.connected & before))
        self._to_restore -= after
        report = replace(
            self._latest,
            connected=frozenset(after),
            missing_synths=missing,
            patched=frozenset(after - named | self._to_restore),
            awaits_synth=bool(missing or self._to_restore),
        )
        self._report(report)
