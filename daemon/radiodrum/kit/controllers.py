"""Turns a stick's position and speed into the values of a kit's controllers."""

import math
from collections.abc import Iterator, Sequence

from radiodrum.events import Position, Scale
from radiodrum.kit.cells import along
from radiodrum.midi.parameters import STICK_GONE_S, Route
from radiodrum.settings.zone import Controller


def speed_m_s(position: Position) -> float:
    return math.hypot(position.vx_m_s, position.vy_m_s, position.vz_m_s)


def between(values: Sequence[int], share: float) -> float:
    return values[0] + (values[1] - values[0]) * share


class StickControllers:
    """Those of one stick."""

    def __init__(self, controllers: Sequence[Controller], scale: Scale, stick: int) -> None:
        self._scale = scale
        self.routes: dict[Controller, Route] = {}
        for each in (each for each in controllers if each.stick == stick):
            # A controller that is being edited keeps its route, and so is not put back to rest.
            rivals = sum(other.parameter == each.parameter for other in self.routes)
            self.routes[each] = Route(each.parameter, f"controller {rivals}", stick)
        self._shares = dict.fromkeys(self.routes, 0.0)
        self._seen_s = self._position_s = -math.inf

    def follow(self, position: Position, now_s: float) -> Iterator[tuple[Route, float]]:
        if not self.routes:
            return
        # Positions can come several at once, so their own times say how far apart they are.
        turned_up, step_s = now_s - self._seen_s > STICK_GONE_S, position.time_s - self._position_s
        self._seen_s, self._position_s = now_s, position.time_s
        (x, y), z = self._scale.place(position), self._scale.height(position)
        sources = {"x": x, "y": y, "z": z, "speed": self._scale.strength(speed_m_s(position))}
        for controller, route in self.routes.items():
            share = along(controller.span, sources[controller.source]) ** controller.curve
            if controller.smooth_ms and not turned_up and step_s >= 0:
                lag = math.exp(-1000 * step_s / controller.smooth_ms)
                share += lag * (self._shares[controller] - share)
            self._shares[controller] = share
            yield route, between(controller.values, share)
