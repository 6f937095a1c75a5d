"""From a linear space of symmetric matrices, given by its generators, to components."""

from dataclasses import replace
from typing import Any

import numpy as np

from ... import limits
from ...errors import HypalgebraError, PrecisionError
from ...language.text.patterns import Entry
from .combinators import rotated, single
from .decomposition import closure, decompose
from .projection import holds, normalised
from .space import Space


class NotClosedError(Exception):
    """The span has no exact test. `cover` is the smallest space around it that has."""

    def __init__(self, cover: Space) -> None:
        self.cover = cover


class Span:
    """An orthonormal basis of the span, as the columns of a dense or sparse array of order² rows."""

    def __init__(self, order: int, generators: Any) -> None:
        self.order = order
        norms = np.sqrt((generators * generators).sum(axis=0))
        self._generators = generators * (1 / np.where(norms > 0, norms, 1))
        self.basis, self.condition = _orthonormal(self._generators)
        self._random = np.random.default_rng(2)

    def project(self, matrix: np.ndarray) -> np.ndarray:
        return (self.basis @ (self.basis.T @ matrix.ravel())).reshape(matrix.shape)

    def has(self, matrix: np.ndarray) -> bool:
        return bool(np.abs(self.project(matrix) - matrix).max() <= 1e-10 * np.abs(matrix).max())

    def draw(self) -> np.ndarray:
        member = (self.basis @ self._random.standard_normal(self.basis.shape[1])).reshape(self.order, -1)
        return (member + member.T) / 2

    def matrices(self) -> np.ndarray:
        """The generators: unlike the basis, they keep the digits of their small entries."""
        return _dense(self._generators).T.reshape(-1, self.order, self.order)

    @property
    def is_balanced(self) -> bool:
        """Whether no variable is so small that rounding in the basis would hide it."""
        on_diagonal = self._generators.tocsr() if hasattr(self._generators, "tocsr") else self._generators
        on_diagonal = on_diagonal[:: self.order + 1]
        squares = (on_diagonal * on_diagonal).sum(axis=1)
        return bool(squares.min() > 1e-8 * squares.max())


def span_of(matrices: np.ndarray) -> Span:
    return Span(matrices.shape[1], matrices.reshape(len(matrices), -1).T)


def span_of_entries(rows: list[list[Entry]]) -> Span:
    from scipy import sparse

    numbers: dict[str, int] = {}
    triples = [
        (value, i * len(rows) + j, numbers.setdefault(name, len(numbers)))
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        for name, value in entry
    ]
    values, places, names = np.array(triples, float).reshape(-1, 3).T
    shape = (len(rows) ** 2, max(len(numbers), 1))
    return Span(len(rows), sparse.csc_array((values, (places.astype(int), names.astype(int))), shape))


def span_of_labels(labels: np.ndarray) -> Span:
    """Entries with one label are equal, and those labelled −1 are 0."""
    from scipy import sparse

    places = np.flatnonzero(labels >= 0)
    _, names = np.unique(labels.ravel()[places], return_inverse=True)
    return Span(
        len(labels), sparse.csc_array((np.ones(len(places)), (places, names)), (labels.size, names.max() + 1))
    )


def _dense(array: Any) -> np.ndarray:
    if isinstance(array, np.ndarray):
        return array
    if array.shape[0] * array.shape[1] > limits.MATRIX_ENTRIES // 4:
        raise HypalgebraError(
            "this pattern has too many parameters for its size; build it with kron or bdiag"
        )
    return array.toarray()


