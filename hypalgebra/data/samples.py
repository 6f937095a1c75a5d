"""All that a test needs of the data: for each sample its size, its mean and a root of its sums of squares.

With E the residuals of a sample, the root is a matrix R with RᵀR = EᵀE. It is found from E itself, because
forming EᵀE would lose half the digits of nearly collinear columns.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import HypalgebraError
from ..matrices import LARGEST_VALUE
from .kurtosis import Kurtosis
from .observations import Observations, orthonormal

_SMALLEST_VALUE = 1 / LARGEST_VALUE
_SMALLEST_RATIO = 1e-120  # of the scales of two columns; its square must be well within range

_NO_KURTOSIS = Kurtosis()


class Sample(NamedTuple):
    """One sample, in the units of the data."""

    size: float  # a fraction only for the degrees of freedom of a Wishart matrix
    rank: int  # of the design that was fitted
    root: np.ndarray  # rootᵀ·root is the matrix of residual sums of squares and products
    mean: np.ndarray  # NaN where it is not known
    noise: np.ndarray  # how much of each column of the root may be rounding error
    kurtosis: Kurtosis = _NO_KURTOSIS


@dataclass(frozen=True)
class Samples:
    """Arrays over the samples. In a simulation or a map they have a further first axis, for its items."""

    sizes: tuple[float, ...]
    ranks: tuple[int, ...]
    roots: np.ndarray  # samples × rows × variables, filled up with zeros
    means: np.ndarray  # samples × variables
    noise: np.ndarray | None = None  # samples × variables; None in a simulation
    unit: float = 1.0  # the data were divided by this, to keep their squares in range
    later: tuple["Samples", ...] = ()  # with dropouts, the rows that are left at each later stage
    stages: tuple[int, ...] = ()  # with dropouts, that of each variable; before it, its entries are void
    effect: np.ndarray | None = None  # in a linear model, rows × variables with the squares H of one term
    kurtosis: Kurtosis = _NO_KURTOSIS  # of all samples together
    rows: tuple[Observations, ...] = ()  # of each sample, where a test needs more than their squares

    @staticmethod
    def of(samples: Sequence[Sample], unit: float | None = None) -> "Samples":
        """Stack the samples, by default in a power of two as unit, so that dividing by it rounds nothing."""
        sizes, ranks, own_roots, means, noise, kurtoses = zip(*samples, strict=True)
        roots = padded(own_roots)
        unit = unit or math.ldexp(1, math.frexp(max(np.abs(roots).max(), np.max(noise)))[1] - 1)
        return Samples(
            sizes,
            ranks,
            roots / unit,
            np.array(means) / unit,
            np.array(noise) / unit,
            unit,
            kurtosis=Kurtosis.of_all(kurtoses),
        )

    @staticmethod
    def in_stages(by_stage: Sequence[Sequence[Sample]], stages: Sequence[int]) -> "Samples":
        """From the samples at each stage, and the stage of each variable."""
        first = Samples.of(by_stage[0])
        later = tuple(Samples.of(samples, first.unit) for samples in by_stage[1:])
        return replace(first, later=later, stages=tuple(stages) if later else ())

    @staticmethod
    def of_residuals(
        residuals: Sequence[np.ndarray],
        means: Sequence[np.ndarray],
        sizes: Sequence[float],
        ranks: Sequence[int],
    ) -> "Samples":
        """For each sample its residuals, … × rows × variables, and its mean."""
        return Samples(
            tuple(sizes), tuple(ranks), padded(list(map(triangle, residuals))), np.stack(means, -2)
        )

    def with_rows(self, rows: Sequence[Observations]) -> "Samples":
        """Other data with the same gaps and designs, such as a stack of simulated ones."""
        by_stage = []
        for number, stage in enumerate((self, *self.later)):
            is_needed = np.array(self.stages or [0] * self.roots.shape[-1]) <= number
            residuals, means = [], []
            for values, is_there, design in rows:
                is_kept = is_there[:, is_needed].all(axis=1)
                basis, kept = orthonormal(design[is_kept]), values[..., is_kept, :]
                residuals.append(kept - basis @ (basis.T @ kept))
                means.append(kept.mean(axis=-2))
            by_stage.append(
                replace(Samples.of_residuals(residuals, means, stage.sizes, stage.ranks), unit=self.unit)
            )
        return replace(by_stage[0], later=tuple(by_stage[1:]), stages=self.stages, rows=tuple(rows))

    @cached_property
    def has_gaps(self) -> bool:
        """Whether `rows` has values after a gap. All else holds only those before each subject's first."""
        return any(rows.has_gaps for rows in self.rows)

    @property
    def is_complete(self) -> bool:
        return not self.later and not self.has_gaps

    def at_stage(self, stage: int) -> "Samples":
        return (self, *self.later)[stage]

    def only(self, chosen: Sequence[int]) -> "Samples":
        """Some samples that follow each other, at this stage."""
        if len(chosen) == len(self.sizes):
            return self
        places = slice(chosen[0], chosen[-1] + 1)
        assert list(chosen) == list(range(places.start, places.stop))
        return Samples(
            self.sizes[places],
            self.ranks[places],
            self.roots[..., places, :, :],
            self.means[..., places, :],
            None if self.noise is None else self.noise[..., places, :],
            self.unit,
        )

    def transformed(self, matrix: np.ndarray) -> "Samples":
        """The samples of x·matrix, for a matrix of old variables × new variables."""
        rows = tuple(own.transformed(matrix) for own in self.rows)
        if not self.later:
            return replace(self._times(matrix), rows=rows)
        kept, stages = np.unique(self.stages_of(matrix), return_inverse=True)
        first, *later = (self.at_stage(stage)._times(matrix) for stage in kept.tolist())
        return replace(first, later=tuple(later), stages=tuple(stages.tolist()) if later else (), rows=rows)

    def stages_of(self, matrix: np.ndarray) -> np.ndarray:
        """With dropouts, each new variable has the stage of the last old one in it."""
        return np.asarray(((matrix != 0) * np.array(self.stages)[:, None]).max(axis=0))

    def _times(self, matrix: np.ndarray) -> "Samples":
        assert self.noise is not None, "simulated samples are not transformed"
        return replace(
            self,
            roots=self.roots @ matrix,
            means=self.means @ matrix,
            noise=self.noise @ np.abs(matrix),
            effect=None if self.effect is None else self.effect @ matrix,
        )


