"""Matrices from which to start an iteration. They are far apart, and the same on every run.

Each function takes items × order × order, and gives `count` such stacks in one.
"""

import numpy as np

from ...hypotheses import deviations_of


def plain_starts(covariances: np.ndarray, count: int) -> np.ndarray:
    """Matrices to start from, which have the variances of the data and other correlations."""
    order = covariances.shape[1]
    shapes = _shapes(np.random.default_rng(7), count, order, ridge=0.1)
    return _scaled(shapes, deviations_of(covariances)).reshape(-1, order, order)


def varied_starts(covariances: np.ndarray, count: int) -> np.ndarray:
    """Half of them have other variances too. The rest are nearly singular where the sample is."""
    order = covariances.shape[1]
    random = np.random.default_rng(count)
    apart, alike = (_shapes(random, count // 2, order, ridge=0.01) for _ in range(2))
    deviations = deviations_of(covariances) * np.exp(random.standard_normal((count // 2, 1, order)))
    roots = np.linalg.cholesky(covariances)
    starts = np.concatenate([_scaled(apart, deviations), roots @ alike @ roots.swapaxes(1, 2)])
    return starts.reshape(-1, order, order)


def _shapes(random: np.random.Generator, count: int, order: int, ridge: float) -> np.ndarray:
    """Random matrices whose mean is the identity: count × 1 × order × order."""
    rows = random.standard_normal((count, 1, order, order))
    return np.asarray((1 - ridge) * rows.swapaxes(2, 3) @ rows / order + ridge * np.eye(order))


def _scaled(shapes: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    return np.asarray(shapes * deviations[..., None, :] * deviations[..., None])
