"""Satorra and Bentler's correction of W for rows that are not normal.

Whiten the residuals by the null's estimate, z = Σ^(−1/2)·e, and let Γ be the covariance matrix of z·zᵀ in a
sample. With P the projection on a hypothesis's whitened tangent space,

    c = Σ_samples [a·tr(P_alternative·Γ) − b·tr(P_null·Γ)] / (2f)

where a and b are the sample's share of the rows if that hypothesis has a common Σ, and else 1. W/c is
referred to its own law for normal rows, which is simulated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..data import Samples, triangle
from ..language import Call, Catalog
from .iteration import member_values
from .simulated import Evidence, Side
from .simulation import batch_sizes

REFERENCE_REPLICATIONS = 9_999
_SEED = 20_011
_MOST_ROWS = 500  # for a simulated sample, beyond 20 for each variable; by then the law has settled
_BATCH_ENTRIES = 1 << 21


@dataclass(frozen=True)
class RobustTest:
    """Two of them are equal if they have one reference law."""

    alternative: Side = field(compare=False)
    null: Side = field(compare=False)
    names: tuple[Call, Call, Catalog]
    sizes: tuple[int, ...]
    ranks: tuple[int, ...]

    def pvalue(self, residuals: Sequence[np.ndarray]) -> float:
        """The share of the reference values that reach W/c, with the observed one among them."""
        scaled = self.scaled_statistics([rows[None] for rows in residuals], is_data=True)[0]
        return float((1 + (_reference(self) >= scaled).sum()) / (1 + REFERENCE_REPLICATIONS))

    def scaled_statistics(self, residuals: Sequence[np.ndarray], is_data: bool = False) -> np.ndarray:
        """W/c for stacks of residuals: items × rows × variables for each sample."""
        evidence = self._evidence(residuals)
        narrow = self.null.fit(evidence, is_data=is_data)
        assert narrow.matrices is not None
        wide = self.alternative.fit(evidence, narrow.matrices, is_data, matrices=False)
        w = wide.log_likelihood - narrow.log_likelihood
        return np.asarray(w / self._factor(residuals, narrow.matrices))

    def _evidence(self, residuals: Sequence[np.ndarray]) -> Evidence:
        items, _, order = residuals[0].shape
        roots = np.zeros((items, len(residuals), order, order))
        for sample, rows in enumerate(residuals):
            root = triangle(rows)
            roots[:, sample, : root.shape[1]] = root
        sizes = tuple(rows.shape[1] for rows in residuals)
        return Evidence(Samples(sizes, self.ranks, roots, np.zeros(roots.shape[:3])))

    def _factor(self, residuals: Sequence[np.ndarray], matrices: np.ndarray) -> np.ndarray:
        total_size = sum(rows.shape[1] for rows in residuals)
        total = np.zeros(len(matrices))
        for sample, rows in enumerate(residuals):
            fitted = matrices[:, sample % matrices.shape[1]]
            whitener = np.linalg.inv(np.linalg.cholesky(fitted))
            whitened = rows @ whitener.swapaxes(1, 2)
            for sign, side in ((1, self.alternative), (-1, self.null)):
                share = rows.shape[1] / total_size if side.layout.common else 1
                total += sign * share * _projected_variance(side, fitted, whitener, whitened)
        df = self.alternative.covariance_parameters - self.null.covariance_parameters
        return np.maximum(total / (2 * df), np.finfo(float).eps)


def _projected_variance(side: Side, fitted: np.ndarray, whitener: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """tr(P·Γ), for whitened rows."""
    items, size, order = rows.shape
    if side.covariance_parameters == side.layout.covariance_parameters:  # P is the identity.
        covariances = rows.swapaxes(1, 2) @ rows / size
        return np.asarray(((rows**2).sum(axis=2) ** 2).mean(axis=1) - (covariances**2).sum(axis=(1, 2)))
    derivatives = side.model.derivatives(member_values(side.model, fitted))
    tangents = whitener[:, None] @ derivatives @ whitener[:, None].swapaxes(2, 3)
    basis, _ = np.linalg.qr(tangents.reshape(items, -1, order**2).swapaxes(1, 2))
    squares = (rows[..., None] * rows[..., None, :]).reshape(items, size, -1)
    return np.asarray((squares @ basis).var(axis=1).sum(axis=1))


@lru_cache(maxsize=32)
def _reference(test: RobustTest) -> np.ndarray:
    """W/c for normal rows, at a fixed member of the null."""
    member = test.null.model.fixed_member()
    order = len(member)
    root = np.linalg.cholesky(member, upper=True)
    random = np.random.default_rng(_SEED)
    sizes = [
        min(size, _MOST_ROWS + 20 * order + rank) for size, rank in zip(test.sizes, test.ranks, strict=True)
    ]
    batches = []
    for count in batch_sizes(REFERENCE_REPLICATIONS, sum(sizes) * order**2, _BATCH_ENTRIES):
        residuals = [
            _less_cell_means(random.standard_normal((count, size, order)) @ root, rank)
            for size, rank in zip(sizes, test.ranks, strict=True)
        ]
        batches.append(test.scaled_statistics(residuals))
    return np.concatenate(batches)


def _less_cell_means(rows: np.ndarray, cells: int) -> np.ndarray:
    """A balanced design of this rank stands in for that of the data."""
    for cell in range(cells):
        rows[:, cell::cells] -= rows[:, cell::cells].mean(axis=1, keepdims=True)
    return rows
