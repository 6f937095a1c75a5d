"""The samples that a hypothesis is about: their sizes and the ranks of their designs."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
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


def size_of(sample: int) -> sympy.Symbol:
    """N_1, N_2, …"""
    return sympy.Symbol(f"N_{sample}", integer=True, positive=True)


class Sampling(NamedTuple):
    """The size of one sample and the rank of its design, and their totals over all `samples`.

    If `modified`, the likelihood is weighted by degrees of freedom in place of sizes. Where rows
    are lost along the way, `later` describes those that are left at each later stage.
    """

    samples: Size
    size: Amount
    rank: Amount
    total_size: Size
    total_rank: Size
    modified: bool
    later: tuple["Sampling", ...] = ()

    @staticmethod
    def in_symbols(samples: Size, equal_sizes: bool, rank: Size | None, modified: bool) -> "Sampling":
        """A rank of None differs from sample to sample."""
        sampling = Sampling(samples, SAMPLE_SIZE, SAMPLE_RANK, TOTAL_SIZE, TOTAL_RANK, modified)
        if equal_sizes:
            sampling = sampling._replace(size=N, total_size=samples * N)
        if rank is not None:
            sampling = sampling._replace(rank=rank, total_rank=samples * rank)
        return sampling

    @property
    def is_balanced(self) -> bool:
        """Whether the symbols say that all samples have one size and one rank."""
        return self.size != SAMPLE_SIZE and self.rank != SAMPLE_RANK

    def at_stage(self, stage: int) -> "Sampling":
        return (self, *self.later)[stage]


@dataclass(frozen=True)
class Design:
    """The samples in numbers. `later` has the rows that are left at each later stage."""

    sizes: tuple[int, ...]
    ranks: tuple[int, ...]
    modified: bool = False
    later: tuple["Design", ...] = ()

    @cached_property
    def kinds(self) -> Counter[tuple[int, int]]:
        """How many samples have each size and rank. Formulas are evaluated once for each such kind."""
        return Counter(zip(self.sizes, self.ranks, strict=True))

    @cached_property
    def total_size(self) -> int:
        return sum(self.sizes)

    @cached_property
    def total_rank(self) -> int:
        return sum(self.ranks)

    def sampling(self, sample: int = 0) -> Sampling:
        """As seen from one of the samples."""
        later = tuple(stage.sampling(sample) for stage in self.later)
        size, rank = self.sizes[sample], self.ranks[sample]
        return Sampling(len(self.sizes), size, rank, self.total_size, self.total_rank, self.modified, later)

    def samplings(self, separate: bool) -> list[tuple[Sampling, int]]:
        """Each different sampling that a separate or a pooled term has, and how many samples have it."""
        if separate:
            return self._separate_samplings
        return [(self.sampling(), 1)]

    @cached_property
    def _separate_samplings(self) -> list[tuple[Sampling, int]]:
        return list(Counter(map(self.sampling, range(len(self.sizes)))).items())

    def symbols(self, size: int, rank: int) -> dict[sympy.Symbol, sympy.Rational]:
        """The value of each symbol of a `Sampling`, for a sample with this size and rank."""
        values = {
            N: sympy.Rational(self.total_size, len(self.sizes)),
            SAMPLE_SIZE: size,
            SAMPLE_RANK: rank,
            TOTAL_SIZE: self.total_size,
            TOTAL_RANK: self.total_rank,
        }
        return {symbol: sympy.sympify(value) for symbol, value in values.items()}
