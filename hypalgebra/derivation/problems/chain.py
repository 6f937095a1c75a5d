"""From spellings to a chain of nested hypotheses, all about the same samples, widest first."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...errors import HypalgebraError, NoExactTestError
from ...hypotheses import (
    Hypothesis,
    Means,
    Nesting,
    Size,
    Space,
    Verdict,
    normalised,
    parents_in_one_order,
    quotient,
    same,
    signed_sets,
    single,
    tidy,
    unit_member,
)
from ...language import GIVEN, IDENTITY, Call, Spelling, grammar_of, size_text


class NotNestedError(HypalgebraError):
    """The null hypothesis does not lie inside the alternative."""


class NamedHypothesis(NamedTuple):
    """A hypothesis that has a spelling."""

    spelling: Spelling
    hypothesis: Hypothesis

    def of_complete_rows(self) -> Hypothesis:
        """A hypothesis with terms whose estimate from the complete rows bounds this one's likelihood.

        So where that estimate exists, this one's does too. It is the envelope, with free means for those in
        a subspace.
        """
        if self.hypothesis.own_variances:
            apart = replace(self.hypothesis, space=single(self.hypothesis.order, 1), common=False)
            return replace(apart, own_variances=False, stages=(), has_gaps=False).listed()
        envelopes = self.spelling.envelope.hypothesis().listed().each_run
        runs = []
        for run, around in zip(self.hypothesis.listed().each_run, envelopes, strict=True):
            means = Means(shared=run.means.shared) if run.means.in_subspace else run.means
            runs.append(replace(run, space=around.space, means=means, stages=(), has_gaps=False))
        return Hypothesis.of_runs(runs)


class NestedPair(NamedTuple):
    """Two hypotheses, and what is known of the one lying in the other."""

    wide: NamedHypothesis
    narrow: NamedHypothesis
    nesting: Nesting

    def refusal(self) -> NoExactTestError | None:
        """Why no exact step joins the two, though each has a closed form; or None if one does."""
        wide, narrow = self.wide.hypothesis, self.narrow.hypothesis
        if not any(run.known or run.space.directed for run in wide.each_run):
            return None
        pairs = narrow.pairs_of_runs(wide) or []
        for inner, outer in pairs:
            pooled = [replace(run, samples=1) for own, run in pairs if own is inner] if outer.known else []
            if len(pooled) > 1 and (outer.means.shared or any(run != pooled[0] for run in pooled)):
                return NoExactTestError(
                    "a sample whose matrix is known cannot be pooled with an unlike one in an exact test"
                )
            if outer.space.directed and not _have_one_order(inner, outer):
                return NoExactTestError(
                    f"{self.narrow.spelling!r} has no exact test here against {self.wide.spelling!r}: no one "
                    "order of the variables makes both of them regressions on earlier variables; "
                    "test each against unstructured"
                )
        return None


def _have_one_order(narrow: Hypothesis, wide: Hypothesis) -> bool:
    """The moment is that of regressions in turn, so both hypotheses must have them in one order."""
    parts = wide.means.parts
    graphs = [signed_sets(run.space, parts) if run.space.concrete else None for run in (narrow, wide)]
    stages = wide.stages or (0,) * (wide.space.dimension // parts)
    return None not in graphs and bool(parents_in_one_order([each for each in graphs if each], stages))


def chain_of(
    null: Spelling,
    against: Spelling | None,
    via: Sequence[Spelling],
    samples: Size,
    build: Callable[[Spelling], Hypothesis],
) -> list[NamedHypothesis]:
    """The alternative, then the hypotheses of `via` or else of the null's own path, and the null."""

    def named(spelling: Spelling, common: bool) -> NamedHypothesis:
        """`common` is how the samples share a structure that does not say."""
        hypothesis = build(spelling)
        if samples == 1:
            means = replace(hypothesis.means, shared=False)
            return NamedHypothesis(
                spelling, replace(hypothesis, samples=1, common=True, means=means, own_variances=False)
            )
        if any(run.means.effect != 0 for run in hypothesis.each_run):
            raise HypalgebraError("no_effect is about one sample, whose design may have groups in it")
        if hypothesis.samples is None:
            spelling = spelling.for_samples(samples, common or hypothesis.means.shared)
        return NamedHypothesis(spelling, build(spelling))

    narrowest = named(null, common=True)
    given = narrowest.hypothesis.given
    variables = quotient(narrowest.hypothesis.order, narrowest.hypothesis.means.parts)
    widest = against or null.with_call(Call("unstructured", (variables,)))
    chain = [named(_conditioned(widest, given), common=False)]
    for stop in via or (_own_path(null) if against is None else ()):
        spelling, hypothesis = named(_conditioned(stop, given, bool(via)), narrowest.hypothesis.common)
        if hypothesis.has_free_means and not hypothesis.runs:
            hypothesis = replace(hypothesis, means=chain[0].hypothesis.means)
        chain.append(NamedHypothesis(spelling, hypothesis))
    if narrowest.hypothesis.known and not chain[-1].hypothesis.known:
        multiples = _multiples_of(narrowest)
        if multiples.hypothesis != chain[-1].hypothesis:
            chain.append(multiples)
    return [*chain, narrowest]


def _own_path(null: Spelling) -> list[Spelling]:
    """What the catalog gives as the null's path from the unstructured hypothesis."""
    entry = null.catalog.structures.get(null.call.core.name)
    if entry is None:
        return []
    stops = [stop.subs(entry.values(null.call.core)) for stop in entry.path]
    return [null.with_call(grammar_of(null.catalog).checked(stop)) for stop in stops]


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
    """The call with common for separate, which mean the same around a known matrix."""
    if call is call.core:
        return call
    name = "common" if call.name == "separate" else call.name
    return Call(name, (_shared(call.structures[0]), *call.arguments[1:]))


def in_units_of(null: Hypothesis, named: NamedHypothesis) -> NamedHypothesis:
    """The hypothesis with its determinants relative to a member of the null, if that lacks the identity."""
    hypothesis = named.hypothesis
    if null.space.orthogonal:
        return named
    if not hypothesis.runs and not null.runs:
        return named._replace(hypothesis=_normalised(hypothesis, null.space))
    runs = [_normalised(run, own.space) for own, run in null.pairs_of_runs(hypothesis) or []]
    return named._replace(hypothesis=Hypothesis.of_runs(runs))


def _normalised(hypothesis: Hypothesis, null: Space) -> Hypothesis:
    if null.orthogonal or hypothesis.space is null or not (null.concrete and hypothesis.space.concrete):
        return hypothesis
    return replace(hypothesis, space=normalised(hypothesis.space, unit_member(null)))


def required_nesting(wide: NamedHypothesis, narrow: NamedHypothesis) -> Nesting:
    """What is known of the one lying in the other. It raises where that is refuted."""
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
