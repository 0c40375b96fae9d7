"""Carries the engine's events to OSC, and to the other processes' feeds."""

from collections.abc import Sequence

from radiodrum.engine.engine import Engine, as_position
from radiodrum.events import STICKS, Position
from radiodrum.outputs.osc import OscOutput, next_tick_s
from radiodrum.service.link import Feed
from radiodrum.service.plan import Setup

FEED_RATE_HZ = 200


class Publisher:
    def __init__(self, setup: Setup, feeds: Sequence[Feed]) -> None:
        self._osc, self._feeds = OscOutput(setup.settings.osc, setup.scale), feeds
        self._newest: list[Position] = []
        self._feeds_due_s = 0.0
        self._fed: list[Position] = []
        self.positions_seen = 0

    def configure(self, setup: Setup) -> None:
        self._osc.configure(setup.settings.osc, setup.scale)

    def whacks(self, engine: Engine) -> None:
        if whacks := engine.take_whacks():
            for whack in whacks:
                self._osc.whack(whack)
            for feed in self._feeds:
                feed.send(whacks, ())

    def positions(self, engine: Engine, now_s: float) -> float:
        """Sends each stick's newest position to whoever is due one. Returns when to call again."""
        if now_s >= self._due_s:
            rows = engine.take_positions()
            if len(rows):
                self.positions_seen += len(rows)
                last = {int(row["stick"]): row for row in rows[-len(STICKS) :]}
                self._newest = [as_position(row) for row in last.values()]
            self._osc.positions(self._newest, now_s)
            if now_s >= self._feeds_due_s:
                self._feeds_due_s = next_tick_s(now_s, FEED_RATE_HZ)
                for feed in self._feeds if self._newest is not self._fed else ():
                    feed.send((), self._newest)
                self._fed = self._newest
        return self._due_s

    @property
    def _due_s(self) -> float:
        return min(self._osc.positions_due_s, self._feeds_due_s)
