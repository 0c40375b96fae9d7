"""Which kit plays. A zone or a pedal changes it here at once, and then asks the supervisor.

Only one request is outstanding at a time, so a flood of program changes cannot fill the link.
"""

from radiodrum.ipc.commands import Change, Request
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.roles import Role
from radiodrum.midi.messages import Message, channel_of
from radiodrum.settings.kit import Kit, resolved
from radiodrum.settings.schema import Settings
from radiodrum.settings.set_list import led_to, neighbour, with_program

_CONTROL, _PROGRAM = 0xB0, 0xC0
_PRESSED = 64


class KitChoice:
    def __init__(self, link: SupervisorLink, settings: Settings) -> None:
        self._link, self._settings, self.name = link, settings, settings.kit_name
        self._asked_for: str | None = None  # in the request that is outstanding
        self._pedals: dict[int, int] = {}

    @property
    def kit(self) -> Kit:
        return resolved(self.name, self._settings.kits)

    def follow(self, settings: Settings) -> None:
        """A configuration that comes before our request's answer may predate our choice."""
        self._settings = settings
        if self._asked_for is None or self.name not in self._settings.all_kits:
            self.name = self._settings.kit_name

    def answered(self) -> None:
        """It can change `name`: once our latest choice is answered, the supervisor's holds."""
        asked_for, self._asked_for = self._asked_for, None
        if self.name == asked_for:
            self.name = self._settings.kit_name
        elif self.name != self._settings.kit_name:
            self._ask()

    def go_to(self, wanted: str) -> None:
        """By a zone's `kit`."""
        self._choose(led_to(wanted, self.name, self._settings.kits))

    def hear(self, message: Message) -> None:
        switching, tables = self._settings.midi.switching, self._settings.kits
        kind, channel = message[0] & 0xF0, channel_of(message)
        if switching.channel not in (0, channel):
            return
        if kind == _PROGRAM and len(message) == 2:
            self._choose(with_program(message[1] + 1, tables))
        elif kind == _CONTROL and len(message) == 3 and message[1] in switching.ccs:
            _, cc, value = message
            if cc == switching.program_cc:
                self._choose(with_program(value + 1, tables))
            elif self._is_press(cc, value):
                step = 1 if cc == switching.next_cc else -1
                self._choose(neighbour(self.name, step, tables))

    def _is_press(self, cc: int, value: int) -> bool:
        """Some switches say nothing when they are let go. A pedal that sweeps up presses once."""
        before, self._pedals[cc] = self._pedals.get(cc, 0), value
        return value >= _PRESSED and (before < _PRESSED or before == value)

    def _choose(self, name: str | None) -> None:
        if name is not None and name != self.name:
            self.name = name
            if self._asked_for is None:
                self._ask()

    def _ask(self) -> None:
        self._asked_for = self.name
        self._link.send(Request(Change({"midi.kit": self.name}, name="kit"), Role.MIDI))
