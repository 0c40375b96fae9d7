"""A tempo with its origin, which turns times into beats and back. Ableton Link's is the model."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Timeline:
    """Beat number `count` falls at `beat_s`, and the others a whole number of periods away."""

    beat_s: float
    period_s: float
    count: int = 0

    @property
    def bpm(self) -> float:
        return 60 / self.period_s

    def beats_at(self, time_s: float) -> float:
        return self.count + (time_s - self.beat_s) / self.period_s

    def time_of(self, beats: float) -> float:
        return self.beat_s + (beats - self.count) * self.period_s
