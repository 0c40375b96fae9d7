"""The synths' continuous parameters. None is left bent, pressed or sustaining by mistake."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from radiodrum.midi import messages
from radiodrum.midi.messages import BEND_CENTRE, Message
from radiodrum.midi.throttle import Throttle
from radiodrum.settings.zone import Parameter

NO_STICK = 0
# A stick that has sent no position for this long is gone, and holds nothing.
STICK_GONE_S = 0.25
_FINEST = 16383


class Lane(NamedTuple):
    """One of the things that set a parameter. Its value is sent only when it changes."""

    parameter: Parameter
    source: str  # "zone", "mpe", or one of the kit's controllers or the score's dynamics
    stick: int = NO_STICK  # without which the parameter goes back to rest

    @property
    def springs_back(self) -> bool:
        return rest_of(self.parameter) is not None


def rest_of(parameter: Parameter, otherwise: int | None = None) -> int | None:
    """Where an instrument's spring would put it, if it would have one."""
    if parameter.message == "bend":
        return BEND_CENTRE
    is_pedal = parameter.message == "cc" and parameter.cc in messages.HOLDING_PEDALS
    return 0 if is_pedal or parameter.message == "pressure" else otherwise


def _top(parameter: Parameter) -> int:
    return _FINEST if parameter.message in ("cc14", "bend") else 127


class Parameters:
    """Values run from 0 to 127, and have a fraction if the message has 14 bits."""

    def __init__(self, throttle: Throttle) -> None:
        self._throttle = throttle
        self.values: dict[Parameter, float] = {}
        self.solo: Parameter | None = None  # the only one that may move
        self._lanes: dict[Lane, None] = {}  # that have set a value
        self._sprung: set[int] = set()  # the sticks that may have moved one from its rest
        self._seen_s: dict[int, float] = {}

    def see(self, stick: int, now_s: float) -> None:
        self._seen_s[stick] = now_s

    def offer(self, lane: Lane, value: float, *, anew: bool = False) -> None:
        """It is sent when the cable has room, if it has moved or is `anew`."""
        if self._admits(lane):
            if anew:
                self._throttle.forget(lane)
            steps = value * _top(lane.parameter) / 127
            self._throttle.offer(lane, (steps,), partial(self._message, lane.parameter))

    def set(self, lane: Lane, value: float) -> list[Message]:
        """Now, and ahead of whatever waited for that parameter."""
        if not self._admits(lane):
            return []
        self.refresh(lambda other: other.parameter == lane.parameter)
        return self._message(lane.parameter, round(value * _top(lane.parameter) / 127))

    def _admits(self, lane: Lane) -> bool:
        if self.solo not in (None, lane.parameter):
            return False
        if lane not in self._lanes:
            self._lanes[lane] = None
            if lane.stick and lane.springs_back:
                self._sprung.add(lane.stick)
        return True

    def refresh(self, which: Callable[[Lane], bool]) -> None:
        """Those lanes' next values are sent even if they are unchanged. None that waits is."""
        for lane in filter(which, self._lanes):
            self._throttle.forget(lane)

    def _message(self, parameter: Parameter, steps: int) -> list[Message]:
        self.values[parameter] = steps * 127 / _top(parameter)
        return _encoded(parameter, steps)

    def drop(self, which: Callable[[Lane], bool], otherwise: int | None = None) -> list[Message]:
        """Removes those lanes. What they set goes to its rest, or else to `otherwise`."""
        return self._rest((lane.parameter for lane in self.forget(which)), otherwise)

    def forget(self, which: Callable[[Lane], bool]) -> list[Lane]:
        forgotten = list(filter(which, self._lanes))
        for lane in forgotten:
            self._throttle.forget(lane)
            del self._lanes[lane]
        return forgotten

    def _rest(self, parameters: Iterable[Parameter], otherwise: int | None = None) -> list[Message]:
        rests = {p: rest for p in parameters if (rest := rest_of(p, otherwise)) is not None}
        self.refresh(lambda lane: lane.parameter in rests)  # so that any other lane sets it again
        return [message for each in rests.items() for message in self._message(*each)]

    def resend(self, parameters: Iterable[Parameter]) -> list[Message]:
        """For a synth that has just been connected. Of these, any that is not set goes to rest."""
        self._throttle.forget_offers()
        for lane in self._lanes:
            if lane.source == "zone" and lane.parameter in self.values:
                self.offer(lane, self.values[lane.parameter])
        in_use = {lane.parameter for lane in self._lanes}
        return self._rest(parameter for parameter in parameters if parameter not in in_use)

    @property
    def due_s(self) -> float:
        return min(map(self._gone_s, self._sprung), default=math.inf)

    def _gone_s(self, stick: int) -> float:
        return self._seen_s[stick] + STICK_GONE_S

    def expire(self, now_s: float) -> list[Message]:
        if not (gone := {stick for stick in self._sprung if self._gone_s(stick) <= now_s}):
            return []
        self._sprung -= gone
        return self.drop(lambda lane: lane.stick in gone and lane.springs_back)


def _encoded(parameter: Parameter, steps: int) -> list[Message]:
    message, channel, cc = parameter
    match message:
        case "cc":
            return [messages.control(channel, cc, steps)]
        case "cc14":
            coarse, fine = divmod(steps, 128)
            return [messages.control(channel, cc, coarse), messages.control(channel, cc + 32, fine)]
        case "bend":
            return [messages.bend(channel, steps)]
        case "pressure":
            return [messages.pressure(channel, steps)]
