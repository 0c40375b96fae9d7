"""Thins continuous messages to what the cable carries, and lets notes go first."""

import math
from collections.abc import Callable, Hashable, Iterable

from radiodrum.midi.messages import (
    FIRST_SYSTEM_STATUS,
    Message,
    channel_of,
    is_continuous,
    is_note_off,
)

# A value must leave its last step by this much to be sent, so that noise cannot flicker it.
_HYSTERESIS_STEPS = 0.75
# Notes that overfill the cable hold the next controller back for no longer than this.
_LONGEST_BACKLOG_S = 0.25


class Throttle:
    def __init__(self, messages_per_s: float) -> None:
        self.messages_per_s = messages_per_s
        self._free_s = self._turn_s = -math.inf
        self._waiting: dict[Hashable, list[Message]] = {}  # the longest wait first
        self._steps: dict[Hashable, tuple[int, ...]] = {}  # of the controllers that were offered

    def count(self, messages: Iterable[Message], now_s: float) -> None:
        """They have been sent. The clock's are a byte each, and are not counted."""
        count = sum(message[0] < FIRST_SYSTEM_STATUS for message in messages)
        busy_s = max(self._free_s - now_s, 0) + count / self.messages_per_s
        self._free_s = now_s + min(busy_s, _LONGEST_BACKLOG_S)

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

    def thin(self, messages: Iterable[Message]) -> list[Message]:
        """Of a score's messages, returns those that cannot wait for their turn.

        A note takes its channel's waiting values with it, so it begins at its written volume.
        """
        urgent = []
        for message in messages:
            if is_continuous(message):
                self._keep(message)
                continue
            if message[0] < FIRST_SYSTEM_STATUS and not is_note_off(message):
                for key in [key for key in self._waiting if key not in self._steps]:
                    if channel_of(self._waiting[key][0]) == channel_of(message):
                        urgent += self._waiting.pop(key)
            urgent.append(message)
        return urgent

    def _keep(self, message: Message) -> None:
        status, number = message[:2]
        if status >= 0xD0:
            self._waiting[status] = [message]
        elif status >= 0xB0 and 32 <= number < 64:  # a fine value must follow its coarse one
            coarse = (m for m in self._waiting.get((status, number - 32), ()) if m[1] != number)
            self._waiting[status, number - 32] = [*coarse, message]
        else:
            self._waiting[status, number] = [message]

    def forget(self, key: Hashable) -> None:
        """That controller's next value is sent even if it is the same as its last."""
        self._waiting.pop(key, None)
        self._steps.pop(key, None)

    def forget_offers(self) -> None:
        for key in list(self._steps):
            self.forget(key)

    @property
    def due_s(self) -> float:
        return min(self._free_s, self._turn_s + _LONGEST_BACKLOG_S) if self._waiting else math.inf

    def poll(self, now_s: float) -> list[Message]:
        """One controller at a time, so that a note never queues behind more than that."""
        if now_s < self.due_s:
            return []
        self._turn_s = now_s
        return self._waiting.pop(next(iter(self._waiting)))
