"""Invert a stack of symmetric matrices, of which some may not be positive definite."""

from typing import NamedTuple

import numpy as np

_LEAST_PIVOT = 1e-14  # of the diagonal entry that it was; a smaller one is rounding


class Swept(NamedTuple):
    """Where a matrix is not positive definite, the identity has taken its place."""

    inverses: np.ndarray
    log_determinants: np.ndarray
    is_definite: np.ndarray


def swept(matrices: np.ndarray) -> Swept:
    """By the sweep operator, for items × order × order. LAPACK would refuse the whole stack for one item."""
    order = matrices.shape[-1]
    work = np.moveaxis(matrices, 0, -1).copy()  # With the items last, each operation is on long rows.
    least = _LEAST_PIVOT * np.abs(np.einsum("nii->in", matrices))
    pivots = np.ones((order, len(matrices)))
    is_definite = np.ones(len(matrices), bool)
    with np.errstate(over="ignore", invalid="ignore"):
        for place in range(order):
            is_definite &= work[place, place] > least[place]
            pivots[place] = np.where(is_definite, work[place, place], 1)
            scaled = work[place] / pivots[place]
            work -= scaled[:, None] * work[place]
            work[place] = work[:, place] = scaled
            work[place, place] = -1 / pivots[place]
    inverses = np.negative(np.moveaxis(work, -1, 0), order="C")
    inverses[~is_definite] = np.eye(order)
    return Swept(inverses, np.log(pivots).sum(axis=0), is_definite)