def triangle(rows: np.ndarray) -> np.ndarray:
    """R with RᵀR = rowsᵀ·rows, found without squaring."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def padded(roots: Sequence[np.ndarray]) -> np.ndarray:
    """The roots of the samples, each … × rows × variables, as one array … × samples × rows × variables."""
    *stack, height, variables = roots[0].shape
    if len(roots) == 1 and height:
        return roots[0][..., None, :, :]
    together = np.zeros((*stack, len(roots), max(1, *(root.shape[-2] for root in roots)), variables))
    for place, root in enumerate(roots):
        together[..., place, : root.shape[-2], :] = root
    return together


def is_within_range(scales: np.ndarray) -> np.ndarray:
    """`scales` is … × variables, with their largest absolute values. A column of zeros is reported later."""
    largest = scales.max(axis=-1)
    smallest = np.where(scales > 0, scales, np.inf).min(axis=-1)
    is_not_tiny = (largest == 0) | (largest >= _SMALLEST_VALUE)
    return np.asarray((largest <= LARGEST_VALUE) & is_not_tiny & (smallest >= _SMALLEST_RATIO * largest))


def require_range(scales: np.ndarray, root: np.ndarray) -> None:
    """The `root` is of the same data and their covariates, and may have overflowed."""
    if not is_within_range(scales) or not np.isfinite(root).all():
        raise HypalgebraError(
            "the data are too large, too small or too far apart in scale for double precision; rescale them"
        )
