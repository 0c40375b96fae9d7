"""Plays the kit: whacks and positions in, and its messages out by their deadlines."""

from collections.abc import Container, Iterable, Sequence, Set

from radiodrum.events import AT_ONCE, Deadline, Position, Whack
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.messages import Answer
from radiodrum.ipc.pipe import Outbox
from radiodrum.kit.player import KitPlayer
from radiodrum.midi import messages
from radiodrum.midi.messages import Key, Message
from radiodrum.settings.config import Config
from radiodrum.workers.midi.choice import KitChoice
from radiodrum.workers.midi.ledger import Ledger
from radiodrum.workers.midi.output import MidiOutput
from radiodrum.workers.midi.page_feed import PageFeed
from radiodrum.workers.midi.zone_osc import ZoneOsc


class NoteSender:
    def __init__(
        self,
        output: MidiOutput,
        ledger: Ledger,
        link: SupervisorLink,
        outbox: Outbox,
        config: Config,
    ) -> None:
        settings = config.settings
        self._output, self._ledger, self._config = output, ledger, config
        self._choice, self._osc = KitChoice(link, settings), ZoneOsc(settings)
        self._name, self._playing = self._choice.name, (settings.kit, config.scale)
        self._player = KitPlayer(*self._playing, settings.midi.messages_per_s)
        self.page = PageFeed(outbox, self._player.parameters)

    def whack(self, whack: Whack, deadline: Deadline, now_s: float) -> None:
        self._play(self._player.whack(whack, max(now_s, deadline.time_s)), deadline, now_s)

    def move(self, positions: Iterable[Position], touching: Container[int], now_s: float) -> None:
        for position in positions:
            played = self._player.position(position, now_s, touching=position.stick in touching)
            self._play(played, AT_ONCE, now_s)

    def _play(self, played: Sequence[Message], deadline: Deadline, now_s: float) -> None:
        if played:
            self._ledger.note_sounding(self.sounding, now_s)  # first, so no crash leaves one out
            self._output.send(played, deadline)
        cues = self._player.take_cues()
        self.page.add(played, cues)
        for cue in cues:
            self._osc.send(cue, deadline.time_s)
            if cue.cell.zone.kind == "kit":
                self._choice.go_to(cue.cell.zone.kit)
                self._take_up_choice()

    def hear(self, message: Message, now_s: float) -> None:
        """One that has come in, and may change the kit."""
        self._choice.hear(message)
        if self._choice.name != self._name:
            self._take_up_choice()

    def configure(self, config: Config, now_s: float) -> None:
        self._config = config
        self._player.throttle.messages_per_s = config.settings.midi.messages_per_s
        self._osc.configure(config.settings)
        self._choice.follow(config)
        self._take_up_choice()

    def answered(self, answer: Answer) -> None:
        self._choice.answered(answer)
        self._take_up_choice()

    def _take_up_choice(self) -> None:
        if self._choice.name != self._name:
            self._name = self._choice.name
            self.page.end_solo()
        if (chosen := (self._choice.kit, self._config.scale)) != self._playing:
            self._playing = chosen
            self._send(self._player.change(*chosen))

    def step(self, now_s: float) -> float:
        """Ends notes and sends controllers. Returns when to call again."""
        if now_s >= (due_s := self._player.due_s):
            self._send(self._player.poll(now_s))
            due_s = self._player.due_s
        return min(due_s, self._osc.step(now_s), self.page.step(now_s))

    def _send(self, played: Sequence[Message]) -> None:
        self._output.send(played)
        self.page.add(played)

    @property
    def sounding(self) -> Set[Key]:
        return self._player.voices.sounding.keys()

    def greet(self, left_on: Set[Key] = frozenset()) -> None:
        """For a synth that has just been connected, and may still be holding those notes."""
        ended = [messages.note_off(*key) for key in sorted(left_on - self.sounding)]
        self._send(ended + self._player.greeting())

    def release(self) -> None:
        self._send(self._player.release())

    def panic(self) -> None:
        self.page.end_solo()
        self._send(self._player.release() + messages.silence())

    def close(self) -> None:
        """Ends the notes, and undoes what the kit set up in the synths."""
        self._send(self._player.close())
