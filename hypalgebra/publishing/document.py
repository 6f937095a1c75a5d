"""A document before it has a format: a list of nodes, such as headings, equations and tables.

Text in a node is always text, never markup. Each format escapes it, so it may come from a user.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy
from sympy.logic.boolalg import Boolean

from ..inference import Comparison, Manova, PowerTable, Result
from .math.dialects import TEXT, Dialect
from .math.spelled import Spelled, tex
from .math.typesetting import Formula, Typesetter

if TYPE_CHECKING:
    import networkx as nx

# How many letters of typeset mathematics fit across a page.
PAGE_ROOM = 66

_NUMBER_ROOM = 5
_LAST_ROWS_KEPT = 3


@dataclass(frozen=True)
class Math:
    """A formula within a line: an expression, or a relation such as N > k·p."""

    formula: Formula | Spelled

    def spelled(self, dialect: Dialect) -> str:
        if isinstance(self.formula, Spelled):
            return str(getattr(self.formula, dialect.name))
        return Typesetter(dialect).inline(self.formula)


@dataclass(eq=False)
class Label:
    """What a section, equation, table, figure or theorem is known by. In a sentence it refers to that."""

    kind: str
    number: int | None = None  # `numbered` sets it, once the order of the nodes is known

    def __str__(self) -> str:
        assert self.number is not None, f"a {self.kind} is referred to, but is not in the document"
        return f"({self.number})" if self.kind == "equation" else f"{self.kind.capitalize()} {self.number}"


Inline = str | Math | Label

# That of a table: one part, or several with nothing between them.
Cell = Inline | Sequence[Inline]


@dataclass(frozen=True)
class Heading:
    """Level 1 is the title, 2 a section and 3 a subsection."""

    text: str
    level: int = 2
    label: Label | None = None

    @property
    def with_number(self) -> str:
        return self.text if self.label is None else f"{self.label.number}  {self.text}"


@dataclass(frozen=True)
class Paragraph:
    """Text and formulas, with nothing put between them."""

    parts: Sequence[Inline]


@dataclass(frozen=True)
class Equation:
    """left = right, on lines of its own. Without a left side, the right one is all."""

    left: Formula | Spelled | None
    right: Formula | Spelled
    condition: Boolean = sympy.true  # under which it holds, such as that k is odd
    label: Label | None = None

    def lines(self, dialect: Dialect, room: float) -> tuple[str, list[str]]:
        """The left side with its sign, and the right side in lines that fit beside it in `room` letters."""
        lead = "" if self.left is None else f"{Math(self.left).spelled(dialect)} ="
        if isinstance(self.right, Spelled):
            return lead, Math(self.right).spelled(dialect).split("\n")
        room -= 0 if self.left is None else len(Math(self.left).spelled(TEXT))
        return lead, Typesetter(dialect).lines(
            self.right, room - _NUMBER_ROOM * bool(self.label), self.condition
        )


@dataclass(frozen=True)
class Table:
    """`align` has l or r for each column, or w for one whose text may wrap.

    A header of None makes it a list of facts.
    """

    header: Sequence[Cell] | None
    rows: Sequence[Sequence[Cell]]
    align: str
    caption: Sequence[Inline] = ()
    label: Label | None = None

    @property
    def header_and_rows(self) -> list[Sequence[Cell]]:
        if self.header:
            return [self.header, *self.rows]
        return list(self.rows)


@dataclass(frozen=True)
class Chain:
    """A path: the hypotheses, and the steps between them, which are one fewer."""

    nodes: Sequence[Cell]
    steps: Sequence[Cell]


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
    """Text whose lines and spaces are kept. If it is `aside`, as BibTeX is, it is not printed on paper."""

    text: str
    aside: str = ""  # its name


Drawing = Graph | Curves | Picture


@dataclass(frozen=True)
class Figure:
    drawing: Chain | Drawing
    caption: Sequence[Inline]
    label: Label


@dataclass(frozen=True)
class Statement:
    """A theorem or a lemma, or without a label a proof. Its body begins with a paragraph."""

    label: Label | None
    body: Sequence["Node"]
    title: str = ""

    @property
    def opening(self) -> str:
        name = "Proof" if self.label is None else str(self.label)
        return f"{name} ({self.title})." if self.title else f"{name}."


Node = Heading | Paragraph | Equation | Table | Listing | Drawing | Figure | Statement


def each_node(nodes: Sequence[Node]) -> Iterator[Node]:
    """With those in the body of a statement."""
    for node in nodes:
        yield node
        if isinstance(node, Statement):
            yield from each_node(node.body)


def numbered(nodes: list[Node]) -> list[Node]:
    counts: Counter[str] = Counter()
    for label in filter(None, (getattr(node, "label", None) for node in each_node(nodes))):
        counts[label.kind] += 1
        label.number = counts[label.kind]
    return nodes


def caption_of(node: Table | Figure) -> list[Inline]:
    """With its number before it."""
    return list(node.caption) if node.label is None else [f"{node.label}. ", *node.caption]


def parts_of(cell: Cell) -> Sequence[Inline]:
    return [cell] if isinstance(cell, Inline) else cell


def say(*parts: Inline) -> Paragraph:
    return Paragraph(parts)


def phrase(text: str, **values: Cell | Formula | Spelled) -> list[Inline]:
    r"""The report's own words. Formulas stand between dollar signs, as for `tex`, and #name is a value.

    >>> [type(part).__name__ for part in phrase("Let $W = #x$, by #who.", x=sympy.Symbol("x"), who="us")]
    ['str', 'Math', 'str', 'str', 'str']
    """
    formulas = {name: value for name, value in values.items() if isinstance(value, Formula | Spelled)}
    parts: list[Inline] = []
    for piece in filter(None, re.split(r"(\$[^$]*\$|#[A-Za-z_]+)", text)):
        if piece.startswith("$"):
            parts.append(Math(tex(piece[1:-1], **formulas)))
        elif piece.startswith("#"):
            value = values[piece[1:]]
            parts += [Math(value)] if isinstance(value, Formula | Spelled) else parts_of(value)
        else:
            parts.append(piece)
    return parts


def prose(text: str, **values: Cell | Formula | Spelled) -> Paragraph:
    return Paragraph(phrase(text, **values))


def display(source: str, label: Label | None = None, **values: Formula | Spelled) -> Equation:
    return Equation(None, tex(source, **values), label=label)


def elided(rows: Sequence[Sequence[Cell]], most: int) -> list[Sequence[Cell]]:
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
