"""A testing problem: two hypotheses and the samples. It is what all paths between them have in common."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

import sympy
from sympy.core.relational import Relational

from ...errors import HypalgebraError, NoExactTestError, NothingToTestError, how_to_fill_in
from ...hypotheses import (
    SAMPLE_SIZE,
    Condition,
    Design,
    NeedsNumbersError,
    Sampling,
    Size,
    Term,
    Verdict,
    at_least,
    is_number,
    lost_parameters,
    same,
    size_of,
    strongest,
    tidy,
)
from ...language import in_own_symbols, size_text
from ..notation import Entry, in_words
from ..symbolic import h, plain
from .designs import FewestRows, Freedom, SampleSizes, design_of
from .request import NotNestedError, Request
from .trials import Trial, small_trials


def unmet(condition: Condition, how: str) -> HypalgebraError:
    """The error for a condition that does not hold. `how` says where, or why not."""
    return HypalgebraError(
        f"the formulas need {size_text(condition.relation)}, so that {condition.reason}; {how}"
    )


def needs_numbers(symbols: Iterable[str]) -> HypalgebraError:
    return HypalgebraError(f"a law needs the sizes as numbers; {how_to_fill_in(symbols)}")


class Problem:
    """With `equal_sizes`, the formulas are for samples of one size N."""

    def __init__(self, request: Request, modified: bool, equal_sizes: bool) -> None:
        self.request, self.equal_sizes, self.rank = request, equal_sizes, request.rank
        self.pairs = request.pairs
        self.alternative = self.pairs[0].wide.hypothesis
        self.null = self.pairs[-1].narrow.hypothesis
        samples = request.samples
        one_size = equal_sizes or samples == 1 or not is_number(samples)
        # The number of stages, where terms list their rows.
        self._stages = max(self.null.stages, default=0) + 1 if self.null.each_run[0].scope else None
        self.sampling = Sampling.in_symbols(samples, one_size, self.rank, modified, self._stages)
        self._require_sense()
        self._require_possible_sizes()
        if any(pair.nesting.verdict is Verdict.UNDECIDED for pair in self.pairs):
            self._try_to_refute()
        self._require_terms()
        if same(self.df, 0):
            raise self.nothing_to_test()

    @property
    def is_symbolic(self) -> bool:
        return bool(self.request.symbols)

    @property
    def has_numeric_orders(self) -> bool:
        """Whether no size is a symbol, unless it is the rank of the design."""
        return set(self.request.symbols.values()) <= {"rank"}

    @cached_property
    def df(self) -> Size:
        """f, the number of parameters that the null hypothesis removes."""
        with_means = not self.null.has_means_of(self.alternative)
        return lost_parameters(self.alternative.terms, self.null.terms, self.sampling.samples, with_means)

    def nothing_to_test(self) -> NothingToTestError:
        null, alternative = self.pairs[-1].narrow.spelling, self.pairs[0].wide.spelling
        return NothingToTestError(
            f"there is nothing to test: the hypotheses {null!r} and {alternative!r} coincide"
        )

    def _require_sense(self) -> None:
        if self.sampling.modified and not self.null.has_means_of(self.alternative):
            raise HypalgebraError(
                "the modified statistic has no meaning where the hypotheses differ in their means: "
                "it would depend on the units"
            )
        effect = self.null.means.effect
        if effect != 0 and any(each.relation is sympy.false for each in at_least(self.rank, effect, "")):
            raise HypalgebraError(f"an effect of rank {effect} does not fit in a design of rank {self.rank}")
        if self.rank == 0 and not self.null.has_free_means:
            raise HypalgebraError("a Wishart matrix has no mean, so there can be no hypothesis on one")
        if self.rank != 1 and effect == 0 and not self.null.has_free_means:
            raise HypalgebraError(
                "a hypothesis on the means cannot be combined with adjusting for other effects"
            )

    def _require_possible_sizes(self) -> None:
        """What the caller's symbols assume, such as being odd, may rule out every size."""
        if not self.request.own_symbols:
            return
        for condition in self.size_conditions:
            if self.published(condition.relation) is sympy.false:
                raise unmet(condition, "the assumptions of the symbols rule that out")

    def _require_terms(self) -> None:
        """A constant mean may have no closed form, or one that no rule finds."""
        try:
            for named in self.request.chain:
                _ = named.hypothesis.terms
        except NeedsNumbersError:
            self._try_to_refute()  # Where numbers would not help either, say so.
            raise

    def _try_to_refute(self) -> None:
        """Raise if, at some small sizes, the hypotheses are not nested or a mean has no closed form."""
        for trial in self.trials:
            try:
                _ = trial.request.pairs[-1].narrow.hypothesis.terms
            except (NotNestedError, NoExactTestError) as error:
                raise type(error)(f"at {trial}: {error}") from None

    @cached_property
    def size_conditions(self) -> list[Condition]:
        """What the hypotheses and their nesting ask of symbolic sizes."""
        conditions = list(self.alternative.conditions)
        if self.null.means.effect != 0:
            conditions += at_least(self.rank, self.null.means.effect, "the effect is part of the design")
        for pair in self.pairs:
            conditions += pair.narrow.hypothesis.conditions + pair.nesting.conditions
        return list(dict.fromkeys(conditions))

    @cached_property
    def trials(self) -> list[Trial]:
        """A few small cases of a symbolic problem."""
        if not self.is_symbolic:
            return []
        return small_trials(self.request, self.size_conditions)

    def existence(self, terms: Iterable[Term]) -> list[Relational]:
        """The numbers of rows that these terms need."""
        bounds = (
            (term.observations(self.sampling), tidy(term.too_few_rows(self.sampling)))
            for term in terms
            if not term.known
        )
        return [sympy.Gt(rows, too_few) for rows, too_few in dict.fromkeys(bounds)]

    def published(self, formula: Size, variable: sympy.Expr = h) -> Size:
        """A formula as users get it: in sympy's own functions, and in the symbols that they gave."""
        if isinstance(formula, int):
            return formula
        return in_own_symbols(plain(formula, self.sampling.samples, variable), self.request.own_symbols)

    def published_legend(self, legend: Iterable[Entry]) -> dict[sympy.Expr, str]:
        """A matrix that gives way to one of the user's symbols does so in the legend too."""
        own_symbols = self.request.own_symbols
        return {in_own_symbols(entry.symbol, own_symbols): in_words(entry.meaning) for entry in legend}

    def published_relations(self, relations: Iterable[Relational]) -> tuple[Relational, ...]:
        """Without those that say nothing new. One in the size of sample g becomes one for each sample."""
        each = []
        for relation in strongest(relation for relation in relations if relation is not sympy.true):
            if relation.has(SAMPLE_SIZE):
                sizes = map(size_of, range(1, self.sampling.samples + 1))
                each += [relation.xreplace({SAMPLE_SIZE: size}) for size in sizes]
            else:
                each.append(relation)
        published = [self.published(relation) for relation in each]
        return tuple(relation for relation in published if relation is not sympy.true)

    def design(self, sizes: SampleSizes, names: Sequence[str] = ()) -> Design:
        """The user's sample sizes, if the test exists at them. `names` are those of the samples."""
        if self.is_symbolic:
            raise needs_numbers(self.request.symbols)
        if isinstance(sizes, Design):
            design = sizes
        else:
            sizes = self._as_meant(sizes)
            design = design_of(
                sizes, self.request.samples, self.null.stages, self.rank or 1, self.sampling.modified
            )
        self._require_rows(design, names)
        return design

    def _as_meant(self, sizes: SampleSizes) -> SampleSizes:
        """A test that was made on Wishart matrices takes their degrees of freedom for sizes."""
        if self.rank == 0 and not isinstance(sizes, Freedom):
            return Freedom(cast(Sequence[float], sizes))
        if isinstance(sizes, Freedom) and (self.null.stages or not self.null.has_free_means):
            raise HypalgebraError(
                "a Wishart matrix has no mean and no dropouts; give sample sizes for this test"
            )
        return sizes

    def _require_rows(self, design: Design, names: Sequence[str]) -> None:
        for term in self.alternative.terms:
            for sampling, _ in design.samplings(term.rows.separate):
                if term.spare_freedom(sampling) <= 0 and not term.known:
                    raise self._too_few_rows(design, sampling, term, names)

    def _too_few_rows(
        self, design: Design, sampling: Sampling, term: Term, names: Sequence[str]
    ) -> HypalgebraError:
        alike = [other for other in self.alternative.terms if other.rows == term.rows]
        too_few = max(other.too_few_rows(sampling) for other in alike)
        has = term.observations(sampling)
        test = f"the test against {self.pairs[0].wide.spelling!r}"
        hint = "a narrower alternative needs fewer"
        if not any(design.ranks):
            return HypalgebraError(
                f"too few degrees of freedom: there are {float(has):g}, "
                f"and {test} needs more than {too_few}; {hint}"
            )
        needs = f"{test} needs at least {math.floor(too_few) + 1}"
        if self.null.stages:
            needs += f" at occasion {self.null.stages.index(min(term.rows.stages)) + 1}"
        samples = term.rows.samples or ()
        if term.rows.separate:
            samples = (next(each for each in range(len(design.sizes)) if design.sampling(each) == sampling),)
        if len(samples) != 1 or len(design.sizes) == 1:
            return HypalgebraError(f"too few rows: there are {has}, and {needs}; {hint}")
        name = f"group {names[samples[0]]!r}" if names else f"sample {samples[0] + 1}"
        return HypalgebraError(f"too few rows: {name} has {has}, and {needs} in it; {hint}")

    @cached_property
    def fewest_rows(self) -> FewestRows:
        """For samples of one size that lose no rows, at this design's rank. Sizes must be numbers."""
        samples = self.request.samples
        rank = 1 if self.rank is None else self.rank
        ample = self.ample_design()
        stage = Design(ample.sizes[:1] * samples, (rank,) * samples, ample.modified)
        sampling = replace(stage, later=(stage,) * len(ample.later)).sampling()
        in_each = in_all = 0
        for term in self.alternative.terms:
            needed = math.floor(term.too_few_rows(sampling)) + 1
            if term.rows.separate:
                in_each = max(in_each, needed)
            elif term.rows.samples is not None and len(term.rows.samples) < samples:
                in_each = max(in_each, math.ceil(needed / len(term.rows.samples)))
            else:
                in_all = max(in_all, needed)
        return FewestRows(in_each, in_all)

    def ample_design(self, request: Request | None = None) -> Design:
        """Sample sizes at which the test exists, and which differ if the formulas let them.

        The request is this problem's own, or that with numbers for its symbols.
        """
        request = request or self.request
        size = request.chain[0].hypothesis.order + (request.rank or 3) + 7
        offsets = [sample % 3 for sample in range(request.samples)]
        if self.sampling.is_balanced:
            offsets = [0] * request.samples
        ranks = tuple(1 + offset if request.rank is None else request.rank for offset in offsets)
        first, *later = (
            Design(
                tuple(size + 2 * offset + still_to_lose for offset in offsets), ranks, self.sampling.modified
            )
            for still_to_lose in reversed(range(self.sampling.stages))
        )
        return replace(first, later=tuple(later))

    def sampling_at(self, design: Design) -> Sampling:
        """The symbols that describe these samples most simply."""
        ranks = {rank for stage in (design, *design.later) for _, rank in stage.kinds}
        rank = ranks.pop() if len(ranks) == 1 else None
        return Sampling.in_symbols(
            self.sampling.samples, len(design.kinds) == 1, rank, design.modified, self._stages
        )
