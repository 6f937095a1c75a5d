"""Items that are covariance or Wishart matrices, by the rules that `covariances` has for a single one."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..covariances import ACCURACY, eigenvalue_error, rounding_of
from ..reading.gaps import Gaps
from ..samples import Samples
from .item_reader import Batch, ItemReader, side_by_side


class Matrices(NamedTuple):
    """The matrices of one sample."""

    array: int  # which of the stack's arrays has them
    has_mean: bool  # Then the next array has that, as a row.
    size: float
    rank: int  # of the design: 1 for a covariance matrix, and 0 for a Wishart matrix
    dtype: np.dtype


class MatrixReader(ItemReader):
    degree = 2

    def __init__(
        self, samples: Sequence[Matrices], places: Sequence[int], is_complex: bool, gaps: Gaps
    ) -> None:
        super().__init__(places, is_complex, gaps)
        self._samples = samples

    def values(self, items: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The matrices and means, in the order of the arrays."""
        values = [self._variables_of(array, -1) for array in items]
        for sample in self._samples:
            values[sample.array] = self._variables_of(values[sample.array], -2)
        return [self._doubles(array) for array in values]

    def batch(self, values: Sequence[np.ndarray], unit: float, quick: bool) -> Batch:
        roots, means = [], []
        is_valid = np.ones(len(values[0]), bool)
        for sample in self._samples:
            freedom = sample.size - sample.rank
            matrices = values[sample.array] / unit / unit
            root, is_covariance = _roots(matrices, freedom, rounding_of(sample.dtype), quick)
            is_valid &= is_covariance
            # A row z adds z·z* to the matrix, so that the rows are the conjugates of those of the root.
            roots.append(side_by_side(root.conj()) * np.sqrt(freedom))
            if sample.has_mean:
                means.append(side_by_side(values[sample.array + 1][:, 0]) / unit)
            else:
                means.append(np.full((len(root), roots[-1].shape[-1]), np.nan))
        stacked = np.stack(roots, -3)
        noise = ACCURACY * np.sqrt(np.einsum("...ij,...ij->...j", stacked, stacked))
        sizes = tuple(sample.size for sample in self._samples)
        ranks = tuple(sample.rank for sample in self._samples)
        return Batch(Samples(sizes, ranks, stacked, np.stack(means, -2), noise, unit), is_valid)


def _roots(
    matrices: np.ndarray, freedom: float, rounding: float, quick: bool
) -> tuple[np.ndarray, np.ndarray]:
    """R with R*·R = each matrix, and whether so many degrees of freedom can give that matrix."""
    order = matrices.shape[-1]
    scale = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))[:, None]
    scale = np.where(scale > 0, scale, 1)
    correlations = matrices / scale / scale.swapaxes(-1, -2)
    mirrored = correlations.conj().swapaxes(-1, -2)
    is_symmetric = (np.abs(correlations - mirrored) <= max(ACCURACY, rounding)).all(axis=(-2, -1))
    correlations = np.where(is_symmetric[:, None, None], (correlations + mirrored) / 2, np.eye(order))
    if quick and order < freedom + 1:
        with suppress(np.linalg.LinAlgError):
            return np.linalg.cholesky(correlations, upper=True) * scale, is_symmetric

    values, vectors = np.linalg.eigh(correlations)
    real_order = 2 * order if np.iscomplexobj(matrices) else order
    error = eigenvalue_error(real_order, rounding)
    kept = values > error
    roots = np.sqrt(np.where(kept, values, 0))[..., None] * vectors.conj().swapaxes(-1, -2) * scale
    return roots, is_symmetric & (values[:, 0] >= -max(ACCURACY, error)) & (kept.sum(-1) < freedom + 1)
