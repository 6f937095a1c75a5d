"""The arguments that the tests on data share, unpacked into the values that the engine takes."""

from dataclasses import replace

from ...data import (
    Choices,
    Data,
    Gaps,
    GroupLabels,
    MissingCodes,
    Names,
    Where,
    conditions_in,
    effect_of,
    formula_among,
    names_in,
)
from ...derivation import CatalogLike, Problem, problem_of
from ...errors import HypalgebraError, argument_name, choice, excerpt, flag
from ...hypotheses import is_number
from ...language import FIELDS, NO_EFFECT, WRAPPERS, Call, Spelling, StructureLike
from ..simulation import Default

REPLICATIONS = Default(10_000)
REPLICATION_LIMITS = (200, 10**7)  # Every value is kept in memory.


def choices_of(
    columns: Names | None,
    missing: MissingCodes | None,
    field: str | None,
    groups: GroupLabels | None = None,
    group: GroupLabels | None = None,
    adjust: Names | None = None,
    long: Names | None = None,
    values: Names | None = None,
    dropouts: bool = False,
    where: Where | None = None,
) -> Choices:
    """The options for reading the data."""
    if group is not None and groups is not None:
        raise HypalgebraError("group is another name for groups; give only one of them")
    effects = names_in(adjust, "adjust")
    return Choices(
        columns=names_in(columns, "columns"),
        groups=group if groups is None else groups,
        adjust=[effect_of(term) for term in effects],
        formula=formula_among([adjust] if isinstance(adjust, str) else effects),
        long=names_in(long, "long"),
        values=names_in(values, "values"),
        where=conditions_in(where),
        gaps=Gaps.of(missing),
        parts=FIELDS[choice(argument_name("field"), field or "real", FIELDS)],
        dropouts=flag("dropouts", dropouts),
    )


def for_iteration(choices: Choices, on_contrasts: bool) -> Choices:
    """The choices that keep the rows of dropouts, and values after a gap unless contrasts are taken."""
    if not choices.dropouts:
        return choices
    return replace(choices, with_rows=True, returns=not on_contrasts)


def field_of(data: Data, stated: str | None) -> str:
    """The field that is stated, or else that of the numbers."""
    if not data.is_complex:
        return stated or "real"
    if stated not in (None, "complex"):
        raise HypalgebraError(f"the data are complex, so the field cannot be {excerpt(stated)}")
    return "complex"


def require_testable(problem: Problem) -> None:
    if problem.stated_null.call.has(NO_EFFECT):
        raise HypalgebraError("no_effect is for deriving; on data, manova tests the terms of a linear model")


def for_equal_means(
    choices: Choices, null: StructureLike, against: StructureLike | None, catalog: CatalogLike
) -> Choices:
    """Beside other effects, equal means under a common Σ are a term of a linear model."""
    if not choices.adjust or choices.groups is None or against is None:
        return choices
    narrow, wide = problem_of(null, against, catalog=catalog).spellings
    is_of_means = _wrappers(narrow) - {"common"} == {"equal_means"} and _wrappers(wide) == {"common"}
    if not is_of_means:
        return choices
    return replace(choices, groups_as_term=True)


def _wrappers(spelling: Spelling) -> set[str]:
    return {call.name for call in spelling.call.walk() if call.name in WRAPPERS}


def with_term_of(data: Data, problem: Problem) -> Problem:
    """The problem for data in which the groups have become a term."""
    if data.samples.effect is None:
        return problem
    if problem.via:
        raise HypalgebraError(f"{argument_name('via')} does not go with equal_means beside other effects")
    rank = data.samples.effect.shape[-2]
    for call in (call for spelling in problem.spellings for call in spelling.call.walk()):
        if call.name == "common" and is_number(call.sizes[0]) and call.sizes[0] != rank + 1:
            raise HypalgebraError(
                f"{call} is about {call.sizes[0]} samples, but the design tells {rank + 1} apart"
            )
    of_one = problem.changed(lambda spelling: spelling.with_call(spelling.call.core))
    null = of_one.stated_null
    return replace(of_one, stated_null=null.with_call(Call(NO_EFFECT, (null.call, rank))))
