"""A structure as a function of its parameters, which is all that an iteration needs to know of it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
import sympy

_DIFFERENCE = 1e-6  # a step for differencing, as a share of the parameter's own scale
_ROUNDING = 1e-8  # in a correlation of a member that is computed again from its parameters


class Model(ABC):
    """Σ(θ), with no parameter to spare. In every array the first axis is that of a stack of items."""

    is_linear = False  # Σ is a linear function of θ.
    is_of_inverse = False  # Its formula is that of Σ⁻¹, as for a graph.

    def __init__(self, order: int, parameters: int) -> None:
        self.order, self.parameters = order, parameters

    @abstractmethod
    def matrices(self, values: np.ndarray) -> np.ndarray:
        """Σ for items × parameters. It need not be positive definite."""

    @abstractmethod
    def derivatives(self, values: np.ndarray) -> np.ndarray:
        """∂Σ/∂θ: items × parameters × order × order."""

    @abstractmethod
    def near(self, matrices: np.ndarray) -> np.ndarray:
        """The θ of a positive definite member near each such matrix."""

    @abstractmethod
    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        """The general member, with the next of these letters for each parameter."""

    def values_of(self, member: np.ndarray) -> np.ndarray:
        """The θ of one member, as a stack of one."""
        return self.near(member[None])

    def holds(self, matrix: np.ndarray) -> bool:
        """Whether a positive definite matrix is a member."""
        change = self.matrices(self.values_of(matrix))[0] - matrix
        deviations = deviations_of(matrix)
        return bool(np.abs(change / np.outer(deviations, deviations)).max() < _ROUNDING)

    def estimates(self, matrix: np.ndarray) -> dict[str, list[float]]:
        """The figures by which a user knows one member."""
        return {"variances": matrix.diagonal().tolist()}

    def gradient(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """tr(G·∂Σ/∂θ), for the matrices G in `weights`."""
        return np.asarray(np.einsum("nkij,nij->nk", self.derivatives(values), weights))

    def curvature(self, values: np.ndarray, weights: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """tr(G·∂²Σ/∂θ∂θ), by differences. It only steers Newton's steps, so a few digits are enough."""
        here = self.gradient(values, weights)
        steps = _DIFFERENCE * self.bounded(scales)
        rows = [self.gradient(values + steps * unit, weights) - here for unit in np.eye(self.parameters)]
        curvature = np.stack(rows, 1) / steps[:, :, None]
        return np.asarray(curvature + curvature.swapaxes(1, 2)) / 2

    def bounded(self, scales: np.ndarray) -> np.ndarray:
        """The scales of the parameters, of which none exceeds its whole range."""
        return scales

    def fixed_member(self) -> np.ndarray:
        """A well-conditioned member that is the same on every run."""
        return self._near_rows(np.random.default_rng(5).standard_normal((3 * self.order + 3, self.order)))

    def generic_member(self, random: np.random.Generator) -> np.ndarray:
        """A member with no relation among its entries that the structure does not force.

        Its correlations are strong, so that one such as ρ^20 cannot pass for 0.
        """
        rows = random.standard_normal((3 * self.order + 3, self.order))
        return self._near_rows(rows + 3 * random.standard_normal((len(rows), 1)))

    def _near_rows(self, rows: np.ndarray) -> np.ndarray:
        return np.asarray(self.matrices(self.near((rows.T @ rows / len(rows))[None]))[0])


def deviations_of(matrices: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(np.einsum("...ii->...i", matrices)))


def correlations_of(matrices: np.ndarray) -> np.ndarray:
    deviations = deviations_of(matrices)
    return np.asarray(matrices / deviations[..., None] / deviations[..., None, :])
