"""A document as PDF, through Typst, so that no TeX is needed."""

from collections.abc import Iterable, Sequence

from ...errors import HypalgebraError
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
from ..math.dialects import TYPST
from ..templating import filled

# A table of up to this many rows and rules, about half a page, is not broken over two pages.
_LONGEST_UNBROKEN = 24
_RULE = "table.hline()"


def as_pdf(nodes: Iterable[Node]) -> bytes:
    try:
        import typst
    except ImportError:
        raise HypalgebraError("a PDF report needs an extra: pip install 'hypalgebra[pdf]'") from None
    source = filled("report.typ", body="\n\n".join(map(_written, nodes)))
    return bytes(typst.compile(source.encode()))


def _written(node: Node) -> str:
    match node:
        case Heading():
            return f"#heading(level: {node.level})[{_inline(node.with_number)}]"
        case Paragraph():
            return "".join(map(_inline, node.parts))
        case Equation():
            lead, lines = node.lines(TYPST, PAGE_ROOM)
            equation = f"$ {lead} & " + " \\\n & ".join(lines) + " $"
            return f'#numbered("{node.label}")[{equation}]' if node.label else equation
        case Statement():
            opening = f"#{'strong' if node.label else 'emph'}[{_inline(node.opening)}] "
            return opening + "\n\n".join(map(_written, node.body)) + ("" if node.label else " #h(1fr) $qed$")
        case Figure(drawing):
            picture = _chain(drawing) if isinstance(drawing, Chain) else _image(drawing)
            return (
                f"#block(width: 100%, breakable: false)[{picture} #align(center)[{_cell(caption_of(node))}]]"
            )
        case Listing(aside=aside) if aside:
            return ""
        case Table():
            return _table(node)
        case Listing():
            text = "\n".join(map(printable, node.text.splitlines()))
            return f"#raw(block: true, {_string(text)})"
        case _:
            return _image(node)


def _string(text: str) -> str:
    """A string literal of Typst."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _inline(part: Inline) -> str:
    """Text goes in as a string, which Typst never reads as markup."""
    if isinstance(part, Math):
        return f"${part.spelled(TYPST).strip()}$"
    # The font has no lowered ℓ, so that is set as a subscript.
    strings = [f"#{_string(text)};" for text in printable(str(part)).split("ₗ")]
    return '$""_ℓ$'.join(strings)


def _table(table: Table) -> str:
    widths = "".join("1fr, " if align == "w" else "auto, " for align in table.align)
    sides = "".join("right, " if align == "r" else "left, " for align in table.align)
    rows = [_row(row) for row in table.rows]
    if table.header:
        rows = [_RULE, f"table.header({_row(table.header)})", _RULE, *rows, _RULE]
    call = f"table(columns: ({widths}), align: ({sides}),\n" + ",\n".join(rows) + ")"
    breakable = "true" if len(rows) > _LONGEST_UNBROKEN else "false"
    caption = f"#block(sticky: true)[{_cell(caption_of(table))}]" if table.caption else ""
    return f"#block(width: 100%, breakable: {breakable})[{caption} #align(center, {call})]"


def _cell(cell: Cell) -> str:
    return "".join(map(_inline, parts_of(cell)))


def _row(cells: Sequence[Cell]) -> str:
    return ", ".join(f"[{_cell(cell)}]" for cell in cells)


def _chain(chain: Chain) -> str:
    """The name of a step takes no width, so that its arrow stays centred."""
    first, *others = (f"rect(stroke: 0.5pt, inset: 6pt)[{_cell(node)}]" for node in chain.nodes)
    rows = [first]
    for step, box in zip(chain.steps, others, strict=True):
        rows += [f"box[↓#place(left + horizon, dx: 1em, box(width: 20em, align(left)[{_cell(step)}]))]", box]
    return f"#align(center, stack(spacing: 6pt, {', '.join(rows)}))"


def _image(drawing: Drawing) -> str:
    """Typst shrinks a picture that is too large for the page."""
    from ..plots import pictures

    svg = pictures.rendered(pictures.figure_of(drawing), "svg").decode()
    return f'#align(center, image(bytes({_string(svg)}), format: "svg"))'
