"""The catalog's edges that join two named structures, wherever both lie between the hypotheses."""

from collections.abc import Iterator
from dataclasses import replace

import sympy

from ...errors import HypalgebraError
from ...hypotheses import Family, Verdict, quotient
from ...language import BRIDGE, FIELDS, Call, Catalog, EdgeEntry, edges_for, grammar_of
from ..problems import NamedHypothesis, NestedPair, Problem
from ..steps import Application, Step
from .between import candidates, fitting, in_each_layout
from .routes import named_arguments, suits_kind


def bridges(problem: Problem, pair: NestedPair) -> Iterator[Step]:
    """Each use of such an edge within the pair."""
    for entry in edges_for(problem.catalog, BRIDGE):
        if suits_kind(entry, FIELDS[problem.field]):
            for call in candidates(problem):
                if call.name == entry.null:
                    yield from _uses(problem, pair, entry, call)


def alternative_of(entry: EdgeEntry, null: Call, catalog: Catalog) -> Call:
    """The structure from which the edge leads to this instance of its null."""
    assert entry.alternative is not None
    values = catalog.structures[null.name].values(null)
    return grammar_of(catalog).checked(entry.alternative.subs(values))


def _uses(problem: Problem, pair: NestedPair, entry: EdgeEntry, null: Call) -> Iterator[Step]:
    """One for each layout of the samples and the means. The formulas do not cover a constant mean."""
    try:
        alternative = alternative_of(entry, null, problem.catalog)
    except HypalgebraError:  # There is no such structure at these sizes.
        return
    ends = list(fitting(problem, pair, [alternative, null]))
    if len(ends) < 2:
        return
    for wide in in_each_layout(ends[0], pair):
        if wide.hypothesis.means.in_subspace:
            continue
        step = _step(problem, entry, wide, ends[1])
        if step is not None and all(each.relation is not sympy.false for each in step.validity()):
            yield step


def _step(problem: Problem, entry: EdgeEntry, start: NamedHypothesis, end: NamedHypothesis) -> Step | None:
    wide = start.hypothesis
    narrow = replace(wide, space=end.hypothesis.space, conditions=end.hypothesis.conditions)
    found = narrow.nesting_in(wide)
    if found.verdict is Verdict.REFUTED or narrow == wide:
        return None
    # n, N and d in the formulas are those of the unstructured matrix of all the variables.
    parts = FIELDS[problem.field]
    whole = Family(quotient(wide.space.dimension, parts), parts, kind=parts)
    null = end.spelling.call
    arguments = named_arguments(problem.catalog.structures[null.name], null.arguments)
    application = Application(entry, wide.terms, narrow.terms, wide.term(whole), arguments)
    premises = wide.conditions + narrow.conditions + found.conditions
    return Step(
        problem, wide, narrow, [application], assumed=found.verdict is Verdict.UNDECIDED, premises=premises
    )
