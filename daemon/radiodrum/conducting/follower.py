"""Follows a conductor's hand, and predicts its next low point. It has no clock of its own."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radiodrum.conducting.bar import FASTEST_BPM, SLOWEST_BPM, BarTempo
from radiodrum.conducting.correction import NEAR_S, PredictionCorrector
from radiodrum.conducting.counter import BeatCounter
from radiodrum.conducting.models import Cloud, Harmonic, Sample, Strokes
from radiodrum.conducting.prediction import Prediction
from radiodrum.conducting.resampling import RESAMPLERS, Floats
from radiodrum.conducting.sensing import HandTrail, Jitter, SpikeGate
from radiodrum.errors import check_time, check_type
from radiodrum.settings.conductor import Conductor

# With no sample for this long, the hand is lost.
GAP_S = 0.5
# Until the hand is seen to fall, and once it has been unseen for a few frames, the next beat stays
# this far off, which is over two frames. Whoever plays on the prediction then waits for the hand.
_WAITING_S, _UNSEEN_S = 0.07, 0.2
# Faster samples are averaged: their errors are not independent, and they would cost time.
_SHORTEST_STEP_S = 0.0155
_OVERDUE = 1.6  # beats: a stroke that has lasted longer is probably being held
_YOUNG_S = 0.8  # a hand that has just started is not taken to have stopped
_UNDER_WAY = 0.3, 0.8  # phases at which the last beat is best known, and the next is still far off
# A few fresh particles of little weight are added regularly, in case all the others are wrong.
_NEWCOMERS, _NEWCOMER_WEIGHT, _NEWCOMERS_EVERY_S = 0.04, 1e-3, 0.12
_FARTHEST = 1e4  # metres, or metres a second


def _number(value: float | None) -> float:
    return float(value) if value is not None and abs(value) < _FARTHEST else math.nan


def _mean(values: tuple[float, ...]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return sum(known) / len(known) if known else math.nan


class ConductorFollower:
    def __init__(self, settings: Conductor | None = None) -> None:
        self._settings = settings = settings or Conductor()
        check_type(settings, Conductor, "Give settings.conductor.")
        self._rng = np.random.default_rng(settings.seed)
        self._model = (Harmonic if settings.model == "thesis" else Strokes)(self._rng)
        self._jitters = [Jitter() for _ in range(4)]  # of the three axes and the velocity
        self._gate = SpikeGate()
        self._trail = HandTrail(settings.smallest_stroke_m)
        self._counter = BeatCounter(settings.smallest_stroke_m)
        self._tempo = BarTempo()
        self._corrector = PredictionCorrector(correcting=settings.model != "thesis")
        self._pending: list[tuple[float, ...]] = []
        self._cloud: Cloud | None = None  # none while waiting
        self._unreviewed: Floats | None = None  # the predictions of a beat that was just counted
        self._stepped_s = self._sampled_s = self._moving_since_s = self._newcomers_s = -math.inf
        self._height_m = self._size_m = self._next_s = self._confidence = 0.0

    def feed(
        self,
        time_s: float,
        height_m: float,
        velocity_m_s: float | None = None,
        *,
        x_m: float | None = None,
        y_m: float | None = None,
    ) -> Prediction:
        """Times may be uneven or repeated. A height that is not a number is a missing sample.

        `x_m` and `y_m` are the two sideways axes. Either may be None or NaN.
        """
        self.observe(time_s, height_m, velocity_m_s, x_m, y_m)
        return self.prediction(time_s)

    def observe(
        self,
        time_s: float,
        height_m: float,
        velocity_m_s: float | None = None,
        x_m: float | None = None,
        y_m: float | None = None,
    ) -> None:
        """As `feed`, for a caller that does not want a prediction after every sample."""
        check_time(time_s)
        if abs(height_m) < _FARTHEST:
            up = 1 if self._settings.down == "smaller" else -1
            place_m = up * float(height_m), _number(x_m), _number(y_m)
            self._pending.append((float(time_s), *place_m, up * _number(velocity_m_s)))
        if self._pending and time_s - self._stepped_s >= _SHORTEST_STEP_S:
            fresh = [row for row in self._pending if time_s - row[0] < 2 * _SHORTEST_STEP_S]
            self._pending = []
            if fresh:
                when_s, *values = map(_mean, zip(*fresh, strict=True))
                self._stepped_s = time_s
                self._step(when_s, self._sample(values))

    @property
    def due_s(self) -> float:
        """Samples from before this time are only collected, to be averaged with a later one."""
        return self._stepped_s + _SHORTEST_STEP_S

    def prediction(self, time_s: float) -> Prediction:
        time_s, cloud, beat = float(time_s), self._cloud, self._counter.beat
        unseen_s = time_s - self._stepped_s
        if cloud is None or unseen_s > GAP_S:
            next_s = time_s + (self._tempo.period_s or 1.0)
            return Prediction(time_s, next_s, 0.0, 0.0, 0.0, beat, self._height_m)
        is_coming = self._counter.is_falling and unseen_s < _UNSEEN_S
        next_s = max(self._next_s, time_s if is_coming else time_s + _WAITING_S)
        bpm = min(max(60 / (self._tempo.period_s or cloud.period_s), SLOWEST_BPM), FASTEST_BPM)
        since_s = max(time_s - self._stroke_began_s, 1e-9)
        phase = since_s / (since_s + next_s - time_s)
        confidence = self._confidence if unseen_s < _UNSEEN_S else 0.0
        last_s = float(self._counter.beat_s)
        return Prediction(
            time_s, next_s, bpm, phase, cloud.size_m, beat, cloud.height_m, confidence, last_s
        )

    @property
    def _stroke_began_s(self) -> float:
        return max(self._counter.beat_s, self._moving_since_s)

    def _sample(self, values: list[float]) -> Sample:
        *noise_m, noise_m_s = map(Jitter.follow, self._jitters, values)
        *place_m, velocity_m_s = values
        return Sample(tuple(place_m), tuple(noise_m), velocity_m_s, noise_m_s)

    def _step(self, time_s: float, sample: Sample) -> None:
        seconds = max(time_s - self._sampled_s, 0)
        if self._gate.refuses(seconds, sample.place_m[0], sample.noise_m[0]):
            return
        self._sampled_s = time_s
        if seconds > GAP_S:
            self._cloud, self._trail = None, HandTrail(self._settings.smallest_stroke_m)
            self._counter.lose()
        self._trail.add(time_s, sample)
        self._height_m = sample.place_m[0]

        if self._cloud is None:
            if not self._trail.has_started(from_high=self._counter.has_risen):
                return
            weights = self._begin(time_s)
        elif self._has_stopped(time_s, self._cloud):
            self._cloud = None
            self._trail.settle()
            self._counter.stop()
            return
        else:
            weights = self._renew(time_s, self._cloud.weights)
            self._model.move(seconds)
        fit = self._model.weigh(sample)
        weights = weights * np.exp(fit - fit.max()) + 1e-300
        self._cloud = cloud = self._model.cloud(weights / weights.sum())
        self._size_m += (min(cloud.size_m, 2 * self._size_m + 0.05) - self._size_m) * min(
            seconds, 1
        )
        self._count(time_s, cloud, sample.noise_m[0])
        self._predict(time_s, cloud)

    def _has_stopped(self, time_s: float, cloud: Cloud) -> bool:
        period_s = self._tempo.period_s or math.inf
        return time_s - self._moving_since_s > _YOUNG_S and self._trail.has_stopped(
            period_s, self._size_m, held=cloud.is_held
        )

    def _newcomers(self, count: int) -> NDArray[Any]:
        low_m, high_m = self._trail.heights_m()
        low_m, period_s = min(low_m, self._counter.floor_m), self._tempo.period_s
        size_m = max(high_m - low_m, self._size_m / 2)
        return self._model.fresh(count, low_m, size_m, 1 / period_s if period_s else None)

    def _begin(self, time_s: float) -> Floats:
        count = self._settings.particles
        self._model.state = self._newcomers(count)
        self._counter.begin(time_s, self._trail.heights_m(_YOUNG_S)[0])
        self._corrector.begin()
        self._moving_since_s, self._unreviewed = time_s, None
        return np.full(count, 1 / count)

    def _renew(self, time_s: float, weights: Floats) -> Floats:
        count = len(weights)
        if weights @ weights * count < 2:  # over half of them still count
            return weights
        kept = RESAMPLERS[self._settings.resampler](weights, self._rng)
        self._model.state, weights = self._model.state.take(kept, axis=-1), np.ones(count)
        if time_s - self._newcomers_s > _NEWCOMERS_EVERY_S:
            new = self._rng.integers(count, size=int(_NEWCOMERS * count))
            self._model.state[..., new] = self._newcomers(len(new))
            weights[new] = _NEWCOMER_WEIGHT
            self._newcomers_s = time_s
        return weights

    def _count(self, time_s: float, cloud: Cloud, noise_m: float) -> None:
        counter, before_s = self._counter, self._counter.beat_s
        since_s = time_s - self._stroke_began_s
        overdue = since_s > _OVERDUE * (self._tempo.period_s or cloud.period_s)
        swept_m = self._trail.swept_m(since_s)
        if counter.follow(time_s, cloud, noise_m, swept_m, overdue=overdue):
            self._tempo.add(counter.beat_s - before_s, self._model.beats_per_bar)
            self._unreviewed = self._corrector.end_stroke()
        elif self._unreviewed is not None and counter.has_risen:
            midway = (cloud.phases > _UNDER_WAY[0]) & (cloud.phases < _UNDER_WAY[1])
            if counter.is_falling or cloud.weights @ midway > 0.5:
                counter.review(time_s, cloud)
                self._model.remember(cloud.weights)
                self._corrector.learn(self._unreviewed, counter.beat_s)
                self._unreviewed = None

    def _predict(self, time_s: float, cloud: Cloud) -> None:
        """From the particles' median, since they may form two clusters."""
        left_s = self._counter.left_s(time_s, cloud)
        order = left_s.argsort()
        median_s = float(left_s[order[cloud.weights[order].cumsum().searchsorted(0.5)]])
        near = np.abs(left_s - median_s) < NEAR_S
        agreement = 0.0 if cloud.is_held else float(cloud.weights @ near)
        gap_s = self._tempo.next_gap_s if self._counter.beat_s > self._moving_since_s else None
        self._next_s, self._confidence = self._corrector.predict(
            time_s,
            self._stroke_began_s,
            time_s + median_s,
            gap_s,
            agreement,
            self._tempo.irregularity,
        )
