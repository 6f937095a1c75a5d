"""A document as Markdown, with formulas in LaTeX, graphs in Mermaid, and other pictures within the file."""

import base64
import html
import re
from collections.abc import Iterable, Sequence

import networkx as nx

from ..document import (
    PAGE_ROOM,
    Cell,
    Chain,
    Curves,
    Equation,
    Figure,
    Graph,
    Heading,
    Inline,
    Listing,
    Math,
    Node,
    Paragraph,
    Picture,
    Statement,
    Table,
    caption_of,
    parts_of,
    printable,
)
from ..math.dialects import LATEX
from ..plots.labels import edge_lines, node_lines
from ..plots.palette import INK, PATH, PATH_FILL
from .text import plain

# Markdown's own signs, and what would make a link of a bare address: "://", "www." and "@".
_MARKUP = re.compile(r"[\\`*_\[\]|$~#!]|(?<=\w):(?=//)|(?<=www)\.|@")
# At the start of a paragraph these would make a list, or a heading of the line before.
_BLOCK_START = re.compile(r"^\s*(\d*)([-+.)=])")


def as_markdown(nodes: Iterable[Node]) -> str:
    return "\n\n".join(map(_written, nodes)) + "\n"


def _written(node: Node) -> str:
    match node:
        case Heading():
            return f"{'#' * node.level} {_escaped(node.with_number)}"
        case Paragraph():
            return _BLOCK_START.sub(r"\1\\\2", "".join(map(_escaped, node.parts)))
        case Equation():
            return _equation(node)
        case Table():
            return f"{_cell(caption_of(node))}\n\n{_table(node)}".lstrip()
        case Listing():
            return "\n".join(f"    {printable(line)}" for line in node.text.splitlines())
        case Figure(drawing):
            picture = _chain(drawing) if isinstance(drawing, Chain) else _written(drawing)
            return f"{picture}\n\n{_cell(caption_of(node))}"
        case Statement():
            mark = "*" if node.label is None else "**"
            return f"{mark}{_escaped(node.opening)}{mark} {as_markdown(node.body).rstrip()}"
        case Graph():
            return _graph(node.graph)
        case Curves() | Picture():
            return _image(node)


def _escaped(part: Inline) -> str:
    if not isinstance(part, Math):
        return html.escape(_MARKUP.sub(r"\\\g<0>", printable(str(part))), quote=False)
    # A bar would end the cell of a table, and a space beside a dollar sign would keep it from being read.
    latex = part.spelled(LATEX).replace("|", r"\vert ").strip()
    return f"${latex}$"


def _equation(equation: Equation) -> str:
    lead, lines = equation.lines(LATEX, PAGE_ROOM)
    tag = "" if equation.label is None else rf" \tag{{{equation.label.number}}}"
    if len(lines) == 1:
        return f"$$\n{lead} {lines[0]}{tag}\n$$"
    body = " \\\\\n& ".join(lines)
    return "\n".join(["$$", r"\begin{aligned}", f"{lead} {{}} & {body}", r"\end{aligned}" + tag, "$$"])


def _table(table: Table) -> str:
    """Markdown has no table without a header, so a list of facts gets an empty one."""
    header = table.header or [""] * len(table.align)
    rule = ["--:" if align == "r" else "---" for align in table.align]
    rows = [map(_cell, header), rule, *(map(_cell, row) for row in table.rows)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(cell: Cell) -> str:
    return "".join(map(_escaped, parts_of(cell)))


def _image(drawing: Curves | Picture) -> str:
    from ..plots import pictures

    image = base64.b64encode(pictures.rendered(pictures.figure_of(drawing), "png")).decode()
    return f"![{_escaped(pictures.words_for(drawing))}](data:image/png;base64,{image})"


# Mermaid


def _chain(chain: Chain) -> str:
    boxes = [f"n{number}[{_quoted([plain(name)])}]" for number, name in enumerate(chain.nodes)]
    arrows = [
        f"n{number} -->|{_quoted([plain(step)])}| n{number + 1}" for number, step in enumerate(chain.steps)
    ]
    return _flowchart([*boxes, *arrows])


def _graph(graph: nx.DiGraph) -> str:
    """The path has thick arrows and coloured boxes."""
    key = {node: f"n{number}" for number, node in enumerate(graph)}
    statements = [f"{key[node]}[{_quoted(node_lines(graph, node))}]" for node in graph]
    for wide, narrow, on_path in graph.edges(data="on_path"):
        arrow = "==>" if on_path else "-->"
        label = edge_lines(graph, (wide, narrow), stacked=False)
        if label:
            arrow += f"|{_quoted(label)}|"
        statements.append(f"{key[wide]} {arrow} {key[narrow]}")
    marked = [key[node] for node, on_path in graph.nodes(data="on_path") if on_path]
    if marked:
        statements.append(f"classDef onPath fill:{PATH_FILL},stroke:{PATH},stroke-width:2px,color:{INK}")
        statements.append(f"class {','.join(marked)} onPath")
    return _flowchart(statements)


def _flowchart(statements: Sequence[str]) -> str:
    return "\n".join(["```mermaid", "flowchart TD", *(f"  {statement}" for statement in statements), "```"])


def _quoted(lines: Sequence[str]) -> str:
    """Each sign that Mermaid might read goes in by its number, as #40; for a bracket."""
    coded = [re.sub(r"[^\w ,=]", lambda sign: f"#{ord(sign[0])};", printable(line)) for line in lines]
    return '"' + "<br>".join(coded) + '"'
