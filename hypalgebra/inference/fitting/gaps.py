"""The unstructured fit to rows with gaps, by EM.

Rows that only stop early have a closed form: each variable is regressed on the design and on the earlier
variables, in the rows that reach it. So the E step fills only the gaps before a subject's last value. Little
is then missing, and few steps are needed (Liu, "Efficient ML estimation of the multivariate normal
distribution from incomplete data").
"""

import numpy as np

from ...data import Observations

_MOST_STEPS = 2_000
_OF_DATA, _OF_REPLICATIONS = 1e-10, 1e-4  # what a last step may add to the log-likelihood, about
_RIDGE = 1e-13  # It settles a coefficient that no value bears on.


def filled_in(observations: Observations, start: np.ndarray, is_data: bool) -> tuple[np.ndarray, np.ndarray]:
    """Σ for each item, from these matrices on; and whether each converged."""
    is_there, design = observations.is_there, observations.design
    values = observations.residuals().reshape(-1, *is_there.shape)
    matrices, coefficients = start.copy(), np.zeros((len(values), design.shape[1], is_there.shape[1]))
    active = np.arange(len(values))
    for _ in range(_MOST_STEPS):
        own = observations._replace(values=values[active])
        before = matrices[active]
        squares = _expected_squares(own, before, design @ coefficients[active])
        matrices[active], coefficients[active] = _regressions(squares, design.shape[1])
        change = np.linalg.solve(before, matrices[active] - before)
        gains = len(design) * np.einsum("nij,nji->n", change, change) / 4
        active = active[gains > (_OF_DATA if is_data else _OF_REPLICATIONS)]
        if not len(active):
            break
    return matrices, ~np.isin(np.arange(len(values)), active)


def _expected_squares(
    observations: Observations, matrices: np.ndarray, means: np.ndarray
) -> dict[int, tuple[int, np.ndarray]]:
    """By the number of variables up to a row's last value: how many rows have it, and their [X Y]ᵀ[X Y]."""
    values, is_there, design = observations
    rank = design.shape[1]
    found: dict[int, tuple[int, np.ndarray]] = {}
    masks, places = np.unique(is_there, axis=0, return_inverse=True)
    for place, mask in enumerate(masks):
        own, seen = places.ravel() == place, np.flatnonzero(mask)
        gaps = np.flatnonzero(~mask[: seen[-1]])
        rows, expected = values[:, own], means[:, own]
        squares = np.zeros((len(values), rank + len(mask), rank + len(mask)))
        if len(gaps):
            between = matrices[:, seen[:, None], gaps]
            slopes = np.linalg.solve(matrices[:, seen[:, None], seen], between)
            rows[..., gaps] = expected[..., gaps] + (rows - expected)[..., seen] @ slopes
            spread = matrices[:, gaps[:, None], gaps] - between.swapaxes(1, 2) @ slopes
            squares[:, rank + gaps[:, None], rank + gaps] = own.sum() * spread
        rows = np.concatenate([np.broadcast_to(design[own], (*rows.shape[:2], rank)), rows], 2)
        count, total = found.get(seen[-1] + 1, (0, np.zeros(1)))
        found[seen[-1] + 1] = count + own.sum(), total + squares + rows.swapaxes(1, 2) @ rows
    return found


def _regressions(squares: dict[int, tuple[int, np.ndarray]], rank: int) -> tuple[np.ndarray, np.ndarray]:
    """Σ and B. With G the inverse of Cholesky's factor, √n times a row of G whitens that variable."""
    widths = sorted(squares, reverse=True)
    total = np.zeros_like(squares[widths[0]][1])
    total[:, range(rank), range(rank)] = _RIDGE
    whitener, rows = np.zeros_like(total), 0
    for width in widths:  # Earlier variables have more rows, and so are written over.
        rows, total = rows + squares[width][0], total + squares[width][1]
        end = rank + width
        whitener[:, :end, :end] = np.sqrt(rows) * np.linalg.inv(np.linalg.cholesky(total[:, :end, :end]))
    root = np.linalg.inv(whitener[:, rank:, rank:])
    return root @ root.swapaxes(1, 2), -(root @ whitener[:, rank:, :rank]).swapaxes(1, 2)
