"""A document for a terminal. Curves and pictures are left out."""

import textwrap
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import zip_longest

import networkx as nx

from ..document import (
    Cell,
    Chain,
    Equation,
    Figure,
    Graph,
    Heading,
    Listing,
    Math,
    Node,
    Paragraph,
    Statement,
    Table,
    caption_of,
    parts_of,
    printable,
)
from ..math.dialects import TEXT
from ..plots.labels import parameters_text

WIDTH = 100
_NARROWEST_WRAPPED = 30
_INDENT = "    "
_COLUMN_GAP = "  "
_UNDERLINES = {1: "=", 2: "-"}  # by the level of the heading


def as_text(nodes: Iterable[Node]) -> str:
    """With no newline at the end."""
    lines: list[str] = []
    previous = None
    for node in nodes:
        own_lines = _lines(node)
        if not own_lines:
            continue
        if previous is not None and not _runs_on(previous, node):
            lines.append("")
        lines += own_lines
        previous = node
    return "\n".join(line.rstrip() for line in lines)


def _runs_on(previous: Node, node: Node) -> bool:
    """No blank line follows a heading, or parts an equation from what leads to it."""
    if isinstance(previous, Heading):
        return True
    return isinstance(node, Equation) and isinstance(previous, Paragraph | Equation)


def plain(cell: Cell) -> str:
    """Text and formulas, on one line."""
    return "".join(
        part.spelled(TEXT) if isinstance(part, Math) else printable(str(part)) for part in parts_of(cell)
    )


def _lines(node: Node) -> list[str]:
    match node:
        case Heading():
            return _heading(node)
        case Paragraph():
            return _wrapped("".join(map(plain, node.parts)), WIDTH)
        case Equation():
            return _equation(node)
        case Table():
            return [*(_wrapped(plain(caption_of(node)), WIDTH) if node.caption else []), *_table(node)]
        case Listing():
            return [printable(line) for line in node.text.splitlines()]
        case Figure(Chain() as chain):
            return [*_chain(chain), *_wrapped(plain(caption_of(node)), WIDTH)]
        case Statement(body=[Paragraph(parts), *others]):
            return as_text([Paragraph([node.opening, " ", *parts]), *others]).split("\n")
        case Graph():
            return list(_graph(node.graph))
        case _:
            return []


def _wrapped(text: str, width: int) -> list[str]:
    """At least one line. Names and numbers are never broken."""
    width = max(width, _NARROWEST_WRAPPED)
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False) or [""]


def _heading(heading: Heading) -> list[str]:
    lines = _wrapped(plain(heading.with_number), WIDTH)
    if heading.level in _UNDERLINES:
        lines.append(_UNDERLINES[heading.level] * max(map(len, lines)))
    return lines


def _equation(equation: Equation) -> list[str]:
    lead, lines = equation.lines(TEXT, WIDTH - 2 * len(_INDENT))
    if equation.label is not None:
        lines[-1] += f"{_INDENT}{equation.label}"
    return _hanging(f"{_INDENT}{lead} " if lead else _INDENT, lines)


def _hanging(lead: str, lines: Sequence[str]) -> list[str]:
    """The first line follows the lead, and the others stand under the first."""
    first, *further = lines
    return [lead + first, *(" " * len(lead) + line for line in further)]


def _table(table: Table) -> Iterator[str]:
    rows = [list(map(plain, row)) for row in table.header_and_rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    unwrapped = [width for width, align in zip(widths, table.align, strict=True) if align != "w"]
    room = WIDTH - sum(unwrapped) - len(_COLUMN_GAP) * len(unwrapped)
    for row in rows:
        cells = [
            _wrapped(cell, room) if align == "w" else [cell]
            for cell, align in zip(row, table.align, strict=True)
        ]
        for line in zip_longest(*cells, fillvalue=""):
            yield _COLUMN_GAP.join(map(_padded, line, widths, table.align))


def _padded(cell: str, width: int, align: str) -> str:
    if align == "r":
        return cell.rjust(width)
    return cell.ljust(width)


def _chain(chain: Chain) -> Iterator[str]:
    for name, step in zip(chain.nodes, [*chain.steps, None], strict=True):
        yield f"{_INDENT}{plain(name)}"
        if step:
            yield f"{_INDENT}  ↓ {plain(step)}"


def _graph(graph: nx.DiGraph) -> Iterator[str]:
    """Each hypothesis, after all that contain it, with the edges that leave it."""
    for wide in nx.topological_sort(graph):
        yield from _entry(_INDENT, _hypothesis(graph, wide))
        for _, narrow, on_path in graph.out_edges(wide, data="on_path"):
            arrow = "⇒" if on_path else "→"
            yield from _entry(f"{_INDENT}  {arrow} ", _step(graph, wide, narrow))
    if any(on_path for *_, on_path in graph.edges(data="on_path")):
        yield f"{_INDENT}The steps of the path are marked ⇒."


def _entry(lead: str, text: str) -> list[str]:
    return _hanging(lead, _wrapped(printable(text), WIDTH - len(lead)))


def _hypothesis(graph: nx.DiGraph, node: Hashable) -> str:
    facts = graph.nodes[node]
    text = str(node)
    if facts.get("also"):
        text += f" = {facts['also']}"
    if "parameters" in facts:
        text += f": {parameters_text(facts['parameters'])}"
    return text


def _step(graph: nx.DiGraph, wide: Hashable, narrow: Hashable) -> str:
    facts = graph.edges[wide, narrow]
    details = []
    if facts.get("name"):
        details.append(facts["name"])
    if "df" in facts:
        details.append(f"{facts['df']} df")
    if not details:
        return str(narrow)
    return f"{narrow}: {', '.join(details)}"
