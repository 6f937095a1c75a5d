"""One factor of a likelihood, and the theorem that gives the moments of every test.

A term is a component (r, μ, d), regressed on a design of rank q and on c other variables, in the
N rows that have them all. Its degrees of freedom and its weight are

    ν = μ·(N − q − c)        w = μ·N

A hypothesis on the means changes only ν: it fits the design in fewer than all μ copies, or one mean in all
samples. The modified statistic takes w = μ·(N − q), with the design that the alternative fits. With

    M(h) = (2/w)^(r·w·h/2) · ∏_{j<r} Γ((ν − d·j + w·h)/2) / Γ((ν − d·j)/2)

any null hypothesis inside any alternative has

    Λ = ∏_alternative |estimate|^(w/2) / ∏_null |estimate|^(w/2)
    E[Λ^h] = ∏_alternative M(h) / ∏_null M(h)

and the test exists if ν > d·(r − 1) in each term of the alternative.

A regression with one copy is also the term of all its variables over that of its regressors, and graphs and
dropouts are written so. A known matrix is whitened to one variance that is known to be 1. Then
exp(estimate − 1) stands for its |estimate|, and e^(−w·h/2)·(1 + h)^((ν + w·h)/2) for its M(h).
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from ..distributions import Factors
from .sampling import SAMPLE, Amount, Design, Sampling
from .sizes import ELL, Size, summed
from .spaces.space import Family, Space

# An index with its first and last values.
Range: TypeAlias = tuple[sympy.Symbol, Size, Size]


class Rows(NamedTuple):
    """The observations of a term: those of all samples, unless they are `separate` or listed."""

    separate: bool = False  # There is such a term for each sample.
    samples: tuple[int, ...] | None = None  # those that it takes, from 0, if it lists them
    stages: tuple[int, ...] = (0,)  # that of its rows among those samples, or one for each of the μ copies

    def total(self, of_samples: Sequence[Size]) -> Amount:
        """The sum over the listed samples. If they are separate, an array has each one's own number."""
        own = [of_samples[sample] for sample in self.samples or ()]
        return np.array(own, float) if self.separate else sum(own)


@dataclass(frozen=True, eq=False)
class MeanSpan:
    """The span of all Σ·x, for Σ in a structure and x a mean that the hypothesis allows.

    Where a mean in a subspace has a closed form, the terms are centred at the projection of the sample mean
    on this span. It is wider than the subspace only if a component has a meanless part.
    """

    space: Space
    blocks: Size | None  # of a constant mean, and None for any other
    is_wider: bool
    columns: np.ndarray | None  # They span it, and may be dependent. There are none while sizes are symbols.


@dataclass(frozen=True, eq=False)
class Regressors:
    """What is taken out of a term before its covariance is estimated."""

    fitted: Size  # in how many of the μ copies the design is fitted
    shared: bool = False  # one mean for all samples takes the place of their designs
    projector: np.ndarray | None = None  # μ × μ: picks those copies, if they are neither all nor none
    span: MeanSpan | None = None  # of a mean in a subspace
    effect: Size = 0  # the rank of the part of the design that is not fitted
    centre: tuple[float, ...] = ()  # the known mean, where none is fitted and it is not zero
    given: Size = 0  # c, the number of other variables, which come last in the data
    keep_effect: Size = 0  # the copies, picked by the `projector`, in which the effect is still fitted


