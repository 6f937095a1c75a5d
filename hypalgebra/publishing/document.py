"""A document, before it has a format. Text in it is always text, never markup."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .math.dialects import Text
from .math.typesetting import Typesetter


class Spelled(NamedTuple):
    """A fixed formula, written out for each dialect."""

    text: str
    latex: str
    typst: str


@dataclass(frozen=True)
class Math:
    """A formula within a line."""

    formula: Any

    def spelled(self, dialect: Text) -> str:
        if isinstance(self.formula, Spelled):
            return str(getattr(self.formula, dialect.name))
        return Typesetter(dialect).inline(self.formula)


Inline = str | Math


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    parts: Sequence[Inline]


@dataclass(frozen=True)
class Equation:
    """left = right, on lines of its own. With `in_t`, −it stands for h."""

    left: Any
    right: Any
    in_t: bool = False
    in_law: bool = False  # the sides have one distribution

    def lines(self, dialect: Text, room: float) -> tuple[str, list[str]]:
        left = Math(self.left)
        lead = f"{left.spelled(dialect)} {dialect.similar if self.in_law else '='}"
        if isinstance(self.right, Spelled):
            return lead, Math(self.right).spelled(dialect).split("\n")
        return lead, Typesetter(dialect, self.in_t).lines(self.right, room - len(left.spelled(Text())))


@dataclass(frozen=True)
class Table:
    """`align` has l or r for each column, or w for one whose text may wrap.

    A header of None makes it a list of facts.
    """

    header: Sequence[Inline] | None
    rows: Sequence[Sequence[Inline]]
    align: str


@dataclass(frozen=True)
class Chain:
    """A path: the hypotheses, and the steps between them."""

    nodes: Sequence[str]
    steps: Sequence[str]


@dataclass(frozen=True)
class Curves:
    """Densities of W on one grid, with a marked point."""

    w: Sequence[float]
    densities: dict[str, Sequence[float]]
    mark: tuple[str, float]


@dataclass(frozen=True)
class Picture:
    """A matplotlib figure, for the formats that can hold one."""

    draw: Callable[[], Any]
    caption: str


@dataclass(frozen=True)
class Listing:
    text: str


Node = Heading | Paragraph | Equation | Table | Chain | Curves | Picture | Listing


def say(*parts: Inline) -> Paragraph:
    return Paragraph(parts)


def elided(rows: Sequence[Sequence[Inline]], most: int) -> list[Sequence[Inline]]:
    if len(rows) <= most:
        return list(rows)
    return [*rows[: most - 4], ["…"] * len(rows[0]), *rows[-3:]]


def printable(text: str) -> str:
    """Control characters are shown, not obeyed."""
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def scenario_text(name: Any) -> str:
    return (
        ""
        if name is None
        else printable(" / ".join(map(str, name)) if isinstance(name, tuple) else str(name))
    )
