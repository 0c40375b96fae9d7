"""Thins continuous messages to what a DIN cable carries, and lets notes go first."""

import math
from collections.abc import Callable, Hashable

from radiodrum.midi.messages import Message

# A value must leave its last step by this much to be sent, so that noise cannot flicker it.
_HYSTERESIS_STEPS = 0.75


class Throttle:
    def __init__(self, messages_per_s: float) -> None:
        self.messages_per_s = messages_per_s
        self._free_s = -math.inf
        self._waiting: dict[Hashable, list[Message]] = {}  # the longest wait first
        self._steps: dict[Hashable, tuple[int, ...]] = {}

    def urgent(self, messages: list[Message], now_s: float) -> list[Message]:
        """Passes them at once. Continuous messages wait for the time that they take."""
        if messages:
            self._free_s = max(self._free_s, now_s) + len(messages) / self.messages_per_s
        return messages

    def offer(
        self, key: Hashable, values: tuple[float, ...], encode: Callable[..., list[Message]]
    ) -> None:
        """New values, in steps, for one controller. They replace any that still wait."""
        last = self._steps.get(key)
        if last is None or any(
            abs(value - step) > _HYSTERESIS_STEPS for value, step in zip(values, last, strict=True)
        ):
            self._steps[key] = steps = tuple(map(round, values))
            self._waiting[key] = encode(*steps)

    def forget(self, key: Hashable) -> None:
        self._waiting.pop(key, None)
        self._steps.pop(key, None)

    def forget_all(self) -> None:
        self._waiting.clear()
        self._steps.clear()

    @property
    def due_s(self) -> float:
        return self._free_s if self._waiting else math.inf

    def poll(self, now_s: float) -> list[Message]:
        """One controller at a time, so that a note never queues behind more than that."""
        if now_s < self.due_s:
            return []
        return self.urgent(self._waiting.pop(next(iter(self._waiting))), now_s)
