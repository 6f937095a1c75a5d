"""The matrices that two spaces have in common.

A Jordan algebra holds the inverses of its members, and a graph puts zeros there. So both are linear in Σ⁻¹,
and their intersection is found by linear algebra on the inverses. For two spans it is found on Σ itself.
"""

import numpy as np

from ... import limits
from ...errors import HypalgebraError, PrecisionError
from .projection import generic_member, nearest_member
from .space import Space
from .spans import Span, span_of

# The sine of an angle between two spans is rounding error below the first bound, and real above the second.
_ROUNDING, _REAL = 1e-10, 1e-6
_MOST_ENTRIES = limits.MATRIX_ENTRIES // 10


def common_span(first: Space, second: Space, of_inverses: bool) -> np.ndarray:
    """A basis, as count × order × order, for the Σ or the Σ⁻¹ that lie in both. It may be empty."""
    order, random = first.dimension, np.random.default_rng(9)
    smaller, larger = sorted((first, second), key=lambda space: space.parameters)
    members, combinations = _spanning(smaller, of_inverses, random)
    small = members @ combinations
    if larger.concrete and larger.orthogonal and larger.is_linear:  # Fitting is then the projection.
        roots = np.linalg.cholesky(members.T.reshape(-1, order, order)).swapaxes(1, 2)
        projected = nearest_member(larger, roots).reshape(len(roots), -1).T @ combinations
    else:
        large = np.matmul(*_spanning(larger, of_inverses, random))
        projected = large @ (large.T @ small)
    _, sines, directions = np.linalg.svd(small - projected, full_matrices=False)
    if ((sines > _ROUNDING) & (sines < _REAL)).any():
        raise PrecisionError(
            "these structures are so nearly alike that rounding hides what they have in common"
        )
    matrices = (directions[sines <= _ROUNDING] @ small.T).reshape(-1, order, order)
    matrices[:, np.abs(matrices).max(axis=0, initial=0) < _ROUNDING] = 0
    return (matrices + matrices.swapaxes(1, 2)) / 2


def _spanning(space: Space, of_inverses: bool, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Some members or their inverses, as columns, and the combinations that are an orthonormal basis."""
    if space.parameters * space.dimension**2 > _MOST_ENTRIES:
        raise HypalgebraError(
            "these structures are too large to intersect: a number of parameters, times the number of "
            f"entries of Σ, may be at most {_MOST_ENTRIES:,}"
        )
    # Spare members keep the span well conditioned.
    drawn = np.array([generic_member(space, random) for _ in range(2 * space.parameters + 2)])
    members = (np.linalg.inv(drawn) if of_inverses else drawn).reshape(len(drawn), -1).T
    _, values, turn = np.linalg.svd(members, full_matrices=False)
    if values[space.parameters - 1] < _REAL * values[0]:
        raise PrecisionError("the variables of this structure differ too much in scale to intersect it")
    return members, turn[: space.parameters].T / values[: space.parameters]


def links_of(inverses: np.ndarray) -> list[tuple[int, int]] | None:
    """The edges of the graph that has these inverses, if their only constraints are zeros."""
    is_free = np.abs(inverses).max(axis=0, initial=0) > 0
    if not is_free.diagonal().all() or np.triu(is_free).sum() != len(inverses):
        return None
    return [(int(row), int(column)) for row, column in np.argwhere(np.triu(is_free, 1))]


def inverted(space: Space) -> Span:
    """The span of the inverses of a Jordan algebra's members."""
    basis = np.matmul(*_spanning(space, True, np.random.default_rng(10)))
    return span_of(basis.T.reshape(-1, space.dimension, space.dimension))
