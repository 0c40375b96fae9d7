"""Sayed's (2001) regularised least-squares filter, for many tracks at once.

The model is x' = (A + D d E) x + B u for any d of norm at most 1, and y = x[:2] + w. The paper has
D = I. Its worst case then comes to three plain steps: a Kalman update towards E x = 0 with
variance 1 / lambda; the prediction; and the measurement's update, with R lowered by 1 / lambda.
With E = 0 and lambda infinite that is Kalman's filter.

States and covariances have a last axis of tracks.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from radiodrum.partials.peaks import Floats

# Lambda is near its lower bound, 1 / R, and is taken as this much more (equation 16).
_ALPHA = 0.5
_SEARCHED = math.log(1e-6), math.log(1e4)  # for alpha
_GOLDEN, _SEARCH_STEPS = (math.sqrt(5) - 1) / 2, 20

Belief = tuple[Floats, Floats]


@dataclass(frozen=True)
class Model:
    """The first two states are frequency and power, and each is measured with `noise`."""

    transition: Floats
    process_noise: Floats  # B Q B'
    # The length of each column of E, by its state. The paper's columns are orthogonal.
    uncertainty: dict[int, float]
    noise: float = 0.97

    def certain(self) -> "Model":
        return replace(self, uncertainty={})

    def begin(self, measured: Floats) -> Belief:
        """Equation 17."""
        states, tracks = len(self.transition), measured.shape[1]
        covariance = np.eye(states)
        covariance[[0, 1], [0, 1]] = 1 / (1 + 1 / self.noise)
        return np.vstack([measured, np.zeros((states - 2, tracks))]), np.repeat(
            covariance[:, :, None], tracks, 2
        )

    def slack(self, alpha: Floats | float = _ALPHA) -> Floats | float:
        """1 / lambda."""
        return self.noise / (1 + alpha) if self.uncertainty else 0.0

    def predict(self, belief: Belief, slack: Floats | float) -> tuple[Belief, Floats]:
        """The belief a frame on, and the cost of the worst case."""
        state, covariance = belief
        cost = np.zeros(state.shape[1])
        for index, size in self.uncertainty.items():
            state, covariance, part = _observe(state, covariance, index, 0.0, slack / size**2)
            cost += part
        size, a = len(state), self.transition
        turned = (a @ covariance.reshape(size, -1)).reshape(covariance.shape)
        return (a @ state, a @ turned + self.process_noise[:, :, None]), cost

    def update(
        self, belief: Belief, measured: Floats, noise: Floats | float
    ) -> tuple[Belief, Floats]:
        """The belief after the measurement, and its cost. Infinite noise is no measurement."""
        state, covariance, first = _observe(*belief, 0, measured[0], noise)
        state, covariance, second = _observe(state, covariance, 1, measured[1], noise)
        return (state, covariance), first + second

    def step(
        self, belief: Belief, measured: Floats, slack: Floats | float
    ) -> tuple[Belief, Floats]:
        """One whole step, and G(lambda) of equation 12."""
        predicted, worst = self.predict(belief, slack)
        updated, misfit = self.update(predicted, measured, self.noise - slack)
        return updated, worst + misfit

    def best_slack(self, belief: Belief, measured: Floats) -> Floats | float:
        """Minimises G for each track, by golden section (equation 11)."""
        low, high = (np.full(measured.shape[1], bound) for bound in _SEARCHED)
        for _ in range(_SEARCH_STEPS):
            left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
            costs = [self.step(belief, measured, self.slack(np.exp(at)))[1] for at in (left, right)]
            low, high = np.where(costs[0] < costs[1], (low, right), (left, high))
        return self.slack(np.exp((low + high) / 2))


def _observe(
    state: Floats, covariance: Floats, index: int, value: Floats | float, noise: Floats | float
) -> tuple[Floats, Floats, Floats]:
    error, variance = value - state[index], covariance[index, index] + noise
    gain = covariance[index] / variance
    return state + gain * error, covariance - gain[:, None] * covariance[index], error**2 / variance


# Equations 22 and 23. The states are frequency, power, and the noise that shapes each.
SUSTAINED = Model(
    np.array([[1, 0, 2.2, 0], [0, 1, 0, 1], [0, 0, 0.43, 0], [0, 0, 0, 0.52]]),
    np.diag([0, 0, 5.0**2, 3.0**2]),
    {2: math.hypot(1.8, 0.07), 3: math.hypot(0.5, 0.09)},
)
# Equation 6 adds the slope of the power. The paper gives it no constants: these are the other
# model's, with the noise on the slope a tenth of that on the power.
DECAYING = Model(
    np.array(
        [
            [1, 0, 2.2, 0, 0],
            [0, 1, 0, 0, 1],
            [0, 0, 0.43, 0, 0],
            [0, 0, 0, 0.52, 0],
            [0, 0, 0, 0.1, 1],
        ]
    ),
    SUSTAINED.process_noise[[0, 1, 2, 3, 0]][:, [0, 1, 2, 3, 0]],
    SUSTAINED.uncertainty,
)
