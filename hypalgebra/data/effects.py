"""What is fitted to each variable before a test: a mean for each cell, and a slope for each covariate."""

from typing import NamedTuple

import numpy as np

from .. import limits
from .reading.table import DOUBLE_EPSILON

_CENTRING_ERROR = 16 * DOUBLE_EPSILON  # a generous bound for one entry, of a column scaled to at most 1
_COLLINEAR = 1e-9  # A smaller singular value, of covariates of length 1, is taken for an exact relation.


class Effects(NamedTuple):
    """Those of some rows."""

    cells: np.ndarray | None  # the number of each row's cell, −1 if a level is missing; None without factors
    covariates: np.ndarray  # rows × covariates, of which there may be none

    def known(self) -> np.ndarray:
        """For each row, whether it has all its levels and covariates."""
        known = ~np.isnan(self.covariates).any(axis=1)
        if self.cells is not None:
            known &= self.cells >= 0
        return np.asarray(known)

    def of(self, rows: np.ndarray) -> "Effects":
        return Effects(None if self.cells is None else self.cells[rows], self.covariates[rows])

    def design(self) -> np.ndarray:
        """Orthonormal columns for all that is fitted."""
        rows, slopes = self.covariates.shape
        cells = np.zeros(rows, int) if self.cells is None else self.cells
        distinct = np.unique(cells)
        entries = rows * (slopes + len(distinct))
        limits.whole("the rows times the fitted effects", entries, 1, limits.MATRIX_ENTRIES)
        indicators = cells[:, None] == distinct
        design = indicators / np.sqrt(indicators.sum(axis=0))
        if not slopes:
            return np.asarray(design)
        scaled = self.covariates / units_of(np.abs(self.covariates).max(axis=0))
        centred = CellMeans.of(scaled, self.cells).centred(scaled, self.cells)
        return np.hstack([design, span_of(centred, rows).basis])


class CellMeans(NamedTuple):
    """Each mean is held as one row of its cell and a rest. Taking a row away is exact far from zero."""

    cells: np.ndarray  # their numbers, rising
    counts: np.ndarray
    origins: np.ndarray  # cells × columns: the first row of each
    sums: np.ndarray  # of the rows of each cell, less its origin

    @staticmethod
    def of(rows: np.ndarray, cells: np.ndarray | None) -> "CellMeans":
        if cells is None:
            origin = rows[:1].copy()  # A view would keep all the rows in memory.
            sums = (rows - origin).sum(axis=0, keepdims=True)
            return CellMeans(np.zeros(1, int), np.array([len(rows)]), origin, sums)
        return _gathered(cells, np.ones(len(rows), int), rows, np.zeros_like(rows))

    def joined(self, later: "CellMeans") -> "CellMeans":
        if np.array_equal(self.cells, later.cells):
            moved = later.sums + later.counts[:, None] * (later.origins - self.origins)
            return self._replace(counts=self.counts + later.counts, sums=self.sums + moved)
        return _gathered(*(np.concatenate(pair) for pair in zip(self, later, strict=True)))

    def between(self, later: "CellMeans") -> np.ndarray:
        """A row √(n₁n₂/(n₁ + n₂))·(x̄₁ − x̄₂) for each cell that both have."""
        _, own, other = np.intersect1d(self.cells, later.cells, assume_unique=True, return_indices=True)
        n1, n2 = self.counts[own, None], later.counts[other, None]
        differences = (
            self.origins[own] - later.origins[other] + (self.sums[own] / n1 - later.sums[other] / n2)
        )
        return np.asarray(np.sqrt(n1 / (n1 + n2) * n2) * differences)

    def centred(self, rows: np.ndarray, cells: np.ndarray | None) -> np.ndarray:
        """Each row less the mean of its cell."""
        places = self._places(cells)
        centred = rows - self.origins[places]
        centred -= self.sums[places] / self.counts[places, None]
        return np.asarray(centred)

    def leverages(self, rows: int, cells: np.ndarray | None) -> np.ndarray:
        return np.ones(rows) / self.counts[self._places(cells)]

    def _places(self, cells: np.ndarray | None) -> np.ndarray | slice:
        if cells is None:
            return slice(1)
        return np.searchsorted(self.cells, cells)


def _gathered(cells: np.ndarray, counts: np.ndarray, origins: np.ndarray, sums: np.ndarray) -> CellMeans:
    """From parts of cells, which may repeat. The first origin of each cell becomes that of all its parts."""
    distinct, firsts, places = np.unique(cells, return_index=True, return_inverse=True)
    moved = sums + counts[:, None] * (origins - origins[firsts[places]])
    totals = np.array([np.bincount(places, column) for column in moved.T]).T
    return CellMeans(distinct, np.bincount(places, counts).astype(int), origins[firsts], totals)


def units_of(largest: np.ndarray) -> np.ndarray:
    """What brings columns with these largest absolute values to at most 1."""
    return np.where(largest > 0, largest, 1)


class CovariateSpan(NamedTuple):
    basis: np.ndarray  # orthonormal columns
    weights: np.ndarray  # basis = covariates · weights


def span_of(covariates: np.ndarray, rows: int) -> CovariateSpan:
    """What covariates add to the means of the cells. They are scaled to at most 1, and then centred.

    They may be given as a root of their squares over so many `rows`. One that is constant within the cells
    adds nothing, nor does one that follows from the others.
    """
    lengths = np.linalg.norm(covariates, axis=0)
    rounding = _CENTRING_ERROR * np.sqrt(rows)
    varying = lengths > rounding
    left, singular_values, right = np.linalg.svd(
        covariates[:, varying] / lengths[varying], full_matrices=False
    )
    # Bringing a short column to length 1 magnifies its rounding error as much.
    magnified_rounding = rounding / lengths[varying].min(initial=np.inf)
    kept = singular_values > max(_COLLINEAR, magnified_rounding)
    weights = np.zeros((len(lengths), kept.sum()))
    weights[varying] = right[kept].T / singular_values[kept] / lengths[varying, None]
    return CovariateSpan(left[:, kept], weights)
