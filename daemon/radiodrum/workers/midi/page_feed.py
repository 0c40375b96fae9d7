"""Tells an open page what has been played. It does so only once the notes have gone."""

import math
from collections.abc import Sequence

from radiodrum.ipc.events import ParameterValues, Played, Watching
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.kit.switches import Cue
from radiodrum.midi.messages import Message
from radiodrum.midi.parameters import Parameters
from radiodrum.settings.zone import Parameter

# With no word from the monitor for this long, it has gone, and so must any solo.
_LASTS_S = 1.5
_VALUES_EVERY_S = 0.04
_NOTE_MESSAGES = range(0x80, 0xB0)


class PageFeed:
    def __init__(self, outbox: Outbox, parameters: Parameters) -> None:
        self._outbox, self._parameters = outbox, parameters
        self._until_s: float | None = None
        self._midi: list[Message] = []
        self._cells: list[tuple[int, int, int]] = []
        self._told: dict[Parameter, float] | None = None
        self._told_s = -math.inf
        self._ended: Parameter | None = None  # a solo that the page may still be asking for

    def watch(self, watching: Watching, now_s: float) -> None:
        self._until_s, self._told = now_s + _LASTS_S, None
        if watching.solo is None or watching.solo != self._ended:
            self._parameters.solo, self._ended = watching.solo, None

    def end_solo(self) -> None:
        self._ended, self._parameters.solo = self._parameters.solo or self._ended, None

    def add(self, messages: Sequence[Message]) -> None:
        if self._until_s:
            self._midi += (message for message in messages if message[0] in _NOTE_MESSAGES)

    def add_cue(self, cue: Cue) -> None:
        if self._until_s and not cue.cell.zone.slides:
            self._cells.append((cue.cell.zone_index, cue.cell.number, cue.stick))

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        if self._until_s is None:
            return math.inf
        if self._midi or self._cells:
            self._outbox.post(Played(self._midi, self._cells), Role.MONITOR)
            self._midi, self._cells = [], []
        if now_s >= self._until_s:
            self._until_s = self._parameters.solo = self._ended = None
            return math.inf
        if self._told != (values := self._parameters.values):
            if now_s < (due_s := self._told_s + _VALUES_EVERY_S):
                return due_s
            self._told, self._told_s = dict(values), now_s
            news = ParameterValues(list(values.items()), self._parameters.solo)
            self._outbox.post(news, Role.MONITOR)
        return self._until_s
