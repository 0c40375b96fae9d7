"""Sends MIDI clock and transport for the tempo or the conductor, each message by its deadline."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import assert_never

from radiodrum.events import AT_ONCE, Deadline
from radiodrum.ipc.commands import SongAction
from radiodrum.ipc.events import BeatGrid
from radiodrum.midi.messages import Message
from radiodrum.settings.config import Config
from radiodrum.transport.clock import CONTINUE, STOP, TICK
from radiodrum.transport.transport import SongPlace, SongState, Transport
from radiodrum.workers.midi.ledger import Ledger
from radiodrum.workers.midi.output import MidiOutput

# Its sources repeat their beats twice a second, so one that has been quiet this long has died.
_GRID_LASTS_S = 3.0


def _source_of(config: Config) -> str:
    """A conducted score sends its own clock."""
    return "off" if config.settings.score_sends_clock else config.settings.midi.clock


class ClockSender:
    def __init__(
        self, output: MidiOutput, ledger: Ledger, config: Config, place: SongPlace, now_s: float
    ) -> None:
        """`place` is where the process before this one left the song."""
        self._output, self._ledger = output, ledger
        self._source, self._transport = _source_of(config), Transport(place)
        self._expires_s = now_s + _GRID_LASTS_S if place.may_be_running else math.inf
        self._count = 0
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Another source plays the song from its start."""
        if _source_of(config) != self._source:
            self.pause()
            self._source, self._transport = _source_of(config), Transport()
            self._ledger.note_song(self._transport.place)
        self._transport.realigns = config.settings.midi.realign

    @property
    def state(self) -> SongState:
        return self._transport.state

    @property
    def _lead_s(self) -> float:
        return self._output.port.lead_s if self._output.port else 0.0

    @property
    def due_s(self) -> float:
        return min(self._transport.due_s - self._lead_s, self._expires_s)

    def follow(self, grid: BeatGrid, now_s: float) -> None:
        if grid.source != self._source:
            return
        if (beat := grid.beat) is None:
            self.pause()
            return
        self._expires_s = now_s + _GRID_LASTS_S
        self._transport.follow(beat, now_s)
        if beat.count != self._count:
            self._count = beat.count
            self._ledger.note_song(self._transport.place)

    def obey(self, action: SongAction, now_s: float) -> None:
        messages: list[Message] = []
        match action:
            case "start":
                messages = self._transport.start(now_s)
            case "stop":
                messages = self._transport.stop()
            case "continue":
                self._transport.resume(now_s)
            case "realign":
                self._transport.realign()
            case "rewind":
                messages = self._transport.rewind(now_s)
            case _:
                assert_never(action)
        self._send(messages)

    def greet(self) -> None:
        """For a synth that has just been connected."""
        self._transport.greet()

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        if now_s >= self._expires_s:
            self.pause()
        while (due_s := self._transport.due_s) <= (ahead_s := now_s + self._lead_s):
            self._send(self._transport.poll(ahead_s), Deadline(due_s))
        return self.due_s

    def pause(self) -> None:
        self._expires_s = math.inf
        self._send(self._transport.pause())

    def _send(self, messages: Sequence[Message], deadline: Deadline = AT_ONCE) -> None:
        self._output.send(messages, deadline)
        if messages != [TICK]:
            self._ledger.note_song(self._transport.place)

    @contextmanager
    def interrupted(self) -> Iterator[None]:
        """No tick is sent meanwhile, so the synths that stay keep their place."""
        running = self._transport.running
        self._output.send([STOP] if running else [])
        yield
        self._output.send([CONTINUE] if running else [])
