"""What a score has set in the synths by any place in it, and the messages that set it again."""

from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from functools import partial
from typing import NamedTuple

from radiodrum.errors import InputError
from radiodrum.midi import messages
from radiodrum.midi.messages import BEND_CENTRE, HOLDING_PEDALS, Message, channel_of

MOST_SETTINGS = 10_000  # a jump looks at each of them before its notes are played
_BANK, _DATA, _NRPN, _RPN, _RESET_ALL = (0, 32), (6, 38), (99, 98), (101, 100), 121
_CHOOSERS = {number: pair for pair in (_RPN, _NRPN) for number in pair}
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
# Messages that differ only in their value: a status, and a controller's number if it has one. Data
# entry also goes by its parameter, with the first of its choosers and the values of both.
_Setting = tuple[int, ...]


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


def _places(played: bytes, name: str) -> dict[_Setting, "array[int]"]:
    """Where each setting is made."""
    places: defaultdict[_Setting, array[int]] = defaultdict(lambda: array("i"))
    choices: dict[_Setting, int] = {}
    parameters: dict[int, tuple[int, int, int]] = {}  # that each channel has chosen, by status
    for index, (status, number, value) in enumerate(messages.padded(played)):
        if status >= 0xC0:
            places[status,].append(index)
        elif status >= 0xB0:
            places[status, number].append(index)
            if number in _CHOOSERS:
                choices[status, number], (high, low) = value, _CHOOSERS[number]
                chosen = choices.get((status, high), 127), choices.get((status, low), 127)
                parameters[status] = high, *chosen
            elif number in _DATA:
                places[status, number, *parameters.get(status, (_RPN[0], 127, 127))].append(index)
                if len(places) > MOST_SETTINGS:
                    raise InputError(
                        f"{name} sets over {MOST_SETTINGS} different controllers and parameters, "
                        "the limit for a score. Take out its dumps of NRPN messages."
                    )
    return dict(places)


def _knobs_of(setting: _Setting) -> list[_Knob]:
    knob = partial(_Knob, channel_of(setting))
    match setting[0] >> 4, *setting[1:]:
        case (0xC,):
            return [knob(_Kind.PROGRAM)]
        case (0xD,):
            return [knob(_Kind.PRESSURE)]
        case (0xE,):
            return [knob(_Kind.BEND)]
        case _, _, chooser, high, low:
            return [knob(_Kind.DATA, (chooser, high, low))]
        case _, number if number in _BANK:
            return [knob(_Kind.NEXT_BANK)]
        case _, number if number in _CHOOSERS:
            return [knob(_Kind.DATA_CHOICE)]
        case _, number if number == _RESET_ALL:
            controllers = (knob(_Kind.CONTROLLER, (n,)) for n in _RESET_BY_ALL)
            return [*controllers, knob(_Kind.BEND), knob(_Kind.PRESSURE)]
        case _, number if number not in _PASSING + _DATA:
            return [knob(_Kind.CONTROLLER, (_MODES.get(number, number),))]
    return []


class Chase:
    """A place is the number of the score's messages that have been played."""

    def __init__(self, played: bytes, name: str) -> None:
        """Each message takes three bytes. `name` is the score's, for an error."""
        self._played, self._places = played, _places(played, name)
        self._settings: defaultdict[_Knob, list[_Setting]] = defaultdict(list)
        for setting in self._places:
            for knob in _knobs_of(setting):
                self._settings[knob].append(setting)
        self._resting = sorted(knob for knob in self._settings if knob.must_rest)
        self._lasting = sorted(knob for knob in self._settings if not knob.must_rest)

    def _last(self, settings: Iterable[_Setting], place: int) -> int:
        """The index of the last message before that place to make one of them, or -1."""
        last = -1
        for setting in settings:
            if count := bisect_left(places := self._places.get(setting, ()), place):
                last = max(last, places[count - 1])
        return last

    def _latest(self, settings: Iterable[_Setting], index: int) -> Restorer:
        """The last message for each, if it has had one up to that index."""
        lasts = (self._last([setting], index + 1) for setting in settings)
        return tuple(messages.unpacked(self._played, last) for last in lasts if last >= 0)

    def _bank(self, status: int, index: int) -> Restorer:
        """A half that the score sets only later is 0 until then."""
        halves = [(status, number) for number in _BANK if (status, number) in self._places]
        return tuple((*self._latest([half], index), (*half, 0))[0] for half in halves)

    def _after(self, knob: _Knob, index: int) -> Restorer | None:
        """As the message at that index left it. None for -1, when the score has not touched it."""
        if index < 0:
            return None
        message, status = messages.unpacked(self._played, index), 0xB0 + knob.channel - 1
        match knob.kind:
            case _Kind.PROGRAM:
                return (*self._bank(status, index), message)
            case _Kind.NEXT_BANK:
                return self._bank(status, index)
            case _Kind.DATA_CHOICE:
                return self._latest(((status, n) for n in _CHOOSERS[message[1]]), index)
            case _Kind.DATA:
                choosers = [(status, n) for n in _CHOOSERS[knob.which[0]]]
                return self._latest([*choosers, *((status, n, *knob.which) for n in _DATA)], index)
        return knob.at_first if message[:2] == (status, _RESET_ALL) else (message,)

    def uses(self, channel: int, cc: int) -> bool:
        return messages.control(channel, cc, 0)[:2] in self._places

    def move(self, old: int, new: int, *, afresh: bool) -> list[Message]:
        """All but the pedals, bend and pressure. Unless `afresh`, only those that differ."""
        out: list[Message] = []
        chosen_anew = set()
        for knob in self._lasting:
            before, after = (self._last(self._settings[knob], place) for place in (old, new))
            is_lost = knob.kind is _Kind.DATA_CHOICE and knob.channel in chosen_anew
            if before == after and not (is_lost or afresh):
                continue
            was, now = self._after(knob, before), self._after(knob, after)
            if was != now or (now and (is_lost or afresh)):
                out += now or knob.undoing(was or ())
                if knob.kind is _Kind.DATA:
                    chosen_anew.add(knob.channel)
        return out

    def _pressed(self, place: int) -> Iterator[tuple[_Knob, Restorer]]:
        for knob in self._resting:
            state = self._after(knob, self._last(self._settings[knob], place))
            if state and state != knob.at_first:
                yield knob, state

    def press(self, place: int) -> list[Message]:
        """The pedals, bend and pressure that are not at rest there."""
        return [message for _, state in self._pressed(place) for message in state]

    def lift(self, place: int | None = None) -> list[Message]:
        """Puts those to rest. With no place, all that the score ever moves."""
        knobs = self._resting if place is None else [knob for knob, _ in self._pressed(place)]
        return [message for knob in knobs for message in knob.at_first]
