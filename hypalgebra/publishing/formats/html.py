"""A document as HTML that needs no script and no other file: formulas are MathML, and pictures SVG."""

import html
import re
from collections.abc import Iterable, Sequence

from ..document import (
    PAGE_ROOM,
    Cell,
    Chain,
    Drawing,
    Equation,
    Figure,
    Heading,
    Inline,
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
from ..math.dialects import LATEX
from ..templating import filled
from .mathml import mathml

# This stands in the element itself, since a notebook does not have the page's style sheet.
_TWO_COLUMNS = (
    "display:grid;grid-template-columns:max-content max-content 1fr;gap:.5em .3em;align-items:baseline"
)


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
            return f"<h{node.level}>{_escaped(node.with_number)}</h{node.level}>"
        case Paragraph():
            return f"<p>{''.join(map(_prose, node.parts))}</p>"
        case Equation():
            return _equation(node)
        case Table():
            return _table(node)
        case Listing():
            lines = "<pre>" + "\n".join(map(_escaped, node.text.splitlines())) + "</pre>"
            return f"<details><summary>{node.aside}</summary>{lines}</details>" if node.aside else lines
        case Statement():
            tag = "i" if node.label is None else "b"
            body = as_html(node.body).replace("<p>", f"<p><{tag}>{_escaped(node.opening)}</{tag}> ", 1)
            return f'<div class="{"proof" if node.label is None else "theorem"}">{body}</div>'
        case Figure(drawing):
            picture = _chain(drawing) if isinstance(drawing, Chain) else _picture(drawing)
            return f"<figure>{picture}<figcaption>{_cell(caption_of(node))}</figcaption></figure>"
        case _:
            return f"<figure>{_picture(node)}</figure>"


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _prose(part: Inline) -> str:
    if not isinstance(part, Math):
        return _escaped(str(part)).replace("ₗ", "<sub>ℓ</sub>")  # few fonts have a lowered ℓ
    return mathml(part.spelled(LATEX), display=False)


def _cell(cell: Cell) -> str:
    return "".join(map(_prose, parts_of(cell)))


def _equation(equation: Equation) -> str:
    """A grid of the left side, the lines of the right side beside it, and then the number."""
    lead, lines = equation.lines(LATEX, PAGE_ROOM)
    rows = [_equation_cell("" if place else lead) + _equation_cell(line) for place, line in enumerate(lines)]
    number = f'<div style="text-align:right">{equation.label or ""}</div>'
    return f'<div class="equation" style="{_TWO_COLUMNS}">{"<div></div>".join(rows)}{number}</div>'


def _equation_cell(latex: str) -> str:
    if not latex:
        return "<div></div>"
    return f"<div>{mathml(latex, display=True)}</div>"


def _table(table: Table) -> str:
    rows = [_row("td", row, table.align) for row in table.rows]
    if table.header:
        rows.insert(0, _row("th", table.header, table.align))
    kind = "ruled" if table.header else "facts"
    caption = f"<caption>{_cell(caption_of(table))}</caption>" if table.caption else ""
    return f'<table class="{kind}">{caption}' + "\n".join(rows) + "</table>"


def _row(tag: str, row: Sequence[Cell], aligns: str) -> str:
    cells = []
    for cell, align in zip(row, aligns, strict=True):
        side = "right" if align == "r" else "left"
        cells.append(f'<{tag} style="text-align:{side}">{_cell(cell)}</{tag}>')
    return f"<tr>{''.join(cells)}</tr>"


def _chain(chain: Chain) -> str:
    box = '<div><span style="display:inline-block;border:1px solid;padding:.3em .8em">{}</span></div>'
    first, *others = (box.format(_cell(node)) for node in chain.nodes)
    arrows = (
        f'<div style="margin:.3em 0 .3em 49%;text-align:left">↓ {_cell(step)}</div>' for step in chain.steps
    )
    return first + "".join(arrow + node for arrow, node in zip(arrows, others, strict=True))


def _picture(drawing: Drawing) -> str:
    from ..plots import pictures

    file = pictures.rendered(pictures.figure_of(drawing), "svg").decode()
    # Within HTML, SVG needs neither its prologue nor its namespaces.
    element = re.sub(r' xmlns(:\w+)?="[^"]*"', "", file[file.index("<svg") :])
    return f'<div role="img" aria-label="{_escaped(pictures.words_for(drawing))}">{element}</div>'
