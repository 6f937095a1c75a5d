"""W for a batch of items, from the same fits as for one data set.

Most items go the quick way, by Cholesky factors. One that is ill-conditioned, or in a very large or small
unit, goes again by QR, and is judged by the rule that `lr_test` has for a singular estimate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...data import ItemReader, Samples
from ...distributions import Factors
from ..fitting import Fit, LikelihoodRatio, is_singular, is_well_conditioned, statistic

# Between these, the sum of the squares of an item leaves room for all that is computed from it.
_LEAST_SQUARES, _MOST_SQUARES = 1e-100, 1e100
_UNIT_STEP = 32  # Items whose binary exponents are this near share a unit.
_LARGEST_EXPONENT = 960  # of a unit, either way from 0


class Status(IntEnum):
    TESTED = 0
    MISSING = 1
    SINGULAR = 2
    INVALID = 3


@dataclass(frozen=True, eq=False)
class ItemTest:
    """All that a worker needs. The first of the `ratios` is the whole test, and any others are its steps."""

    reader: ItemReader
    contrasts: np.ndarray | None
    ratios: Sequence[LikelihoodRatio]
    moments: Sequence[Factors]  # of each ratio

    def statistics(self, items: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """W, as ratios × items, and the `Status` of each item. `items` has a batch from each array."""
        # NumPy's settings belong to a thread. Whatever overflows is found by its value, and counted.
        with np.errstate(all="ignore"):
            values = self.reader.values(items)
            w = np.full((len(self.ratios), len(values[0])), np.nan)
            status = np.full(len(values[0]), Status.TESTED, np.int8)

            squares = sum(np.einsum("ijk,ijk->i", array, array.conj()).real for array in values)
            is_ordinary = np.asarray((squares > _LEAST_SQUARES) & (squares < _MOST_SQUARES))
            if is_ordinary.any():
                w[:, is_ordinary] = self._quickly(_chosen(values, is_ordinary))
            is_left = ~np.isfinite(w).all(axis=0)
            if is_left.any():
                w[:, is_left], status[is_left] = self._carefully(_chosen(values, is_left))
        return w, status

    def _quickly(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """NaN where it cannot be trusted."""
        samples, is_trusted = self.reader.batch(values, unit=1, quick=True)
        fits = self._fits(samples, quick=True)
        for pair in fits:
            for fit in pair:
                for estimate in fit.estimates_to_check():
                    is_trusted &= is_well_conditioned(estimate)
        return np.where(is_trusted, [statistic(*pair) for pair in fits], np.nan)

    def _carefully(self, values: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        largest = np.max([np.abs(array).max(axis=(1, 2)) for array in values], axis=0)
        is_complete = np.isfinite(largest)
        w = np.full((len(self.ratios), len(largest)), np.nan)
        status = np.full(len(largest), Status.MISSING, np.int8)

        exponents = np.frexp(largest)[1] / self.reader.degree
        exponents = np.clip(
            _UNIT_STEP * np.round(exponents / _UNIT_STEP), -_LARGEST_EXPONENT, _LARGEST_EXPONENT
        )
        for exponent in np.unique(exponents[is_complete]).tolist():
            is_alike = is_complete & (exponents == exponent)
            w[:, is_alike], status[is_alike] = self._in_unit(_chosen(values, is_alike), 2.0**exponent)
        return w, status

    def _in_unit(self, values: Sequence[np.ndarray], unit: float) -> tuple[np.ndarray, np.ndarray]:
        samples, is_valid = self.reader.batch(values, unit, quick=False)
        fits = self._fits(samples, quick=False)
        w = np.array([statistic(*pair) for pair in fits])
        alternative, null = fits[0]
        status = np.where(np.isfinite(w).all(axis=0), Status.TESTED, Status.INVALID)
        # A real null estimate is regular wherever the alternative's is.
        for estimate in (*alternative.estimates_to_check(), *null.estimates_to_check(real_too=False)):
            status[is_singular(estimate)] = Status.SINGULAR
        status[~is_valid] = Status.INVALID
        return np.where(status == Status.TESTED, w, np.nan), status

    def _fits(self, samples: Samples, quick: bool) -> list[tuple[Fit, Fit]]:
        if self.contrasts is not None:
            samples = samples.transformed(self.contrasts)
        return [ratio.fits(samples, quick) for ratio in self.ratios]


def _chosen(values: Sequence[np.ndarray], is_chosen: np.ndarray) -> Sequence[np.ndarray]:
    if is_chosen.all():
        return values
    return [array[is_chosen] for array in values]
