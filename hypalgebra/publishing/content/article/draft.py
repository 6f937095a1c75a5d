"""What the sections of one article share: the test, its letters, its labels and its citations."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import sympy

from ....derivation import Instance, Lemmas, MomentSource, Path, Step, from_to
from ....hypotheses import Range, tidy
from ...document import Cell, Inline, Label, Node, Statement, prose
from ..wording import joined
from .references import Citations
from .shorthand import LETTERS_OF_THE_REPORT, Shorthand
from .words import with_mathematics

MOST_ROWS = 40  # of a table of formulas


class Row(NamedTuple):
    """Of the table of arguments. Like steps share their rows."""

    numbers: list[int]
    step: Step
    instance: Instance


class Draft:
    """`brief` leaves out what does not suit a terminal or a notebook. A given moment has no `path`."""

    def __init__(self, source: MomentSource, brief: bool) -> None:
        self.source, self.brief, self.cite = source, brief, Citations()
        self.path = source if isinstance(source, Path) else None
        self.shorthand = Shorthand(source.symbols, self.path.problem.null.space.dimension if self.path else 1)
        self.short = self.shorthand.short
        self.lemmas = Lemmas(source, self.shorthand.sizes | LETTERS_OF_THE_REPORT)
        self.order, self.times, self.moments = map(self.lemmas.letter, "pnm")
        self.components, self.matrices, self.arguments = (Label("table") for _ in range(3))
        self.of_moment, self.of_split = Label("theorem"), Label("theorem")
        self.component_moment, self.weights = Label("equation"), Label("equation")

    @cached_property
    def rows(self) -> list[Row]:
        like: dict[object, list[int]] = {}
        steps = self.path.steps if self.path else ()
        for number, step in enumerate(steps, 1):
            like.setdefault(step.outline, []).append(number)
        return [
            Row(numbers, steps[numbers[0] - 1], instance._replace(times=tidy(instance.times * len(numbers))))
            for numbers in like.values()
            for instance in self.lemmas.instances(steps[numbers[0] - 1])
        ]

    @cached_property
    def lemma_labels(self) -> dict[object, Label]:
        return {
            lemma: Label("lemma", number)
            for number, lemma in enumerate(dict.fromkeys(row.instance.lemma for row in self.rows), 1)
        }

    @property
    def splits_by_lemmas(self) -> bool:
        """Otherwise its rates are counted and listed, or its moment is given."""
        return self.path is not None and not (
            self.path.problem.has_numeric_orders and self.path.problem.rank is not None
        )

    @cached_property
    def keeps_the_largest(self) -> bool:
        """Whether its split is the largest, which has a rule of its own for θ."""
        source = self.source
        return not source.symbols and source.default_split(source.ample_design()) == "largest"

    @property
    def has_proofs(self) -> bool:
        """They are for Jordan algebras, with means that are free, shared or known."""
        assert self.path is not None
        runs = [
            run for step in self.path.steps for whole in (step.wide, step.narrow) for run in whole.each_run
        ]
        return not any(
            run.space.signed or run.stages or run.known or run.given != 0 or run.means.in_subspace
            for run in runs
        )

    def in_full(self, *nodes: Node) -> Sequence[Node]:
        """What only the whole article has."""
        return () if self.brief else nodes

    def proof(self, text: str, **values: Cell | sympy.Expr) -> Sequence[Node]:
        return self.in_full(Statement(None, [prose(text, **values)]))

    def worded(self, words: Callable[[Callable[[object], str]], str]) -> list[Inline]:
        return with_mathematics(words, self.short)

    def for_each(self, ranges: Sequence[Range]) -> list[Inline]:
        return joined(self.shorthand.inline(from_to(*span)) for span in ranges)


def without_idle_columns(
    header: Sequence[Cell], rows: Sequence[Sequence[Cell]], idle: dict[int, Cell]
) -> tuple[list[Cell], list[list[Cell]]]:
    """Less each of these columns that has its idle entry in every row."""
    kept = [
        place
        for place in range(len(header))
        if place not in idle or any(row[place] != idle[place] for row in rows)
    ]
    return [header[place] for place in kept], [[row[place] for place in kept] for row in rows]
