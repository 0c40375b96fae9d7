"""Sends the zones' own OSC messages, each at the same time as its whack's."""

import math
from collections import deque

from radiodrum.kit.switches import Cue
from radiodrum.osc.addresses import ZONE_TYPES, Address
from radiodrum.osc.output import OscOutput
from radiodrum.settings.schema import Osc, Settings


class ZoneOsc:
    def __init__(self, settings: Settings) -> None:
        self._output = OscOutput(_needed(settings))
        self._waiting: deque[tuple[float, Cue]] = deque()

    def configure(self, settings: Settings) -> None:
        self._output.configure(_needed(settings))

    def send(self, cue: Cue, due_s: float) -> None:
        if cue.cell.zone.osc:
            self._waiting.append((due_s, cue))

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        while self._waiting and self._waiting[0][0] <= now_s:
            cell, _, values = self._waiting.popleft()[1]
            self._output.send(Address(cell.zone.osc, ZONE_TYPES[cell.zone.kind]), *values)
        return self._waiting[0][0] if self._waiting else math.inf


def _needed(settings: Settings) -> Osc:
    return settings.osc if settings.zones_send_osc else Osc(destinations=())
