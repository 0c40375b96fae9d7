"""Says when each place in a beat is due, from the strokes so far and from the one in progress."""

import math
from collections import deque
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from radiodrum.conducting.prediction import Prediction
from radiodrum.score.score import ScoreBeat

# A beat this much longer than expected was a pause, and one this much shorter a slip of the stick,
# unless the beat before it, or the mean, was alike.
_PAUSE, _SLIP, _ALIKE = 1.8, 2.4, 1.3
_SLOW_S = 2.0  # a first beat has only the score's tempo to go by, and is no pause if under this
_SHORTEST_S, _LONGEST_S = 0.1, 20.0  # of a beat
_NEW_TEMPO = math.log(1.25)  # a conductor is taken to follow a written change that is larger
_FURTHEST = math.log(3)  # that any guess may be from the one before it
_FASTEST = 3.0  # at which the score makes up for lost time, in times its pace
_STAGES = 10  # of a stroke, in each of which the hand is trusted as far as it has deserved
_NOISE = 0.04  # in the logarithm of a beat's length, beyond what any guess could know
_WANDER = 0.05  # of a weight in each beat, as a share of its first deviation: habits change
_MEAN_BEATS = 4


def _limited(log_ratio: float) -> float:
    return min(max(log_ratio, -_FURTHEST), _FURTHEST)


class _Regression:
    """A weighted sum of features, whose weights a Kalman filter learns as it goes."""

    def __init__(self, weights: Sequence[float], deviations: Sequence[float]) -> None:
        self._weights, self._deviations = list(weights), deviations
        size = range(len(weights))
        self._covariance = [[deviations[i] ** 2 * (i == j) for j in size] for i in size]

    def guess(self, features: Sequence[float]) -> float:
        return _limited(sum(map(mul, self._weights, features)))

    def learn(self, features: Sequence[float], truth: float) -> None:
        error = truth - self.guess(features)
        cross = [sum(map(mul, row, features)) for row in self._covariance]
        variance = sum(map(mul, cross, features)) + _NOISE**2
        variance = max(variance, error**2 / 4)  # one surprise must not undo all that was learned
        for i, row in enumerate(self._covariance):
            gain = cross[i] / variance
            self._weights[i] += gain * error
            row[:] = (each - gain * other for each, other in zip(row, cross, strict=True))
            row[i] += (_WANDER * self._deviations[i]) ** 2


class _Features(NamedTuple):
    """What may foretell a change of pace. Each is the logarithm of a ratio of paces."""

    last_change: float = 0.0
    change_before: float = 0.0
    change_a_bar_ago: float = 0.0
    back_to_mean: float = 0.0
    written_rubato: float = 0.0
    written_tempo: float = 0.0


class _Habit:
    """Guesses a beat's length before it begins. At first it repeats the last, as Mathews did."""

    def __init__(self) -> None:
        deviations = _Features(0.5, 0.3, 0.3, 0.3, 0.7, 0.7)
        self._regression = _Regression(_Features(written_tempo=1.0), deviations)
        self._paces: deque[float] = deque(maxlen=16)  # logarithms of seconds to a quarter note
        self._mean = self._written = 0.0
        self._features, self._odd_s = _Features(), math.inf

    def guess_s(self, beat: ScoreBeat) -> float:
        paces, length_s = self._paces, beat.length_s

        def change(ago: int) -> float:
            return paces[-ago] - paces[-ago - 1] if ago < len(paces) else 0.0

        if paces:
            written = math.log(beat.length_s / beat.quarters) - self._written
            changes = change(1), change(2), change(beat.per_bar), self._mean - paces[-1]
            by_size = (0.0, written) if abs(written) > _NEW_TEMPO else (written, 0.0)
            self._features = _Features(*changes, *by_size)
            length_s = beat.quarters * math.exp(paces[-1] + self._regression.guess(self._features))
        return min(max(length_s, _SHORTEST_S), _LONGEST_S)

    def learn(self, beat: ScoreBeat, length_s: float, guessed_s: float) -> bool:
        """False if it says nothing of the tempo."""
        pace, is_again = math.log(length_s / beat.quarters), _are_alike(length_s, self._odd_s)
        if self._paces:
            is_usual = _are_alike(length_s, beat.quarters * math.exp(self._mean))
            is_odd = not (is_usual or guessed_s / _SLIP < length_s < guessed_s * _PAUSE)
        else:
            is_odd = length_s > max(guessed_s * _PAUSE, _SLOW_S)
        if length_s > _LONGEST_S or (is_odd and not is_again):
            self._odd_s = length_s
            return False
        if self._paces and not is_odd:
            self._regression.learn(self._features, pace - self._paces[-1])
            self._mean += (pace - self._mean) / _MEAN_BEATS
        else:
            self._paces.clear()
            self._mean = pace
        self._paces.append(pace)
        self._written, self._odd_s = math.log(beat.length_s / beat.quarters), math.inf
        return True