@dataclass(frozen=True, eq=False)
class Term:
    """A signed family of components in the likelihood, with its rows and its regressors."""

    family: Family
    rows: Rows
    regressors: Regressors
    known: bool = False  # Its one variance is known to be 1.
    weighting: Regressors | None = None  # what a modified statistic takes from its weight, if not its own

    @property
    def outline(self) -> Hashable:
        """All that its moment and its number of parameters depend on, which is no subspace."""
        regressors = self.regressors
        of_effect = regressors.effect, regressors.keep_effect
        of_regressors = regressors.fitted, regressors.shared, of_effect, regressors.given
        of_weight = self.weighting and (self.weighting.fitted, self.weighting.shared, self.weighting.effect)
        return self.family.outline, self.family.sign, self.rows, of_regressors, of_weight, self.known

    def observations(self, sampling: Sampling) -> Amount:
        """N, the number of its rows. Where its copies differ in that, it is the greatest."""
        return self._rows_at(min(self.rows.stages), sampling)

    def _rows_at(self, stage: int, sampling: Sampling) -> Amount:
        if self.rows.samples is not None:
            assert sampling.cells is not None
            return self.rows.total(sampling.cells.sizes[stage])
        return sampling.size if self.rows.separate else sampling.total_size

    def _rank_at(self, regressors: Regressors, stage: int, sampling: Sampling) -> Amount:
        """q, less what the hypothesis on the means takes from it."""
        if regressors.shared:
            return 1
        if self.rows.samples is not None:
            assert sampling.cells is not None
            return self.rows.total(sampling.cells.ranks[stage])
        return (sampling.rank if self.rows.separate else sampling.total_rank) - regressors.effect

    def _over_copies(self, copies: Size, at_stage: Callable[[int], Amount]) -> Amount:
        """The sum over so many copies. Where those have stages of their own, they are all μ or none."""
        if len(self.rows.stages) == 1 or copies == 0:
            return copies * at_stage(self.rows.stages[0])
        return sum(times * at_stage(stage) for stage, times in Counter(self.rows.stages).items())

    def _entries(self, sampling: Sampling) -> Amount:
        """μ·N."""
        return self._over_copies(self.family.multiplicity, lambda stage: self._rows_at(stage, sampling))

    def _in_design(self, regressors: Regressors, sampling: Sampling) -> Amount:
        """The degrees of freedom that the design takes: μ·q, unless the means are constrained."""
        taken = self._over_copies(regressors.fitted, lambda stage: self._rank_at(regressors, stage, sampling))
        return taken + regressors.keep_effect * regressors.effect

    def freedom(self, sampling: Sampling) -> Amount:
        """ν."""
        for_slopes = self.family.multiplicity * self.regressors.given
        return self._entries(sampling) - for_slopes - self._in_design(self.regressors, sampling)

    def weight(self, sampling: Sampling) -> Amount:
        """w."""
        if sampling.modified:
            return self._entries(sampling) - self._in_design(self.weighting or self.regressors, sampling)
        return self._entries(sampling)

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
        if self.rows.samples is not None:
            samples = len(self.rows.samples)
        count = family.size * regressors.given + (0 if self.known else family.parameters)
        if self.rows.separate:
            count *= samples
        if with_means and regressors.shared:
            count += family.rank * regressors.fitted
        elif with_means:
            count += family.rank * regressors.fitted * (samples - regressors.effect)
            count += family.rank * regressors.keep_effect * regressors.effect
        return family.times * count

    def ranges(self, samples: Size) -> tuple[Range, ...]:
        """The samples, and the entries of a symbolic list, for each of which there is such a term."""
        ranges: list[Range] = []
        if self.rows.separate:
            ranges.append((SAMPLE, 1, samples))
        if self.family.length is not None:
            ranges.append((ELL, 1, self.family.length))
        return tuple(ranges)

    def in_samples(self, separate: bool, samples: tuple[int, ...] | None) -> "Term":
        """The same term in other rows."""
        return replace(self, rows=self.rows._replace(separate=separate, samples=samples))


def signed(wide: Sequence[Term], narrow: Sequence[Term]) -> list[tuple[int, Term]]:
    """The terms of a ratio: (1, term) for those above the line, and (−1, term) for those below."""
    return [(1, term) for term in wide] + [(-1, term) for term in narrow]


def lost_parameters(wide: Sequence[Term], narrow: Sequence[Term], samples: Size, with_means: bool) -> Size:
    """f, the degrees of freedom of chi-square. Means that are the same on both sides may be left out."""
    return summed(
        (sign * term.parameters(samples, with_means), term.family.length)
        for sign, term in signed(wide, narrow)
    )


def general_moment(wide: Sequence[Term], narrow: Sequence[Term], design: Design) -> Factors:
    """E[Λ^h] = ∏_wide M(h) / ∏_narrow M(h), for sizes that are numbers."""
    powers: Counter[tuple[Size, Size, bool]] = Counter()
    for sign, term in signed(wide, narrow):
        for sampling, samples in design.samplings(term.rows.separate):
            for offset, slope in term.gamma_arguments(sampling):
                powers[offset, slope, term.known] += sign * samples * term.family.times
    gammas, of_known = [], []
    for (offset, slope, is_known), power in powers.items():
        if is_known:
            of_known.append(Factors.of_known(_half(offset), _half(slope)) ** power)
        else:
            gammas.append((_half(offset), _half(slope), power))
    moment = Factors.of(gammas)
    return Factors.product([moment, *of_known]) if of_known else moment


def _half(number: Size) -> Fraction:
    return Fraction(int(number.numerator), 2 * int(number.denominator))
