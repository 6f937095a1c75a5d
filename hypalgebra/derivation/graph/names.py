"""What the hypotheses of a graph are called."""

from collections import Counter

import sympy

from ...errors import listing
from ...hypotheses import Family, Hypothesis, Size, tidy
from ...language import (
    Call,
    Spelling,
    list_instances,
    recognise,
    recognise_components,
    shortened,
    size_symbol,
    size_text,
)
from ..problems import Problem
from .between import is_searched, spelled

LONGEST_LABEL = 60


def given_spelling(problem: Problem, hypothesis: Hypothesis) -> Spelling | None:
    """How the problem spells it, if it is in the chain."""
    hypotheses = [problem.pairs[0].wide, *(pair.narrow for pair in problem.pairs)]
    return next((spelling for spelling, given in hypotheses if given == hypothesis), None)


def written(call: Call) -> str:
    """The call as text. The language has no sum over a list, so such a size is written in words."""
    text = str(call)
    entries = [entry for argument in call.core.arguments if isinstance(argument, tuple) for entry in argument]
    for size in (*call.core.sizes, *entries):
        if isinstance(size, sympy.Expr) and size.has(sympy.Sum):
            text = text.replace(str(size), size_text(size))
    return text


def catalog_call(problem: Problem, hypothesis: Hypothesis, in_any_basis: bool = False) -> Call | None:
    """The hypothesis's name in the catalog, with what it says of the samples and the means."""
    if not is_searched(problem) or hypothesis.known or hypothesis.runs:
        return None
    lists = [size_symbol(name) for name, kind in problem.symbols.items() if kind == "sizes"]
    further = list(list_instances(problem.catalog, lists))
    find = recognise_components if in_any_basis else recognise
    core = find(problem.catalog, hypothesis.space, problem.field, problem.length, further)
    if core is None:
        return None
    return spelled(core, hypothesis)


def label(problem: Problem, hypothesis: Hypothesis) -> str:
    """A short text for a picture: as it was given, or by its name if that is short, or else in outline."""
    spelling = given_spelling(problem, hypothesis)
    if spelling is not None:
        return shortened(written(spelling.call), LONGEST_LABEL)
    call = catalog_call(problem, hypothesis)
    if call is not None and len(str(call)) <= LONGEST_LABEL:
        return written(call)
    return description(problem, hypothesis)


def description(problem: Problem, hypothesis: Hypothesis) -> str:
    """Words for a hypothesis with no name: the structure that it is in another basis, or its outline."""
    if not hypothesis.means.in_subspace:  # What a constant mean says depends on the basis too.
        call = catalog_call(problem, hypothesis, in_any_basis=True)
        if call is not None and len(text := f"{call} in another basis") <= LONGEST_LABEL:
            return text
    return outline(problem, hypothesis)


def outline(problem: Problem, hypothesis: Hypothesis) -> str:
    """The components as text: [r] is an unstructured block of order r, and I(k)⊗[r] is k equal ones."""
    if hypothesis.runs:
        return " | ".join(outline(problem, run) for run in hypothesis.runs)
    if hypothesis.known:
        return "known"
    counts: dict[str, Size] = Counter()
    for family in hypothesis.space.families:
        counts[_component(family)] += family.times
    text = listing((_times(tidy(count), component) for component, count in counts.items()), 6)
    if hypothesis.samples != 1:
        text = f"{'common' if hypothesis.common else 'separate'} {text}"
    if hypothesis.means != problem.alternative.each_run[0].means:
        text += "; means constrained"
    return text


def _component(family: Family) -> str:
    kind = {1: "", 2: " complex", 4: " quaternion"}.get(family.kind, f", d = {family.kind}")
    block = f"[{size_text(family.rank)}{kind}]"
    if family.multiplicity == family.kind:
        return block
    return f"I({size_text(family.multiplicity)})⊗{block}"


def _times(count: Size, component: str) -> str:
    if count == 1:
        return component
    if getattr(count, "is_Add", False):
        return f"({size_text(count)}) × {component}"
    return f"{size_text(count)} × {component}"


class Distinct:
    """Makes texts distinct: the second of a kind gets a prime, the third two, and so on."""

    def __init__(self) -> None:
        self._taken: Counter[str] = Counter()

    def __call__(self, text: str) -> str:
        self._taken[text] += 1
        return text + "′" * (self._taken[text] - 1)
