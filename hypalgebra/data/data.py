"""The samples of a test, with what a report says of how they were made."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..notices import Notice
from .account import Account
from .samples import Samples


class Contrasts(NamedTuple):
    """The combinations of the variables that one test is about."""

    name: str  # of a within-subject effect; empty for each subject's mean
    matrix: np.ndarray  # variables × contrasts, with orthonormal columns


@dataclass(frozen=True)
class Data:
    """A test is on the `samples` themselves, unless there are `contrasts`."""

    samples: Samples
    columns: list[str]
    account: Account
    groups: list[str] = field(default_factory=list)  # empty for one sample
    is_complex: bool = False  # then the samples hold the real parts, and after them the imaginary parts
    removed: list[str] = field(default_factory=list)  # the effects, beyond the mean
    dropped: int = 0  # how many rows had a missing value
    early_leavers: int = 0  # how many of those have their first values, and so would be kept as dropouts
    notices: list[Notice] = field(default_factory=list)
    levels: dict[str, list[str]] = field(default_factory=dict)  # of each column, by the factors of long data
    contrasts: Contrasts | None = None
    times: tuple[float, ...] = ()  # of the columns, if the name of each holds one
    is_diagonal: bool = False  # They came as matrices with nothing but zeros off the diagonal.

    @property
    def has_uneven_times(self) -> bool:
        steps = np.diff(self.times)
        return bool((steps > 0).all() and not np.allclose(steps, steps[:1], rtol=0.01, atol=0))

    @property
    def real_contrasts(self) -> np.ndarray | None:
        """Real columns × contrasts. Each real or imaginary part takes the same ones."""
        if self.contrasts is None:
            return None
        parts = self.samples.roots.shape[-1] // len(self.contrasts.matrix)
        return np.kron(np.eye(parts), self.contrasts.matrix)

    @cached_property
    def tested(self) -> Samples:
        """The samples, or their contrasts."""
        matrix = self.real_contrasts
        return self.samples if matrix is None else self.samples.transformed(matrix)

    @property
    def sizes(self) -> list[float]:
        """The number of subjects in each sample that is tested."""
        if self.samples.has_gaps:
            return [len(rows.is_there) for rows in self.samples.rows]
        return list(self.tested.sizes)

    @property
    def rows_at_occasions(self) -> list[list[int]] | None:
        """For each sample, how many subjects have each column. None if all have all."""
        samples = self.samples
        if samples.has_gaps:
            return [rows.is_there.sum(axis=0).tolist() for rows in samples.rows]
        if not samples.later:
            return None
        by_column = [samples.at_stage(stage).sizes for stage in samples.stages[: len(self.columns)]]
        return [list(map(int, of_sample)) for of_sample in zip(*by_column, strict=True)]

    @property
    def occasions(self) -> tuple[int, ...]:
        """With dropouts, the stage of each column among the tested stages, or −1 if it is none of them."""
        stages, matrix = self.samples.stages[: len(self.columns)], self.real_contrasts
        if matrix is None or not stages:
            return stages
        tested = np.unique(self.samples.stages_of(matrix)).tolist()
        return tuple(tested.index(stage) if stage in tested else -1 for stage in stages)
