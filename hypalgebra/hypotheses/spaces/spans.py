"""A linear space of symmetric matrices, given by its generators."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ... import limits
from ...errors import HypalgebraError, PrecisionError

if TYPE_CHECKING:
    from scipy.sparse import sparray

# One entry of a pattern: the coefficient of each named parameter.
Entry: TypeAlias = tuple[tuple[str, float], ...]

# A column for each matrix, with its order² entries.
Generators: TypeAlias = "np.ndarray | sparray"

# Among generators of length 1, a singular value below the first bound is rounding error, and one
# above the second is real. Between them there is no telling.
_ROUNDING, _REAL = 3e-14, 1e-11


class Span:
    """The span of some matrices of one `order`.

    `basis` is orthonormal, and magnifies the rounding errors of the generators by up to `condition`.
    """

    def __init__(self, order: int, generators: Generators) -> None:
        self.order = order
        lengths = np.sqrt((generators * generators).sum(axis=0))
        self._generators = generators * (1 / np.where(lengths > 0, lengths, 1))
        self.basis, self.condition = _orthonormal(self._generators)
        self._random = np.random.default_rng(2)

    @property
    def dimension(self) -> int:
        return int(self.basis.shape[1])

    def project(self, matrix: np.ndarray) -> np.ndarray:
        """The nearest member, by least squares."""
        return (self.basis @ (self.basis.T @ matrix.ravel())).reshape(matrix.shape)

    def has(self, matrix: np.ndarray, tolerance: float = 1e-10) -> bool:
        """Whether the matrix is a member, to this share of its largest entry."""
        return bool(np.abs(self.project(matrix) - matrix).max() <= tolerance * np.abs(matrix).max())

    def draw(self) -> np.ndarray:
        """A random member. The seed is fixed, so every run draws the same."""
        member = (self.basis @ self._random.standard_normal(self.dimension)).reshape(self.order, -1)
        return (member + member.T) / 2

    def matrices(self) -> np.ndarray:
        """The generators: unlike the basis, they keep the digits of their small entries."""
        return _dense(self._generators).T.reshape(-1, self.order, self.order)

    @property
    def is_balanced(self) -> bool:
        """Whether no variable is so small that rounding in the basis would hide it."""
        by_rows = self._generators
        if not isinstance(by_rows, np.ndarray):
            by_rows = by_rows.tocsr()
        on_diagonal = by_rows[:: self.order + 1]
        squares = (on_diagonal * on_diagonal).sum(axis=1)
        return bool(squares.min() > 1e-8 * squares.max())


def span_of(matrices: np.ndarray) -> Span:
    """From an array of count × order × order."""
    return Span(matrices.shape[1], matrices.reshape(len(matrices), -1).T)


def span_of_entries(rows: Sequence[Sequence[Entry]]) -> Span:
    """From a pattern, with one generator for each parameter."""
    from scipy import sparse

    order = len(rows)
    numbers: dict[str, int] = {}
    coefficients, places, parameters = [], [], []
    for place, entry in enumerate(entry for row in rows for entry in row):
        for name, coefficient in entry:
            coefficients.append(coefficient)
            places.append(place)
            parameters.append(numbers.setdefault(name, len(numbers)))
    indices = np.array(places, int), np.array(parameters, int)
    shape = order**2, max(len(numbers), 1)
    return Span(order, sparse.csc_array((np.array(coefficients, float), indices), shape))


def span_of_classes(classes: np.ndarray) -> Span:
    """From a matrix of whole numbers: entries with one number are equal, and those with −1 are 0."""
    from scipy import sparse

    places = np.flatnonzero(classes >= 0)
    _, parameters = np.unique(classes.ravel()[places], return_inverse=True)
    shape = classes.size, parameters.max() + 1
    return Span(len(classes), sparse.csc_array((np.ones(len(places)), (places, parameters)), shape))


def orbits(order: int, permutations: Sequence[np.ndarray], symmetric: bool = True) -> np.ndarray:
    """One number for each set of entries that the permutations carry into one another."""
    from scipy.sparse import coo_array, csgraph

    classes = np.arange(order * order, dtype=np.int32).reshape(order, order)
    if symmetric:
        classes = np.minimum(classes, classes.T)
    for image in permutations:
        links = classes.ravel(), classes[np.ix_(image, image)].ravel()
        graph = coo_array((np.ones(classes.size, bool), links), (classes.size, classes.size))
        _, merged = csgraph.connected_components(graph, directed=False)
        classes = merged[classes]
    return classes


def _dense(generators: Generators) -> np.ndarray:
    if isinstance(generators, np.ndarray):
        return generators
    if generators.shape[0] * generators.shape[1] > limits.MATRIX_ENTRIES // 4:
        raise HypalgebraError(
            "this pattern has too many parameters for its size; build it with kron or bdiag"
        )
    return generators.toarray()


def _orthonormal(generators: Generators) -> tuple[Generators, float]:
    """A basis, and how much it may magnify the rounding errors of the generators."""
    if not isinstance(generators, np.ndarray):
        by_rows = generators.tocsr()
        if np.diff(by_rows.indptr).max() <= 1:
            return by_rows, 1  # No entry has two parameters, so the columns are orthogonal already.
    basis, condition = _dense(generators), 1.0
    for _ in range(2):  # A second pass takes out what rounding left of the first.
        _, values, turn = np.linalg.svd(basis, full_matrices=False)
        if ((values > _ROUNDING * values.max(initial=0)) & (values < _REAL)).any():
            raise PrecisionError(
                "the matrices are so nearly dependent that rounding hides the dimension of their span"
            )
        kept = values >= _REAL
        # Combining the generators themselves keeps equal entries equal, and zeros zero.
        basis = basis @ (turn[kept].T / values[kept])
        condition = max(condition, 1 / values[kept].min(initial=1))
    return basis, condition
