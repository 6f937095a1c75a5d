"""One test after another. Where the null of the first is the alternative of the second, Λ = Λ₁·Λ₂."""

from ...errors import HypalgebraError
from ...hypotheses import Size, same
from ...language import richest_catalog, size_text, spelling_of
from ..problems import Problem, Request
from .path import Path
from .search import Lattice


def joined(one: tuple[Path, Request], other: tuple[Path, Request]) -> Lattice:
    """The lattice of the whole test, with the steps of both as its default path. Either may come first."""
    _require_like_data(one[0].problem, other[0].problem)
    for (first, first_request), (second, second_request) in ((one, other), (other, one)):
        if first.problem.null == second.problem.alternative:
            equal_sizes = first.problem.equal_sizes or second.problem.equal_sizes
            request = _whole_request(first_request, second_request)
            problem = Problem(request, first.sampling.modified, equal_sizes)
            return Lattice(problem, [step.in_problem(problem) for step in first.steps + second.steps])
    raise _failure_to_meet(one[0].problem, other[0].problem)


def _require_like_data(one: Problem, other: Problem) -> None:
    def in_words(problem: Problem) -> dict[str, str]:
        return {
            "the field": problem.request.field,
            "the statistic": "modified" if problem.sampling.modified else "not modified",
            "the number of samples": size_text(problem.request.samples),
            "the rank of the design": size_text(problem.rank),
            "the data": "with dropouts" if problem.request.dropouts else "complete",
        }

    for (what, first), second in zip(in_words(one).items(), in_words(other).values(), strict=True):
        if first != second:
            raise HypalgebraError(
                f"these tests do not meet: {what} is {first} in one, and {second} in the other"
            )


def _whole_request(first: Request, second: Request) -> Request:
    """It passes every hypothesis in the chains of the two."""
    catalog = richest_catalog([first.null, second.null])
    hypotheses = [*first.chain, *second.chain[1:]]
    own_symbols = first.own_symbols | second.own_symbols
    alternative, *via, null = (
        spelling_of(named.spelling, catalog).with_own_symbols(own_symbols) for named in hypotheses
    )
    return Request(null, alternative, tuple(via), first.field, first.rank, first.dropouts)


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
        if start.hypothesis.nesting_in(end.hypothesis).is_certain:
            return HypalgebraError(
                f"{message}; the test of {start.spelling!r} against {end.spelling!r} would join them"
            )
    return HypalgebraError(message)
