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
_ROWS_AT_ONCE = 50_000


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


def kurtosis_of(residuals: np.ndarray, root: np.ndarray, leverages: np.ndarray, rank: int) -> Kurtosis:
    """`root` is the triangle of the residuals. It is all zeros if the rows are too few, or collinear."""
    rows, p = residuals.shape
    n = rows - rank
    if n <= max(p, 2):
        return Kurtosis()
    largest = np.abs(root).max(axis=0)
    if (np.abs(root.diagonal()) <= _LEAST_PIVOT * largest).any():
        return Kurtosis()
    whitener = np.linalg.inv(root / largest)
    parts = (residuals[start : start + _ROWS_AT_ONCE] / largest for start in range(0, rows, _ROWS_AT_ONCE))
    distances = np.concatenate([((part @ whitener) ** 2).sum(axis=1) for part in parts])
    is_free = leverages < _FULL_LEVERAGE
    shares = distances[is_free] / (1 - leverages[is_free])
    count = len(shares)
    observed = float(shares @ shares) * n * (n + 2) / (p * (p + 2))
    variance = count**2 * 8 * (n - 2) * (n - p) * (n - p + 2) / (p * (p + 2) * n**2 * (n + 4) * (n + 6))
    skewness = (p + 8) * math.sqrt(8 / (p * (p + 2) * (n + 1)))
    return Kurtosis(observed, count, variance, skewness * variance**1.5)
