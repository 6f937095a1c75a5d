"""A document as Markdown or as HTML with MathML."""

import base64
import html
import re
from collections.abc import Iterable, Sequence

from ..document import Chain, Equation, Heading, Inline, Listing, Node, Paragraph, Table, printable
from ..math.dialects import LATEX
from ..templating import filled

ROOM = 66  # letters in a line of mathematics


def as_markdown(nodes: Iterable[Node]) -> str:
    return "\n\n".join(map(_markdown, nodes)) + "\n"


def _escaped(part: Inline) -> str:
    if not isinstance(part, str):
        return "$" + part.spelled(LATEX).strip().replace("|", r"\vert ").strip() + "$"
    text = re.sub(r"[\\`*_\[\]|$~#!]|(?<=\w):(?=//)|(?<=www)\.|@", r"\\\g<0>", printable(part))
    return html.escape(text, quote=False)


def _markdown(node: Node) -> str:
    if isinstance(node, Heading):
        return f"{'#' * node.level} {_escaped(node.text)}"
    if isinstance(node, Paragraph):
        return re.sub(r"^\s*(\d*)([-+.)=])", r"\1\\\2", "".join(map(_escaped, node.parts)))
    if isinstance(node, Equation):
        lead, lines = node.lines(LATEX, ROOM)
        body = " \\\\\n& ".join(lines)
        return (
            f"$$\n{lead} {body}\n$$"
            if len(lines) == 1
            else f"$$\n\\begin{{aligned}}\n{lead} {{}} & {body}\n\\end{{aligned}}\n$$"
        )
    if isinstance(node, Table):
        rows = [list(map(_escaped, row)) for row in [node.header or [""] * len(node.align), *node.rows]]
        rows.insert(1, ["--:" if align == "r" else "---" for align in node.align])
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)
    if isinstance(node, Chain):
        boxes = [f'  n{number}["{_entities(name)}"]' for number, name in enumerate(node.nodes)]
        arrows = [
            f'  n{number} -->|"{_entities(step)}"| n{number + 1}' for number, step in enumerate(node.steps)
        ]
        return "\n".join(["```mermaid", "flowchart TD", *boxes, *arrows, "```"])
    if isinstance(node, Listing):
        return "\n".join(f"    {printable(line)}" for line in node.text.splitlines())
    from ..plots import pictures

    image = base64.b64encode(pictures.rendered(pictures.figure_of(node), "png")).decode()
    return f"![{_escaped(pictures.caption_of(node))}](data:image/png;base64,{image})"


def _entities(text: str) -> str:
    return re.sub(r"[^\w ,=]", lambda match: f"#{ord(match[0])};", printable(text))


def as_html(nodes: Iterable[Node]) -> str:
    return "\n".join(map(_html, nodes))


def as_page(nodes: Sequence[Node]) -> str:
    title = next((node.text for node in nodes if isinstance(node, Heading)), "hypalgebra")
    return filled("report.html", title=_inline(title), body=as_html(nodes))


def _mathml(latex: str, display: bool) -> str:
    from latex2mathml.converter import convert

    latex = re.sub(r"\\mathrm(?=\{\w\})", r"\\text", latex).replace(r"\sim", "∼")
    markup = convert(rf"\displaystyle {latex}" if display else latex)
    # Browsers stretch a plain bracket to its whole row, and ignore the attribute that asks for upright
    # letters.
    markup = markup.replace("<mo>&#x0002F;</mo>", '<mo stretchy="false" lspace="0" rspace="0">/</mo>')
    markup = re.sub(r"<mo>(&#x0230[AB];|&#x0007[BD];)</mo>", r'<mo stretchy="false">\1</mo>', markup)
    markup = re.sub(r"<mi>(&#x00(?:393|394|39B|3A3|3A6);)</mi>", r'<mi mathvariant="normal">\1</mi>', markup)
    markup = markup.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    if display:
        markup = re.sub(r"<msubsup>(<mo>&#x022(?:0F|11);</mo>)", r"<munderover>\1", markup)
        markup = _closed(re.sub(r"<msub>(<mo>&#x02211;</mo>)", r"<munder>\1", markup))
    return markup


def _closed(markup: str) -> str:
    """Give each element that was renamed at its start the same name at its end."""
    opened: list[str] = []

    def tag(match: re.Match[str]) -> str:
        if match[1]:
            return f"</{opened.pop()}>"
        opened.append(match[2])
        return match[0]

    return re.sub(r"<(/?)(msubsup|munderover|msub|munder)>", tag, markup)


def _inline(part: Inline) -> str:
    return html.escape(printable(part)) if isinstance(part, str) else _mathml(part.spelled(LATEX), False)


def _prose(part: Inline) -> str:
    """Few fonts have a lowered ℓ."""
    return _inline(part).replace("ₗ", "<sub>ℓ</sub>")


def _html(node: Node) -> str:
    if isinstance(node, Heading):
        return f"<h{node.level}>{_inline(node.text)}</h{node.level}>"
    if isinstance(node, Paragraph):
        return f"<p>{''.join(map(_prose, node.parts))}</p>"
    if isinstance(node, Equation):
        lead, lines = node.lines(LATEX, ROOM)
        cells = [
            f"<div>{_mathml(text, True) if text else ''}</div>"
            for n, line in enumerate(lines)
            for text in (lead * (not n), line)
        ]
        style = (
            "display:grid;grid-template-columns:max-content max-content;gap:.5em .3em;align-items:baseline"
        )
        return f'<div class="equation" style="{style}">{"".join(cells)}</div>'
    if isinstance(node, Table):
        rows = [("th", node.header)] if node.header else []
        rows += [("td", row) for row in node.rows]
        sides = ["right" if align == "r" else "left" for align in node.align]
        lines = [
            "".join(
                f'<{tag} style="text-align:{side}">{_prose(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            for tag, row in rows
        ]
        return (
            f'<table class="{"ruled" if node.header else "facts"}">'
            + "\n".join(f"<tr>{line}</tr>" for line in lines)
            + "</table>"
        )
    if isinstance(node, Listing):
        return "<pre>" + "\n".join(map(_inline, node.text.splitlines())) + "</pre>"
    from ..plots import pictures

    svg = pictures.rendered(pictures.figure_of(node), "svg").decode()
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :])
    return f'<figure role="img" aria-label="{_inline(pictures.caption_of(node))}">{svg}</figure>'
