"""A document before it has a format: a list of nodes, such as headings, equations and tables.

Text in a node is always text, never markup. Each format escapes it, so it may come from a user.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from ..inference import Comparison, Manova, PowerTable, Result
from .math.dialects import TEXT, Dialect
from .math.typesetting import Formula, Typesetter

if TYPE_CHECKING:
    import networkx as nx

# How many letters of typeset mathematics fit across a page.
PAGE_ROOM = 66

_LAST_ROWS_KEPT = 3


class Spelled(NamedTuple):
    """A fixed formula, written out for each dialect. In an equation, a newline starts another line."""

    text: str
    latex: str
    typst: str


@dataclass(frozen=True)
class Math:
    """A formula within a line: an expression, or a relation such as N > k·p."""

    formula: Formula | Spelled

    def spelled(self, dialect: Dialect) -> str:
        if isinstance(self.formula, Spelled):
            return str(getattr(self.formula, dialect.name))
        return Typesetter(dialect).inline(self.formula)


Inline = str | Math

# That of a table: one part, or several with nothing between them.
Cell = Inline | Sequence[Inline]


@dataclass(frozen=True)
class Heading:
    """Level 1 is the title, 2 a section and 3 a subsection."""

    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    """Text and formulas, with nothing put between them."""

    parts: Sequence[Inline]


@dataclass(frozen=True)
class Equation:
    """left = right, on lines of its own."""

    left: Formula | Spelled
    right: Formula | Spelled
    in_t: bool = False  # −it stands for h
    in_law: bool = False  # the sides have one distribution, and ~ stands for =
    condition: Boolean = sympy.true  # under which it holds, such as that k is odd

    def lines(self, dialect: Dialect, room: float) -> tuple[str, list[str]]:
        """The left side with its sign, and the right side in lines that fit beside it in `room` letters."""
        left = Math(self.left)
        sign = dialect.similar if self.in_law else "="
        lead = f"{left.spelled(dialect)} {sign}"
        if isinstance(self.right, Spelled):
            return lead, Math(self.right).spelled(dialect).split("\n")
        room_beside = room - len(left.spelled(TEXT))
        return lead, Typesetter(dialect, self.in_t).lines(self.right, room_beside, self.condition)


@dataclass(frozen=True)
class Table:
    """`align` has l or r for each column, or w for one whose text may wrap.

    A header of None makes it a list of facts.
    """

    header: Sequence[Inline] | None
    rows: Sequence[Sequence[Cell]]
    align: str

    @property
    def header_and_rows(self) -> list[Sequence[Cell]]:
        if self.header:
            return [self.header, *self.rows]
        return list(self.rows)


@dataclass(frozen=True)
class Chain:
    """A path: the hypotheses, and the steps between them, which are one fewer."""

    nodes: Sequence[str]
    steps: Sequence[str]


@dataclass(frozen=True)
class Graph:
    """The hypotheses between an alternative and a null, with an edge from each to the next narrower ones.

    The graph has no cycle, and its nodes are the names. A page has room for about 16.
    Nodes may have the attributes `parameters`, `also` (other names) and `on_path`, and edges `name`, `df`
    and `on_path`. Where sizes are symbols, `parameters` and `df` are text, which the drawings leave out.
    """

    graph: "nx.DiGraph"


@dataclass(frozen=True)
class Curves:
    """Densities of W by name, on the rising grid `w`. `mark` is the label and the w of one point."""

    w: Sequence[float]
    densities: dict[str, Sequence[float]]
    mark: tuple[str, float]


@dataclass(frozen=True)
class Picture:
    """That of a result or of a table of them. It is drawn only for the formats that can hold one."""

    subject: Result | Comparison | Manova | PowerTable
    caption: str


@dataclass(frozen=True)
class Listing:
    """Text whose lines and spaces are kept, such as BibTeX."""

    text: str


Drawing = Chain | Graph | Curves | Picture
Node = Heading | Paragraph | Equation | Table | Listing | Drawing


def parts_of(cell: Cell) -> Sequence[Inline]:
    return [cell] if isinstance(cell, str | Math) else cell


def say(*parts: Inline) -> Paragraph:
    return Paragraph(parts)


def elided(rows: Sequence[Sequence[Inline]], most: int) -> list[Sequence[Inline]]:
    """At most `most` rows: the first ones, a row of dots, and the last few."""
    if len(rows) <= most:
        return list(rows)
    dots = ["…"] * len(rows[0])
    first_rows_kept = most - 1 - _LAST_ROWS_KEPT
    return [*rows[:first_rows_kept], dots, *rows[-_LAST_ROWS_KEPT:]]


def printable(text: str) -> str:
    r"""The text on one line, with control characters shown and not obeyed.

    >>> print(printable("a\tb\x1b[31m"))
    a b\x1b[31m
    """
    return "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    if character.isprintable():
        return character
    if character.isspace():
        return " "
    return ascii(character).strip("'")


def scenario_text(name: object) -> str:
    """The name of a scenario in a power study. That of a point on a grid is a tuple."""
    if name is None:
        return ""
    if isinstance(name, tuple):
        return printable(" / ".join(map(str, name)))
    return printable(str(name))
