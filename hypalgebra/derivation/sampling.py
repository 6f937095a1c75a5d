"""How the samples give each component its degrees of freedom ν and its weight w."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ..distributions import Factors
from ..hypotheses.hypothesis import Hypothesis
from ..hypotheses.sizes import ELL, Size
from ..hypotheses.spaces.space import Family
from .symbolic.symbols import SAMPLE, SAMPLE_RANK, SAMPLE_SIZE, TOTAL_RANK, TOTAL_SIZE, N, Range


class Sampling(NamedTuple):
    """The size of one sample and the rank of its design, and their totals. Symbols or numbers."""

    samples: Size
    size: Any
    rank: Any
    total_size: Any
    total_rank: Any
    modified: bool

    @staticmethod
    def in_symbols(samples: Size, equal: bool, rank: int | None, modified: bool) -> "Sampling":
        """A rank of None differs from sample to sample."""
        sizes = (N, samples * N) if equal else (SAMPLE_SIZE, TOTAL_SIZE)
        ranks = (SAMPLE_RANK, TOTAL_RANK) if rank is None else (rank, samples * rank)
        return Sampling(samples, sizes[0], ranks[0], sizes[1], ranks[1], modified)

    @property
    def equal(self) -> bool:
        return self.size != SAMPLE_SIZE and self.rank != SAMPLE_RANK


@dataclass(frozen=True)
class Design:
    """The samples in numbers."""

    sizes: tuple[int, ...]
    ranks: tuple[int, ...]
    modified: bool = False

    @cached_property
    def kinds(self) -> Counter[tuple[int, int]]:
        """How many samples have each size and rank."""
        return Counter(zip(self.sizes, self.ranks, strict=True))

    @cached_property
    def totals(self) -> tuple[int, int]:
        return sum(self.sizes), sum(self.ranks)

    def sampling(self, size: Any = None, rank: Any = None) -> Sampling:
        return Sampling(len(self.sizes), size, rank, *self.totals, self.modified)


class Block(NamedTuple):
    """A family in the likelihood, with the mean fitted in `fitted` of its μ copies."""

    family: Family
    fitted: Size
    separate: bool  # each sample has its own matrix
    shared: bool  # the samples have one mean
    projector: Any = None

    def freedom(self, sampling: Sampling) -> Any:
        if self.separate:
            return self.family.multiplicity * sampling.size - self.fitted * sampling.rank
        means = 1 if self.shared else sampling.total_rank
        return self.family.multiplicity * sampling.total_size - self.fitted * means

    def weight(self, sampling: Sampling) -> Any:
        if sampling.modified:
            return self.freedom(sampling)
        return self.family.multiplicity * (sampling.size if self.separate else sampling.total_size)

    def ranges(self, samples: Size) -> tuple[Range, ...]:
        """The samples and the list entries that this block stands for."""
        over_samples = [(SAMPLE, 1, samples)] if self.separate else []
        over_list = [] if self.family.length is None else [(ELL, 1, self.family.length)]
        return (*over_samples, *over_list)

    @property
    def times(self) -> Size:
        return self.family.sign * self.family.count


def blocks_of(hypothesis: Hypothesis) -> tuple[Block, ...]:
    separate, shared = not hypothesis.common, hypothesis.means.shared
    return tuple(Block(family, fitted, separate, shared, part) for family, fitted, part in hypothesis.terms)


def general_moment(wide: Sequence[Block], narrow: Sequence[Block], design: Design) -> Factors:
    """E[Λ^h] = ∏_wide M(h) / ∏_narrow M(h), with M(h) = ∏_{j<r} Γ((ν − d·j + w·h)/2), normalised."""
    powers: Counter[tuple[int, int]] = Counter()
    for side, blocks in ((1, wide), (-1, narrow)):
        for block in blocks:
            for sampling, samples in samplings(block, design):
                freedom, weight = block.freedom(sampling), block.weight(sampling)
                for j in range(block.family.rank):
                    powers[freedom - block.family.kind * j, weight] += side * samples * block.times
    return Factors.of((Fraction(a, 2), Fraction(b, 2), power) for (a, b), power in powers.items())


def samplings(block: Block, design: Design) -> Iterable[tuple[Sampling, int]]:
    if not block.separate:
        return [(design.sampling(), 1)]
    return [(design.sampling(size, rank), count) for (size, rank), count in design.kinds.items()]
