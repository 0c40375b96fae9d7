"""Sends MIDI clock and transport for the tempo or the conductor, each message by its deadline."""

import math
from collections.abc import Sequence
from typing import assert_never

from radiodrum.events import AT_ONCE, Deadline
from radiodrum.ipc.commands import SongAction
from radiodrum.ipc.events import BeatGrid
from radiodrum.midi.messages import TICK, Message
from radiodrum.midi.output import MidiOutput
from radiodrum.settings.schema import Settings
from radiodrum.transport.transport import SongPlace, Transport

# Its sources repeat their beats twice a second, so one that has been quiet this long has died.
_GRID_LASTS_S = 3.0


def _source_of(settings: Settings) -> str:
    return "score" if settings.score_sends_clock else settings.midi.clock


class ClockSender:
    def __init__(self, output: MidiOutput, settings: Settings, place: SongPlace) -> None:
        """`place` is where the process before this one left the song."""
        self._output, self._source, self._expires_s = output, _source_of(settings), math.inf
        self.transport = Transport(output.song, place, realigns=settings.midi.realign)
        self.place = place  # as of the last beat or command, which is enough for a successor

    def configure(self, settings: Settings, now_s: float) -> None:
        """Another source plays the song from its start."""
        if _source_of(settings) != self._source:
            self.pause(now_s)
            self._source, self.transport = _source_of(settings), Transport(self._output.song)
            self.place, self._output.song.is_stopped = self.transport.place, False
        self.transport.realigns = settings.midi.realign

    def follow(self, grid: BeatGrid, now_s: float) -> None:
        if grid.source != self._source:
            return
        if grid.beat is None or self._output.parameters.solo:
            self.pause(now_s)
        else:
            self._expires_s = now_s + _GRID_LASTS_S
            self.transport.follow(grid.beat, now_s)
            if self.place.beat is None or self.place.beat.count != grid.beat.count:
                self.place = self.transport.place

    def obey(self, action: SongAction, now_s: float) -> None:
        messages: list[Message] = []
        match action:
            case "start":
                messages = self.transport.start(now_s)
            case "stop":
                messages = self.transport.stop()
            case "continue":
                self.transport.resume(now_s)
            case "realign":
                self.transport.realign()
            case "rewind":
                messages = self.transport.rewind(now_s)
            case _:
                assert_never(action)
        self._send(messages, now_s)

    def step(self, now_s: float, lead_s: float) -> float:
        """Sends each message `lead_s` before its deadline. Returns when to call again."""
        if now_s >= self._expires_s:
            self.pause(now_s)
        while (due_s := self.transport.due_s) <= now_s + lead_s:
            self._send(self.transport.poll(now_s + lead_s), now_s, Deadline(due_s))
        return min(due_s - lead_s, self._expires_s)

    def pause(self, now_s: float) -> None:
        self._expires_s = math.inf
        if self._source != "score":
            self._send(self.transport.pause(), now_s)

    def _send(self, played: Sequence[Message], now_s: float, deadline: Deadline = AT_ONCE) -> None:
        self._output.send(played, now_s, deadline)
        if played != [TICK]:
            self.place = self.transport.place
