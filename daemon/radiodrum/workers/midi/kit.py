"""Plays the chosen kit: whacks and positions in; its MIDI and its zones' own OSC out."""

import math
from collections import deque
from collections.abc import Container, Iterable, Sequence

from radiodrum.events import AT_ONCE, Deadline, Position, Whack
from radiodrum.ipc.link import SupervisorLink
from radiodrum.kit.player import KitPlayer
from radiodrum.kit.switches import Cue
from radiodrum.midi.messages import Message
from radiodrum.midi.output import MidiOutput
from radiodrum.osc.addresses import ZONE_TYPES, Address
from radiodrum.osc.output import OscOutput
from radiodrum.settings.config import Config
from radiodrum.workers.midi.choice import KitChoice
from radiodrum.workers.midi.page_feed import PageFeed


class KitSender:
    def __init__(
        self, output: MidiOutput, page: PageFeed, link: SupervisorLink, config: Config
    ) -> None:
        self._output, self._page, self._scale = output, page, config.scale
        self._choice = KitChoice(link, config.settings)
        self._name, self._playing = self._choice.name, (self._choice.kit, config.scale)
        self.player = KitPlayer(*self._playing, output)
        self._osc = OscOutput(config.settings.osc, wanted=config.settings.zones_send_osc)
        self._osc_due: deque[tuple[float, Cue]] = deque()  # each goes with its whack's own OSC

    def whack(self, whack: Whack, deadline: Deadline, now_s: float) -> None:
        self._play(self.player.whack(whack, max(now_s, deadline.time_s)), deadline, now_s)

    def move(self, positions: Iterable[Position], touching: Container[int], now_s: float) -> None:
        for position in positions:
            played = self.player.position(position, now_s, touching=position.stick in touching)
            self._play(played, AT_ONCE, now_s)

    def _play(self, played: Sequence[Message], deadline: Deadline, now_s: float) -> None:
        self._output.send(played, now_s, deadline)
        for cue in self.player.take_cues():
            self._page.add_cue(cue)
            if cue.cell.zone.osc:
                self._osc_due.append((deadline.time_s, cue))
            if cue.cell.zone.kind == "kit":
                self._choice.go_to(cue.cell.zone.kit)
                self._take_up_choice(now_s)

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        self._output.send(self.player.settle(), now_s)
        while self._osc_due and self._osc_due[0][0] <= now_s:
            cell, _, values = self._osc_due.popleft()[1]
            self._osc.send(Address(cell.zone.osc, ZONE_TYPES[cell.zone.kind]), *values)
        return self._osc_due[0][0] if self._osc_due else math.inf

    # ---- Changing the kit ----

    def hear(self, received: Iterable[Message], now_s: float) -> None:
        for message in received:
            self._choice.hear(message)
        if self._choice.name != self._name:
            self._take_up_choice(now_s)

    def answered(self, now_s: float) -> None:
        self._choice.answered()
        self._take_up_choice(now_s)

    def configure(self, config: Config, now_s: float) -> None:
        self._scale = config.scale
        self._osc.configure(config.settings.osc, wanted=config.settings.zones_send_osc)
        self._choice.follow(config.settings)
        self._take_up_choice(now_s)

    def _take_up_choice(self, now_s: float) -> None:
        if self._choice.name != self._name:
            self._name = self._choice.name
            self._page.end_solo()
        if (chosen := (self._choice.kit, self._scale)) != self._playing:
            self._playing = chosen
            self._output.send(self.player.change(*chosen), now_s)
