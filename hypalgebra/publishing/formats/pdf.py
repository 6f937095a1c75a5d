"""A document as PDF, through Typst, so that no TeX is needed."""

from collections.abc import Iterable

from ...errors import HypalgebraError
from ..document import Equation, Heading, Inline, Listing, Node, Paragraph, Table, printable
from ..math.dialects import TYPST
from ..templating import filled
from .markup import ROOM


def as_pdf(nodes: Iterable[Node]) -> bytes:
    try:
        import typst
    except ImportError:
        raise HypalgebraError("a PDF report needs an extra: pip install 'hypalgebra[pdf]'") from None
    return bytes(typst.compile(filled("report.typ", body="\n\n".join(map(_typst, nodes))).encode()))


def _string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _inline(part: Inline) -> str:
    """Text goes in as a string, which Typst never reads as markup."""
    if not isinstance(part, str):
        return f"${part.spelled(TYPST).strip()}$"
    return '$""_ℓ$'.join(f"#{_string(text)};" for text in printable(part).split("ₗ"))


def _typst(node: Node) -> str:
    if isinstance(node, Heading):
        return f"#heading(level: {node.level})[{_inline(node.text)}]"
    if isinstance(node, Paragraph):
        return "".join(map(_inline, node.parts))
    if isinstance(node, Equation):
        lead, lines = node.lines(TYPST, ROOM)
        return f"$ {lead} & " + " \\\n & ".join(lines) + " $"
    if isinstance(node, Table):
        columns = "".join("1fr, " if align == "w" else "auto, " for align in node.align)
        aligns = "".join("right, " if align == "r" else "left, " for align in node.align)
        rows = [
            ", ".join(f"[{_inline(cell)}]" for cell in row)
            for row in [*([node.header] if node.header else []), *node.rows]
        ]
        if node.header:
            rows = ["table.hline()", f"table.header({rows[0]})", "table.hline()", *rows[1:], "table.hline()"]
        table = f"table(columns: ({columns}), align: ({aligns}),\n" + ",\n".join(rows) + ")"
        return f"#block(width: 100%, breakable: {str(len(rows) > 24).lower()}, align(center, {table}))"
    if isinstance(node, Listing):
        return "#raw(block: true, " + _string("\n".join(map(printable, node.text.splitlines()))) + ")"
    from ..plots import pictures

    svg = pictures.rendered(pictures.figure_of(node), "svg").decode()
    return f'#align(center, image(bytes({_string(svg)}), format: "svg"))'
