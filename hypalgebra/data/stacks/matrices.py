"""Items that are covariance or Wishart matrices, by the rules that `covariances` has for a single one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...matrices import ACCURACY, roots_of, rounding_of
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
            most_rank = freedom if sample.rank else np.inf
            may_be_regular = quick and matrices.shape[-1] <= most_rank
            root, rank, asymmetries, is_negative = roots_of(
                matrices, rounding_of(sample.dtype), may_be_regular
            )
            is_valid &= ~asymmetries.any(axis=(-2, -1)) & ~is_negative & (rank <= most_rank)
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
