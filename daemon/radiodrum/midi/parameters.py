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


class Route(NamedTuple):
    """One of the things that set a parameter. Its value is sent only when it changes."""

    parameter: Parameter
    source: str  # "zone", "mpe", or one of the kit's controllers or the score's dynamics
    stick: int = NO_STICK  # without which the parameter goes back to rest

    @property
    def returns_to_rest(self) -> bool:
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
        self._routes: dict[Route, None] = {}  # that have set a value
        self._sticks_in_use: set[int] = set()  # the sticks that may have moved one from its rest
        self._seen_s: dict[int, float] = {}
        self._written: dict[Parameter, int] = {}  # by the score

    def follow_score(self, message: Message) -> None:
        """A stick that lets go of a parameter then leaves it at the score's value, not at rest."""
        channel = messages.channel_of(message)
        match message[0] >> 4:
            case 0xB:
                parameter, steps = Parameter("cc", channel, message[1]), message[2]
            case 0xD:
                parameter, steps = Parameter("pressure", channel), message[1]
            case 0xE:
                parameter, steps = Parameter("bend", channel), message[1] + 128 * message[2]
            case _:
                return
        self._written[parameter], self.values[parameter] = steps, steps * 127 / _top(parameter)

    def see(self, stick: int, now_s: float) -> None:
        self._seen_s[stick] = now_s

    def offer(self, route: Route, value: float, *, anew: bool = False) -> None:
        """It is sent when the cable has room, if it has moved or is `anew`."""
        if self._admits(route):
            if anew:
                self._throttle.forget(route)
            steps = value * _top(route.parameter) / 127
            self._throttle.offer(route, (steps,), partial(self._message, route.parameter))

    def set(self, route: Route, value: float) -> list[Message]:
        """Now, and ahead of whatever waited for that parameter."""
        if not self._admits(route):
            return []
        self.refresh(lambda other: other.parameter == route.parameter)
        return self._message(route.parameter, round(value * _top(route.parameter) / 127))

    def _admits(self, route: Route) -> bool:
        if self.solo not in (None, route.parameter):
            return False
        if route not in self._routes:
            self._routes[route] = None
            if route.stick and route.returns_to_rest:
                self._sticks_in_use.add(route.stick)
        return True

    def refresh(self, which: Callable[[Route], bool]) -> None:
        """Those routes' next values are sent even if they are unchanged. None that waits is."""
        for route in filter(which, self._routes):
            self._throttle.forget(route)

    def _message(self, parameter: Parameter, steps: int) -> list[Message]:
        self.values[parameter] = steps * 127 / _top(parameter)
        return _encoded(parameter, steps)

    def drop(self, which: Callable[[Route], bool], otherwise: int | None = None) -> list[Message]:
        """Removes those routes. What they set goes to its rest, or else to `otherwise`."""
        return self._rest((route.parameter for route in self.forget(which)), otherwise)

    def forget(self, which: Callable[[Route], bool]) -> list[Route]:
        forgotten = list(filter(which, self._routes))
        for route in forgotten:
            self._throttle.forget(route)
            del self._routes[route]
        return forgotten

    def _rest(self, parameters: Iterable[Parameter], otherwise: int | None = None) -> list[Message]:
        rests = {p: rest for p in parameters if (rest := rest_of(p, otherwise)) is not None}
        self.refresh(lambda route: route.parameter in rests)  # so that another route sets it again
        out = []
        for parameter, rest in rests.items():
            out += self._message(parameter, self._written.get(parameter, rest))
        return out

    def resend(self, parameters: Iterable[Parameter]) -> list[Message]:
        """For a synth that has just been connected. Of these, any that is not set goes to rest."""
        self._throttle.forget_offers()
        for route in self._routes:
            if route.source == "zone" and route.parameter in self.values:
                self.offer(route, self.values[route.parameter])
        in_use = {route.parameter for route in self._routes}
        return self._rest(parameter for parameter in parameters if parameter not in in_use)

    @property
    def due_s(self) -> float:
        return min(map(self._gone_s, self._sticks_in_use), default=math.inf)

    def _gone_s(self, stick: int) -> float:
        return self._seen_s[stick] + STICK_GONE_S

    def expire(self, now_s: float) -> list[Message]:
        if not (gone := {stick for stick in self._sticks_in_use if self._gone_s(stick) <= now_s}):
            return []
        self._sticks_in_use -= gone
        return self.drop(lambda route: route.stick in gone and route.returns_to_rest)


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
