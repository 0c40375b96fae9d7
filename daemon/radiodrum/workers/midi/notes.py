"""Plays the mapping: whacks and positions in, and its messages out by their deadlines."""

from collections.abc import Iterable, Set

from radiodrum.events import Deadline, Position, Whack
from radiodrum.midi import messages
from radiodrum.midi.mapper import Mapper
from radiodrum.midi.messages import Key
from radiodrum.settings.config import Config
from radiodrum.workers.midi.ledger import Ledger
from radiodrum.workers.midi.output import MidiOutput


class NoteSender:
    def __init__(self, output: MidiOutput, ledger: Ledger, config: Config) -> None:
        self._output, self._ledger, self._mapper = output, ledger, _mapper_for(config)

    def whack(self, whack: Whack, deadline: Deadline, now_s: float) -> None:
        notes = self._mapper.whack(whack, max(now_s, deadline.time_s))
        self._ledger.note_sounding(self.sounding, now_s)  # first, so no crash leaves one unrecorded
        self._output.send(notes, deadline)

    def move(self, positions: Iterable[Position], now_s: float) -> None:
        for position in positions:
            self._mapper.position(position, now_s)

    def step(self, now_s: float) -> float:
        """Ends notes and sends controllers. Returns when to call again."""
        if now_s >= (due_s := self._mapper.due_s):
            self._output.send(self._mapper.poll(now_s))
            return self._mapper.due_s
        return due_s

    @property
    def sounding(self) -> Set[Key]:
        return self._mapper.voices.sounding.keys()

    def greet(self, left_on: Set[Key] = frozenset()) -> None:
        """For a synth that has just been connected, and may still be holding those notes."""
        ended = [messages.note_off(*key) for key in sorted(left_on - self.sounding)]
        self._output.send(ended + self._mapper.greeting())

    def release(self) -> None:
        self._output.send(self._mapper.release())

    def panic(self) -> None:
        self._output.send(self._mapper.release() + messages.silence())

    def close(self) -> None:
        """Ends the notes, and undoes what the mapping set up in the synths."""
        self._output.send(self._mapper.close())

    def configure(self, config: Config) -> None:
        """After `close`."""
        self._mapper = _mapper_for(config)
        self.greet()


def _mapper_for(config: Config) -> Mapper:
    return Mapper(config.settings.mapping, config.scale, config.settings.midi.messages_per_s)