def _orthonormal(generators: Any) -> tuple[Any, float]:
    """A basis, and how much it may magnify the rounding errors of the generators."""
    if not isinstance(generators, np.ndarray):
        generators = generators.tocsr()
        if np.diff(generators.indptr).max() <= 1:
            return generators, 1  # No entry has two parameters, so the columns are orthogonal already.
    basis, condition = _dense(generators), 1.0
    for _ in range(2):
        _, values, turn = np.linalg.svd(basis, full_matrices=False)
        if ((values > 3e-14 * values.max(initial=0)) & (values < 1e-11)).any():
            raise PrecisionError(
                "the matrices are so nearly dependent that rounding hides the dimension of their span"
            )
        kept = values >= 1e-11
        # Combining the generators themselves keeps equal entries equal, and zeros zero.
        basis, condition = (
            basis @ (turn[kept].T / values[kept]),
            max(condition, 1 / values[kept].min(initial=1)),
        )
    return basis, condition


def components(span: Span) -> Space:
    """A span without the identity is whitened first, by one of its positive definite members."""
    whitener, condition = None, 1.0
    if not (span.is_balanced and span.has(np.eye(span.order))):
        matrices = span.matrices()
        if (first := _whitener(matrices)) is None:
            raise _indefinite(matrices)
        condition = np.linalg.cond(first / np.linalg.norm(first, axis=0)) ** 2
        # A second pass takes out what rounding left of the first.
        matrices = _congruent(matrices, first)
        if (second := _whitener(matrices)) is None:
            raise _indefinite(matrices)
        span, whitener = span_of(_congruent(matrices, second)), second @ first
    member = span.draw()
    square = member @ member
    # Whitening costs digits in proportion to the condition number of the member.
    slack = 1e-10 if whitener is None else 1e-7
    closed = np.abs(span.project(square) - square).max() <= slack * np.abs(square).max()
    space = decompose(span.draw) if closed else None
    if space and space.parameters == span.basis.shape[1]:
        return _unwhitened(space, whitener)
    if max(condition, span.condition) > 1e5:
        raise PrecisionError(
            "these matrices are so nearly singular, or so nearly dependent, that rounding hides whether "
            "their span has an exact test; write it in other terms"
        )
    cover = closure(span.draw)
    raise NotClosedError(_unwhitened(cover, whitener) if cover else single(span.order, 1))


def _congruent(matrices: np.ndarray, change: np.ndarray) -> np.ndarray:
    moved = change @ matrices @ change.T
    return (moved + moved.swapaxes(1, 2)) / 2


def _unwhitened(space: Space, whitener: np.ndarray | None) -> Space:
    if whitener is None:
        return space
    space, identity = replace(rotated(space, whitener.T), orthogonal=False), np.eye(space.dimension)
    return replace(normalised(space, identity), orthogonal=True) if holds(space, identity) else space


def _whitener(matrices: np.ndarray) -> np.ndarray | None:
    """T with I in T·span·Tᵀ, by damped Newton steps towards the centre of the cone. None if there is none."""
    order = matrices.shape[1]
    scale = np.sqrt((np.einsum("nii->ni", matrices) ** 2).sum(axis=0))
    if not len(matrices) or scale.min() < 1e-100:
        return None
    whitener = np.diag(scale**-0.5)
    for _ in range(40):
        values, vectors = np.linalg.eigh(span_of(whitener @ matrices @ whitener.T).project(np.eye(order)))
        if values[0] > 1e-9:
            return (vectors * values**-0.5) @ vectors.T @ whitener
        damped = 1 + 0.7 * (values - 1) / (1 - values[0])
        whitener = (vectors * damped**-0.5) @ vectors.T @ whitener
        if np.linalg.cond(whitener * scale**0.5) > 1e4:
            break
    return None


def _indefinite(matrices: np.ndarray) -> HypalgebraError:
    sizes = np.abs(np.einsum("nii->ni", matrices)).max(axis=0, initial=0)
    if sizes.min() < 1e-100:
        row = int(sizes.argmin()) + 1
        return HypalgebraError(f"no member is positive definite: row {row}, column {row} is always 0")
    good, bad = 1, matrices.shape[1]
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (good, middle) if _whitener(matrices[:, :middle, :middle]) is None else (middle, bad)
    return HypalgebraError(
        f"no member is positive definite, or none is far enough from singular: the fault comes in with row "
        f"{bad}, column {bad}, in the block of the first {bad} variables"
    )
