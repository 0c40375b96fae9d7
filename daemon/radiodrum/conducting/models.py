"""Models of a beating hand, as clouds of particles. Phase is in beats, and whole at a low point."""

import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from radiodrum._rhythm import ffi, lib
from radiodrum.conducting.bar import LAGS, BarMemory, Feature
from radiodrum.conducting.resampling import Floats
from radiodrum.engine.structs import dtype_of

Reals = NDArray[np.floating[Any]]  # of single or double precision

SLOWEST_HZ, FASTEST_HZ = 34 / 60, 230 / 60


@dataclass(slots=True)
class Sample:
    place_m: tuple[float, ...]  # the height, then the sideways axes, which may be NaN
    noise_m: tuple[float, ...]
    velocity_m_s: float  # upwards, or NaN
    noise_m_s: float


@dataclass(slots=True)
class Cloud:
    """Each particle's view of the stroke, and then the means over all particles."""

    weights: Floats
    phases: Reals  # from 0 to 1
    since_s: Reals  # the last low point
    left_s: Reals  # to the next
    period_s: float
    size_m: float
    height_m: float  # that the model gives now
    is_held: bool = False  # most of them have the hand held still


class Model(ABC):
    """The last axis of `state` runs over the particles."""

    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self.state: NDArray[Any]
        self.beats_per_bar = 1  # after which the strokes repeat, as far as the model knows

    def _scatter(self, count: int, hz: float | None) -> list[Floats]:
        """Phases and log frequencies: at random, but half are near `hz` if it is given."""
        log_hz = self._rng.uniform(np.log(SLOWEST_HZ), np.log(FASTEST_HZ), count)
        if hz:
            log_hz[::2] = self._rng.normal(np.log(hz), 0.1, len(log_hz[::2]))
        return [self._rng.random(count), log_hz]

    def remember(self, weights: Floats) -> None:  # noqa: B027 (a model need have no memory)
        """Called once for each counted beat, when the stroke after it is under way."""

    @abstractmethod
    def fresh(self, count: int, low_m: float, size_m: float, hz: float | None) -> NDArray[Any]:
        """New particles, for a hand that has lately spanned `size_m` above `low_m`."""

    @abstractmethod
    def move(self, seconds: float) -> None: ...

    @abstractmethod
    def weigh(self, sample: Sample) -> Floats:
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

    def weigh(self, sample: Sample) -> Floats:
        height, velocity = self._expected()
        misfit = (height - sample.place_m[0]) ** 2 / (sample.noise_m[0] ** 2 + self._MISFIT_M**2)
        if not math.isnan(sample.velocity_m_s):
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


_LONGEST_STROKE_S = 1.9  # a longer one was held
_LOG_LENGTH = Feature(0.15, 0.03, 2)
_FORM = (
    Feature(0.03, 0.005),  # the skew, and then each axis's end, bulge and twist in metres
    *(Feature(0.025, 0.002, 1), Feature(0.06, 0.005, 1), Feature(0.01, 0.001)),
    *(Feature(0.05, 0.005, 1), Feature(0.02, 0.003), Feature(0.01, 0.002)),
    *(Feature(0.05, 0.005, 1), Feature(0.02, 0.003), Feature(0.01, 0.002)),
)
_PARTICLE = dtype_of(ffi, "rd_particle")


class Strokes(Model):
    """The default model, which cext/conducting/strokes.h describes."""

    def __init__(self, rng: Generator) -> None:
        super().__init__(rng)
        self._lengths, self._forms = BarMemory(_LOG_LENGTH), BarMemory(*_FORM)
        self._core = core = ffi.new("rd_strokes *")
        core.random = int(rng.integers(2**63))
        core.slowest_hz, core.fastest_hz = SLOWEST_HZ, FASTEST_HZ
        core.size_m = core.travel_m = 0.1
        core.sides_m = math.nan, math.nan

    def _call(self, function: Any, particles: NDArray[Any], *arguments: object) -> None:
        function(
            self._core, ffi.from_buffer("rd_particle[]", particles), len(particles), *arguments
        )

    def fresh(self, count: int, low_m: float, size_m: float, hz: float | None) -> NDArray[Any]:
        particles = np.zeros(count, _PARTICLE)
        particles["phase"], particles["log_hz"] = self._scatter(count, hz)
        self._call(lib.rd_strokes_start, particles, low_m, size_m)
        return particles

    def move(self, seconds: float) -> None:
        self._call(lib.rd_strokes_move, self.state, seconds)

    def weigh(self, sample: Sample) -> Floats:
        fields = sample.place_m, sample.noise_m, sample.velocity_m_s, sample.noise_m_s
        self._call(lib.rd_strokes_weigh, self.state, ffi.new("rd_hand_sample *", fields))
        return self.state["fit"].astype(float)

    def cloud(self, weights: Floats) -> Cloud:
        state, core = self.state, self._core
        self._call(lib.rd_strokes_average, state, ffi.from_buffer("double[]", weights))
        each = state["phase"], state["since_s"], state["left_s"]
        return Cloud(weights, *each, core.period_s, core.size_m, core.height_m, core.held > 0.6)

    def remember(self, weights: Floats) -> None:
        has_landed = np.isfinite(self.state["last_log_s"])
        if (share := weights @ has_landed) < 0.3:
            return
        shares, core = weights[has_landed] / share, self._core
        log_s = shares @ self.state["last_log_s"][has_landed]
        self._lengths.add(np.array([min(log_s, math.log(_LONGEST_STROKE_S))]))
        self._forms.add(shares @ self.state["last_form"][has_landed])
        # The memory lags a stroke behind the particles that land, so their next is two ahead of it.
        core.this_length, core.next_length = self._lengths.forecast(1), self._lengths.forecast(2)
        core.next_form = forms = self._forms.forecast(2)
        core.has_seen_a_bar = len(self._forms) >= max(LAGS)
        self.beats_per_bar = LAGS[np.argmax(forms["chances"])]
