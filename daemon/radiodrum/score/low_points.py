"""Makes strokes of a hand's low points. Each is due as it lands, and not once it has been seen."""

import math

from radiodrum.conducting.prediction import Prediction
from radiodrum.events import unit

# A beat is not played on a prediction that is older than this: the hand's follower has gone.
_LASTS_S = 0.12
_STRONGEST_M = 0.45
# A pattern's strokes differ in size at one loudness, so each counts for only this much.
_NEWEST_SHARE = 0.5


class LowPoints:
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
