"""A testing problem: two hypotheses and the samples. It is what all paths between them have in common."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import sympy
from sympy.core.relational import Relational

from .. import limits
from ..errors import HypalgebraError, NoExactTestError, NothingToTestError, excerpt, how_to_fill_in
from ..hypotheses import (
    SAMPLE_SIZE,
    Condition,
    Design,
    NeedsNumbersError,
    Sampling,
    Size,
    Term,
    Verdict,
    is_number,
    lost_parameters,
    same,
    size_of,
    strongest,
    tidy,
)
from ..language import in_own_symbols, size_text
from .checks.trials import Trial, small_trials
from .criteria.source import FewestRows, SampleSizes
from .notation.columns import in_words
from .notation.legend import Entry
from .request import NotNestedError, Request
from .symbolic.rewriting import plain
from .symbolic.symbols import h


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
        self.legs = request.legs
        self.alternative = self.legs[0].wide.hypothesis
        self.null = self.legs[-1].narrow.hypothesis
        samples = request.samples
        one_size = equal_sizes or samples == 1 or not is_number(samples)
        self.sampling = Sampling.in_symbols(samples, one_size, self.rank, modified)
        self._require_sense()
        self._require_possible_sizes()
        if any(leg.nesting.verdict is Verdict.UNDECIDED for leg in self.legs):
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
        with_means = self.alternative.means != self.null.means
        return lost_parameters(self.alternative.terms, self.null.terms, self.sampling.samples, with_means)

    def nothing_to_test(self) -> NothingToTestError:
        null, alternative = self.legs[-1].narrow.spelling, self.legs[0].wide.spelling
        return NothingToTestError(
            f"there is nothing to test: the hypotheses {null!r} and {alternative!r} coincide"
        )

    def _require_sense(self) -> None:
        if self.sampling.modified and self.alternative.means != self.null.means:
            raise HypalgebraError(
                "the modified statistic has no meaning where the hypotheses differ in their means: "
                "it would depend on the units"
            )
        if self.rank != 1 and not self.null.means.free:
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
            for waypoint in self.request.waypoints:
                _ = waypoint.hypothesis.terms
        except NeedsNumbersError:
            self._try_to_refute()  # Where numbers would not help either, say so.
            raise

    def _try_to_refute(self) -> None:
        """Raise if, at some small sizes, the hypotheses are not nested or a mean has no closed form."""
        for trial in self.trials:
            try:
                _ = trial.request.legs[-1].narrow.hypothesis.terms
            except (NotNestedError, NoExactTestError) as error:
                raise type(error)(f"at {trial}: {error}") from None

    @cached_property
    def size_conditions(self) -> list[Condition]:
        """What the hypotheses and their nesting ask of symbolic sizes."""
        conditions = list(self.alternative.conditions)
        for leg in self.legs:
            conditions += leg.narrow.hypothesis.conditions + leg.nesting.conditions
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
            (term.observations(self.sampling), tidy(term.too_few_rows(self.sampling))) for term in terms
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

    def design(self, sizes: SampleSizes, ranks: Sequence[int] = (), names: Sequence[str] = ()) -> Design:
        """The user's sample sizes, if the test exists at them. `names` are those of the samples."""
        if self.is_symbolic:
            raise needs_numbers(self.request.symbols)
        samples = self.request.samples
        given = sizes.tolist() if hasattr(sizes, "tolist") else sizes
        entries = list(given) if isinstance(given, list | tuple | range) else [given]
        if len(entries) not in (1, samples):
            raise HypalgebraError(
                f"the hypothesis is about {samples} sample(s), but {len(entries)} sizes are given: "
                f"{excerpt(sizes)}"
            )
        numbers = tuple(limits.whole("a sample size", size, 1, limits.SAMPLE_SIZE) for size in entries)
        if len(numbers) == 1:
            numbers *= samples
        design = Design(numbers, tuple(ranks) or (self.rank or 1,) * samples, self.sampling.modified)
        self._require_rows(design, names)
        return design

    def _require_rows(self, design: Design, names: Sequence[str]) -> None:
        for term in self.alternative.terms:
            for sampling, _ in design.samplings(term.rows.separate):
                if term.spare_freedom(sampling) <= 0:
                    raise self._too_few_rows(design, sampling, term.rows.separate, names)

    def _too_few_rows(
        self, design: Design, sampling: Sampling, separate: bool, names: Sequence[str]
    ) -> HypalgebraError:
        needed = self._fewest_rows(sampling, separate)
        needs = f"the test against {self.legs[0].wide.spelling!r} needs at least {needed}"
        hint = "a narrower alternative needs fewer"
        if not separate:
            return HypalgebraError(f"too few rows: there are {design.total_size}, and {needs}; {hint}")
        place = next(sample for sample in range(len(design.sizes)) if design.sampling(sample) == sampling)
        name = f"group {names[place]!r}" if names else f"sample {place + 1}"
        return HypalgebraError(f"too few rows: {name} has {sampling.size}, and {needs} in it; {hint}")

    def _fewest_rows(self, sampling: Sampling, separate: bool) -> int:
        terms = [term for term in self.alternative.terms if term.rows.separate == separate]
        return max((math.floor(term.too_few_rows(sampling)) + 1 for term in terms), default=0)

    @cached_property
    def fewest_rows(self) -> FewestRows:
        """At the rank of this problem's design. The sizes must be numbers."""
        sampling = Sampling.in_symbols(self.request.samples, True, self.rank or 1, self.sampling.modified)
        return FewestRows(self._fewest_rows(sampling, True), self._fewest_rows(sampling, False))

    def ample_design(self, request: Request | None = None) -> Design:
        """Sample sizes at which the test exists, and which differ if the formulas let them.

        The request is this problem's own, or that with numbers for its symbols.
        """
        request = request or self.request
        size = request.waypoints[0].hypothesis.space.dimension + (request.rank or 3) + 7
        offsets = [sample % 3 for sample in range(request.samples)]
        if self.sampling.is_balanced:
            offsets = [0] * request.samples
        sizes = tuple(size + 2 * offset for offset in offsets)
        ranks = tuple(request.rank or 1 + offset for offset in offsets)
        return Design(sizes, ranks, self.sampling.modified)

    def sampling_at(self, design: Design) -> Sampling:
        """The symbols that describe these samples most simply."""
        ranks = {rank for _, rank in design.kinds}
        rank = ranks.pop() if len(ranks) == 1 else None
        return Sampling.in_symbols(self.sampling.samples, len(design.kinds) == 1, rank, design.modified)
