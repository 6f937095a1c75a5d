"""What an iteration needs to know of a structure."""

from abc import ABC, abstractmethod

import numpy as np

_DIFFERENCE = 1e-6  # a step for differencing, as a share of the parameter's own scale


class Model(ABC):
    """Σ(θ), with no parameter to spare. In every array the first axis is that of a stack of items."""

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
        """The θ of a positive definite member near each such matrix. A member gets its own."""

    def estimates(self, matrix: np.ndarray) -> dict[str, list[float]]:
        """The figures by which a user knows one member."""
        return {"variances": matrix.diagonal().tolist()}

    def gradient(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """tr(G·∂Σ/∂θ), for the matrices G in `weights`."""
        return np.asarray(np.einsum("nkij,nij->nk", self.derivatives(values), weights))

    def curvature(self, values: np.ndarray, weights: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """tr(G·∂²Σ/∂θ∂θ), by differences. It only steers Newton's steps, so a few digits are enough."""
        here = self.gradient(values, weights)
        steps = _DIFFERENCE * scales
        rows = [self.gradient(values + steps * unit, weights) - here for unit in np.eye(self.parameters)]
        curvature = np.stack(rows, 1) / steps[:, :, None]
        return np.asarray(curvature + curvature.swapaxes(1, 2)) / 2

    def generic_member(self) -> np.ndarray:
        """A well-conditioned member with no relation among its entries that the structure does not force."""
        rows = np.random.default_rng(5).standard_normal((3 * self.order + 3, self.order))
        return np.asarray(self.matrices(self.near((rows.T @ rows / len(rows))[None]))[0])


def deviations_of(matrices: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(np.einsum("...ii->...i", matrices)))


def correlations_of(matrices: np.ndarray) -> np.ndarray:
    deviations = deviations_of(matrices)
    return np.asarray(matrices / deviations[..., None] / deviations[..., None, :])
