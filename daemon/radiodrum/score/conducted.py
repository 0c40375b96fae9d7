"""Takes whacks, positions and a hand's predictions, and gives each its part in conducting."""

import math

from radiodrum.conducting.prediction import Prediction
from radiodrum.events import Position, Scale, Whack, unit
from radiodrum.midi.output import MidiOutput
from radiodrum.score.performer import Performer
from radiodrum.score.score import Score, Sent
from radiodrum.settings.conductor import Conductor

# A beat is not played on a prediction that is older than this: the hand's follower has gone.
_LASTS_S = 0.12
_STRONGEST_M = 0.45
# A pattern's strokes differ in size at one loudness, so each counts for only this much.
_NEWEST_SHARE = 0.5


class LowPoints:
    """Makes strokes of a hand's low points. Each is due as it lands, not once it has been seen."""

    def __init__(self) -> None:
        self.due_s = math.inf
        # By the follower's count: its newest beat, the last that was played, and the one now due.
        self._counted = self._played = self._coming = 0
        self._is_new, self._size_m, self._mean_m = True, 0.0, 0.0

    def follow(self, hand: Prediction) -> None:
        if self._is_new or hand.beat < self._counted:  # the follower has been replaced
            self._played, self._is_new = hand.beat, False
        self._counted, self.due_s = hand.beat, math.inf
        if hand.beat > self._played:
            self._coming, self.due_s = hand.beat, hand.time_s
        elif hand.bpm and hand.beat == self._played:
            self._size_m = hand.size_m
            if hand.next_beat_s - hand.time_s < _LASTS_S:
                self._coming, self.due_s = hand.beat + 1, hand.next_beat_s

    def take(self) -> tuple[float, float]:
        """The time and the strength of the stroke that is due."""
        time_s, self.due_s, self._played = self.due_s, math.inf, self._coming
        self._mean_m += (self._size_m - self._mean_m) * (_NEWEST_SHARE if self._mean_m else 1)
        return time_s, unit(self._mean_m / _STRONGEST_M)


class ConductedScore:
    """Times are any clock's seconds. Send what each call returns, and call `poll` by `due_s`."""

    def __init__(self, score: Score, settings: Conductor, scale: Scale, output: MidiOutput) -> None:
        self.performer, self._low_points = Performer(score, settings, output), LowPoints()
        self._settings, self._scale = settings, scale
        self.surplus = 0  # strokes that have come after the last beat

    def configure(
        self, settings: Conductor, scale: Scale, now_s: float, *, clock: bool
    ) -> list[Sent]:
        if settings.beats_in_air != self._settings.beats_in_air:
            self._low_points = LowPoints()
        self._settings, self._scale = settings, scale
        return self.performer.configure(settings, now_s, clock=clock)

    def whack(self, whack: Whack, time_s: float) -> list[Sent]:
        """A speed that is not a number leaves the loudness as it is."""
        if whack.stick != self._settings.stick or self._settings.beats_in_air:
            return []
        is_known = not math.isnan(whack.speed_m_s)
        return self._stroke(time_s, self._scale.strength(whack.speed_m_s) if is_known else None)

    def move(self, position: Position, time_s: float) -> list[Sent]:
        if position.stick != self._settings.other_stick:
            return []
        out, (x, y) = self.poll(time_s), self._scale.place(position)
        self.performer.dynamics.follow(time_s, x=x, y=y, z=self._scale.height(position))
        return out

    def foresee(self, hand: Prediction) -> list[Sent]:
        out = self.poll(hand.time_s)
        self.performer.foresee(hand)
        if self._settings.beats_in_air:
            self._low_points.follow(hand)
        return out

    def _stroke(self, time_s: float, strength: float | None) -> list[Sent]:
        self.surplus = self.surplus + 1 if self.performer.next_beat is None else 0
        return self.performer.stroke(time_s, strength)

    @property
    def due_s(self) -> float:
        return min(self.performer.due_s, self._low_points.due_s)

    def poll(self, now_s: float) -> list[Sent]:
        """It returns as soon as it has played a beat, so that those notes wait for nothing."""
        if self._low_points.due_s <= now_s:
            return self._stroke(*self._low_points.take())
        return self.performer.poll(now_s)
