"""The MIDI process. It outlives the audio process, so it can always end the notes it began."""

import gc
import logging
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from radiodrum import realtime
from radiodrum.errors import quoted
from radiodrum.midi import messages
from radiodrum.midi.clock import CONTINUE, STOP, Clock
from radiodrum.midi.mapper import Mapper
from radiodrum.midi.messages import Key, Message
from radiodrum.midi.port import INPUT_NAME, MidiPort, choose_port
from radiodrum.midi.systems import NoMidiError, open_port
from radiodrum.service.feed import Batch, Event, MidiIn, Pace
from radiodrum.service.link import Link
from radiodrum.service.protocol import (
    Begin,
    Cleared,
    Configure,
    MidiMemory,
    Pulse,
    Release,
    Remember,
)
from radiodrum.service.worker import Worker

_LOOK_AGAIN_S = 0.25
_LISTEN_EVERY_S = 0.005
# Its sources repeat a pulse twice a second, so one that is this old has died.
_PACE_LASTS_S = 3.0
# A note-off may go into a port that has died for this long before we notice.
_IN_DOUBT_S = 3.0
# JACK delivers a message in its next cycles, and only if the port is still connected then.
_DELIVERY_S = 0.05

log = logging.getLogger(__name__)


class MidiWorker(Worker):
    def __init__(self, link: Link, begin: Begin) -> None:
        super().__init__(link, begin)
        memory = begin.memory if isinstance(begin.memory, MidiMemory) else MidiMemory()
        self._remembered, self._warned = memory, memory.warned
        self._owed = set(memory.notes)  # note-offs for whichever synth comes back
        self._to_restore = set(memory.connections)
        self._recent: dict[Key, float] = {}
        self._connected: set[str] = set()
        self._named: set[str] = set()  # the ports that the configuration has chosen
        self._missing: set[str] = set()
        self._port: MidiPort | None = None
        self._look_due_s, self._fault = 0.0, ""
        self._cleared = begin.cleared
        self._mapper = self._new_mapper()
        self._clock, self._paced_s = Clock(), 0.0
        self._input: MidiPort | None = None

    def _new_mapper(self) -> Mapper:
        settings = self.setup.settings
        return Mapper(settings.mapping, self.setup.scale, settings.midi.messages_per_s)

    def _send(self, out: list[Message]) -> None:
        if self._port and not self._port.lost:
            self._port.send(out)

    def step(self, ready: Sequence[Any], now_s: float) -> float:
        self._send(self._clock.poll(now_s))
        for _, event in self.inbox.receive() if self.inbox in ready else ():
            if self._port:
                self._take(event, now_s)
        self._send(self._mapper.poll(now_s))
        for message in self._input.receive() if self._input else ():
            self.post(MidiIn(message), "tempo")
        if now_s >= self._look_due_s:
            self._look_due_s = now_s + _LOOK_AGAIN_S
            self._look_around()
            self._remember(now_s)
            if now_s - self._paced_s > _PACE_LASTS_S or not self._clock_source:
                self._send(self._clock.stop())
        listen_s = now_s + _LISTEN_EVERY_S if self._input else math.inf
        return min(self._mapper.due_s, self._clock.due_s, self._look_due_s, listen_s)

    def _take(self, event: Event, now_s: float) -> None:
        match event:
            case Batch(_, whacks, positions):
                for whack in whacks:
                    out = self._mapper.whack(whack, now_s)
                    self._remember(now_s)  # first, so that no crash can leave a note unrecorded
                    self._send(out)
                for position in positions:
                    self._mapper.position(position, now_s)
            case Pace(source, beat_s, period_s) if source == self._clock_source:
                self._paced_s = now_s
                if period_s:
                    self._clock.follow(beat_s, period_s, now_s)
                else:
                    self._send(self._clock.stop())

    @property
    def _clock_source(self) -> str:
        return self.setup.settings.midi.clock.replace("off", "")

    def handle(self, message: object) -> None:
        before = self.setup
        super().handle(message)
        match message:
            case Cleared():
                self._cleared, self._look_due_s = True, 0.0
            case Release(panic):
                self._send(self._mapper.release() + (messages.silence() if panic else []))
            case Configure(setup) if setup.settings.midi != before.settings.midi or (
                (setup.settings.mapping, setup.scale) != (before.settings.mapping, before.scale)
            ):
                self._send(self._mapper.close())
                if set(before.settings.midi.ports) - set(setup.settings.midi.ports):
                    self._part_from_synths()
                self._mapper = self._new_mapper()
                self._send(self._mapper.greeting())
                self._look_due_s = 0.0

    def _part_from_synths(self) -> None:
        """Those that go hear their notes and their clock end. The others keep their place."""
        self._send([STOP] if self._clock.running else [])
        time.sleep(_DELIVERY_S)
        self._look_around()
        self._send([CONTINUE] if self._clock.running else [])

    def pulse(self) -> Pulse:
        if self._port is None:
            return Pulse(details={"faults": [self._fault] if self._fault else []})
        ports = [f"port radiodrum on {self._port.system}", *sorted(self._connected)]
        faults = [f"the MIDI port {quoted(name)} is missing. Plug it in." for name in self._missing]
        return Pulse(details={"ports": ports, "faults": faults})

    def _look_around(self) -> None:
        if self._port is None:
            self._open()
        if self._port is None or not self._cleared:
            return
        if self._port.lost or (self._input and self._input.lost):
            log.warning("the MIDI system has gone. It is used again as soon as it is back.")
            self.stopping = True
            return
        self._look_for_inputs(self._port.system)
        available, names = self._port.peers(), self.setup.settings.midi.ports
        chosen = {name: choose_port(name, available) for name in names}
        for name in {name for name, port in chosen.items() if port is None} - self._missing:
            log.warning("waiting for the MIDI port %s. See `radiodrum devices`.", quoted(name))
        self._missing = {name for name, port in chosen.items() if port is None}
        self._named = {port for port in chosen.values() if port}
        self._note_connections(self._port.connections())  # a synth may have restarted meanwhile
        self._port.keep_connected(self._named, self._to_restore & set(available))
        self._note_connections(self._port.connections())

    def _look_for_inputs(self, system: str) -> None:
        settings = self.setup.settings
        if self._input is None and any(s.source in ("notes", "cc") for s in settings.tempo.streams):
            with suppress(NoMidiError):  # it has only just gone
                self._input = open_port(system, INPUT_NAME, "in")
                log.info("MIDI is received on the %s port %s", system, INPUT_NAME)
        if self._input:
            peers = self._input.peers()
            chosen = (choose_port(name, peers) for name in settings.midi.inputs)
            self._input.keep_connected({peer for peer in chosen if peer})

    def _open(self) -> None:
        try:
            self._port = open_port(self.setup.settings.midi.system)
        except NoMidiError as error:
            if not self._warned:
                log.warning("%s Going on with OSC alone.", error)
            self._warned, self._fault = True, str(error)
            return
        log.info("MIDI goes to the %s port radiodrum", self._port.system)
        self._send(self._mapper.greeting())
        gc.freeze()
        realtime.set_priority(realtime.MIDI_PRIORITY)

    def _note_connections(self, connected: set[str]) -> None:
        for port in self._connected - connected:
            log.info("MIDI is disconnected from %s", quoted(port))
            self._owed |= self._recent.keys()
        for port in connected - self._connected:
            log.info("MIDI is connected to %s", quoted(port))
        self._to_restore -= connected
        if connected - self._connected:
            owed = sorted(self._owed - self._mapper.voices.sounding.keys())
            self._send([messages.note_off(*key) for key in owed] + self._mapper.greeting())
            if not self._missing and not self._to_restore:
                self._owed.clear()
        self._connected = connected

    def _remember(self, now_s: float) -> None:
        """Tells the supervisor what a successor would need to clear up after us."""
        self._recent = {key: s for key, s in self._recent.items() if now_s - s < _IN_DOUBT_S}
        self._recent |= dict.fromkeys(self._mapper.voices.sounding, now_s)
        memory = MidiMemory(
            frozenset(self._owed | self._recent.keys()),
            frozenset(self._connected - self._named | self._to_restore),
            self._warned,
        )
        if memory != self._remembered:
            self._remembered = memory
            self.link.send(Remember(memory))

    def finish(self) -> None:
        if self._port and not self._port.lost:
            self._send(self._mapper.close() + self._clock.stop())
            time.sleep(_DELIVERY_S)
            self._port.close()
            if self._input:
                self._input.close()
