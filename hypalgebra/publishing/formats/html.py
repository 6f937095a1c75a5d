"""A document as HTML that needs no script and no other file: formulas are MathML, and pictures SVG."""

import html
import re
from collections.abc import Iterable, Sequence

from ..document import (
    PAGE_ROOM,
    Cell,
    Drawing,
    Equation,
    Heading,
    Inline,
    Listing,
    Node,
    Paragraph,
    Table,
    parts_of,
    printable,
)
from ..math.dialects import LATEX
from ..templating import filled
from .mathml import mathml

# This stands in the element itself, since a notebook does not have the page's style sheet.
_TWO_COLUMNS = "display:grid;grid-template-columns:max-content max-content;gap:.5em .3em;align-items:baseline"


def as_html(nodes: Iterable[Node]) -> str:
    """The elements alone, for a notebook."""
    return "\n".join(map(_written, nodes))


def as_page(nodes: Sequence[Node]) -> str:
    """A whole page, with the first heading for its title."""
    title = next((node.text for node in nodes if isinstance(node, Heading)), "hypalgebra")
    return filled("report.html", title=_escaped(title), body=as_html(nodes))


def _written(node: Node) -> str:
    match node:
        case Heading():
            return f"<h{node.level}>{_escaped(node.text)}</h{node.level}>"
        case Paragraph():
            return f"<p>{''.join(map(_prose, node.parts))}</p>"
        case Equation():
            return _equation(node)
        case Table():
            return _table(node)
        case Listing():
            return "<pre>" + "\n".join(map(_escaped, node.text.splitlines())) + "</pre>"
        case _:
            return _figure(node)


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _prose(part: Inline) -> str:
    if isinstance(part, str):
        return _escaped(part).replace("ₗ", "<sub>ℓ</sub>")  # few fonts have a lowered ℓ
    return mathml(part.spelled(LATEX), display=False)


def _equation(equation: Equation) -> str:
    """A grid with the left side in its first cell, and the lines of the right side in its second column."""
    lead, (first_line, *further_lines) = equation.lines(LATEX, PAGE_ROOM)
    cells = [lead, first_line]
    for line in further_lines:
        cells += ["", line]
    return f'<div class="equation" style="{_TWO_COLUMNS}">{"".join(map(_equation_cell, cells))}</div>'


def _equation_cell(latex: str) -> str:
    if not latex:
        return "<div></div>"
    return f"<div>{mathml(latex, display=True)}</div>"


def _table(table: Table) -> str:
    rows = [_row("td", row, table.align) for row in table.rows]
    if table.header:
        rows.insert(0, _row("th", table.header, table.align))
    kind = "ruled" if table.header else "facts"
    return f'<table class="{kind}">' + "\n".join(rows) + "</table>"


def _row(tag: str, row: Sequence[Cell], aligns: str) -> str:
    cells = []
    for cell, align in zip(row, aligns, strict=True):
        side = "right" if align == "r" else "left"
        content = "".join(map(_prose, parts_of(cell)))
        cells.append(f'<{tag} style="text-align:{side}">{content}</{tag}>')
    return f"<tr>{''.join(cells)}</tr>"


def _figure(drawing: Drawing) -> str:
    from ..plots import pictures

    file = pictures.rendered(pictures.figure_of(drawing), "svg").decode()
    # Within HTML, SVG needs neither its prologue nor its namespaces.
    element = re.sub(r' xmlns(:\w+)?="[^"]*"', "", file[file.index("<svg") :])
    return f'<figure role="img" aria-label="{_escaped(pictures.caption_of(drawing))}">{element}</figure>'
