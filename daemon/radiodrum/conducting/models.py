"""Models of a beating hand, as clouds of particles. Phase is in beats, and whole at a low point."""

from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from radiodrum.conducting.resampling import Floats

Reals = NDArray[np.floating[Any]]  # of single or double precision

SLOWEST_HZ, FASTEST_HZ = 34 / 60, 230 / 60


@dataclass(frozen=True)
class Sample:
    place_m: tuple[float, ...]  # the height, then the sideways axes, which may be NaN
    noise_m: tuple[float, ...]
    velocity_m_s: float | None  # upwards
    noise_m_s: float


@dataclass(frozen=True)
class Cloud:
    """What each particle says of the stroke, and then their mean."""

    weights: Floats
    phases: Reals  # from 0 to 1
    since_s: Reals  # the last low point
    left_s: Reals  # to the next
    period_s: float
    size_m: float
    height_m: float  # that the model gives now
    is_held: bool = False  # most of them have the hand held still


class Model(ABC):
    """`state` has a column for each particle, and begins with the rows phase and log frequency."""

    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self.state: Reals
        self.beats_per_bar = 1  # after which the strokes repeat, as far as the model knows

    def _scatter(self, count: int, hz: float | None) -> list[Floats]:
        """Any phase; and any tempo, or for half of them the one given."""
        log_hz = self._rng.uniform(np.log(SLOWEST_HZ), np.log(FASTEST_HZ), count)
        if hz:
            log_hz[::2] = self._rng.normal(np.log(hz), 0.1, len(log_hz[::2]))
        return [self._rng.random(count), log_hz]

    def remember(self, weights: Floats) -> None:  # noqa: B027 (a model need have no memory)
        """Called once for each counted beat, when the stroke after it is under way."""

    @abstractmethod
    def fresh(self, count: int, low_m: float, size_m: float, hz: float | None) -> Reals:
        """New particles, for a hand that has lately spanned `size_m` above `low_m`."""

    @abstractmethod
    def move(self, seconds: float) -> None: ...

    @abstractmethod
    def weigh(self, sample: Sample) -> Reals:
        """Each particle's log-likelihood."""

    @abstractmethod
    def cloud(self, weights: Floats) -> Cloud: ...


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

    def weigh(self, sample: Sample) -> Reals:
        height, velocity = self._expected()
        misfit = (height - sample.place_m[0]) ** 2 / (sample.noise_m[0] ** 2 + self._MISFIT_M**2)
        if sample.velocity_m_s is not None:
            misfit += (velocity - sample.velocity_m_s) ** 2 / (
                sample.noise_m_s**2 + self._MISFIT_M_S**2
            )
        return -0.5 * misfit

    def cloud(self, weights: Floats) -> Cloud:
        """Smoothed over the last ten, all but the phase (2.33)."""
        self._history.append(self.state @ weights)
        _, log_hz, _, amplitude, _ = np.mean(self._history, axis=0)
        height_m = float(weights @ self._expected()[0])
        phases, period_s = self.state[0] % 1, float(np.exp(-log_hz))
        since_s, size_m = phases * period_s, float(2 * amplitude)
        return Cloud(weights, phases, since_s, period_s - since_s, period_s, size_m, height_m)
