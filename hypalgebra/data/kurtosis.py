"""Mardia's kurtosis of residuals, as a measure of how far their tails are from normal.

With n residual degrees of freedom and leverages h_i, each u_i = e_iᵀ(EᵀE)⁻¹e_i/(1 − h_i) is
Beta(p/2, (n − p)/2) for normal rows. So the sum of the u_i² has a known mean. Its variance is Mardia's
for n + 1 rows.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

_CRITICAL = 1.75  # 4% of normal samples pass it
_MOST_SKEWNESS = 2  # The formula for large samples overstates it in small ones.
_LEAST_PIVOT = 1e-7  # of a column's length; below it the column is collinear, and the test says so
_FULL_LEVERAGE = 1 - 1e-9


class Kurtosis(NamedTuple):
    """Sums over rows, which add up over samples. Each row counts 1 on average if it is normal."""

    observed: float = 0
    expected: float = 0
    variance: float = 0
    third_cumulant: float = 0

    @staticmethod
    def of_all(parts: Iterable["Kurtosis"]) -> "Kurtosis":
        return Kurtosis(*map(sum, zip(*parts, strict=True)))

    @property
    def ratio(self) -> float:
        """To that of normal rows."""
        return self.observed / self.expected

    @property
    def is_too_high(self) -> bool:
        """By the Gamma law with its first three cumulants, whose cube root is nearly normal."""
        if not self.variance or self.observed <= self.expected:
            return False
        skewness = min(self.third_cumulant / self.variance**1.5, _MOST_SKEWNESS)
        shape = 4 / skewness**2
        excess = (self.observed - self.expected) / math.sqrt(self.variance)
        cube_root = (1 + excess / math.sqrt(shape)) ** (1 / 3)
        return bool((cube_root - 1 + 1 / (9 * shape)) * 3 * math.sqrt(shape) > _CRITICAL)


class KurtosisTally:
    """Of residuals that come in pieces. `root` is the triangle of all of them, with n degrees of freedom."""

    def __init__(self, root: np.ndarray, n: int) -> None:
        self._n, self._p = n, root.shape[1]
        self._count = 0
        self._squares = 0.0  # the sum of the u_i²
        self._whitener: np.ndarray | None = None
        if n <= max(self._p, 2):
            return
        self._largest = np.abs(root).max(axis=0)
        if (np.abs(root.diagonal()) > _LEAST_PIVOT * self._largest).all():
            self._whitener = np.linalg.inv(root / self._largest)

    @property
    def exists(self) -> bool:
        """Whether the rows are enough, and not collinear."""
        return self._whitener is not None

    def add(self, residuals: np.ndarray, leverages: np.ndarray) -> None:
        if self._whitener is None:
            return
        whitened = self._whitener.T @ (residuals / self._largest).T
        distances = np.einsum("ji,ji->i", whitened, whitened)
        is_free = leverages < _FULL_LEVERAGE
        shares = distances[is_free] / (1 - leverages[is_free])
        self._count += len(shares)
        self._squares += float(shares @ shares)

    def total(self) -> Kurtosis:
        """It is all zeros if the rows are too few, or collinear."""
        if self._whitener is None:
            return Kurtosis()
        n, p, count = self._n, self._p, self._count
        observed = self._squares * n * (n + 2) / (p * (p + 2))
        variance = count**2 * 8 * (n - 2) * (n - p) * (n - p + 2) / (p * (p + 2) * n**2 * (n + 4) * (n + 6))
        skewness = (p + 8) * math.sqrt(8 / (p * (p + 2) * (n + 1)))
        return Kurtosis(observed, count, variance, skewness * variance**1.5)
