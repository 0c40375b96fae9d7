"""A sequencer that is slaved to MIDI clock, as the MIDI 1.0 specification describes one."""

from collections.abc import Iterable

import numpy as np

Timed = tuple[float, tuple[int, ...]]


class Sequencer:
    """It shares nothing with the daemon. What a strict one would ignore is listed in `faults`."""

    def __init__(self) -> None:
        self.running, self.clocks = False, 0  # the next clock plays this place in the song
        self.played: list[tuple[float, int]] = []  # each clock's time and place
        self.orders: list[str] = []  # all but the clocks
        self.entries: list[int] = []  # the index in `played` after each Start or Continue
        self.faults: list[str] = []

    def hear_all(self, messages: Iterable[Timed]) -> "Sequencer":
        for time_s, message in messages:
            self.hear(time_s, message)
        return self

    def hear(self, time_s: float, message: tuple[int, ...]) -> None:
        match message:
            case (0xF8,) if self.running:
                self.played.append((time_s, self.clocks))
                self.clocks += 1
            case (0xFC,):
                self.running = False
                self.orders.append("stop")
            case (0xFA | 0xFB | 0xF2, *_) if self.running:
                self.faults.append(f"{message} while running, at {time_s} s")
            case (0xFA,):
                self.clocks = 0
                self._run("start")
            case (0xFB,):
                self._run("continue")
            case (0xF2, low, high) if 0 <= low < 128 and 0 <= high < 128:
                self.clocks = 6 * (128 * high + low)
                self.orders.append("position")
            case (0xF2, *_):
                self.faults.append(f"{message} is no Song Position")

    def _run(self, order: str) -> None:
        self.running = True
        self.orders.append(order)
        self.entries.append(len(self.played))

    def entry(self, index: int) -> tuple[float, float]:
        """The time and the quarter note at which it began to play, after a Start or a Continue."""
        time_s, clocks = self.played[self.entries[index]]
        return time_s, clocks / 24

    def quarters_at(self, time_s: float) -> float:
        """Its place in the song at that time; not a number unless a clock came within 0.1 s."""
        times_s, clocks = np.reshape(self.played, (-1, 2)).T
        last = int(np.searchsorted(times_s, time_s, "right")) - 1
        if last < 0 or time_s - times_s[last] > 0.1:
            return float("nan")
        gaps_s = np.diff(times_s[max(last - 1, 0) : last + 2])
        share = min((time_s - times_s[last]) / gaps_s[-1], 1) if gaps_s.any() else 0
        return float(clocks[last] + share) / 24
