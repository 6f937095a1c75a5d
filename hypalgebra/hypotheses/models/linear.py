"""Structures in which Σ, or its inverse, is a linear combination of given matrices."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
import sympy

from ...errors import HypalgebraError
from ..spaces.entries import recognised_number
from ..spaces.model import Model, correlations_of
from .sweeping import swept

_SHARES = (0.8, 0.5, 0.2, 0)  # of a projection that is kept, in turn, until it is positive definite
_MOST_PROJECTIONS = 2_000
_ROUNDING = 1e-10


class Linear(Model):
    """Σ = Σ θ_i·B_i, for the span of the `generators`: count × order × order."""

    is_linear = True

    def __init__(self, generators: np.ndarray, parameters: int) -> None:
        super().__init__(generators.shape[1], parameters)
        self._basis = _echelon(generators.reshape(len(generators), -1), parameters)
        self._projector = np.linalg.solve(self._basis @ self._basis.T, self._basis).T

    def matrices(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(values @ self._basis).reshape(-1, self.order, self.order)

    def derivatives(self, values: np.ndarray) -> np.ndarray:
        basis = self._basis.reshape(-1, self.order, self.order)
        return np.broadcast_to(basis, (len(values), *basis.shape))

    def gradient(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.asarray(weights.reshape(len(weights), -1) @ self._basis.T)

    def curvature(self, values: np.ndarray, weights: np.ndarray, scales: np.ndarray) -> np.ndarray:
        return np.zeros((1, self.parameters, self.parameters))

    def near(self, matrices: np.ndarray) -> np.ndarray:
        values = self.projected(matrices)
        outside = ~self._is_definite(values)
        if outside.any():
            values[outside] = self._drawn_inside(values[outside], matrices[outside])
        return values

    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        matrix = sympy.zeros(self.order, self.order)
        for generator in sorted(self._basis, key=lambda generator: np.flatnonzero(generator)[0]):
            letter = next(letters)
            for place in np.flatnonzero(generator).tolist():
                matrix[place] += recognised_number(generator[place]) * letter
        return matrix

    def estimates(self, matrix: np.ndarray) -> dict[str, list[float]]:
        member = self.fixed_member()
        if not np.allclose(member[1:, 1:], member[:-1, :-1]):
            return super().estimates(matrix)
        by_lag = correlations_of(matrix)[0, 1:].tolist()
        return {"variances": [float(matrix[0, 0])], "correlations by lag": by_lag}

    def projected(self, matrices: np.ndarray) -> np.ndarray:
        """The θ of the nearest matrices of the span, by least squares."""
        return np.asarray(matrices.reshape(len(matrices), -1) @ self._projector)

    def _is_definite(self, values: np.ndarray) -> np.ndarray:
        return swept(self.matrices(values)).is_definite

    def _drawn_inside(self, values: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        """Towards the member for the variances alone, or failing that, one of the right trace."""
        anchors = self.projected(matrices * np.eye(self.order))
        outside = ~self._is_definite(anchors)
        if outside.any():
            anchors[outside] = np.einsum("nii->n", matrices[outside])[:, None] * self._inner_point
        found = anchors.copy()
        for share in reversed(_SHARES):
            mixed = share * values + (1 - share) * anchors
            inside = self._is_definite(mixed)
            found[inside] = mixed[inside]
        return found

    @cached_property
    def _inner_point(self) -> np.ndarray:
        """A positive definite member of trace 1, by projecting in turn on the span and on Σ ≥ I."""
        matrix = np.eye(self.order)
        for _ in range(_MOST_PROJECTIONS):
            values = self.projected(matrix[None])
            eigenvalues, vectors = np.linalg.eigh(self.matrices(values)[0])
            if eigenvalues[0] > 0.01:
                return np.asarray(values[0] / eigenvalues.sum())
            matrix = vectors * np.maximum(eigenvalues, 1) @ vectors.T
        raise HypalgebraError("no positive definite matrix is found in this structure")


class InverseLinear(Model):
    """Σ⁻¹ is linear, as in an undirected graph."""

    is_of_inverse = True

    def __init__(self, inverses: Linear) -> None:
        super().__init__(inverses.order, inverses.parameters)
        self._inverses = inverses

    def matrices(self, values: np.ndarray) -> np.ndarray:
        found = swept(self._inverses.matrices(values))
        return np.asarray(found.inverses * found.is_definite[:, None, None])

    def derivatives(self, values: np.ndarray) -> np.ndarray:
        matrices = self.matrices(values)[:, None]
        return np.asarray(-matrices @ self._inverses.derivatives(values) @ matrices)

    def gradient(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        matrices = self.matrices(values)
        return self._inverses.gradient(values, -matrices @ weights @ matrices)

    def near(self, matrices: np.ndarray) -> np.ndarray:
        return self._inverses.near(swept(matrices).inverses)

    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        return self._inverses.in_symbols(letters)

    def generic_member(self, random: np.random.Generator) -> np.ndarray:
        """Its inverse is nearly singular, and negative off the diagonal, so that correlations reach far."""
        links = self._inverses.matrices(self._inverses.projected(random.uniform(1, 2, (1, self.order**2))))
        inverse = 1.02 * np.linalg.norm(links[0], 2) * np.eye(self.order) - links
        return np.asarray(self.matrices(self._inverses.near(inverse))[0])


def graph_model(order: int, edges: Iterable[tuple[int, int]]) -> InverseLinear:
    """The inverse is 0 where there is no edge."""
    pairs = {(min(edge), max(edge)) for edge in edges} | {(each, each) for each in range(order)}
    return InverseLinear(free_entries(order, sorted(pairs)))


def free_entries(order: int, pairs: Sequence[tuple[int, int]]) -> Linear:
    """The symmetric matrices that are 0 but for these entries of the upper triangle."""
    generators = np.zeros((len(pairs), order, order))
    for generator, (row, column) in zip(generators, pairs, strict=True):
        generator[row, column] = generator[column, row] = 1
    return Linear(generators, len(pairs))


def _echelon(generators: np.ndarray, rank: int) -> np.ndarray:
    """A basis whose coefficients are entries of Σ, so that a small variance keeps its digits."""
    from scipy.linalg import qr

    rows = np.linalg.svd(generators, full_matrices=False)[2][:rank]
    entries = qr(rows, mode="r", pivoting=True)[-1][:rank]
    basis = np.linalg.solve(rows[:, np.sort(entries)], rows)
    return np.where(np.abs(basis) < _ROUNDING, 0, basis)
