"""Says when each place in a beat is due, from the strokes so far and from the one in progress."""

import math
from collections import deque
from collections.abc import Sequence
from operator import mul

from radiodrum.conducting.prediction import Prediction
from radiodrum.score.beats import ScoreBeat

# A beat that is this much longer than expected was a pause, unless the one before was like it.
_PAUSE, _ALIKE = 1.8, 1.3
_SLOW_S = 2.0  # a first beat has only the score's tempo to go by, and is no pause if under this
_SHORTEST_S, _LONGEST_S = 0.1, 6.0  # of a beat that gives a tempo
_FURTHEST = math.log(2.5)  # that any guess may be from the one before it
_FASTEST = 3.0  # at which the score makes up for lost time, in times its pace
_STAGES = 10  # of a stroke, in each of which the hand is trusted as far as it has deserved
_NOISE = 0.04  # in the logarithm of a beat's length, beyond what any guess could know
_MEAN_BEATS = 4


class _Regression:
    """A weighted sum whose weights are learned as it goes: a Kalman filter on the weights."""

    def __init__(self, weights: Sequence[float], doubts: Sequence[float]) -> None:
        self._weights, self._doubts = list(weights), doubts
        size = range(len(doubts))
        self._spread = [[doubts[i] ** 2 * (i == j) for j in size] for i in size]

    def guess(self, signs: Sequence[float]) -> float:
        return min(max(float(sum(map(mul, self._weights, signs))), -_FURTHEST), _FURTHEST)

    def learn(self, signs: Sequence[float], truth: float) -> None:
        error = truth - self.guess(signs)
        leans = [sum(map(mul, row, signs)) for row in self._spread]
        variance = sum(map(mul, leans, signs)) + _NOISE**2
        variance = max(variance, error**2 / 4)  # one surprise must not undo all that was learned
        for i, (lean, row) in enumerate(zip(leans, self._spread, strict=True)):
            self._weights[i] += lean * error / variance
            row[:] = (
                each - lean * other / variance for each, other in zip(row, leans, strict=True)
            )
            row[i] += (0.05 * self._doubts[i]) ** 2  # so that it can follow a change of habit


class _Habit:
    """Guesses a beat's length before it begins. At first it repeats the last, as Mathews did.

    It learns how far this conductor goes on with a change, comes back to the mean, stretches the
    same beat of each bar, and follows the score's own tempo.
    """

    def __init__(self) -> None:
        self._regression = _Regression([0.0] * 5, [0.5, 0.3, 0.3, 0.3, 0.7])
        self._paces: deque[float] = deque(maxlen=16)  # logarithms of seconds to a quarter note
        self._mean = self._written = 0.0
        self._signs: list[float] = []
        self._paused_s = math.inf

    def guess_s(self, beat: ScoreBeat) -> float:
        paces, change = self._paces, math.log(beat.length_s / beat.quarters) - self._written
        if not paces:
            return min(max(beat.length_s, _SHORTEST_S), _LONGEST_S)

        def step(ago: int) -> float:
            return paces[-ago] - paces[-ago - 1] if ago < len(paces) else 0.0

        self._signs = [step(1), step(2), step(beat.per_bar), self._mean - paces[-1], change]
        return min(beat.quarters * math.exp(paces[-1] + self._regression.guess(self._signs)), 60)

    def learn(self, beat: ScoreBeat, length_s: float, guessed_s: float) -> bool:
        """False if it was a pause, which says nothing of the tempo."""
        is_again = 1 / _ALIKE < length_s / self._paused_s < _ALIKE
        is_long = length_s > max(_PAUSE * guessed_s, 0 if self._paces else _SLOW_S)
        if length_s > _LONGEST_S or (is_long and not is_again):
            self._paused_s = length_s
            return False
        pace, self._paused_s = math.log(length_s / beat.quarters), math.inf
        if self._paces and not is_again:
            self._regression.learn(self._signs, pace - self._paces[-1])
            self._mean += (pace - self._mean) / _MEAN_BEATS
        else:
            self._paces.clear()
            self._mean = pace
        self._paces.append(pace)
        self._written = math.log(beat.length_s / beat.quarters)
        return True


class Pace:
    def __init__(self) -> None:
        self._habit = _Habit()
        self._trusts = [_Regression([(n + 1) / _STAGES, 0], [0.5, 0.05]) for n in range(_STAGES)]
        self._said: dict[int, list[float]] = {}  # by the hand, in each stage of this stroke
        self._beat: ScoreBeat | None = None
        self._stroke_s = self._guessed_s = self._length_s = 0.0
        self._known_s = self._reached = 0.0  # when the length last changed, and the share by then

    def begin(self, beat: ScoreBeat, stroke_s: float) -> None:
        length_s = max(stroke_s - self._stroke_s, _SHORTEST_S)
        if self._beat and self._habit.learn(self._beat, length_s, self._guessed_s):
            for stage, signs in self._said.items():
                self._trusts[stage].learn(signs, math.log(length_s / self._guessed_s))
        self._beat, self._said, self._reached = beat, {}, 0.0
        self._stroke_s = self._known_s = stroke_s
        self._guessed_s = self._length_s = self._habit.guess_s(beat)

    def interrupt(self) -> None:
        """The time to the next stroke will not be a beat's."""
        self._beat = None

    def foresee(self, hand: Prediction) -> None:
        passed_s, said_s = hand.time_s - self._stroke_s, hand.next_beat_s - self._stroke_s
        if not (self._beat and hand.bpm and passed_s > 0 and said_s > _SHORTEST_S):
            return  # the hand is still, or has yet to land the beat that has just been played
        stage = min(int(_STAGES * passed_s / self._guessed_s), _STAGES - 1)
        signs = [min(max(math.log(said_s / self._guessed_s), -_FURTHEST), _FURTHEST), 1.0]
        if passed_s < self._guessed_s:
            self._said[stage] = signs
        caught_up = self._reached + _FASTEST * (hand.time_s - self._known_s) / self._length_s
        self._reached = max(self._reached, min(passed_s / self._length_s, caught_up))
        self._known_s = hand.time_s
        self._length_s = self._guessed_s * math.exp(self._trusts[stage].guess(signs))

    def time_of(self, share: float) -> float:
        soonest_s = self._known_s + max(share - self._reached, 0) * self._length_s / _FASTEST
        return max(self._stroke_s + share * self._length_s, soonest_s)
