"""One test after another. Where the null of the first is the alternative of the second, Λ = Λ₁·Λ₂."""

from dataclasses import replace

from ...errors import HypalgebraError
from ...hypotheses import Size, same
from ...language import richest_catalog, size_text, spelling_of
from ..problems import Problem
from .path import Path
from .search import Lattice


def joined(one: tuple[Path, Problem], other: tuple[Path, Problem]) -> Lattice:
    """The lattice of the whole test, with the steps of both as its default path. Either may come first.

    Each comes with a problem whose chain has the named hypotheses that the path passes.
    """
    _require_like_data(one[1], other[1])
    for (first, upper), (second, lower) in ((one, other), (other, one)):
        if upper.null == lower.alternative:
            problem = _whole_problem(upper, lower)
            if len({each.sampling.cells is None for each in (upper, lower)}) > 1:
                return Lattice(problem)  # The terms of one list their samples, so all steps are laid anew.
            return Lattice(problem, [step.in_problem(problem) for step in first.steps + second.steps])
    raise _failure_to_meet(one[1], other[1])


def _require_like_data(one: Problem, other: Problem) -> None:
    def in_words(problem: Problem) -> dict[str, str]:
        return {
            "the field": problem.field,
            "the statistic": "modified" if problem.modified else "not modified",
            "the number of samples": size_text(problem.samples),
            "the rank of the design": size_text(problem.rank),
            "the data": "with dropouts" if problem.dropouts else "complete",
            "what is tested": "the contrasts" if problem.contrasts else "the columns",
        }

    for (what, first), second in zip(in_words(one).items(), in_words(other).values(), strict=True):
        if first != second:
            raise HypalgebraError(
                f"these tests do not meet: {what} is {first} in one, and {second} in the other"
            )


def _whole_problem(first: Problem, second: Problem) -> Problem:
    """The problem whose path passes every hypothesis in the chains of the two."""
    catalog = richest_catalog([first.stated_null, second.stated_null])
    own_symbols = first.own_symbols | second.own_symbols
    alternative, *via, null = (
        spelling_of(named.spelling, catalog).with_own_symbols(own_symbols)
        for named in [*first.chain, *second.chain[1:]]
    )
    equal_sizes = first.equal_sizes or second.equal_sizes
    return replace(first, stated_null=null, against=alternative, via=tuple(via), equal_sizes=equal_sizes)


def _failure_to_meet(one: Problem, other: Problem) -> HypalgebraError:
    (wide, narrow), (other_wide, other_narrow) = (
        (problem.pairs[0].wide, problem.pairs[-1].narrow) for problem in (one, other)
    )
    message = (
        f"these tests do not meet: one leads from {wide.spelling!r} to {narrow.spelling!r}, "
        f"and the other from {other_wide.spelling!r} to {other_narrow.spelling!r}. "
        "The null of either must be the other's alternative"
    )
    sizes: list[Size] = [end.spelling.dimension for end in (narrow, other_narrow)]
    if not same(*sizes):
        return HypalgebraError(
            f"{message}, and they have {size_text(sizes[0])} and {size_text(sizes[1])} variables"
        )
    for end, start in ((narrow, other_wide), (other_narrow, wide)):
        if end.hypothesis.weighting and end.hypothesis.has_means_of(start.hypothesis):
            return HypalgebraError(f"{message}, and modified tests must also be weighted by one design")
        if start.hypothesis.nesting_in(end.hypothesis).is_certain:
            return HypalgebraError(
                f"{message}; the test of {start.spelling!r} against {end.spelling!r} would join them"
            )
    return HypalgebraError(message)
