"""Carries the engine's events to OSC, and to the other processes."""

from collections.abc import Callable

from radiodrum.engine.engine import Engine, as_position
from radiodrum.events import STICKS, Position
from radiodrum.outputs.osc import OscOutput, next_tick_s
from radiodrum.service.feed import Batch
from radiodrum.service.watchers import Watchers
from radiodrum.settings.config import Config

FEED_RATE_HZ = 200


class Publisher:
    def __init__(self, setup: Config, post: Callable[..., None]) -> None:
        self._osc, self._post = OscOutput(setup.settings.osc, setup.scale), post
        self._newest: list[Position] = []
        self._feeds_due_s = 0.0
        self._fed: list[Position] = []
        self.positions_seen = 0
        self.watchers = Watchers(post)
        self.configure(setup)

    def configure(self, setup: Config) -> None:
        self._osc.configure(setup.settings.osc, setup.scale)
        follows = {
            "view": True,
            "midi": setup.settings.mapping.follows_movement,
            "conductor": setup.settings.conductor.source.startswith("stick"),
        }
        self._followers = [role for role in follows if follows[role]]

    @property
    def faults(self) -> list[str]:
        return self._osc.faults

    def whacks(self, engine: Engine) -> None:
        """Cheap if there are none. It is called between all other jobs, so that none waits long."""
        if whacks := engine.take_whacks():
            for whack in whacks:
                self._osc.whack(whack)
            self._post(Batch(engine.input_s, whacks, ()), "midi", "tempo", "view", "monitor")

    def positions(self, engine: Engine, now_s: float) -> float:
        """Sends each stick's newest position to whoever is due one. Returns when to call again."""
        if now_s >= self._due_s:
            rows = engine.take_positions()
            if len(rows):
                self.positions_seen += len(rows)
                self.watchers.keep(rows[-len(STICKS) :].copy(), now_s)
                newest = map(as_position, rows[-len(STICKS) :])
                self._newest = list({position.stick: position for position in newest}.values())
            self.whacks(engine)
            self._osc.positions(self._newest, now_s)
            self.whacks(engine)
            if now_s >= self._feeds_due_s:
                self._feeds_due_s = next_tick_s(now_s, FEED_RATE_HZ)
                if self._newest and self._newest is not self._fed:
                    self._post(Batch(engine.input_s, (), self._newest), *self._followers)
                self._fed = self._newest
        return self._due_s

    @property
    def _due_s(self) -> float:
        return min(self._osc.positions_due_s, self._feeds_due_s)
