"""From a span to its components, if it is a Jordan algebra: closed under squaring.

A span that lacks the identity is whitened first, by one of its positive definite members.
See Jensen, "Covariance hypotheses which are linear in both the covariance and the inverse covariance".
"""

from dataclasses import replace

import numpy as np

from ...errors import HypalgebraError, PrecisionError
from .combinators import labelled_by_basis, single, transformed
from .decomposition import closure, decompose
from .projection import holds, normalised
from .space import Space
from .spans import Span, span_of

# Beyond this condition number, a span that fails the test may have failed through rounding alone.
_WORST_CONDITION = 1e5
_NO_VARIANCE = 1e-100
_MOST_NEWTON_STEPS = 40


def closed_cover(span: Span) -> Space:
    """The smallest Jordan algebra around the span. It is the span itself if it has as many parameters."""
    whitener, condition = None, 1.0
    tolerance = 1e-10
    if not (span.is_balanced and span.has(np.eye(span.order))):
        span, whitener, condition = _whitened(span)
        tolerance = 1e-7  # Whitening costs digits in proportion to the condition number.
    member = span.draw()
    if span.has(member @ member, tolerance):
        space = decompose(span.draw)
        if space is not None and space.parameters == span.dimension:
            return _unwhitened(space, whitener)
    if max(condition, span.condition) > _WORST_CONDITION:
        raise PrecisionError(
            "these matrices are so nearly singular, or so nearly dependent, that rounding hides whether "
            "their span has an exact test; write it in other terms"
        )
    cover = closure(span.draw)
    if cover is None:
        return single(span.order, 1)
    return _unwhitened(cover, whitener)


def constrained_combinations(span: Span) -> np.ndarray:
    """An orthonormal basis C of the fewest combinations of variables that the span says anything about.

    Σ is in the span exactly if CᵀΣC is in Cᵀ·span·C. Each constraint is a matrix B with tr(BΣ) = 0,
    and C spans the columns of all such B, for which a few random ones stand.
    """
    noise = np.random.default_rng(8).standard_normal((3, span.order, span.order))
    constraints = [matrix - span.project(matrix) for matrix in noise + noise.swapaxes(1, 2)]
    vectors, values, _ = np.linalg.svd(np.hstack(constraints), full_matrices=False)
    return vectors[:, values > 1e-8]


def _whitened(span: Span) -> tuple[Span, np.ndarray, float]:
    """T·span·Tᵀ, which holds the identity; T; and the condition number of the member that became I."""
    matrices = span.matrices()
    first = _required_whitener(matrices)
    condition = np.linalg.cond(first / np.linalg.norm(first, axis=0)) ** 2
    matrices = _congruent(matrices, first)
    # A second pass takes out what rounding left of the first.
    second = _required_whitener(matrices)
    return span_of(_congruent(matrices, second)), second @ first, condition


def _congruent(matrices: np.ndarray, change: np.ndarray) -> np.ndarray:
    moved = change @ matrices @ change.T
    return (moved + moved.swapaxes(1, 2)) / 2


def _unwhitened(space: Space, whitener: np.ndarray | None) -> Space:
    """The space in the user's variables again, with an orthogonal basis if it has one there."""
    if whitener is not None:
        space = replace(transformed(space, whitener.T), orthogonal=False)
        identity = np.eye(space.dimension)
        if holds(space, identity):
            space = replace(normalised(space, identity), orthogonal=True)
    return labelled_by_basis(space)


def _whitener(matrices: np.ndarray) -> np.ndarray | None:
    """T with I in T·span·Tᵀ, by damped Newton steps towards the centre of the cone. None if there is none."""
    identity = np.eye(matrices.shape[1])
    scale = np.sqrt((np.einsum("nii->ni", matrices) ** 2).sum(axis=0))
    if len(matrices) == 0 or scale.min() < _NO_VARIANCE:
        return None
    whitener = np.diag(scale**-0.5)
    for _ in range(_MOST_NEWTON_STEPS):
        nearest = span_of(whitener @ matrices @ whitener.T).project(identity)
        values, vectors = np.linalg.eigh(nearest)
        if values[0] > 1e-9:
            return (vectors * values**-0.5) @ vectors.T @ whitener
        # Go only so far from I towards the nearest member that the least eigenvalue is 0.3.
        damped = 1 + 0.7 * (values - 1) / (1 - values[0])
        whitener = (vectors * damped**-0.5) @ vectors.T @ whitener
        if np.linalg.cond(whitener * scale**0.5) > 1e4:
            return None
    return None


def _required_whitener(matrices: np.ndarray) -> np.ndarray:
    """Where there is none, the error names the first variable that rules it out."""
    whitener = _whitener(matrices)
    if whitener is not None:
        return whitener
    variances = np.abs(np.einsum("nii->ni", matrices)).max(axis=0, initial=0)
    if variances.min() < _NO_VARIANCE:
        row = int(variances.argmin()) + 1
        raise HypalgebraError(f"no member is positive definite: row {row}, column {row} is always 0")
    good, bad = 1, matrices.shape[1]
    while bad - good > 1:
        middle = (good + bad) // 2
        if _whitener(matrices[:, :middle, :middle]) is None:
            bad = middle
        else:
            good = middle
    raise HypalgebraError(
        f"no member is positive definite, or none is far enough from singular: the fault comes in with row "
        f"{bad}, column {bad}, in the block of the first {bad} variables"
    )
