"""The samples that a hypothesis is about: their sizes and the ranks of their designs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from .sizes import Size

N = sympy.Symbol("N", integer=True, positive=True)

# The index of a sample; its size and the rank of its design; and their totals over the samples.
SAMPLE = sympy.Symbol("g", integer=True)
SAMPLE_SIZE, SAMPLE_RANK, TOTAL_SIZE, TOTAL_RANK = sympy.symbols("N_g q_g N_+ q_+", positive=True)

# A number, a formula, or an array with an entry for each sample.
Amount: TypeAlias = Size | np.ndarray


def size_of(sample: int | str) -> sympy.Symbol:
    """N_1, N_2, …"""
    return sympy.Symbol(f"N_{sample}", integer=True, positive=True)


@dataclass(frozen=True, eq=False)
class Cells:
    """The number of rows, and the rank of the design in them, by stage and then by sample.

    Terms that list their rows read them here. With dropouts, a stage has the rows that are still observed.
    """

    sizes: Sequence[Sequence[Size]]
    ranks: Sequence[Sequence[Size]]


@lru_cache(maxsize=64)
def cells_in_symbols(samples: int, stages: int, equal_sizes: bool, rank: Size | None) -> Cells:
    """N_g for sample g; with dropouts N_k for stage k of the only sample, and else N_g_k."""

    def subscript(sample: int, stage: int) -> str:
        if stages == 1:
            return str(sample + 1)
        return str(stage + 1) if samples == 1 else f"{sample + 1}_{stage + 1}"

    subscripts = [[subscript(sample, stage) for sample in range(samples)] for stage in range(stages)]
    sizes = [[N if equal_sizes else size_of(each) for each in row] for row in subscripts]
    ranks = [
        [sympy.Symbol(f"q_{each}", positive=True) if rank is None else rank for each in row]
        for row in subscripts
    ]
    return Cells(sizes, ranks)


class Sampling(NamedTuple):
    """The size of one sample and the rank of its design, and their totals over all `samples`.

    If `modified`, the likelihood is weighted by degrees of freedom in place of sizes.
    """

    samples: Size
    size: Amount
    rank: Amount
    total_size: Size
    total_rank: Size
    modified: bool
    cells: Cells | None = None  # in symbols, only where terms list their rows

    @staticmethod
    def in_symbols(
        samples: Size, equal_sizes: bool, rank: Size | None, modified: bool, stages: int | None = None
    ) -> "Sampling":
        """A rank of None differs from sample to sample. With a number of `stages`, it has cells."""
        sampling = Sampling(samples, SAMPLE_SIZE, SAMPLE_RANK, TOTAL_SIZE, TOTAL_RANK, modified)
        equal_sizes = equal_sizes and stages in (None, 1)
        if equal_sizes:
            sampling = sampling._replace(size=N, total_size=samples * N)
        if rank is not None:
            sampling = sampling._replace(rank=rank, total_rank=samples * rank)
        if stages is None:
            return sampling
        return sampling._replace(cells=cells_in_symbols(samples, stages, equal_sizes, rank))

    @property
    def is_balanced(self) -> bool:
        """Whether the symbols say that all samples have one size and one rank."""
        return self.size != SAMPLE_SIZE and self.rank != SAMPLE_RANK

    @property
    def stages(self) -> int:
        return 1 if self.cells is None else len(self.cells.sizes)


@dataclass(frozen=True)
class Design:
    """The samples in numbers. `later` has the rows that are left at each later stage.

    An average of n outer products with no mean is a sample of size n and rank 0. Such an n may be a fraction.
    """

    sizes: tuple[Size, ...]
    ranks: tuple[int, ...]
    modified: bool = False
    later: tuple["Design", ...] = ()

    @cached_property
    def kinds(self) -> Counter[tuple[Size, int]]:
        """How many samples have each size and rank. Formulas are evaluated once for each such kind."""
        return Counter(zip(self.sizes, self.ranks, strict=True))

    @cached_property
    def total_size(self) -> Size:
        return sum(self.sizes)

    @cached_property
    def total_rank(self) -> int:
        return sum(self.ranks)

    @cached_property
    def cells(self) -> Cells:
        stages = (self, *self.later)
        return Cells([stage.sizes for stage in stages], [stage.ranks for stage in stages])

    @property
    def all_sizes(self) -> list[Size]:
        """Sample by sample, and within each stage by stage, as users give them. A fraction is a float."""
        by_sample = zip(*self.cells.sizes, strict=True)
        return [
            size if isinstance(size, int) else float(size) for of_sample in by_sample for size in of_sample
        ]

    def sampling(self, sample: int = 0) -> Sampling:
        """As seen from one of the samples."""
        size, rank = self.sizes[sample], self.ranks[sample]
        return Sampling(
            len(self.sizes), size, rank, self.total_size, self.total_rank, self.modified, self.cells
        )

    def samplings(self, separate: bool) -> list[tuple[Sampling, int]]:
        """Each different sampling that a separate or a pooled term has, and how many samples have it."""
        if separate:
            return self._separate_samplings
        return [(self.sampling(), 1)]

    @cached_property
    def _separate_samplings(self) -> list[tuple[Sampling, int]]:
        return list(Counter(map(self.sampling, range(len(self.sizes)))).items())

    def symbols(self, size: Size, rank: int) -> dict[sympy.Symbol, sympy.Rational]:
        """The value of each symbol of a `Sampling` but its cells, for a sample with this size and rank."""
        values = {
            N: sympy.Rational(self.total_size, len(self.sizes)),
            SAMPLE_SIZE: size,
            SAMPLE_RANK: rank,
            TOTAL_SIZE: self.total_size,
            TOTAL_RANK: self.total_rank,
        }
        return {symbol: sympy.sympify(value) for symbol, value in values.items()}

    @cached_property
    def cell_symbols(self) -> dict[sympy.Symbol, sympy.Rational]:
        """The value of each symbol of the cells."""
        symbols = cells_in_symbols(len(self.sizes), 1 + len(self.later), False, None)
        rows = zip([*symbols.sizes, *symbols.ranks], [*self.cells.sizes, *self.cells.ranks], strict=True)
        return {name: sympy.sympify(value) for row in rows for name, value in zip(*row, strict=True)}