def _are_alike(one_s: float, other_s: float) -> bool:
    return 1 / _ALIKE < one_s / other_s < _ALIKE


class Pace:
    def __init__(self) -> None:
        self._habit = _Habit()
        # The features are what the hand says beside the guess, times its confidence, and a
        # constant. At first it is trusted by half as its stroke begins, and wholly as it lands.
        trusts = (0.5 + 0.5 * stage / (_STAGES - 1) for stage in range(_STAGES))
        self._trusts = [_Regression([trust, 0], [0.4, 0.01]) for trust in trusts]
        self._said: dict[int, list[float]] = {}  # by the hand, in each stage of this stroke
        self._beat: ScoreBeat | None = None
        self._stroke_s = self._guessed_s = self._length_s = 0.0
        self._known_s = self._reached = 0.0  # when the length last changed, and the share by then

    def begin(self, beat: ScoreBeat, stroke_s: float) -> None:
        length_s = max(stroke_s - self._stroke_s, _SHORTEST_S)
        if self._beat and self._habit.learn(self._beat, length_s, self._guessed_s):
            for stage, features in self._said.items():
                self._trusts[stage].learn(features, math.log(length_s / self._guessed_s))
        self._beat, self._said, self._reached = beat, {}, 0.0
        self._stroke_s = self._known_s = stroke_s
        self._guessed_s = self._length_s = self._habit.guess_s(beat)

    def interrupt(self) -> None:
        """The time to the next stroke will not be a beat's."""
        self._beat = None

    def foresee(self, hand: Prediction, *, in_air: bool) -> None:
        """A low point in the air is played on a prediction, and is better known afterwards."""
        if in_air and abs(hand.last_beat_s - self._stroke_s) < _SHORTEST_S:
            self._stroke_s = hand.last_beat_s
        passed_s, said_s = hand.time_s - self._stroke_s, hand.next_beat_s - self._stroke_s
        if not (self._beat and hand.bpm and passed_s > 0 and said_s > _SHORTEST_S):
            return  # the hand is still, or has yet to land the beat that has just been played
        stage = min(int(_STAGES * passed_s / self._guessed_s), _STAGES - 1)
        features = [hand.confidence * _limited(math.log(said_s / self._guessed_s)), 1.0]
        if passed_s < self._guessed_s:
            self._said[stage] = features
        caught_up = self._reached + _FASTEST * (hand.time_s - self._known_s) / self._length_s
        self._reached = max(self._reached, min(passed_s / self._length_s, caught_up))
        self._known_s = hand.time_s
        self._length_s = self._guessed_s * math.exp(self._trusts[stage].guess(features))

    def time_of(self, share: float) -> float:
        soonest_s = self._known_s + max(share - self._reached, 0) * self._length_s / _FASTEST
        return max(self._stroke_s + share * self._length_s, soonest_s)
