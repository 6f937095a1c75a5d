"""The normal likelihood as a function of Σ, for rows that may lack some variables.

Rows that have the same variables form a pattern. With n rows, residual sums of squares E, and K the inverse
of that part of Σ, filled up with zeros,

    deviance = Σ_patterns (tr(K·E) − n·log |K|)

Where values are missing, or the means lie in a subspace, they are refitted for each Σ by generalised least
squares.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...data import Observations
from ...hypotheses import swept

_RIDGE = 1e-13  # It settles a coefficient that no value bears on.
_SHRINKAGE = 0.8
_MOST_SHRINKINGS = 50


class _Pattern(NamedTuple):
    pairs: np.ndarray  # variables × variables: whether its rows have both
    rows: float
    squares: np.ndarray  # items × variables × variables: YᵀY
    products: np.ndarray  # items × variables × coefficients: YᵀX
    of_design: np.ndarray  # coefficients × coefficients: XᵀX


class PatternFit(NamedTuple):
    """One pattern at one Σ for each item: its n, K and E."""

    rows: float
    inverses: np.ndarray
    squares: np.ndarray


@dataclass(frozen=True)
class Likelihood:
    """The likelihood of each item of a stack, as a function of Σ."""

    patterns: tuple[_Pattern, ...]
    allowed: np.ndarray | None = None  # orthonormal columns that span B, laid out flat, unless it is free

    @staticmethod
    def of_matrices(covariances: np.ndarray, rows: float) -> "Likelihood":
        """The likelihood of complete data, from their covariances: items × variables × variables."""
        items, order, _ = covariances.shape
        pairs, no_products = np.ones((order, order), bool), np.empty((items, order, 0))
        return Likelihood((_Pattern(pairs, rows, covariances * rows, no_products, np.empty((0, 0))),))

    @staticmethod
    def of_means_in(
        subspace: np.ndarray, covariances: np.ndarray, rows: float, means: np.ndarray
    ) -> "Likelihood":
        """The same, where `means` has √N times each sample mean: items × samples × variables."""
        (free,) = Likelihood.of_matrices(covariances, rows).patterns
        outside = (means - means @ subspace @ subspace.T).swapaxes(1, 2)
        squares = free.squares + outside @ outside.swapaxes(1, 2)
        identity = np.eye(means.shape[1])
        pattern = _Pattern(free.pairs, rows, squares, outside, identity)
        return Likelihood((pattern,), np.kron(subspace, identity))

    @staticmethod
    def of_samples(covariances: np.ndarray, rows: np.ndarray) -> "Likelihood":
        """That of a block-diagonal matrix with a block for each sample: items × samples × order × order."""
        items, samples, order, _ = covariances.shape
        no_products, patterns = np.empty((items, samples * order, 0)), []
        for sample, is_own in enumerate(np.eye(samples)):
            squares = np.kron(np.diag(is_own), covariances[:, sample] * rows[sample])
            pairs = np.kron(np.diag(is_own), np.ones((order, order))) > 0
            patterns.append(_Pattern(pairs, rows[sample], squares, no_products, np.empty((0, 0))))
        return Likelihood(tuple(patterns))

    @staticmethod
    def of_rows(observations: Observations, subspace: np.ndarray | None, effect: int = 0) -> "Likelihood":
        """The `subspace` holds the coefficients of the design's last `effect` columns, or if none, of all."""
        # Taking out any fit of the means first changes nothing, and saves digits.
        allowed, identity = None, np.eye(observations.design.shape[1])
        if subspace is None:
            values = observations.residuals()
        elif effect:
            values = observations._replace(design=observations.design[:, :-effect]).residuals()
            free = np.kron(np.eye(len(subspace)), identity[:, :-effect])
            allowed = np.hstack([free, np.kron(subspace, identity[:, -effect:])])
        else:
            means = observations.values.sum(axis=-2, keepdims=True) / observations.is_there.sum(axis=0)
            values = observations.values - means @ subspace @ subspace.T * observations.is_there
            allowed = np.kron(subspace, identity)
        values = values.reshape(-1, *observations.is_there.shape)
        masks, places = np.unique(observations.is_there, axis=0, return_inverse=True)
        patterns = []
        for place, mask in enumerate(masks):
            own = places.ravel() == place
            rows, design = values[:, own], observations.design[own]
            columns = rows.swapaxes(1, 2)
            patterns.append(
                _Pattern(
                    np.outer(mask, mask), len(design), columns @ rows, columns @ design, design.T @ design
                )
            )
        return Likelihood(tuple(patterns), allowed)

    @property
    def rows(self) -> float:
        return sum(pattern.rows for pattern in self.patterns)

    @property
    def entries(self) -> float:
        """How many values one item has."""
        return float(sum(pattern.rows * pattern.pairs.trace() for pattern in self.patterns))

    def only(self, items: np.ndarray) -> "Likelihood":
        chosen = (
            each._replace(squares=each.squares[items], products=each.products[items])
            for each in self.patterns
        )
        return Likelihood(tuple(chosen), self.allowed)

    def covariances(self) -> np.ndarray:
        """Pairwise ones, with their correlations shrunk until they are positive definite."""
        counts = sum(pattern.rows * pattern.pairs for pattern in self.patterns)
        matrices = np.asarray(sum(pattern.squares for pattern in self.patterns) / np.maximum(counts, 1))
        shrinking = np.where(np.eye(matrices.shape[1]), 1, _SHRINKAGE)
        for _ in range(_MOST_SHRINKINGS):
            is_definite = swept(matrices).is_definite
            if is_definite.all():
                break
            matrices[~is_definite] *= shrinking
        return matrices

    def at(self, matrices: np.ndarray) -> tuple[np.ndarray, list[PatternFit]]:
        """The deviance, which is infinite where Σ is not positive definite, and its parts."""
        whole = swept(matrices)
        identity = np.eye(matrices.shape[1])
        deviance = np.where(whole.is_definite, 0, np.inf)
        inverses = []
        for pattern in self.patterns:
            if pattern.pairs.all():
                found = whole
                inverses.append(found.inverses)
            else:
                found = swept(np.where(pattern.pairs & whole.is_definite[:, None, None], matrices, identity))
                inverses.append(found.inverses * pattern.pairs)
            deviance += pattern.rows * found.log_determinants
        parts = list(self._parts(inverses))
        return deviance + sum(np.einsum("nij,nij->n", part.inverses, part.squares) for part in parts), parts

    def _parts(self, inverses: list[np.ndarray]) -> Iterator[PatternFit]:
        coefficients = self._coefficients(inverses) if self.patterns[0].of_design.size else None
        for pattern, inverse in zip(self.patterns, inverses, strict=True):
            squares = pattern.squares
            if coefficients is not None:
                half = (coefficients @ pattern.of_design / 2 - pattern.products) @ coefficients.swapaxes(1, 2)
                squares = squares + half + half.swapaxes(1, 2)
            yield PatternFit(pattern.rows, inverse, squares)

    def _coefficients(self, inverses: list[np.ndarray]) -> np.ndarray:
        """B, items × variables × coefficients, for which Σ K·B·XᵀX = Σ K·YᵀX."""
        right = np.asarray(
            sum(inverse @ pattern.products for pattern, inverse in zip(self.patterns, inverses, strict=True))
        )
        items, variables, coefficients = right.shape
        of_designs = np.array([pattern.of_design for pattern in self.patterns])
        left = np.tensordot(np.stack(inverses, -1), of_designs, 1).swapaxes(2, 3)
        left = left.reshape(items, variables * coefficients, -1)
        diagonal = np.einsum("nii->ni", left)
        largest = diagonal.reshape(right.shape).max(axis=2)
        diagonal += _RIDGE * np.repeat(largest, coefficients, axis=1)
        column = right.reshape(items, -1, 1)
        basis = self.allowed
        if basis is None:
            return np.linalg.solve(left, column).reshape(right.shape)
        return np.reshape(basis @ np.linalg.solve(basis.T @ left @ basis, basis.T @ column), right.shape)
