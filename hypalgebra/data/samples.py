"""All that a test needs of the data: for each sample its size, its mean and a root of its sums of squares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..errors import HypalgebraError

_EPSILON = 2.0**-52


class Covariance(NamedTuple):
    """A sample covariance matrix, with divisor size − 1, in place of data. A list of them is several samples.

    A hypothesis on the means needs the sample `mean` too.

    >>> import hypalgebra as ha
    >>> round(ha.lr_test(Covariance([[4, 1], [1, 2]], 20), "spherical").pvalue, 6)
    0.10416
    """

    matrix: Any
    size: int
    mean: Any = None


class Sample(NamedTuple):
    size: int
    rank: int  # of the design that was fitted
    root: np.ndarray  # rootᵀ·root is the matrix of residual sums of squares and products
    mean: np.ndarray  # NaN where it is not known
    noise: np.ndarray  # how much of each column of the root may be rounding error


@dataclass(frozen=True)
class Samples:
    """Arrays over the samples. In a simulation they have a further first axis, for the replications."""

    sizes: tuple[int, ...]
    ranks: tuple[int, ...]
    roots: np.ndarray  # samples × rows × variables, filled up with zeros
    means: np.ndarray  # samples × variables
    noise: Any = None  # samples × variables
    unit: float = 1.0  # the data were divided by this, to keep their squares in range
    later: tuple["Samples", ...] = ()  # the rows that are left at each later stage, in the same unit

    @staticmethod
    def of(samples: Sequence[Sample]) -> "Samples":
        sizes, ranks, own_roots, means, noise = zip(*samples, strict=True)
        roots = np.zeros((len(samples), max(max(map(len, own_roots)), 1), len(means[0])))
        for root, own in zip(roots, own_roots, strict=True):
            root[: len(own)] = own
        unit = math.ldexp(1, math.frexp(max(np.abs(roots).max(), np.max(noise)))[1] - 1)
        return Samples(sizes, ranks, roots / unit, np.array(means) / unit, np.array(noise) / unit, unit)

    def transformed(self, matrix: np.ndarray) -> "Samples":
        return replace(
            self, roots=self.roots @ matrix, means=self.means @ matrix, noise=self.noise @ np.abs(matrix)
        )


def from_rows(
    rows: np.ndarray, epsilon: np.ndarray, cells: np.ndarray | None, covariates: np.ndarray
) -> Sample:
    """Remove the mean, or that of each cell, and then the effect of the covariates."""
    largest = np.abs(rows).max(axis=0)
    if (
        largest.max() > 1e290
        or 0 < largest.max() < 1e-290
        or largest[largest > 0].min(initial=np.inf) < 1e-120 * largest.max()
    ):
        raise HypalgebraError(
            "the data are too large, too small or too far apart in scale for double precision; rescale them"
        )
    residuals, rank = _centred(rows, cells)
    if covariates.shape[1]:
        scale = np.abs(covariates).max(axis=0)
        centred, _ = _centred(covariates / np.where(scale > 0, scale, 1), cells)
        lengths = np.linalg.norm(centred, axis=0)
        varying = lengths > 16 * _EPSILON * np.sqrt(len(rows))
        directions, values, _ = np.linalg.svd(centred[:, varying] / lengths[varying], full_matrices=False)
        blur = 16 * _EPSILON * np.sqrt(len(rows)) / lengths[varying].min(initial=np.inf)
        directions = directions[:, values > max(1e-9, blur)]
        residuals -= directions @ (directions.T @ residuals)
        rank += directions.shape[1]
    noise = epsilon * largest * np.sqrt(len(rows))
    return Sample(len(rows), rank, triangle(residuals), rows.mean(axis=0), noise)


def triangle(rows: np.ndarray) -> np.ndarray:
    """R with RᵀR = rowsᵀ·rows, found without squaring."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _centred(rows: np.ndarray, cells: np.ndarray | None) -> tuple[np.ndarray, int]:
    # Taking away a row first is exact for data that sit far from zero.
    rows = rows - rows[0]
    if cells is None:
        rows -= rows.mean(axis=0)
        return rows, 1
    _, first, cells, counts = np.unique(cells, return_index=True, return_inverse=True, return_counts=True)
    rows -= rows[first][cells]
    for column in rows.T:
        column -= (np.bincount(cells, column) / counts)[cells]
    return rows, len(counts)


def square_root(matrix: Any, what: str) -> np.ndarray:
    """R with RᵀR = the matrix, and as many rows as its rank."""
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scale = np.where(scale > 0, scale, 1)
    correlations = matrix / scale / scale[:, None]
    if len(faults := np.argwhere(np.abs(correlations - correlations.T) > 1e-9)):
        row, column = faults[0] + 1
        raise HypalgebraError(
            f"{what} is not symmetric: entries ({row}, {column}) and ({column}, {row}) differ"
        )
    values, vectors = np.linalg.eigh(correlations)
    if values[0] < -1e-9:
        raise HypalgebraError(f"{what} is not a covariance matrix: it has a negative eigenvalue")
    kept = values > 1e-14 * len(values)
    return (vectors[:, kept] * np.sqrt(values[kept])).T * scale


def numbers(values: Any, what: str, dimensions: int) -> np.ndarray:
    """A user's vector or square matrix, real or complex."""
    try:
        array = np.asarray(values)
        array = array.astype(complex if np.iscomplexobj(array) else float)
    except (TypeError, ValueError):
        raise HypalgebraError(f"{what} must be an array of numbers") from None
    if array.ndim != dimensions or len(set(array.shape)) > 1 or not array.size:
        raise HypalgebraError(
            f"{what} must be a {'vector' if dimensions == 1 else 'square matrix'}, not of shape {array.shape}"
        )
    if not (np.abs(array) < 1e290).all():
        raise HypalgebraError(f"{what} has an entry that is missing or infinite")
    return array


def real_form(array: np.ndarray) -> np.ndarray:
    """A complex vector, or Hermitian covariance matrix, in terms of real parts and then imaginary parts."""
    if array.ndim == 1:
        return np.concatenate([array.real, array.imag])
    return np.block([[array.real, -array.imag], [array.imag, array.real]]) / 2


def from_covariance(given: Covariance, name: str) -> Sample:
    size = limits.whole("the sample size", given.size, 2, limits.SAMPLE_SIZE)
    matrix = numbers(given.matrix, name, 2)
    mean = np.full(len(matrix), np.nan) if given.mean is None else numbers(given.mean, "the mean", 1)
    if len(mean) != len(matrix):
        raise HypalgebraError(f"the mean has {len(mean)} entries, but {name} has order {len(matrix)}")
    parts = 2 if np.iscomplexobj(matrix) else 1
    if parts == 2:
        matrix, mean = real_form(matrix), real_form(mean.astype(complex))
    root = square_root(matrix, name) * np.sqrt(size - 1)
    if (rank := len(root) // parts) > size - 1:
        raise HypalgebraError(
            f"{name} has rank {rank}, which a sample of {size} cannot give: it takes at least {rank + 1} rows"
        )
    return Sample(size, 1, root, mean, 1e-9 * np.linalg.norm(root, axis=0))
