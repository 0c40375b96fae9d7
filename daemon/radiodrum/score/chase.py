"""What a score has set in the synths by any place in it, and the messages that set it again."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from enum import IntEnum
from operator import itemgetter
from typing import NamedTuple

from radiodrum.midi import messages
from radiodrum.midi.messages import BEND_CENTRE, HOLDING_PEDALS, Message, channel_of

_BANK, _DATA, _NRPN, _RPN, _RESET_ALL = (0, 32), (6, 38), (99, 98), (101, 100), 121
# These act once, and set nothing: portamento from a key, fine velocity, data up and down, and the
# two that end all notes.
_PASSING = 84, 88, 96, 97, 120, 123
_MODES = {124: 125, 126: 127}  # omni off and mono, each with the one that it undoes
_RESET_BY_ALL = 1, 11, 64, 65, 66, 67
# General MIDI's values at power-on, where they are not 0: volume, balance, pan, expression, the
# sound's own controllers, and reverb. Then the bend's range, and fine and coarse tuning.
_FIRST_VALUES = {7: 100, 8: 64, 10: 64, 11: 127, **dict.fromkeys(range(70, 80), 64), 91: 40}
_FIRST_REGISTERED = {(0, 0): 2, (0, 1): 64, (0, 2): 64}

Restorer = tuple[Message, ...]  # what brings one thing in a synth to one value


class _Kind(IntEnum):
    """In the order in which they are restored."""

    PROGRAM, NEXT_BANK, CONTROLLER, BEND, PRESSURE, DATA, DATA_CHOICE = range(7)


class _Knob(NamedTuple):
    """One thing in a synth that a score can set."""

    channel: int
    kind: _Kind
    which: tuple[int, ...] = ()

    @property
    def must_rest(self) -> bool:
        """Whether it must be at rest while nobody conducts."""
        is_pedal = self.kind is _Kind.CONTROLLER and self.which[0] in HOLDING_PEDALS
        return is_pedal or self.kind in (_Kind.BEND, _Kind.PRESSURE)

    @property
    def at_first(self) -> Restorer:
        channel = self.channel
        match self.kind, self.which:
            case _Kind.CONTROLLER, (number,) if number < _RESET_ALL:
                return (messages.control(channel, number, _FIRST_VALUES.get(number, 0)),)
            case _Kind.CONTROLLER, (127,):
                return (messages.control(channel, 127, 0),)
            case _Kind.BEND, _:
                return (messages.bend(channel, BEND_CENTRE),)
            case _Kind.PRESSURE, _:
                return (messages.pressure(channel, 0),)
            case _Kind.DATA, (101, high, low) if (high, low) in _FIRST_REGISTERED:
                values = high, low, _FIRST_REGISTERED[high, low], 0
                return _controls(channel, zip(_RPN + _DATA, values, strict=True))
        return ()

    def undoing(self, restorer: Restorer) -> Restorer:
        if self.kind in (_Kind.PROGRAM, _Kind.NEXT_BANK):
            return tuple((*message[:-1], 0) for message in restorer)
        return self.at_first


def _controls(channel: int, values: Iterable[tuple[int, int]]) -> Restorer:
    return tuple(messages.control(channel, *each) for each in values)


class _Channel:
    """Follows the messages that mean something only together with earlier ones."""

    def __init__(self, number: int, used: Container[Message]) -> None:
        """`used` has the first two bytes of every message in the score."""
        self._number, self._choosers = number, _RPN
        self._values = {n: 0 for n in _BANK if messages.control(number, n, 0)[:2] in used}
        self._data: defaultdict[tuple[int, ...], dict[int, int]] = defaultdict(dict)

    def hear(self, message: Message) -> Iterator[tuple[_Knob, Restorer]]:
        match message[0] >> 4:
            case 0xB if message[1] not in _PASSING:
                yield from self._control(message)
            case 0xC:
                yield self._knob(_Kind.PROGRAM), (*self._set(_BANK), message)
            case 0xD:
                yield self._knob(_Kind.PRESSURE), (message,)
            case 0xE:
                yield self._knob(_Kind.BEND), (message,)

    def _knob(self, kind: _Kind, *which: int) -> _Knob:
        return _Knob(self._number, kind, which)

    def _set(self, numbers: Iterable[int]) -> Restorer:
        return _controls(self._number, ((n, self._values[n]) for n in numbers if n in self._values))

    def _control(self, message: Message) -> Iterator[tuple[_Knob, Restorer]]:
        _, number, value = message
        self._values[number] = value
        if number in _BANK:
            yield self._knob(_Kind.NEXT_BANK), self._set(_BANK)
        elif number in _RPN + _NRPN:
            self._choosers = _RPN if number in _RPN else _NRPN
            yield self._knob(_Kind.DATA_CHOICE), self._set(self._choosers)
        elif number in _DATA:
            which = self._choosers[0], *(self._values.get(n, 127) for n in self._choosers)
            self._data[which][number] = value
            data = _controls(self._number, sorted(self._data[which].items()))
            yield self._knob(_Kind.DATA, *which), self._set(self._choosers) + data
        elif number == _RESET_ALL:
            knobs = [self._knob(_Kind.CONTROLLER, n) for n in _RESET_BY_ALL]
            knobs += self._knob(_Kind.BEND), self._knob(_Kind.PRESSURE)
            yield from ((knob, knob.at_first) for knob in knobs)
        else:
            yield self._knob(_Kind.CONTROLLER, _MODES.get(number, number)), (message,)


class Chase:
    """A place is the number of the score's messages that have been played."""

    def __init__(self, played: Sequence[Message]) -> None:
        self._used = used = {message[:2] for message in played}
        channels = {number: _Channel(number, used) for number in messages.CHANNELS}
        history: defaultdict[_Knob, list[tuple[int, Restorer]]] = defaultdict(list)
        for index, message in enumerate(played):
            if not messages.is_note(message):
                for knob, restorer in channels[channel_of(message)].hear(message):
                    history[knob].append((index, restorer))
        self._history = dict(sorted(history.items()))
        self._resting = [knob for knob in self._history if knob.must_rest]
        self._lasting = [knob for knob in self._history if not knob.must_rest]

    def _at(self, knob: _Knob, place: int) -> Restorer | None:
        """None if the score has not touched it yet."""
        count = bisect_left(history := self._history[knob], place, key=itemgetter(0))
        return history[count - 1][1] if count else None

    def uses(self, channel: int, cc: int) -> bool:
        return messages.control(channel, cc, 0)[:2] in self._used

    def move(self, old: int, new: int, *, afresh: bool) -> list[Message]:
        """All but the pedals, bend and pressure. Unless `afresh`, only those that differ."""
        out: list[Message] = []
        chosen_anew = set()
        for knob in self._lasting:
            was, now = self._at(knob, old), self._at(knob, new)
            is_lost = knob.kind is _Kind.DATA_CHOICE and knob.channel in chosen_anew
            if was != now or (now and (is_lost or afresh)):
                out += now or knob.undoing(was or ())
                if knob.kind is _Kind.DATA:
                    chosen_anew.add(knob.channel)
        return out

    def _pressed(self, place: int) -> Iterator[tuple[_Knob, Restorer]]:
        states = ((knob, self._at(knob, place)) for knob in self._resting)
        return ((knob, state) for knob, state in states if state and state != knob.at_first)

    def press(self, place: int) -> list[Message]:
        """The pedals, bend and pressure that are not at rest there."""
        return [message for _, state in self._pressed(place) for message in state]

    def lift(self, place: int | None = None) -> list[Message]:
        """Puts those to rest. With no place, all that the score ever moves."""
        knobs = self._resting if place is None else [knob for knob, _ in self._pressed(place)]
        return [message for knob in knobs for message in knob.at_first]
