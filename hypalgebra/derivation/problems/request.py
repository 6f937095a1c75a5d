"""What the user asks to derive, resolved to a chain of nested hypotheses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import sympy

from ... import limits
from ...errors import HypalgebraError, NoExactTestError, argument, excerpt, listing
from ...hypotheses import (
    Hypothesis,
    NeedsNumbersError,
    Nesting,
    Size,
    SizeValues,
    Space,
    Verdict,
    filled,
    is_number,
    never_negative,
    normalised,
    parents_in_one_order,
    quotient,
    same,
    signed_sets,
    tidy,
    unit_member,
)
from ...language import (
    FIELDS,
    GIVEN,
    IDENTITY,
    Call,
    Catalog,
    Spelling,
    grammar_of,
    length_symbol,
    size_symbol,
    size_text,
)


class NotNestedError(HypalgebraError):
    """The null hypothesis does not lie inside the alternative."""


class NamedHypothesis(NamedTuple):
    """A hypothesis that has a spelling."""

    spelling: Spelling
    hypothesis: Hypothesis


class NestedPair(NamedTuple):
    """Two hypotheses, and what is known of the one lying in the other."""

    wide: NamedHypothesis
    narrow: NamedHypothesis
    nesting: Nesting


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `derive` that say which hypotheses are meant, and which design.

    `rank` is that of the design in each sample, and None where it differs between samples. With
    `dropouts`, each variable is an occasion of its own, or has the stage that is given for it.
    """

    null: Spelling
    against: Spelling | None
    via: tuple[Spelling, ...]
    field: str
    rank: Size | None = 1
    dropouts: bool | tuple[int, ...] = False

    @property
    def catalog(self) -> Catalog:
        return self.null.catalog

    @property
    def given(self) -> list[Spelling]:
        if self.against is None:
            return [self.null, *self.via]
        return [self.null, self.against, *self.via]

    @cached_property
    def symbols(self) -> dict[str, str]:
        """Each symbolic size that stays open, with the kind of parameter that it fills."""
        symbols = {
            name: kind for spelling in self._completed.given for name, kind in spelling.symbols.items()
        }
        for name in sorted(map(str, getattr(self.rank, "free_symbols", ()))):
            if symbols.setdefault(name, "rank") == "sizes":
                raise HypalgebraError(f"{name} stands both for the rank and for a list of sizes")
        return symbols

    @cached_property
    def own_symbols(self) -> dict[str, sympy.Symbol]:
        """The symbols that the caller gave, by name."""
        return {name: own for spelling in self.given for name, own in spelling.own_symbols.items()}

    @cached_property
    def length(self) -> sympy.Symbol:
        """The symbol for the length of symbolic lists."""
        return length_symbol(self.symbols)

    def changed(self, change: Callable[[Spelling], Spelling]) -> "Request":
        """With each of the given structures changed."""
        against = None if self.against is None else change(self.against)
        return replace(self, null=change(self.null), against=against, via=tuple(map(change, self.via)))

    def subs(self, values: SizeValues) -> "Request":
        request = self._completed.changed(lambda spelling: spelling.subs(values))
        if not isinstance(self.rank, sympy.Expr):
            return request
        return replace(request, rank=checked_rank(filled(self.rank, values)))

    def fitted_to(self, variables: int, samples: int, columns: Sequence[str] = ()) -> "Request":
        """With what is left open taken from data. A null for one sample becomes common to all."""
        request = self.changed(lambda spelling: _fitted(spelling, variables, samples, columns))
        if samples > 1 and request.null.hypothesis().samples is None:
            return replace(request, null=request.null.for_samples(samples, common=True))
        return request

    @cached_property
    def _completed(self) -> "Request":
        """Where one structure has its sizes, another may leave its one size out."""
        settled = next((spelling for spelling in self.given if not spelling.open_sizes), None)
        stated = next(filter(None, (spelling.stated_dimension for spelling in self.given)), 0)
        if settled is None and not stated:
            return self

        def completed(spelling: Spelling) -> Spelling:
            if not spelling.open_sizes or _has_numeric_order(spelling):
                return spelling
            return spelling.sized(stated if settled is None else settled.dimension)

        return self.changed(completed)

    def built(self, spelling: Spelling) -> Hypothesis:
        """What a structure stands for, with this request's field and lists."""
        hypothesis = spelling.hypothesis(self.field, self.length)
        if any(run.space.model for run in hypothesis.each_run):
            raise spelling.refusal()
        return hypothesis

    @cached_property
    def samples(self) -> Size:
        """The number of samples, which is 1 unless a hypothesis states it."""
        stated = {self.built(spelling).samples for spelling in self._completed.given} - {None}
        if len(stated) > 1:
            raise HypalgebraError(
                f"the hypotheses differ in their numbers of samples: {listing(sorted(map(str, stated)))}"
            )
        if stated:
            return stated.pop()
        if any(call.name == "equal_means" for spelling in self.given for call in spelling.call.walk()):
            raise HypalgebraError("equal_means needs several samples: write equal_means(common(S, m))")
        return 1

    @cached_property
    def chain(self) -> list[NamedHypothesis]:
        """The alternative, then the hypotheses of `via` or else of the null's own path, and the null."""
        request = self._completed
        null = self._named(request.null, common=True)
        given = null.hypothesis.given
        variables = quotient(null.hypothesis.order, FIELDS[self.field])
        unstructured = request.null.with_call(Call("unstructured", (variables,)))
        alternative = self._named(_conditioned(request.against or unstructured, given), common=False)
        between = []
        for spelling in request.via or request._own_path():
            spelling, hypothesis = self._named(
                _conditioned(spelling, given, bool(request.via)), null.hypothesis.common
            )
            if hypothesis.has_free_means and not hypothesis.runs:
                hypothesis = replace(hypothesis, means=alternative.hypothesis.means)
            between.append(NamedHypothesis(spelling, hypothesis))
        members = [alternative, *between]
        if null.hypothesis.known and not members[-1].hypothesis.known:
            multiples = _multiples_of(null)
            if multiples.hypothesis != members[-1].hypothesis:
                members.append(multiples)
        return self._with_rows_listed([*members, null])

    def _with_rows_listed(self, members: list[NamedHypothesis]) -> list[NamedHypothesis]:
        """With dropouts or runs of samples, every term lists its rows. Else nothing changes."""
        if not self.dropouts and not any(named.hypothesis.runs for named in members):
            return members
        if not is_number(self.samples):
            raise NeedsNumbersError("with dropouts the number of samples must be a number")
        limits.whole(
            "with dropouts or a list of hypotheses, the number of samples",
            self.samples,
            1,
            limits.LISTED_SAMPLES,
        )
        stages = self._stages(members[-1].hypothesis)
        return [
            NamedHypothesis(spelling, hypothesis.listed().map(lambda run: replace(run, stages=stages)))
            for spelling, hypothesis in members
        ]

    def _stages(self, null: Hypothesis) -> tuple[int, ...]:
        if not self.dropouts:
            return ()
        if null.given != 0 or any(run.means.effect != 0 for run in null.each_run):
            raise NoExactTestError("given and no_effect have no exact test here with dropouts")
        if self.symbols.keys() - {name for name, kind in self.symbols.items() if kind == "rank"}:
            raise NeedsNumbersError("with dropouts the sizes of the structures must be numbers")
        stages = self.dropouts
        if isinstance(stages, bool):
            stages = tuple(range(null.space.dimension // FIELDS[self.field]))
        limits.whole("the number of occasions at which subjects drop out", max(stages) + 1, 1, limits.STAGES)
        return stages

    @cached_property
    def pairs(self) -> list[NestedPair]:
        """Each with the next. It raises where one is proved not to lie in the one before."""
        if any(run.known for run in self.chain[-1].hypothesis.each_run) and not self.via:
            _required_nesting(self.chain[0], self.chain[-1])  # A refusal names what the caller wrote.
        nestings = [_required_nesting(wide, narrow) for wide, narrow in pairwise(self.chain)]
        stops = [*map(self.in_units_of_the_null, self.chain[:-1]), self.chain[-1]]
        return [NestedPair(*ends, found) for ends, found in zip(pairwise(stops), nestings, strict=True)]

    def in_units_of_the_null(self, named: NamedHypothesis) -> NamedHypothesis:
        """Where the null lacks the identity, all determinants are taken relative to one of its members."""
        null, hypothesis = self.chain[-1].hypothesis, named.hypothesis
        if null.space.orthogonal:
            return named
        if not hypothesis.runs and not null.runs:
            return NamedHypothesis(named.spelling, _in_units_of(null.space, hypothesis))
        pairs = null.pairs_of_runs(hypothesis) or []
        return NamedHypothesis(
            named.spelling, Hypothesis.of_runs([_in_units_of(own.space, run) for own, run in pairs])
        )

    def _named(self, spelling: Spelling, common: bool) -> NamedHypothesis:
        """`common` is how the samples share a structure that does not say."""
        hypothesis = self.built(spelling)
        if self.samples != 1 and any(run.means.effect != 0 for run in hypothesis.each_run):
            raise HypalgebraError("no_effect is about one sample, whose design may have groups in it")
        if self.samples == 1:
            means = replace(hypothesis.means, shared=False)
            return NamedHypothesis(spelling, replace(hypothesis, samples=1, common=True, means=means))
        if hypothesis.samples is None:
            spelling = spelling.for_samples(self.samples, common or hypothesis.means.shared)
            hypothesis = self.built(spelling)
        if hypothesis.means.shared and not hypothesis.common:
            raise NoExactTestError("equal means need one covariance matrix: write equal_means(common(…))")
        return NamedHypothesis(spelling, hypothesis)

    def _own_path(self) -> list[Spelling]:
        """What the catalog gives as the null's path from the unstructured hypothesis."""
        call = self.null.call.core
        entry = self.catalog.structures.get(call.name)
        if entry is None or self.against is not None:
            return []
        stops = [stop.subs(entry.values(call)) for stop in entry.path]
        return [self.null.with_call(grammar_of(self.catalog).checked(stop)) for stop in stops]


def _in_units_of(null: Space, hypothesis: Hypothesis) -> Hypothesis:
    if null.orthogonal or hypothesis.space is null or not (null.concrete and hypothesis.space.concrete):
        return hypothesis
    return replace(hypothesis, space=normalised(hypothesis.space, unit_member(null)))


def _conditioned(spelling: Spelling, given: Size, has_all_variables: bool = True) -> Spelling:
    """A hypothesis beside a null with `given` variables. An unstructured matrix is given them too."""
    if given == 0 or any(call.name == GIVEN for call in spelling.call.walk()):
        return spelling
    core = spelling.call.core
    if has_all_variables:
        if core.name != "unstructured" or not spelling.hypothesis().has_free_means:
            raise HypalgebraError(
                f"the null is given {size_text(given)} variable(s), so {spelling!r} must be given them too"
            )
        core = Call("unstructured", (tidy(core.sizes[0] - given),))
    return spelling.with_call(Call(GIVEN, (spelling.call.with_core(core), given)))


def _multiples_of(known: NamedHypothesis) -> NamedHypothesis:
    """The same hypothesis, but for the scale of its matrix."""
    call = known.spelling.call
    core = Call("spherical" if call.core.name == IDENTITY else "proportional", call.core.arguments)
    call = call.with_core(core)
    return NamedHypothesis(known.spelling.with_call(_shared(call)), replace(known.hypothesis, known=False))


def _shared(call: Call) -> Call:
    """With common for separate, which mean the same around a known matrix."""
    if call is call.core:
        return call
    name = "common" if call.name == "separate" else call.name
    return Call(name, (_shared(call.structures[0]), *call.arguments[1:]))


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


def _has_numeric_order(spelling: Spelling) -> bool:
    """Such as antedependent(6, r), whose symbol the number of variables cannot settle."""
    return spelling.call.core.name == "antedependent" and is_number(spelling.call.core.sizes[0])


def _fitted(spelling: Spelling, variables: int, samples: int, columns: Sequence[str]) -> Spelling:
    open_samples = {name: samples for name, kind in spelling.symbols.items() if kind == "samples"}
    spelling = spelling.subs(open_samples).sized(variables, columns)
    if spelling.dimension != variables:
        fault = f"{spelling!r} has {spelling.dimension} variables, but the data have {variables}"
        if columns:
            fault += f" ({listing(columns)}); choose them with {argument('columns')}"
        raise HypalgebraError(fault)
    stated = spelling.hypothesis().samples
    if stated not in (None, samples):
        fault = f"{spelling!r} is about {stated} samples, but the data have {samples}"
        if samples == 1:
            fault += f"; name the groups with {argument('groups')}"
        raise HypalgebraError(fault)
    return spelling


def _require_one_order(wide: NamedHypothesis, narrow: NamedHypothesis) -> None:
    """The moment is that of regressions in turn, so both hypotheses must have them in one order."""
    if not any(run.space.directed for run in wide.hypothesis.each_run):
        return
    for inner, outer in narrow.hypothesis.pairs_of_runs(wide.hypothesis) or ():
        if not outer.space.directed:
            continue
        parts = outer.means.parts
        sets = [signed_sets(run.space, parts) if run.space.concrete else None for run in (inner, outer)]
        stages = outer.stages or (0,) * (outer.space.dimension // parts)
        if None in sets or not parents_in_one_order([each for each in sets if each is not None], stages):
            raise NoExactTestError(
                f"{narrow.spelling!r} has no exact test here against {wide.spelling!r}: no one order of the "
                "variables makes both of them regressions on earlier variables; "
                "test each against unstructured"
            )


def _required_nesting(wide: NamedHypothesis, narrow: NamedHypothesis) -> Nesting:
    outer, inner = wide.hypothesis, narrow.hypothesis
    if same(inner.order, outer.order) and not same(inner.given, outer.given):
        raise NotNestedError(f"{narrow.spelling!r} and {wide.spelling!r} must be given the same variables")
    if not same(inner.order, outer.order):
        raise NotNestedError(
            f"{narrow.spelling!r} has {size_text(narrow.spelling.dimension)} variables, "
            f"but {wide.spelling!r} has {size_text(wide.spelling.dimension)}"
        )
    found = inner.nesting_in(outer)
    if found.verdict is not Verdict.REFUTED:
        _require_one_order(wide, narrow)
        return found
    if outer.nesting_in(inner).is_certain:
        reason = "it is the other way round, so swap them"
    elif inner.runs or outer.runs:
        reason = "of each sample, the narrower hypothesis must say all that the wider one says"
    elif inner.layout_nesting_in(outer).verdict is Verdict.REFUTED:
        reason = "the narrower hypothesis must say all that the wider one says of the samples and the means"
    else:
        reason = "it has covariance matrices that the wider one lacks; test each against unstructured"
    raise NotNestedError(f"{narrow.spelling!r} is not nested in {wide.spelling!r}: {reason}")
