"""A testing problem: two hypotheses, and the samples that they are about. Every test starts from one."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np
import sympy
from sympy.core.relational import Relational

from ... import limits
from ...errors import HypalgebraError, NoExactTestError, NothingToTestError, excerpt, how_to_fill_in, listing
from ...hypotheses import (
    SAMPLE_SIZE,
    Condition,
    Design,
    Hypothesis,
    Means,
    NeedsNumbersError,
    Sampling,
    Size,
    SizeValues,
    Term,
    at_least,
    filled,
    helmert,
    is_number,
    lost_parameters,
    never_negative,
    quotient,
    size_of,
    strongest,
    tidy,
)
from ...language import (
    FIELDS,
    Catalog,
    Spelling,
    Structure,
    in_own_symbols,
    length_symbol,
    order_of,
    size_symbol,
    size_text,
)
from ..notation import Entry, in_words
from ..symbolic import h, plain
from .chain import NamedHypothesis, NestedPair, chain_of, in_units_of, required_nesting
from .designs import FewestRows, Freedom, SampleSizes, design_of, too_few_rows


class Shape(NamedTuple):
    """All that a problem takes from data. Data sets of one shape differ only in their numbers of rows."""

    variables: int
    samples: int
    columns: tuple[str, ...] = ()  # by which a graph may name its nodes; contrasts have no names
    ranks: tuple[tuple[int, ...], ...] = ()  # of the design, by stage and then by sample
    stages: tuple[int, ...] = ()  # with dropouts, that of each variable
    occasions: tuple[int, ...] = ()  # the same for each column of the data; −1 where no variable ends there
    has_gaps: bool = False
    times: tuple[float, ...] = ()  # of the variables, if the name of each holds one


@dataclass(frozen=True)
class Problem:
    """What all paths between two hypotheses have in common. The hypotheses need have no closed form.

    `rank` is that of the design in each sample, and None where it differs between samples. With `equal_sizes`
    the formulas are for samples of one size N. A problem that has a `shape` is bound to data.
    """

    stated_null: Spelling
    against: Spelling | None = None
    via: tuple[Spelling, ...] = ()
    field: str = "real"
    modified: bool = False
    equal_sizes: bool = False
    rank: Size | None = 1
    dropouts: bool = False
    contrasts: bool = False  # The hypotheses are about the contrasts of one more column than they have.
    unequal_sizes: bool = False  # The formulas have N_g, though the number of samples is a symbol.
    shape: Shape | None = None

    # As it is stated.

    @property
    def catalog(self) -> Catalog:
        return self.stated_null.catalog

    @property
    def spellings(self) -> list[Spelling]:
        if self.against is None:
            return [self.stated_null, *self.via]
        return [self.stated_null, self.against, *self.via]

    @cached_property
    def symbols(self) -> dict[str, str]:
        """Each symbolic size that stays open, with the kind of parameter that it fills."""
        symbols = {name: kind for each in self._completed.spellings for name, kind in each.symbols.items()}
        for name in sorted(map(str, getattr(self.rank, "free_symbols", ()))):
            if symbols.setdefault(name, "rank") == "sizes":
                raise HypalgebraError(f"{name} stands both for the rank and for a list of sizes")
        return symbols

    @property
    def has_numeric_orders(self) -> bool:
        """Whether no size is a symbol, unless it is the rank of the design."""
        return set(self.symbols.values()) <= {"rank"}

    @cached_property
    def own_symbols(self) -> dict[str, sympy.Symbol]:
        """The symbols that the caller gave, by name."""
        return {name: own for spelling in self.spellings for name, own in spelling.own_symbols.items()}

    @cached_property
    def length(self) -> sympy.Symbol:
        """The symbol for the length of symbolic lists."""
        return length_symbol(self.symbols)

    def changed(self, change: Callable[[Spelling], Spelling]) -> "Problem":
        """The problem with each of its spellings changed."""
        against = None if self.against is None else change(self.against)
        via = tuple(map(change, self.via))
        return replace(self, stated_null=change(self.stated_null), against=against, via=via)

    def subs(self, values: SizeValues) -> "Problem":
        problem = self._completed.changed(lambda spelling: spelling.subs(values))
        if not isinstance(self.rank, sympy.Expr):
            return problem
        return replace(problem, rank=checked_rank(filled(self.rank, values)))

    def bound_to(self, shape: Shape) -> "Problem":
        """The problem with what it leaves open taken from data. A null for one sample becomes common."""
        assert self.shape is None, "a problem is bound once"
        timed = self.changed(lambda spelling: spelling.at_times(shape.times))
        by_names = all(each.speaks_of_columns(shape.variables, shape.columns) for each in timed.spellings)
        problem = timed.changed(
            lambda spelling: spelling.bound_to(shape.variables, shape.samples, shape.columns, by_names)
        )
        null = problem.stated_null
        if shape.samples > 1 and null.hypothesis().samples is None:
            null = null.for_samples(shape.samples, common=True)
        rank = _only({rank for of_stage in shape.ranks for rank in of_stage}) if shape.ranks else self.rank
        dropouts = self.dropouts or bool(shape.stages)
        return replace(problem, stated_null=null, rank=rank, dropouts=dropouts, shape=shape)

    @cached_property
    def _completed(self) -> "Problem":
        """The problem with a size that one structure leaves out taken from another."""
        settled = next((spelling for spelling in self.spellings if not spelling.open_sizes), None)
        stated = next(filter(None, (spelling.stated_dimension for spelling in self.spellings)), 0)
        if settled is None and not stated:
            return self

        def completed(spelling: Spelling) -> Spelling:
            # In antedependent(6, r) the number of variables cannot settle the symbol.
            if not spelling.open_sizes or is_number(order_of(spelling.call, self.catalog)):
                return spelling
            return spelling.sized(stated if settled is None else settled.dimension)

        return self.changed(completed)

    # Its hypotheses.

    def built(self, spelling: Spelling) -> Hypothesis:
        """What a structure stands for, with this problem's field and lists."""
        return spelling.hypothesis(self.field, self.length)

    @cached_property
    def samples(self) -> Size:
        """The number of samples, which is 1 unless a hypothesis states it."""
        stated = {self.built(spelling).samples for spelling in self._completed.spellings} - {None}
        if len(stated) > 1:
            raise HypalgebraError(
                f"the hypotheses differ in their numbers of samples: {listing(sorted(map(str, stated)))}"
            )
        if stated:
            return stated.pop()
        if any(spelling.call.has("equal_means") for spelling in self.spellings):
            raise HypalgebraError("equal_means needs several samples: write equal_means(common(S, m))")
        return 1

    @cached_property
    def chain(self) -> list[NamedHypothesis]:
        """The alternative, the hypotheses that every path passes, and the null; each with the rows it has."""
        stated = self._completed
        chain = chain_of(stated.stated_null, stated.against, stated.via, self.samples, self.built)
        alternative, null = chain[0].hypothesis, chain[-1].hypothesis
        stages, has_gaps = self._stages(null), self.shape is not None and self.shape.has_gaps
        weighting = _weighting(alternative) if self.modified and not null.has_means_of(alternative) else None
        if stages or any(named.hypothesis.runs for named in chain):
            what = "with dropouts or a list of hypotheses, the number of samples"
            limits.whole(what, self.samples, 1, limits.LISTED_SAMPLES)
            chain = [named._replace(hypothesis=named.hypothesis.listed()) for named in chain]
        if not (stages or has_gaps or weighting):
            return chain
        with_rows = partial(replace, stages=stages, has_gaps=has_gaps, weighting=weighting)
        return [named._replace(hypothesis=named.hypothesis.map(with_rows)) for named in chain]

    def _stages(self, null: Hypothesis) -> tuple[int, ...]:
        """The stage of each variable. Each has its own, unless data say where subjects leave."""
        if not self.dropouts:
            return ()
        if not is_number(self.samples):
            raise NeedsNumbersError("with dropouts the number of samples must be a number")
        if null.given != 0 or (null.has_effect and self.shape is None):
            raise NoExactTestError("given and no_effect do not go with dropouts")
        if not self.has_numeric_orders:
            raise NeedsNumbersError("with dropouts the sizes of the structures must be numbers")
        stages = (self.shape and self.shape.stages) or tuple(range(null.order // FIELDS[self.field]))
        limits.whole("the number of occasions at which subjects drop out", max(stages) + 1, 1, limits.STAGES)
        return stages

    @cached_property
    def pairs(self) -> list[NestedPair]:
        """Each hypothesis of the chain with the next. It raises where one does not lie in the one before."""
        if any(run.known for run in self.null.each_run) and not self.via:
            required_nesting(self.chain[0], self.chain[-1])  # A refusal names what the caller wrote.
        nestings = [required_nesting(wide, narrow) for wide, narrow in pairwise(self.chain)]
        stops = [*(in_units_of(self.null, named) for named in self.chain[:-1]), self.chain[-1]]
        return [NestedPair(*ends, found) for ends, found in zip(pairwise(stops), nestings, strict=True)]

    @property
    def alternative(self) -> Hypothesis:
        return self.pairs[0].wide.hypothesis

    @property
    def null(self) -> Hypothesis:
        return self.chain[-1].hypothesis

    @cached_property
    def structures(self) -> tuple[Structure, Structure]:
        """The alternative and the null, as users get them."""
        widest, narrowest = (self.chain[end].spelling.with_own_symbols(self.own_symbols) for end in (0, -1))
        return Structure(widest), Structure(narrowest)

    @property
    def columns_of_contrasts(self) -> Size:
        """How many columns the data have if the hypotheses are about their contrasts, and else 0."""
        return tidy(quotient(self.null.order, FIELDS[self.field]) + 1) if self.contrasts else 0

    def tested_columns(self, exact: bool = False) -> np.ndarray:
        """Real columns × contrasts, with the same Helmert contrasts of each real or imaginary part."""
        parts = FIELDS[self.field]
        return np.kron(np.eye(parts, dtype=int), helmert(self.null.order // parts + 1, exact)[:, 1:])

    # Its test.

    @cached_property
    def is_exact(self) -> bool:
        """Whether the law of its test is known exactly."""
        return self.refusal() is None

    def refusal(self) -> HypalgebraError | None:
        """Why that law is not known, and what to test instead; or None if it is."""
        for spelling, hypothesis in reversed(self.chain):
            if hypothesis.own_variances:
                return hypothesis.refusal()
            if any(run.space.model is not None for run in hypothesis.each_run):
                return spelling.refusal()
        refusals: list[HypalgebraError | None] = [pair.refusal() for pair in self.pairs]
        refusals += [named.hypothesis.refusal() for named in self.chain if not named.hypothesis.has_terms]
        return next(filter(None, refusals), None)

    @cached_property
    def envelope(self) -> "Problem | None":
        """The exact test of a hypothesis around the null whose estimate is complete and sufficient.

        By Basu's theorem it is independent of the rest of the test. With missing values, or with means in a
        subspace, no estimate is so.
        """
        is_regular = not any(
            run.stages or run.has_gaps or run.own_variances or run.means.in_subspace or run.means.effect_on
            for run in self.null.each_run
        )
        if not is_regular or self.stated_null.envelope is self.stated_null:
            return None
        around = replace(self, stated_null=self.stated_null.envelope)
        is_between = around.null.nesting_in(around.chain[-2].hypothesis).is_certain
        return around if is_between and around.is_exact and around.df != 0 else None

    @cached_property
    def df(self) -> Size:
        """f, the number of parameters that the null hypothesis removes."""
        if not self.symbols:
            return self.alternative.parameters - self.null.parameters
        # Term by term, the formula comes out shorter.
        with_means = not self.null.has_means_of(self.alternative)
        return lost_parameters(self.alternative.terms, self.null.terms, self.samples, with_means)

    def require_sense(self) -> None:
        """Raise unless the hypotheses on the means suit the design."""
        effect = self.null.means.effect
        if effect != 0 and any(each.relation is sympy.false for each in at_least(self.rank, effect, "")):
            raise HypalgebraError(f"an effect of rank {effect} does not fit in a design of rank {self.rank}")
        if self.rank == 0 and not self.null.has_free_means:
            raise HypalgebraError("a Wishart matrix has no mean, so there can be no hypothesis on one")
        if self.rank != 1 and effect == 0 and not self.null.has_free_means:
            raise HypalgebraError(
                "a hypothesis on the means cannot be combined with adjusting for other effects"
            )

    def nothing_to_test(self) -> NothingToTestError:
        alternative, null = self.structures
        return NothingToTestError(
            f"there is nothing to test: the hypotheses {null!r} and {alternative!r} coincide"
        )

    # Its formulas.

    @cached_property
    def sampling(self) -> Sampling:
        """The symbols for the samples."""
        one_size = (
            self.equal_sizes or self.samples == 1 or not (is_number(self.samples) or self.unequal_sizes)
        )
        return Sampling.in_symbols(self.samples, one_size, self.rank, self.modified, self._listed_stages)

    def sampling_at(self, design: Design) -> Sampling:
        """The symbols that describe these samples most simply."""
        rank = _only({rank for stage in (design, *design.later) for _, rank in stage.kinds})
        one_size = len(design.kinds) == 1
        return Sampling.in_symbols(self.samples, one_size, rank, design.modified, self._listed_stages)

    @property
    def _listed_stages(self) -> int | None:
        """The number of stages, where terms list their rows."""
        return max(self.null.stages, default=0) + 1 if self.null.each_run[0].scope else None

    @cached_property
    def size_conditions(self) -> list[Condition]:
        """What the hypotheses and their nesting ask of symbolic sizes."""
        conditions = list(self.alternative.conditions)
        if self.null.means.effect != 0:
            conditions += at_least(self.rank, self.null.means.effect, "the effect is part of the design")
        for pair in self.pairs:
            conditions += pair.narrow.hypothesis.conditions + pair.nesting.conditions
        return list(dict.fromkeys(conditions))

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
        return in_own_symbols(plain(formula, self.sampling.samples, variable), self.own_symbols)

    def published_legend(self, legend: Iterable[Entry]) -> dict[sympy.Expr, str]:
        """A matrix that gives way to one of the user's symbols does so in the legend too."""
        own_symbols = self.own_symbols
        return {in_own_symbols(entry.symbol, own_symbols): in_words(entry.meaning) for entry in legend}

    def published_relations(self, relations: Iterable[Relational]) -> tuple[Relational, ...]:
        """The relations that say something new. One in N_g becomes one for each sample."""
        each = []
        for relation in strongest(relation for relation in relations if relation is not sympy.true):
            if relation.has(SAMPLE_SIZE) and is_number(self.samples):
                sizes = map(size_of, range(1, self.sampling.samples + 1))
                each += [relation.xreplace({SAMPLE_SIZE: size}) for size in sizes]
            else:
                each.append(relation)
        published = [self.published(relation) for relation in each]
        return tuple(relation for relation in published if relation is not sympy.true)

    # Its sample sizes.

    def design(self, sizes: SampleSizes) -> Design:
        """The user's sample sizes, if the exact test exists at them."""
        if self.symbols:
            raise needs_numbers(self.symbols)
        design = sizes if isinstance(sizes, Design) else self._design_of(sizes)
        if refusal := too_few_rows(self.alternative, design, against=self.chain[0].spelling):
            raise refusal
        return design

    def _design_of(self, sizes: SampleSizes) -> Design:
        if self.rank == 0 and not isinstance(sizes, Freedom):
            sizes = Freedom(cast(Sequence[float], sizes))  # as a test on Wishart matrices has them
        if isinstance(sizes, Freedom) and (self.null.stages or not self.null.has_free_means):
            raise HypalgebraError(
                "a Wishart matrix has no mean and no dropouts; give sample sizes for this test"
            )
        stages = max(self.null.stages, default=0) + 1
        ranks = (self.shape and self.shape.ranks) or [[cast(int, self.rank)] * self.samples] * stages
        occasions = (self.shape and self.shape.occasions) or self.null.stages
        if self.contrasts and occasions:
            occasions = (-1, *occasions)  # A subject who has only the first occasion has no contrast.
        return design_of(sizes, ranks, occasions, self.modified)

    @cached_property
    def fewest_rows(self) -> FewestRows:
        """The rows that equal samples need if they lose none. The sizes must be numbers."""
        samples = self.samples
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

    def ample_design(self, numbers: "Problem | None" = None) -> Design:
        """Sample sizes at which the test exists, and which differ if the formulas let them.

        A problem in symbols needs the same problem with `numbers` for those.
        """
        numbers = numbers or self
        size = numbers.chain[0].hypothesis.order + (numbers.rank or 3) + 7
        offsets = [sample % 3 for sample in range(numbers.samples)]
        if self.sampling.is_balanced:
            offsets = [0] * numbers.samples
        ranks = tuple(1 + offset if numbers.rank is None else numbers.rank for offset in offsets)
        first, *later = (
            Design(
                tuple(size + 2 * offset + still_to_lose for offset in offsets), ranks, self.sampling.modified
            )
            for still_to_lose in reversed(range(self.sampling.stages))
        )
        return replace(first, later=tuple(later))


def _weighting(alternative: Hypothesis) -> Means:
    """The means whose design a modified statistic takes from its weights, on both sides."""
    means, *others = (run.means for run in alternative.each_run)
    if (
        means.in_subspace
        or means.effect_on
        or (others and (means.shared or any(other != means for other in others)))
    ):
        raise HypalgebraError(
            "a modified test of means weights all rows by the alternative's design, so that cannot "
            "have means in a subspace, nor treat the means of its samples in different ways"
        )
    return means


def _only(ranks: set[int]) -> int | None:
    """The one rank that all samples have, or None if they differ."""
    return min(ranks) if len(ranks) == 1 else None


def checked_rank(rank: object) -> Size:
    """The rank of a design: a whole number, the name of a symbol, or a formula in symbols."""
    if isinstance(rank, str):
        return size_symbol(rank)
    if not isinstance(rank, sympy.Expr) or not rank.free_symbols:
        return limits.whole("rank", rank, 1, limits.SAMPLE_SIZE)
    formula = rank.xreplace({symbol: size_symbol(str(symbol)) for symbol in rank.free_symbols})
    if not (formula.is_integer and never_negative(formula - 1)):
        raise HypalgebraError(
            f"rank must be a positive whole number at all sizes, which {excerpt(rank)} is not"
        )
    return formula


def unmet(condition: Condition, how: str) -> HypalgebraError:
    """The error for a condition that does not hold. `how` says where, or why not."""
    return HypalgebraError(
        f"the formulas need {size_text(condition.relation)}, so that {condition.reason}; {how}"
    )


def needs_numbers(symbols: Iterable[str]) -> HypalgebraError:
    return HypalgebraError(f"a law needs the sizes as numbers; {how_to_fill_in(symbols)}")
