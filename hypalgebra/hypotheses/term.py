"""One factor of a likelihood, and the theorem that gives the moments of every test.

A term is a component (r, μ, d), regressed on a design of rank q and on c other variables, in the
N rows that have them all. Its degrees of freedom and its weight are

    ν = μ·(N − q − c)        w = μ·N

The modified statistic takes w = μ·(N − q). A hypothesis on the means changes only ν: it fits the
design in fewer than all μ copies, or one mean in all samples. With

    M(h) = (2/w)^(r·w·h/2) · ∏_{j<r} Γ((ν − d·j + w·h)/2) / Γ((ν − d·j)/2)

any null hypothesis inside any alternative has

    Λ = ∏_alternative |estimate|^(w/2) / ∏_null |estimate|^(w/2)
    E[Λ^h] = ∏_alternative M(h) / ∏_null M(h)

and the test exists if ν > d·(r − 1) in each term of the alternative.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from ..distributions import Factors
from .sampling import SAMPLE, Amount, Design, Sampling
from .sizes import ELL, Size, summed
from .spaces.space import Family

# An index with its first and last values.
Range: TypeAlias = tuple[sympy.Symbol, Size, Size]


class Rows(NamedTuple):
    """The observations that a term is fitted to."""

    separate: bool = False  # those of each sample on their own; else those of all samples together
    stage: int = 0  # 0 for all of them, and k for those that are left at the k-th later stage


@dataclass(frozen=True, eq=False)
class Regressors:
    """What is taken out of a term before its covariance is estimated."""

    fitted: Size  # in how many of the μ copies the design is fitted
    shared: bool = False  # one mean for all samples takes the place of their designs
    projector: np.ndarray | None = None  # μ × μ: picks those copies, if they are neither all nor none
    given: Size = 0  # c, the number of other variables
    given_vectors: np.ndarray | None = None  # variables × c


@dataclass(frozen=True, eq=False)
class Term:
    """A signed family of components in the likelihood, with its rows and its regressors."""

    family: Family
    rows: Rows
    regressors: Regressors

    def observations(self, sampling: Sampling) -> Amount:
        """N, the number of its rows."""
        sampling = sampling.at_stage(self.rows.stage)
        if self.rows.separate:
            return sampling.size
        return sampling.total_size

    def _in_design(self, sampling: Sampling) -> Amount:
        """The degrees of freedom that the design takes: μ·q, unless the means are constrained."""
        sampling = sampling.at_stage(self.rows.stage)
        if self.rows.separate:
            return self.regressors.fitted * sampling.rank
        if self.regressors.shared:
            return self.regressors.fitted
        return self.regressors.fitted * sampling.total_rank

    def freedom(self, sampling: Sampling) -> Amount:
        """ν."""
        rows = self.observations(sampling) - self.regressors.given
        return self.family.multiplicity * rows - self._in_design(sampling)

    def weight(self, sampling: Sampling) -> Amount:
        """w."""
        weight = self.family.multiplicity * self.observations(sampling)
        if sampling.modified:
            return weight - self._in_design(sampling)
        return weight

    def spare_freedom(self, sampling: Sampling) -> Amount:
        """ν − d·(r − 1). The estimate exists if this is positive, and M(h) if it exceeds −w·h."""
        return self.freedom(sampling) - self.family.kind * (self.family.rank - 1)

    def too_few_rows(self, sampling: Sampling) -> sympy.Expr:
        """The N at which no freedom is to spare. The term needs more rows than that."""
        lacking = self.family.multiplicity * self.observations(sampling) - self.spare_freedom(sampling)
        return sympy.expand(lacking) / self.family.multiplicity

    def gamma_arguments(self, sampling: Sampling) -> Iterator[tuple[Amount, Amount]]:
        """(ν − d·j, w) for each j: M(h) is a product of the Γ((ν − d·j + w·h)/2), normalised."""
        freedom, weight = self.freedom(sampling), self.weight(sampling)
        for j in range(self.family.rank):
            yield freedom - self.family.kind * j, weight

    def parameters(self, samples: Size, with_means: bool = True) -> Size:
        """Its share of the free parameters of the hypothesis, when the design is a mean."""
        family, regressors = self.family, self.regressors
        count = family.parameters + family.size * regressors.given
        if self.rows.separate:
            count *= samples
        if with_means and regressors.shared:
            count += family.rank * regressors.fitted
        elif with_means:
            count += family.rank * regressors.fitted * samples
        return family.times * count

    def ranges(self, samples: Size) -> tuple[Range, ...]:
        """The samples, and the entries of a symbolic list, for each of which there is such a term."""
        ranges: list[Range] = []
        if self.rows.separate:
            ranges.append((SAMPLE, 1, samples))
        if self.family.length is not None:
            ranges.append((ELL, 1, self.family.length))
        return tuple(ranges)

    def pooled(self) -> "Term":
        """The same term with one matrix for all samples."""
        return replace(self, rows=self.rows._replace(separate=False))


def signed(wide: Sequence[Term], narrow: Sequence[Term]) -> list[tuple[int, Term]]:
    """The terms of a ratio: (1, term) for those above the line, and (−1, term) for those below."""
    return [(1, term) for term in wide] + [(-1, term) for term in narrow]


def lost_parameters(wide: Sequence[Term], narrow: Sequence[Term], samples: Size, with_means: bool) -> Size:
    """f, the degrees of freedom of chi-square. Means that are the same on both sides may be left out."""
    return summed(
        (side * term.parameters(samples, with_means), term.family.length)
        for side, term in signed(wide, narrow)
    )


def general_moment(wide: Sequence[Term], narrow: Sequence[Term], design: Design) -> Factors:
    """E[Λ^h] = ∏_wide M(h) / ∏_narrow M(h), for sizes that are numbers."""
    powers: Counter[tuple[int, int]] = Counter()
    for side, term in signed(wide, narrow):
        for sampling, samples in design.samplings(term.rows.separate):
            for offset, slope in term.gamma_arguments(sampling):
                powers[int(offset), int(slope)] += side * samples * term.family.times
    return Factors.of(
        (Fraction(offset, 2), Fraction(slope, 2), power) for (offset, slope), power in powers.items()
    )
