"""The default model: each stroke on its own, though likely to be like the one a bar before.

The height goes from one low point over a top to the next, along |sin(pi phase)|^shape, leaning by
`skew`. Shape 2 is a sine, and 1 a bounce. Each sideways axis goes from one beat's place to the
next along a curve. All these places are linear, so each particle has a Kalman filter for each
axis, and the particles are spent on time alone. A particle may be held at a low point or a top.
"""

import math

import numpy as np
from numpy.random import Generator

from radiodrum.conducting.bar import LAGS, BarMemory, Feature, Guesses
from radiodrum.conducting.models import FASTEST_HZ, SLOWEST_HZ, Cloud, Model, Reals, Sample
from radiodrum.conducting.resampling import Floats

# Each axis has four terms. For the height, the bulge is the top and the twist fills out the flanks.
_AXES, _TERMS = 3, 4
_START, _END, _BULGE, _TWIST = range(_TERMS)
# The rows of the state: time and shape; the particle's last whole stroke; the Kalman filters.
_PHASE, _LOG_HZ, _DRIFT, _SHAPE, _SKEW, _HELD, _SINCE, _LAST_LOG_S, _LAST_SKEW = range(9)
_LAST_TERMS = slice(_LAST_SKEW + 1, _LAST_SKEW + 1 + _AXES * (_TERMS - 1))
_ROWS = _LAST_TERMS.stop + _AXES * _TERMS * (1 + _TERMS)

# How far these wander in a second: the tempo's drift, its logarithm, phase, shape and skew.
_WANDER = 1.5, 0.12, 0.01, 0.12, 0.03
_DRIFT_S = 0.3  # how long a drift in tempo lasts
_SHAPES, _MOST_SKEW = (0.75, 3.0), 0.25  # from a ball's bounce to a dwell; a top at 0.3 to 0.7
# As shares of the stroke: how far the lows, the top and the sideways places wander in a second,
_LOW_WANDER, _TOP_WANDER, _SIDE_WANDER = 0.03, 0.15, 0.05
# and how far a real hand's height, velocity and sideways place stray from any such stroke.
_MISFIT, _VELOCITY_MISFIT, _SIDE_MISFIT = 0.05, 0.14, 0.06
_STAMP_S = 0.004  # a sample's time is out by about this
# Conductors differ most in their sideways paths, so these count for less, and less often.
_SIDE_WEIGHT, _SIDE_STEP_S = 0.4, 0.02
_SHALLOWEST_M = 0.006  # a stroke that rises or falls by less is unlikely to be one
# The chances of a hold at a low point and at a top, and how long one is expected to go on.
_LOW_HOLDS, _TOP_HOLDS, _HOLD_S = 0.04, 0.04, 0.5

# At a beat, these shares of particles leap to a new tempo or carry on. The rest go by the bar.
_LEAPS, _CARRIES = 0.1, 0.3
_TEMPO_LEAP, _TEMPO_JUMP = 0.4, 0.15  # how far the logarithm moves in those two cases
_LASTING, _MOST_LASTING = 0.5, 0.2  # how much of a stroke's surprise in length the next one shares
_LONGEST_S = 1.9  # a longer stroke was held
# The share of particles that expect a stroke unlike any before, in the first bar and after it.
_EARLY_NOVELTY, _NOVELTY = 0.5, 0.15
_NOVEL_RISE_M, _NOVEL_RISE_SPREAD = 0.08, 0.9  # log-normal: from an inner beat's to an upbeat's
_NOVEL_SPREADS = 0.25, 0.5, 0.04  # of the end, the top and the twist, as shares of the rise
_NOVEL_SIDE_SPREADS = 1.2, 0.36, 0.18  # likewise, as shares of the usual travel
_LEAST_TOP_SPREAD = 0.2  # no hand repeats a rise more closely than this share of it
_CAUTION = 1.2  # spreads that were learnt from a few bars are widened by this
_SKEW_JUMP, _SKEW_RECALL = 0.02, 0.5  # at a beat; and how far it goes to that of a bar before
_SMALLEST_M, _LEAST_TRAVEL_M = 0.02, 0.04  # misfits shrink with the stroke no further than these
_TRAVEL_S = 0.6  # the usual travel is a mean over this long

_LOG_LENGTH = Feature(0.15, 0.03, 2)
_FORM = (
    Feature(0.03, 0.005),  # the skew, and then each axis's end, bulge and twist in metres
    *(Feature(0.025, 0.002, 1), Feature(0.06, 0.005, 1), Feature(0.01, 0.001)),
    *(Feature(0.05, 0.005, 1), Feature(0.02, 0.003), Feature(0.01, 0.002)),
    *(Feature(0.05, 0.005, 1), Feature(0.02, 0.003), Feature(0.01, 0.002)),
)
_POOL = 1 << 16  # drawing normal numbers afresh for every sample would take a tenth of the time


