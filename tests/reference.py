"""The thesis's IMM built from filterpy, with its constants typed in afresh from the thesis."""

import numpy as np
from filterpy.kalman import IMMEstimator, KalmanFilter
from scipy.integrate import quad_vec
from scipy.linalg import block_diag, expm

T = 1 / 3000
# For slow, fast and whack: tau in frames and the variance, of x and y and then of z.
TUNING = [((100, 0.1), (100, 100)), ((65, 800), (65, 8e4)), ((100, 70), (2, 1e10))]
R = [
    [1.951e-4, 0.7239e-4, 6.221e-4],
    [0.7239e-4, 1.110e-4, 3.310e-4],
    [6.221e-4, 3.310e-4, 46.30e-4],
]
SWITCHING = [[0.99, 0.01, 0], [0.005, 0.99, 0.005], [0, 0.6, 0.4]]


def singer(tau_s, variance):
    """The noise by its defining integral, which is independent of the product's method."""
    drift = np.array([[0, 1, 0], [0, 0, 1], [0, 0, -1 / tau_s]])
    integral, _ = quad_vec(lambda t: np.outer(*[expm(drift * t)[:, 2]] * 2), 0, T, epsrel=1e-13)
    return expm(drift * T), 2 * variance / tau_s * integral


def filterpy_imm(first):
    filters = []
    for across, upward in TUNING:
        axes = [singer(frames * T, variance) for frames, variance in (across, across, upward)]
        kalman = KalmanFilter(dim_x=9, dim_z=3)
        kalman.F, kalman.Q = block_diag(*(f for f, _ in axes)), block_diag(*(q for _, q in axes))
        kalman.H, kalman.R = np.kron(np.eye(3), [1, 0, 0]), np.array(R)
        kalman.x = np.kron(first, [1.0, 0, 0])
        filters.append(kalman)
    return IMMEstimator(filters, np.ones(3) / 3, np.array(SWITCHING))


def in_antenna_units(antennas, level):
    """Equation 4.10, scaled so that the sum is 2.5 at the surface."""
    a1, a2, a3, a4 = antennas.astype(float).T
    return np.column_stack([a1 / (a1 + a4), a2 / (a2 + a3), (a1 + a2 + a3 + a4) / level * 2.5 / 4])
