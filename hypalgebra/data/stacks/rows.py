"""Items that are tables of rows. All have the same subjects, and so the same groups and effects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..reading.gaps import Gaps
from ..samples import Samples, is_within_range, padded, triangle
from .item_reader import Batch, ItemReader, side_by_side

# Residuals are a root as they stand. But a sample with more rows than this for each variable is cut down
# to its triangle, since every term of the test goes through the rows, and other samples are padded to them.
_MOST_ROWS_PER_VARIABLE = 16


class Subjects(NamedTuple):
    """The rows of one sample."""

    array: int  # which of the stack's arrays has them
    rows: np.ndarray | None  # None for all of its rows
    design: np.ndarray | None  # rows × rank: orthonormal columns for what is removed; None for the mean alone
    size: int
    epsilon: float  # the relative rounding error of their values
    effect: int = 0  # So many last columns of the design are those of a term that is tested.

    @property
    def rank(self) -> int:
        return 1 if self.design is None else self.design.shape[1]


class RowReader(ItemReader):
    degree = 1

    def __init__(
        self, samples: Sequence[Subjects], places: Sequence[int], is_complex: bool, gaps: Gaps
    ) -> None:
        super().__init__(places, is_complex, gaps)
        self._samples = samples

    def values(self, items: Sequence[np.ndarray]) -> list[np.ndarray]:
        """For each sample: items × rows × real variables."""
        values = []
        for sample in self._samples:
            rows = items[sample.array]
            if sample.rows is not None:
                rows = rows.take(sample.rows, -2)
            values.append(side_by_side(self._doubles(self._variables_of(rows, -1))))
        return values

    def batch(self, values: Sequence[np.ndarray], unit: float, quick: bool) -> Batch:
        roots, means, noise, effect = [], [], [], None
        is_valid = np.ones(len(values[0]), bool)
        for sample, rows in zip(self._samples, values, strict=True):
            if quick:
                # The length of the whole table bounds each entry, and takes far less time to find.
                largest = np.sqrt(np.einsum("ijk,ijk->i", rows, rows))[:, None].repeat(rows.shape[-1], 1)
            else:
                largest = np.abs(rows).max(axis=-2)
                is_valid &= is_within_range(largest)
            residuals, mean = _centred(rows if unit == 1 else rows / unit)
            if sample.design is not None:
                coefficients = sample.design.T @ residuals
                residuals -= sample.design @ coefficients
                effect = coefficients[:, -sample.effect :] if sample.effect else None
            is_tall = sample.size > _MOST_ROWS_PER_VARIABLE * rows.shape[-1]
            roots.append(triangle(residuals) if is_tall else residuals)
            means.append(mean)
            noise.append(sample.epsilon * np.sqrt(sample.size) * (largest / unit))
        sizes = tuple(sample.size for sample in self._samples)
        ranks = tuple(sample.rank for sample in self._samples)
        samples = Samples(sizes, ranks, padded(roots), np.stack(means, -2), np.stack(noise, -2), unit)
        return Batch(replace(samples, effect=effect), is_valid)


def _centred(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows less their mean, and that mean. With few variables, `repeat` is quicker than broadcasting."""
    size = rows.shape[-2]
    # Taking away a row first is exact for data that sit far from zero.
    first = rows[:, :1]
    residuals = rows - first.repeat(size, -2)
    shift = np.full((1, size), 1 / size) @ residuals
    residuals -= shift.repeat(size, -2)
    return residuals, (first + shift)[:, 0]
