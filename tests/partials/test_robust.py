import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy.optimize import minimize

from radiodrum.partials.robust import DECAYING, SUSTAINED

# Equations 22 and 23 of the paper.
A = np.array([[1, 0, 2.2, 0], [0, 1, 0, 1], [0, 0, 0.43, 0], [0, 0, 0, 0.52]])
B = np.array([[0, 0], [0, 0], [5, 0], [0, 3]])
E = np.array([[0, 0, 1.8, 0], [0, 0, 0, 0.5], [0, 0, 0.07, 0], [0, 0, 0, 0.09]])
R = 0.97


@pytest.mark.parametrize("model", [SUSTAINED, DECAYING], ids=["sustained", "decaying"])
def test_with_no_uncertainty_it_is_filterpys_kalman_filter(model):
    measured = np.random.default_rng(0).normal(0, 3, (50, 2, 1)).cumsum(axis=0)
    model, size = model.certain(), len(model.transition)
    belief, kalman = model.begin(measured[0]), KalmanFilter(size, 2)
    kalman.F, kalman.Q, kalman.H, kalman.R = (
        model.transition,
        model.process_noise,
        np.eye(2, size),
        R * np.eye(2),
    )
    kalman.x, kalman.P = belief[0].copy(), belief[1][:, :, 0].copy()
    for values in measured:
        belief, _ = model.step(belief, values, model.slack())
        kalman.predict()
        kalman.update(values)
        np.testing.assert_allclose(belief[0], np.reshape(kalman.x, (-1, 1)), atol=1e-9)
        np.testing.assert_allclose(belief[1][:, :, 0], kalman.P, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_one_step_solves_the_min_max_problem(seed):
    rng = np.random.default_rng(seed)
    root, prior = rng.normal(0, 0.4, (4, 4)) + np.eye(4), rng.normal(0, 3, 4)
    covariance, measured = root @ root.T, (A @ prior)[:2] + rng.normal(0, 4, 2)
    turns = np.linspace(0, 2 * np.pi, 20_000)

    def cases(unknowns):
        """The cost under each perturbation on the rim: d E x is any vector as long as E x."""
        x, u = unknowns[:4], unknowns[4:]
        shifts = np.linalg.norm(E @ x) * np.column_stack([np.cos(turns), np.sin(turns)])
        misfit = np.square(measured - (A @ x + B @ u)[:2] - shifts).sum(axis=1) / R
        return (x - prior) @ np.linalg.solve(covariance, x - prior) + u @ u + misfit

    options = {"xatol": 1e-7, "fatol": 1e-10, "maxfev": 6000}
    best = minimize(lambda z: cases(z).max(), np.append(prior, [0, 0]), method="BFGS")
    best = minimize(lambda z: cases(z).max(), best.x, method="Nelder-Mead", options=options)

    belief, values = (prior[:, None], covariance[:, :, None]), measured[:, None]
    (state, _), cost = SUSTAINED.step(belief, values, SUSTAINED.best_slack(belief, values))
    assert cost[0] == pytest.approx(best.fun, rel=1e-4)
    assert state[:, 0] == pytest.approx(A @ best.x[:4] + B @ best.x[4:], abs=0.01)
    assert SUSTAINED.step(belief, values, SUSTAINED.slack())[1][0] >= cost[0]
