"""Models of a beating hand, as clouds of particles. Phase is in beats, and whole at a low point."""

from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from radiodrum.conducting.resampling import Floats

SLOWEST_HZ, FASTEST_HZ = 34 / 60, 230 / 60


@dataclass(frozen=True)
class Sample:
    height_m: float
    velocity_m_s: float | None
    noise_m: float
    noise_m_s: float


@dataclass(frozen=True)
class Stroke:
    """The mean of a cloud."""

    phase: float  # from 0 to 1
    hz: float  # at which the rest of this stroke is expected to go
    size_m: float
    height_m: float  # that the model gives now


class Model(ABC):
    """`state` has a column for each particle, and begins with the rows phase and log frequency."""

    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self.state: Floats

    def _scatter(self, count: int, hz: float | None) -> list[Floats]:
        """Any phase; and any tempo, or for half of them the one given."""
        log_hz = self._rng.uniform(np.log(SLOWEST_HZ), np.log(FASTEST_HZ), count)
        if hz:
            log_hz[::2] = self._rng.normal(np.log(hz), 0.1, len(log_hz[::2]))
        return [self._rng.random(count), log_hz]

    def _mean_phase(self, weights: Floats) -> float:
        angles = (2 * np.pi * self.state[0]).astype(np.float32)
        return float(
            np.arctan2(weights @ np.sin(angles), weights @ np.cos(angles)) / (2 * np.pi) % 1
        )

    @abstractmethod
    def fresh(self, count: int, low_m: float, size_m: float, hz: float | None) -> Floats:
        """New particles, for a hand that has lately spanned `size_m` above `low_m`."""

    @abstractmethod
    def move(self, seconds: float) -> None: ...

    @abstractmethod
    def weigh(self, sample: Sample) -> Floats:
        """Each particle's log-likelihood."""

    @abstractmethod
    def mean(self, weights: Floats) -> Stroke: ...


class Harmonic(Model):
    """The thesis's (3.2): offset, amplitude, phase, frequency, and a second harmonic's ratio.

    Its ratio is tracked, its phase noise is two-sided, and its weights are a Gaussian likelihood.
    """

    # How far each row wanders in a second. The thesis's amounts are too small for real strokes.
    _WANDER = np.array([[0.03], [0.15], [0.08], [0.08], [0.1]])
    _MISFIT_M, _MISFIT_M_S = 0.02, 0.15
    _HISTORY = 10

    def __init__(self, rng: Generator) -> None:
        super().__init__(rng)
        self._history: deque[Floats] = deque(maxlen=self._HISTORY)

    def fresh(self, count: int, low_m: float, size_m: float, hz: float | None) -> Floats:
        amplitude = size_m / 2 * self._rng.lognormal(0, 0.4, count)
        ratio = self._rng.normal(0, 0.1, count)
        return np.array([*self._scatter(count, hz), low_m + amplitude, amplitude, ratio])

    def move(self, seconds: float) -> None:
        self.state += self._WANDER * np.sqrt(seconds) * self._rng.standard_normal(self.state.shape)
        phase, log_hz, _, amplitude, ratio = self.state
        log_hz.clip(np.log(SLOWEST_HZ), np.log(FASTEST_HZ), out=log_hz)
        phase += np.exp(log_hz) * seconds
        np.abs(amplitude, out=amplitude)
        ratio.clip(-0.25, 0.25, out=ratio)  # beyond this a beat has two low points

    def _expected(self) -> tuple[Floats, Floats]:
        phase, log_hz, offset, amplitude, ratio = self.state
        angle = 2 * np.pi * (phase + 0.5)
        height = offset + amplitude * (np.cos(angle) + ratio * np.cos(2 * angle))
        slope = -amplitude * (np.sin(angle) + 2 * ratio * np.sin(2 * angle))
        return height, 2 * np.pi * np.exp(log_hz) * slope

    def weigh(self, sample: Sample) -> Floats:
        height, velocity = self._expected()
        misfit = (height - sample.height_m) ** 2 / (sample.noise_m**2 + self._MISFIT_M**2)
        if sample.velocity_m_s is not None:
            misfit += (velocity - sample.velocity_m_s) ** 2 / (
                sample.noise_m_s**2 + self._MISFIT_M_S**2
            )
        return -0.5 * misfit

    def mean(self, weights: Floats) -> Stroke:
        """Smoothed over the last ten, all but the phase (2.33)."""
        self._history.append(self.state @ weights)
        _, log_hz, _, amplitude, _ = np.mean(self._history, axis=0)
        height_m = float(weights @ self._expected()[0])
        return Stroke(
            self._mean_phase(weights), float(np.exp(log_hz)), float(2 * amplitude), height_m
        )


