"""The section "Path": a picture of the path, and the statistic, moment and f of each step."""

from collections.abc import Iterator, Sequence

import sympy

from ....derivation import Derivation, Step, collected, drawn_lattice, stop_label
from ....hypotheses import is_number
from ....language import size_text
from ...document import Chain, Graph, Heading, Node, Table, elided, say
from ..wording import BLOCK_NOTATION, sentence
from .shorthand import Shorthand, expectation

# Of a longer path only the first steps are drawn, or written out. The others go into a table.
_MOST_DRAWN, _FIRST_DRAWN = 8, 3
_MOST_WRITTEN_OUT, _FIRST_WRITTEN_OUT = 5, 2
_MOST_TABULATED = 12


def steps_section(derivation: Derivation, shorthand: Shorthand, with_lattice: bool) -> Iterator[Node]:
    steps = derivation.steps
    yield Heading("Path")
    yield from _picture(derivation, with_lattice)
    if len(steps) > 1:
        yield say(
            "Under the null hypothesis the statistics of the steps are independent, and Λ is their product."
        )

    written_out = len(printed_steps(steps))
    for number, step in enumerate(steps[:written_out], 1):
        yield Heading(f"Step {number}: {step.name}", 3)
        yield say(_assumption(step))
        if len(steps) > 1:  # The formulas of a single step are those of the test, which follow.
            yield from _formulas(number, step, shorthand)
    if written_out < len(steps):
        yield Heading("Further steps", 3)
        yield _table(steps[written_out:], first_number=written_out + 1)


def printed_steps(steps: Sequence[Step]) -> Sequence[Step]:
    """Those whose formulas are written out."""
    return steps if len(steps) <= _MOST_WRITTEN_OUT else steps[:_FIRST_WRITTEN_OUT]


def _picture(derivation: Derivation, with_lattice: bool) -> Iterator[Node]:
    """The path within the lattice, where that fits a page and adds something. Else the path alone."""
    lattice = drawn_lattice(derivation) if with_lattice else None
    if lattice is None:
        chain = _chain(derivation)
        labels = list(chain.nodes)
        yield chain
    else:
        labels = list(lattice)
        yield Graph(lattice)
        yield say(
            "These named structures lie between the alternative and the null. "
            "Every way down gives the same Λ, and the steps below follow the one that is marked."
        )
    outlines = list(filter(_is_in_block_notation, labels))
    if outlines:
        has_copies = any("⊗" in outline for outline in outlines)
        yield say(
            f"In this picture {BLOCK_NOTATION if has_copies else BLOCK_NOTATION.partition(', and')[0]}."
        )


def _chain(derivation: Derivation) -> Chain:
    steps = derivation.steps
    if len(steps) <= _MOST_DRAWN:
        arrows = [_arrow(step) for step in steps]
    else:
        arrows = [_arrow(step) for step in steps[:_FIRST_DRAWN]]
        arrows.append(f"{len(steps) - _FIRST_DRAWN} further steps")
    stops = [*range(len(arrows)), len(steps)]
    return Chain([stop_label(derivation, stop) for stop in stops], arrows)


def _arrow(step: Step) -> str:
    if is_number(step.df):
        return f"{step.name}, {step.df} df"
    return step.name


def _is_in_block_notation(label: str) -> bool:
    """Whether the first bracket is a block, as in I(2)⊗[3], and no list, as in block_scalar([2, 3])."""
    before, bracket, _ = label.partition("[")
    return bool(bracket) and "(" not in before.replace("I(", "")


def _assumption(step: Step) -> str:
    words = sentence(step.hypothesis)
    if step.basis_dependent:
        words += " It depends on a choice of basis; the product of all such steps does not."
    return words


def _formulas(number: int, step: Step, shorthand: Shorthand) -> Iterator[Node]:
    yield from shorthand.product(sympy.Symbol(f"Lambda_{number}"), step.ratio)
    yield from shorthand.product(expectation(number), collected(step.formula("moment")))
    yield from shorthand.size(sympy.Symbol(f"f_{number}"), step.lost_parameters)


def _table(steps: Sequence[Step], first_number: int) -> Table:
    rows = [
        [str(number), step.name, size_text(step.df), step.hypothesis]
        for number, step in enumerate(steps, first_number)
    ]
    return Table(["step", "edge", "df", "hypothesis"], elided(rows, _MOST_TABULATED), "rlrw")
