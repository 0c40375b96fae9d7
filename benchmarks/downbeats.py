"""Trains the network of rhythm/downbeats.py, for `python -m benchmarks patterns`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from radiodrum.rhythm.downbeats import BEATS, SEEN_BEATS, STEPS, features_of, grid_of, log_chances

HIDDEN, ROUNDS, BATCH = 64, 5000, 128
RATE, DECAY, DROPPED = 2e-3, 1e-3, 0.1


def examples(times_s, strengths, bpm):
    """For each beat of a performance in four: the grid that ends with it, and its place."""
    beats = times_s * bpm / 60
    grid = grid_of(beats + SEEN_BEATS - 1, strengths, int(beats[-1]) + SEEN_BEATS)
    grids = sliding_window_view(grid, STEPS * SEEN_BEATS, axis=0)[::STEPS].swapaxes(1, 2)
    heard = grids[:, -2 * STEPS :].any(axis=(1, 2))
    return grids[heard], (np.arange(len(grids)) % BEATS)[heard]


def trained(performances):
    """By Adam. Each batch is played louder or softer, and some of what it shows is hidden."""
    grids, places = map(np.concatenate, zip(*performances, strict=True))
    features, rng = features_of(grids).astype(np.float32), np.random.default_rng(0)
    weights = [
        rng.normal(0, 0.07, (features.shape[1], HIDDEN)),
        np.zeros(HIDDEN),
        rng.normal(0, 0.1, (HIDDEN, BEATS)),
    ]
    means, squares = ([np.zeros_like(each) for each in weights] for _ in range(2))
    for done in np.arange(ROUNDS) / ROUNDS:
        chosen = rng.integers(len(features), size=BATCH)
        shown = features[chosen] * rng.uniform(0.7, 1.4, (BATCH, 1))
        shown *= rng.random(shown.shape) > DROPPED
        chances, hidden = log_chances(shown, weights)
        wrong = (np.exp(chances) - np.eye(BEATS)[places[chosen]]) / BATCH
        within = wrong @ weights[2].T * (hidden > 0)
        slopes = shown.T @ within, within.sum(axis=0), hidden.T @ wrong
        for weight, slope, mean, square in zip(weights, slopes, means, squares, strict=True):
            pull = slope + DECAY * weight
            mean += 0.1 * (pull - mean)
            square += 0.01 * (pull**2 - square)
            weight -= RATE * (1 - done) * mean / (np.sqrt(square) + 1e-6)
    return dict(zip(("inner", "bias", "outer"), weights, strict=True))