class Strokes(Model):
    """The default. A stroke is low + size |sin(pi phase)|^shape, leaning by `skew`.

    At each low point the size and the tempo may change at once, as a conductor's do. Shape 2 is a
    sine, and 1 a bounce. Each particle has a Kalman filter for the low point and the size, which
    are linear, so that the particles are spent on time alone.
    """

    # How far these wander in a second: the tempo's drift, its logarithm, phase, shape and skew.
    _WANDER = np.array([[1.5], [0.12], [0.01], [0.12], [0.03]])
    _DRIFT_S = 0.3  # how long a drift in tempo lasts
    # As shares of the size: how far the low point and the size wander in a second, how far they
    # jump at a beat, and how far a real hand's height and velocity stray from any such stroke.
    _LOW_WANDER, _SIZE_WANDER, _LOW_JUMP, _SIZE_JUMP = 0.05, 0.15, 0.03, 0.6
    _MISFIT, _VELOCITY_MISFIT = 0.05, 0.15
    # The tempo's jump at a beat: usually, and at this share of beats.
    _TEMPO_JUMP, _TEMPO_LEAP, _LEAPS = 0.15, 0.4, 0.1

    def fresh(self, count: int, low_m: float, size_m: float, hz: float | None) -> Floats:
        rng, size_m = self._rng, max(size_m, 0.05)
        drift, shape, skew = rng.normal((0.0, 1.7, 0.0), (0.1, 0.3, 0.04), (count, 3)).T
        linear = [low_m, 1.2 * size_m, (0.5 * size_m) ** 2, -0.1 * size_m**2, (0.7 * size_m) ** 2]
        return np.array(
            [*self._scatter(count, hz), drift, shape, skew, *np.outer(linear, np.ones(count))]
        )

    def move(self, seconds: float) -> None:
        phase, log_hz, drift, shape, skew, _, size, low_variance, covariance, size_variance = (
            self.state
        )
        rng = self._rng
        noise = self._WANDER * np.sqrt(seconds) * rng.standard_normal((5, len(phase)))
        drift += noise[0] - drift * min(seconds / self._DRIFT_S, 1)
        log_hz += seconds * drift + noise[1]
        phase += np.exp(log_hz) * seconds + noise[2]
        np.clip(shape + noise[3], 1, 3, out=shape)
        np.clip(skew + noise[4], -0.25, 0.25, out=skew)
        low_variance += (self._LOW_WANDER * size) ** 2 * seconds
        size_variance += (self._SIZE_WANDER * size) ** 2 * seconds

        (landed,) = np.nonzero(phase >= 1)
        phase %= 1
        far = rng.random(len(landed)) < self._LEAPS
        log_hz[landed] += np.where(far, self._TEMPO_LEAP, self._TEMPO_JUMP) * rng.standard_normal(
            len(landed)
        )
        size_variance[landed], covariance[landed] = (self._SIZE_JUMP * size[landed]) ** 2, 0
        low_variance[landed] += (self._LOW_JUMP * size[landed]) ** 2
        log_hz.clip(np.log(SLOWEST_HZ), np.log(FASTEST_HZ), out=log_hz)

    def _arc(self) -> tuple[Floats, Floats]:
        """The height of a stroke of size 1, and its velocity."""
        phase, log_hz, _, shape, skew = self.state[:5].astype(np.float32)
        turn = np.pi * phase
        angle = turn + skew * np.pi * np.sin(turn)
        sine = np.maximum(np.sin(angle), 1e-4)
        arc = sine**shape
        rate = np.pi * np.exp(log_hz) * (1 + skew * np.pi * np.cos(turn))
        return arc, shape * arc / sine * np.cos(angle) * rate

    def weigh(self, sample: Sample) -> Floats:
        (arc, slope), size_m = self._arc(), float(np.mean(self.state[6]))
        fit = self._observe(
            1, arc, sample.height_m, sample.noise_m**2 + (self._MISFIT * size_m) ** 2
        )
        if sample.velocity_m_s is not None:
            misfit_m_s = (
                self._VELOCITY_MISFIT * np.pi * size_m * float(np.exp(np.mean(self.state[1])))
            )
            fit += self._observe(0, slope, sample.velocity_m_s, sample.noise_m_s**2 + misfit_m_s**2)
        return np.where(self.state[6] > 0, fit, fit - 50)  # a stroke goes up, and then down

    def _observe(self, of_low: float, of_size: Floats, value: float, noise: float) -> Floats:
        low, size, low_variance, covariance, size_variance = self.state[5:]
        to_low = of_low * low_variance + of_size * covariance
        to_size = of_low * covariance + of_size * size_variance
        variance = of_low * to_low + of_size * to_size + noise
        error = value - of_low * low - of_size * size
        low += to_low * error / variance
        size += to_size * error / variance
        low_variance -= to_low**2 / variance
        covariance -= to_low * to_size / variance
        size_variance -= to_size**2 / variance
        # Student's t with seven degrees of freedom: a radar has its outliers.
        return np.asarray(-4 * np.log1p(error**2 / variance / 7) - 0.5 * np.log(variance))

    def mean(self, weights: Floats) -> Stroke:
        _, log_hz, drift, _, _, _, size_m = self.state[:7] @ weights
        phase = self._mean_phase(weights)
        ahead_s = min((1 - phase) / np.exp(log_hz) / 2, self._DRIFT_S / 2)
        height_m = float(weights @ (self.state[5] + self.state[6] * self._arc()[0]))
        return Stroke(phase, float(np.exp(log_hz + drift * ahead_s)), float(size_m), height_m)
