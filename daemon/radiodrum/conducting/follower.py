"""Follows a conductor's hand, and predicts its next low point. It has no clock of its own."""

import math
from collections import deque

import numpy as np

from radiodrum.conducting.models import Harmonic, Sample, Stroke, Strokes
from radiodrum.conducting.prediction import Prediction
from radiodrum.conducting.resampling import RESAMPLERS
from radiodrum.errors import check_time, check_type
from radiodrum.settings.conductor import Conductor

# With no sample for this long, the hand is lost.
GAP_S = 0.5
# Faster samples are averaged: their errors are not independent, and they would cost time.
_SHORTEST_STEP_S = 0.012
_RECENT_S = 1.6
# A hand has stopped if in this share of a beat it has covered under this share of a stroke.
_STILL_BEATS, _STILL_SHARE = 0.7, 0.08
_STILL_S = 0.4, 1.1  # but in no less than this, and no more
# A few particles are always new, with little weight, in case all the others have gone astray.
_NEWCOMERS, _NEWCOMER_WEIGHT = 0.04, 1e-3
_FARTHEST = 1e4  # metres, or metres a second


class _Jitter:
    """A signal's white noise, from third differences, in which smooth movement hardly shows."""

    def __init__(self) -> None:
        self._last: deque[float] = deque(maxlen=4)
        self._sizes: deque[float] = deque(maxlen=60)

    def follow(self, value: float) -> float:
        self._last.append(value)
        if len(self._last) == 4:
            a, b, c, d = self._last
            self._sizes.append(abs(a - 3 * b + 3 * c - d))
        median = sorted(self._sizes)[len(self._sizes) // 2] if self._sizes else 0
        return max(median / 0.6745 / math.sqrt(20), 1e-4)


class ConductorFollower:
    def __init__(self, settings: Conductor | None = None) -> None:
        self._settings = settings = settings or Conductor()
        check_type(settings, Conductor, "Give settings.conductor.")
        self._rng = np.random.default_rng(settings.seed)
        self._model = (Harmonic if settings.model == "thesis" else Strokes)(self._rng)
        self._weights = np.zeros(0)
        self._jitters = _Jitter(), _Jitter()
        self._pending: list[tuple[float, float, float]] = []
        self._recent: deque[tuple[float, float]] = deque()
        self._stroke: Stroke | None = None  # none while waiting
        self._stepped_s = self._moving_since_s = self._beat_s = -math.inf
        self._hz: float | None = None
        self._beat, self._size_m, self._past_top = 0, 0.0, False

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
        check_time(time_s)
        if abs(height_m) < _FARTHEST:
            up = 1 if self._settings.down == "smaller" else -1
            known = velocity_m_s is not None and abs(velocity_m_s) < _FARTHEST
            self._pending.append(
                (time_s, up * height_m, up * (velocity_m_s or 0) if known else math.nan)
            )
        if self._pending and time_s - self._stepped_s >= _SHORTEST_STEP_S:
            fresh = [
                sample for sample in self._pending if time_s - sample[0] < 2 * _SHORTEST_STEP_S
            ]
            self._pending = []
            if fresh:
                when_s, mean_m, mean_m_s = np.mean(fresh, axis=0).tolist()
                self._step(when_s, mean_m, mean_m_s, time_s)
        return self.prediction(time_s)

    def prediction(self, time_s: float) -> Prediction:
        stroke, hz = self._stroke, self._hz or 1.0
        if stroke is None or time_s - self._stepped_s > GAP_S:
            height_m = self._recent[-1][1] if self._recent else 0.0
            return Prediction(time_s, time_s + 1 / hz, 0.0, 0.0, 0.0, self._beat, height_m)
        phase = stroke.phase if self._past_top or stroke.phase < 0.85 else stroke.phase - 1
        next_s = max(self._recent[-1][0] + (1 - phase) / stroke.hz, time_s)
        return Prediction(
            time_s, next_s, 60 * hz, max(phase, 0), stroke.size_m, self._beat, stroke.height_m
        )

    def _step(self, time_s: float, height_m: float, velocity_m_s: float, now_s: float) -> None:
        seconds = time_s - self._recent[-1][0] if self._recent else math.inf
        self._stepped_s = now_s
        if seconds > GAP_S:
            self._stroke = None
            self._recent.clear()
        self._recent.append((time_s, height_m))
        while time_s - self._recent[0][0] > _RECENT_S:
            self._recent.popleft()
        noise_m = self._jitters[0].follow(height_m)
        if math.isnan(velocity_m_s):
            sample = Sample(height_m, None, noise_m, 0)
        else:
            sample = Sample(height_m, velocity_m_s, noise_m, self._jitters[1].follow(velocity_m_s))

        if not self._is_moving(time_s, noise_m):
            self._stroke = None
            return
        heights_m = [height for _, height in self._recent]
        span = min(heights_m), max(max(heights_m) - min(heights_m), self._size_m / 2)
        if self._stroke is None:
            self._begin(span, time_s)
        else:
            self._renew(span)
            self._model.move(max(seconds, 0))
        fit = self._model.weigh(sample)
        self._weights = self._weights * np.exp(fit - fit.max()) + 1e-300
        self._weights /= self._weights.sum()
        self._count(self._model.mean(self._weights), time_s, seconds)

    def _is_moving(self, time_s: float, noise_m: float) -> bool:
        since_s = time_s - min(max(_STILL_BEATS / (self._hz or 0.5), _STILL_S[0]), _STILL_S[1])
        heights_m = [height for when_s, height in self._recent if when_s >= since_s]
        covered_m = max(heights_m) - min(heights_m) - 4 * noise_m
        if self._stroke is None:
            return covered_m > self._settings.smallest_stroke_m / 2 + 2 * noise_m
        young = time_s - self._moving_since_s < _RECENT_S / 2
        return young or covered_m > max(
            self._settings.smallest_stroke_m / 4, _STILL_SHARE * self._size_m
        )

    def _begin(self, span: tuple[float, float], time_s: float) -> None:
        count = self._settings.particles
        self._model.state = self._model.fresh(count, *span, self._hz)
        self._weights = np.full(count, 1 / count)
        self._moving_since_s, self._beat_s, self._past_top = time_s, -math.inf, False

    def _renew(self, span: tuple[float, float]) -> None:
        count = len(self._weights)
        if self._weights @ self._weights * count < 2:  # over half of them still count
            return
        kept = RESAMPLERS[self._settings.resampler](self._weights, self._rng)
        new = self._rng.choice(count, int(_NEWCOMERS * count), replace=False)
        self._model.state = self._model.state[:, kept]
        self._model.state[:, new] = self._model.fresh(len(new), *span, self._hz)
        self._weights = np.ones(count)
        self._weights[new] = _NEWCOMER_WEIGHT

    def _count(self, stroke: Stroke, time_s: float, seconds: float) -> None:
        """A beat is a low point that follows a top. Tempo is the beats', once there are two."""
        self._stroke, landed_s = stroke, time_s - stroke.phase / stroke.hz
        if 0.4 < stroke.phase < 0.85 and time_s - self._moving_since_s > 0.1:
            self._past_top = True
        elif self._past_top and stroke.phase < 0.25:
            hz = 1 / max(landed_s - self._beat_s, 0.2) or stroke.hz
            steady = self._hz and abs(math.log(hz / self._hz)) < 0.1
            self._hz = math.sqrt(hz * (self._hz or hz)) if steady else hz
            self._beat, self._beat_s, self._past_top = self._beat + 1, landed_s, False
        if not self._beat:
            self._hz = stroke.hz
        self._size_m += (min(stroke.size_m, 2 * self._size_m + 0.05) - self._size_m) * min(
            seconds, 1
        )
