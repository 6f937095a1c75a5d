"""A document for a terminal."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from ..document import Chain, Equation, Heading, Inline, Listing, Node, Paragraph, Table, printable
from ..math.dialects import TEXT

WIDTH = 100


def as_text(nodes: Iterable[Node]) -> str:
    lines: list[str] = []
    previous = None
    for node in nodes:
        own = list(_lines(node))
        tight = isinstance(previous, Heading) or (
            isinstance(node, Equation) and isinstance(previous, Paragraph | Equation)
        )
        if own:
            lines += [""] * bool(lines and not tight) + own
            previous = node
    return "\n".join(line.rstrip() for line in lines)


def plain(part: Inline) -> str:
    return printable(part) if isinstance(part, str) else part.spelled(TEXT)


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, max(width, 30), break_long_words=False, break_on_hyphens=False) or [""]


def _lines(node: Node) -> Iterator[str]:
    if isinstance(node, Heading):
        yield from (title := _wrapped(plain(node.text), WIDTH))
        if node.level < 3:
            yield "=-"[node.level - 1] * max(map(len, title))
    elif isinstance(node, Paragraph):
        yield from _wrapped("".join(map(plain, node.parts)), WIDTH)
    elif isinstance(node, Equation):
        lead, lines = node.lines(TEXT, WIDTH - 8)
        yield from (
            f"    {lead if not number else ' ' * len(lead)} {line}" for number, line in enumerate(lines)
        )
    elif isinstance(node, Table):
        yield from _table(node)
    elif isinstance(node, Chain):
        for name, step in zip(node.nodes, [*node.steps, None], strict=True):
            yield f"    {plain(name)}"
            yield from [f"      ↓ {plain(step)}"] if step else []
    elif isinstance(node, Listing):
        yield from map(printable, node.text.splitlines())


def _table(table: Table) -> Iterator[str]:
    rows = [list(map(plain, row)) for row in [*([table.header] if table.header else []), *table.rows]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    fixed = sum(width + 2 for width, align in zip(widths, table.align, strict=True) if align != "w")
    for row in rows:
        cells = [
            _wrapped(cell, WIDTH - fixed) if align == "w" else [cell]
            for cell, align in zip(row, table.align, strict=True)
        ]
        for line in range(max(map(len, cells))):
            yield _row([cell[line] if line < len(cell) else "" for cell in cells], widths, table.align)


def _row(cells: Sequence[str], widths: Sequence[int], aligns: str) -> str:
    places = zip(cells, widths, aligns, strict=True)
    return "  ".join(
        cell.rjust(width) if align == "r" else cell.ljust(width) for cell, width, align in places
    )
