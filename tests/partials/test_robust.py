import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from radiodrum._partials import ffi, lib
from scipy.optimize import minimize

from radiodrum.partials.tracker import core_model
from radiodrum.settings.schema import Partials

# Equations 22 and 23 of the paper.
A = np.array([[1, 0, 2.2, 0], [0, 1, 0, 1], [0, 0, 0.43, 0], [0, 0, 0, 0.52]])
B = np.array([[0, 0], [0, 0], [5, 0], [0, 3]])
E = np.array([[0, 0, 1.8, 0], [0, 0, 0, 0.5], [0, 0, 0.07, 0], [0, 0, 0, 0.09]])
R = 0.97


def filter_of(state, covariance):
    return ffi.new("rd_track_filter *", [state.tolist(), covariance.tolist()])


def square(rows):
    return np.array([list(row) for row in rows])


@pytest.mark.parametrize("name", ["sustained", "decaying"])
def test_with_no_uncertainty_it_is_filterpys_kalman_filter(name):
    model, kalman = core_model(Partials(model=name, filter="conventional")), KalmanFilter(5, 2)
    kalman.F, kalman.Q = square(model.transition), square(model.process_noise)
    kalman.H, kalman.R = np.eye(2, 5), R * np.eye(2)
    ours = filter_of(kalman.x.ravel(), kalman.P)
    for measured in np.random.default_rng(0).normal(0, 3, (50, 2)).cumsum(axis=0):
        lib.rd_robust_step(model, ours, measured.tolist(), model.slack)
        kalman.predict()
        kalman.update(measured)
        np.testing.assert_allclose(list(ours.state), kalman.x.ravel(), atol=1e-9)
        np.testing.assert_allclose(square(ours.covariance), kalman.P, atol=1e-9)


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

    model, values = core_model(Partials()), measured.tolist()
    optimised, approximated = filter_of(prior, covariance), filter_of(prior, covariance)
    slack = lib.rd_robust_best_slack(model, optimised, values)
    cost = lib.rd_robust_step(model, optimised, values, slack)
    assert cost == pytest.approx(best.fun, rel=1e-4)
    assert list(optimised.state)[:4] == pytest.approx(A @ best.x[:4] + B @ best.x[4:], abs=0.01)
    assert lib.rd_robust_step(model, approximated, values, model.slack) >= cost
