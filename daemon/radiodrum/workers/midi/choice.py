"""Which kit plays. A zone or a pedal changes it here at once, and the supervisor follows."""

import math

from radiodrum.ipc.commands import Change
from radiodrum.ipc.link import SupervisorLink
from radiodrum.midi.messages import Message
from radiodrum.settings.kit import Kit, resolved
from radiodrum.settings.schema import Settings
from radiodrum.settings.set_list import led_to, neighbour, with_program

# Until the supervisor agrees, or for this long, what it says is older than our own choice.
_ECHO_S = 1.0
_CONTROL, _PROGRAM = 0xB0, 0xC0
_PRESSED = 64


class KitChoice:
    def __init__(self, link: SupervisorLink, settings: Settings) -> None:
        self._link, self._settings, self.name = link, settings, settings.kit_name
        self.ours_until_s = math.inf  # or the time at which to `follow` again
        self._pedals: dict[int, int] = {}

    @property
    def kit(self) -> Kit:
        return resolved(self.name, self._settings.kits)

    def follow(self, settings: Settings, now_s: float) -> None:
        self._settings = settings
        waits = now_s < self.ours_until_s < math.inf and self.name in settings.all_kits
        if not waits or settings.kit_name == self.name:
            self.name, self.ours_until_s = settings.kit_name, math.inf

    def go_to(self, wanted: str, now_s: float) -> None:
        """By a zone's `kit`."""
        self._choose(led_to(wanted, self.name, self._settings.kits), now_s)

    def hear(self, message: Message, now_s: float) -> None:
        switching, tables = self._settings.midi.switching, self._settings.kits
        kind, channel = message[0] & 0xF0, (message[0] & 0x0F) + 1
        if switching.channel not in (0, channel):
            return
        if kind == _PROGRAM and len(message) == 2:
            self._choose(with_program(message[1] + 1, tables), now_s)
        elif kind == _CONTROL and len(message) == 3 and message[1] in switching.ccs:
            _, cc, value = message
            if cc == switching.program_cc:
                self._choose(with_program(value + 1, tables), now_s)
            elif self._is_press(cc, value):
                step = 1 if cc == switching.next_cc else -1
                self._choose(neighbour(self.name, step, tables), now_s)

    def _is_press(self, cc: int, value: int) -> bool:
        """Some switches say nothing when they are let go. A pedal that sweeps up presses once."""
        before, self._pedals[cc] = self._pedals.get(cc, 0), value
        return value >= _PRESSED and (before < _PRESSED or before == value)

    def _choose(self, name: str | None, now_s: float) -> None:
        if name is not None and name != self.name:
            self.name, self.ours_until_s = name, now_s + _ECHO_S
            self._link.send(Change({"midi.kit": name}, name="kit"))
