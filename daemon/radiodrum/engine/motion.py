"""The motion models of the IMM: Singer's, tuned as published and as the default."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Singer:
    """Acceleration as noise of some variance that stays correlated for `tau_s`."""

    tau_s: float
    variance: float

    def discretise(self, frame_s: float) -> tuple[Floats, Floats]:
        """The transition matrix and the process noise over one frame.

        Singer's closed form cancels to nothing when a frame is much shorter than tau, so this
        is Van Loan's method, in units of frames to keep the exponential well scaled.
        """
        from scipy.linalg import expm

        rate = frame_s / self.tau_s
        drift = np.array([[0, 1, 0], [0, 0, 1], [0, 0, -rate]])
        blocks = expm(np.block([[-drift, np.diag([0, 0, 1])], [np.zeros((3, 3)), drift.T]]))
        transition = blocks[3:, 3:].T
        noise = 2 * self.variance * rate * transition @ blocks[:3, 3:]
        to_seconds = frame_s ** np.array([2, 1, 0])
        return (
            transition * np.outer(to_seconds, 1 / to_seconds),
            noise * np.outer(to_seconds, to_seconds),
        )


@dataclass(frozen=True)
class MotionModel:
    models: tuple[tuple[Singer, Singer, Singer], ...]  # for slow, fast and whack: x, y and z
    switching: tuple[Floats, Floats, Floats]  # for x, y and z: per frame, from row to column


# ---- The thesis: section 5.1 and tables 4.4 and 5.1, in antenna units ----

_T = 1 / 3000
PUBLISHED_NOISE = 1e-4 * np.array(
    [[1.951, 0.7239, 6.221], [0.7239, 1.110, 3.310], [6.221, 3.310, 46.30]]
)
_PUBLISHED_SWITCHING = np.array([[0.99, 0.01, 0], [0.005, 0.99, 0.005], [0, 0.6, 0.4]])
PUBLISHED = MotionModel(
    (
        (Singer(100 * _T, 0.1), Singer(100 * _T, 0.1), Singer(100 * _T, 100)),
        (Singer(65 * _T, 800), Singer(65 * _T, 800), Singer(65 * _T, 8e4)),
        # The paper has 1e7 for this z, and the thesis 1e10.
        (Singer(100 * _T, 70), Singer(100 * _T, 70), Singer(2 * _T, 1e10)),
    ),
    (_PUBLISHED_SWITCHING,) * 3,
)


# ---- The default, in metres ----

# Slow, fast and whack. They were fitted, for the least error and the best whacks, to the
# simulator's scenes and to real drummers' performances on four unlike simulated rigs.
_ACROSS = (Singer(1.5, 0.08**2), Singer(0.12, 1.7**2), Singer(0.05, 13**2))
_UPWARD = (Singer(0.5, 0.075**2), Singer(2.2, 8.5**2), Singer(0.25, 125**2))
# Switches a second, from row to column. The published filter switches thirty times a second,
# which mixes the fast models' doubt into the slow one until it is swallowed.
_ACROSS_SWITCHES = ((0, 0.05, 0.0015), (1.3, 0, 0.3), (0.007, 1.2, 0))
_UPWARD_SWITCHES = ((0, 0.04, 0.0003), (0.02, 0, 1), (0.2, 5.5, 0))


def default_motion(frame_s: float) -> MotionModel:
    from scipy.linalg import expm

    def switching(per_s: tuple[tuple[float, ...], ...]) -> Floats:
        rates = np.array(per_s)
        return np.asarray(expm((rates - np.diag(rates.sum(axis=1))) * frame_s))

    across, upward = switching(_ACROSS_SWITCHES), switching(_UPWARD_SWITCHES)
    return MotionModel(tuple(zip(_ACROSS, _ACROSS, _UPWARD, strict=True)), (across, across, upward))