def _filters(state: Reals) -> tuple[Reals, Reals]:
    """Views of the means, by axis and term, and of the covariances, by axis and two terms."""
    filters = state[_LAST_TERMS.stop :].reshape(_AXES, 1 + _TERMS, _TERMS, -1)
    return filters[:, 0], filters[:, 1:]


def _observe(means: Reals, covariances: Reals, terms: Reals, value: float, noise: float) -> Reals:
    """Updates one axis's filters with a sum of its terms, and gives each one's log-likelihood."""
    shared = np.einsum("ijn,jn->in", covariances, terms)
    variance = np.abs(np.einsum("in,in->n", shared, terms)) + noise
    error = value - np.einsum("in,in->n", means, terms)
    gain = shared / variance
    means += gain * error
    covariances -= gain[:, None] * shared
    # Student's t with seven degrees of freedom: a radar has its outliers.
    return np.asarray(-4 * np.log1p(error * error / variance / 7) - 0.5 * np.log(variance))


def _is_rising(state: Reals) -> Reals:
    return np.asarray(state[_PHASE] + state[_SKEW] * np.sin(np.pi * state[_PHASE]) < 0.5)


class Strokes(Model):
    def __init__(self, rng: Generator) -> None:
        super().__init__(rng)
        self._pool = rng.standard_normal(_POOL, dtype=np.float32)
        self._wander = np.array(_WANDER, np.float32)[:, None]
        self._lengths, self._forms = BarMemory(_LOG_LENGTH), BarMemory(*_FORM)
        # The memory lags a stroke behind the particles that land, so their next is two ahead of it.
        self._this_length: Guesses | None = None
        self._next_length: Guesses | None = None
        self._next_form: Guesses | None = None
        self._size_m = self._travel_m = 0.1
        self._speed_m_s, self._step_s, self._side_due_s = 0.0, 0.0, 0.0
        self._sides_m: list[float | None] = [None, None]
        self._heights_m = self._speeds_m_s = np.zeros(0, np.float32)

    def _normal(self, rows: int, count: int) -> Reals:
        if rows * count > _POOL // 2:
            return self._rng.standard_normal((rows, count), dtype=np.float32)
        start = int(self._rng.random() * (_POOL - rows * count))
        return self._pool[start : start + rows * count].reshape(rows, count)

    def fresh(self, count: int, low_m: float, size_m: float, hz: float | None) -> Reals:
        state, size_m = np.zeros((_ROWS, count), np.float32), max(size_m, 0.05)
        state[_PHASE], state[_LOG_HZ] = self._scatter(count, hz)
        drift, shape, skew = self._normal(3, count)
        state[_DRIFT], state[_SHAPE], state[_SKEW] = 0.1 * drift, 1.7 + 0.2 * shape, 0.05 * skew
        state[_SINCE], state[_LAST_LOG_S] = state[_PHASE] * np.exp(-state[_LOG_HZ]), np.nan

        means, covariances = _filters(state)
        rise_m = size_m * np.exp(self._rng.uniform(-0.5, 1.3, count))  # more may be yet to come
        means[0, :_BULGE], means[0, _BULGE] = low_m, low_m + rise_m
        covariances[0, _START, _START] = (0.2 * size_m) ** 2
        for term, share, side_share in zip(
            range(_END, _TERMS), _NOVEL_SPREADS, _NOVEL_SIDE_SPREADS, strict=True
        ):
            covariances[0, term, term] = (share * rise_m) ** 2
            covariances[1:, term, term] = (side_share * self._travel_m) ** 2
        covariances[1:, _START, _START] = self._travel_m**2
        for axis, side_m in enumerate(self._sides_m, 1):
            means[axis, :_BULGE] = side_m or 0
        return state

    def move(self, seconds: float) -> None:
        state, self._step_s = self.state, seconds
        phase, log_hz, drift, shape, skew, held, since_s = state[:_LAST_LOG_S]
        noise = self._normal(len(_WANDER), len(phase)) * (self._wander * math.sqrt(seconds))
        draws = self._rng.random(len(phase), dtype=np.float32)
        held *= draws > seconds / _HOLD_S
        free, was_rising = 1 - held, _is_rising(state)
        drift += noise[0] - drift * min(seconds / _DRIFT_S, 1)
        log_hz += (seconds * drift + noise[1]) * free
        np.abs(phase + (np.exp(log_hz) * seconds + noise[2]) * free, out=phase)
        held[(was_rising > _is_rising(state)) & (draws > 1 - _TOP_HOLDS)] = 1
        (shape + noise[3]).clip(*_SHAPES, out=shape)
        (skew + noise[4]).clip(-_MOST_SKEW, _MOST_SKEW, out=skew)
        since_s += seconds

        _, covariances = _filters(state)
        covariances[0, _BULGE, _BULGE] += (_TOP_WANDER * self._size_m) ** 2 * seconds
        covariances[0, :_BULGE, :_BULGE] += (_LOW_WANDER * self._size_m) ** 2 * seconds
        covariances[1:, :_BULGE, :_BULGE] += (_SIDE_WANDER * self._travel_m) ** 2 * seconds
        if len(landed := np.flatnonzero(phase >= 1)):
            state[:, landed] = self._land(state.take(landed, axis=1))
        log_hz.clip(math.log(SLOWEST_HZ), math.log(FASTEST_HZ), out=log_hz)

    def _land(self, state: Reals) -> Reals:
        """These particles have passed a low point. Each notes its stroke, and draws the next."""
        means, _ = _filters(state)
        over_s = (state[_PHASE] - 1) * np.exp(-state[_LOG_HZ])
        state[_LAST_LOG_S] = np.log(np.maximum(state[_SINCE] - over_s, 1 / FASTEST_HZ))
        means[0, _BULGE] -= means[0, _START]  # a top is remembered as a rise
        state[_LAST_SKEW], state[_LAST_TERMS] = (
            state[_SKEW],
            means[:, _END:].reshape(-1, len(over_s)),
        )
        self._draw_tempo(state)
        self._draw_form(state)
        state[_HELD], state[_SINCE] = self._rng.random(len(over_s)) < _LOW_HOLDS, over_s
        state[_PHASE] = np.minimum(over_s * np.exp(state[_LOG_HZ]), 0.9) * (1 - state[_HELD])
        return state

    def _draw_tempo(self, state: Reals) -> None:
        way, lag = self._rng.random((2, state.shape[1]))
        (normal,), last = (
            self._normal(1, len(way)),
            np.minimum(state[_LAST_LOG_S], -math.log(SLOWEST_HZ)),
        )
        log_hz = state[_LOG_HZ] + _TEMPO_JUMP * normal
        if self._this_length and (lengths := self._next_length):
            rows, by_bar = lengths.lags_at(lag), way > _LEAPS + _CARRIES
            surprise = np.nan_to_num(last - self._this_length.means[rows, 0])
            log_s = lengths.means[rows, 0] + (_LASTING * surprise).clip(
                -_MOST_LASTING, _MOST_LASTING
            )
            log_hz = np.where(by_bar, _CAUTION * lengths.spreads[rows, 0] * normal - log_s, log_hz)
            state[_DRIFT] *= ~by_bar
        leapt = (state[_LOG_HZ] - last) / 2 + _TEMPO_LEAP * normal
        state[_LOG_HZ] = np.where(way < _LEAPS, leapt, log_hz)

    def _draw_form(self, state: Reals) -> None:
        (means, covariances), count = _filters(state), state.shape[1]
        start_m, start_variance = means[:, _END].copy(), covariances[:, _END, _END].copy()
        normal = self._normal(2, count)
        rise_m = _NOVEL_RISE_M * np.exp(_NOVEL_RISE_SPREAD * normal[0].clip(-2, 2))
        terms_m, spreads_m = np.zeros((2, _AXES, _TERMS - 1, count))
        terms_m[:, 0], terms_m[0, 1] = start_m, rise_m
        spreads_m[0] = np.outer(_NOVEL_SPREADS, rise_m)
        spreads_m[0, 0] += _SHALLOWEST_M
        spreads_m[1:] = np.array(_NOVEL_SIDE_SPREADS)[:, None] * self._travel_m
        state[_SKEW] += _SKEW_JUMP * normal[1]

        if forms := self._next_form:
            way, lag = self._rng.random((2, count))
            by_bar = way > (_NOVELTY if len(self._forms) >= max(LAGS) else _EARLY_NOVELTY)
            rows = forms.lags_at(lag)
            state[_SKEW] += by_bar * _SKEW_RECALL * (forms.means[rows, 0] - state[_SKEW])
            known_m = forms.means[rows, 1:].T.reshape(terms_m.shape)
            sure_m = _CAUTION * forms.spreads[rows, 1:].T.reshape(terms_m.shape)
            sure_m[0, 1] = np.maximum(sure_m[0, 1], _LEAST_TOP_SPREAD * known_m[0, 1])
            sure_m[0, 2] = _NOVEL_SPREADS[2] * known_m[0, 1]
            terms_m, spreads_m = np.where(by_bar, (known_m, sure_m), (terms_m, spreads_m))

        terms_m[0, 1] += start_m[0]
        means[:, _START], means[:, _END:], covariances[:] = start_m, terms_m, 0
        covariances[:, _START, _START] = start_variance
        for term in range(_END, _TERMS):
            covariances[:, term, term] = spreads_m[:, term - 1] ** 2

    def remember(self, weights: Floats) -> None:
        has_landed = np.isfinite(self.state[_LAST_LOG_S])
        if (share := weights @ has_landed) < 0.3:
            return
        last = self.state[_LAST_LOG_S : _LAST_TERMS.stop, has_landed] @ weights[has_landed] / share
        self._forms.add(last[1:])
        self._lengths.add(np.minimum(last[:1], math.log(_LONGEST_S)))
        self._this_length, self._next_length = self._lengths.guesses(1), self._lengths.guesses(2)
        if forms := self._forms.guesses(2):
            self._next_form, self.beats_per_bar = forms, LAGS[forms.chances.argmax()]

    def weigh(self, sample: Sample) -> Reals:
        phase, log_hz, _, shape, skew, held = self.state[:_SINCE]
        means, covariances = _filters(self.state)
        turn = np.pi * phase
        sin_turn, cos_turn = np.sin(turn), np.cos(turn)
        angle = turn + np.pi * skew * sin_turn
        sine, cosine = np.maximum(np.sin(angle), 1e-4), np.cos(angle)
        arc, falling = np.exp(shape * np.log(sine)), (cosine < 0).astype(np.float32)
        rising, below = 1 - falling, 1 - arc
        rate = np.pi * np.exp(log_hz)
        slope = shape * arc / np.maximum(sine, 0.03) * cosine  # finite even in a corner
        slope *= rate * (1 + np.pi * skew * cos_turn) * (1 - held)

        terms = np.array([rising * below, falling * below, arc, 4 * arc * below])
        noise = math.hypot(sample.noise_m[0], _MISFIT * self._size_m, _STAMP_S * self._speed_m_s)
        fit = _observe(means[0], covariances[0], terms, sample.place_m[0], noise**2)
        if sample.velocity_m_s is not None:
            slopes = slope * np.array([-rising, -falling, arc + below, 4 * (below - arc)])
            noise = math.hypot(sample.noise_m_s, _VELOCITY_MISFIT * self._size_m * rate.mean())
            fit += _observe(means[0], covariances[0], slopes, sample.velocity_m_s, noise**2)
        fit += _SIDE_WEIGHT * self._weigh_sides(sample, sin_turn, cos_turn)

        start_m, end_m, top_m, _ = means[0]
        low_m = rising * start_m + falling * end_m
        self._heights_m, self._speeds_m_s = (terms * means[0]).sum(axis=0), slope * (top_m - low_m)
        shortfall = (1 - (top_m - np.maximum(start_m, low_m)) / _SHALLOWEST_M).clip(0, 3)
        return np.asarray(fit - shortfall**2 * (1 - held * rising))

    def _weigh_sides(self, sample: Sample, sine: Reals, cosine: Reals) -> Reals:
        fit = np.zeros_like(sine)
        self._side_due_s -= self._step_s
        seen = [axis for axis in range(1, _AXES) if not math.isnan(sample.place_m[axis])]
        if not seen or self._side_due_s > 0:
            return fit
        self._side_due_s = _SIDE_STEP_S
        means, covariances = _filters(self.state)
        terms = np.array([(1 + cosine) / 2, (1 - cosine) / 2, sine, 2 * sine * cosine])
        for axis in seen:
            place_m = sample.place_m[axis]
            if self._sides_m[axis - 1] is None:
                means[axis, :_BULGE] = place_m
            self._sides_m[axis - 1] = place_m
            noise = math.hypot(sample.noise_m[axis], _SIDE_MISFIT * self._travel_m)
            fit += _observe(means[axis], covariances[axis], terms, place_m, noise**2)
        return fit

    def cloud(self, weights: Floats) -> Cloud:
        phase, log_hz, drift, _, _, held, since_s = self.state[:_LAST_LOG_S]
        left_s = (1 - phase) * np.exp(-log_hz)
        left_s = left_s * np.exp(-drift * np.minimum(left_s, _DRIFT_S) / 2) + held * _HOLD_S

        shares = weights.astype(np.float32)
        (start_m, end_m, top_m, _), *sides = (_filters(self.state)[0] @ shares).tolist()
        self._size_m = max(top_m - min(start_m, end_m), _SMALLEST_M)
        self._speed_m_s = abs(float(self._speeds_m_s @ shares))
        travel_m = max(math.hypot(*(side[_END] - side[_START] for side in sides)), _LEAST_TRAVEL_M)
        self._travel_m += (travel_m - self._travel_m) * self._step_s / _TRAVEL_S
        period_s, height_m = math.exp(-log_hz @ shares), float(self._heights_m @ shares)
        is_held = float(held @ shares) > 0.6
        return Cloud(weights, phase, since_s, left_s, period_s, self._size_m, height_m, is_held)
