"""A document as LaTeX that needs only the base packages, and no other file."""

import unicodedata
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ..document import Chain, Curves, Equation, Heading, Inline, Listing, Node, Paragraph, Table, printable
from ..math.dialects import LATEX
from ..templating import filled
from .markup import ROOM

_SPECIAL = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "<": r"\textless{}", ">": r"\textgreater{}", "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}", "–": "--", "—": "---", "“": "``", "”": "''", "’": "'", "…": r"\ldots{}",
}  # fmt: skip
_SIGNS = {
    "⊗": r"\otimes", "×": r"\times", "−": "-", "·": r"\cdot", "ℓ": r"\ell", "⌊": r"\lfloor", "⌋": r"\rfloor",
    "≤": r"\le", "≥": r"\ge", "±": r"\pm", "′": "'", "²": "^2", "†": r"\dagger", "ᵀ": r"^\top",
    "∞": r"\infty", "ₗ": r"_\ell", "₁": "_1", "₂": "_2",
}  # fmt: skip
_GREEK = set("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ")
_UNSUPPORTED_LATIN = set("ĦħĸĿŀŉŦŧſ")


def as_latex(nodes: Iterable[Node]) -> str:
    return filled(
        "report.tex", body="\n".join("\n" * (not isinstance(node, Equation)) + _latex(node) for node in nodes)
    )


def escaped(part: Inline) -> str:
    if not isinstance(part, str):
        return f"${part.spelled(LATEX)}$"
    # Doubled hyphens and commas would join into other signs.
    text = unicodedata.normalize("NFC", printable(part))
    return "".join(
        _character(c) + "{}" * (c in "-," and c == following) for c, following in pairwise(text + " ")
    )


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[character]}}}"
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return rf"\ensuremath{{\{name.capitalize() if character.isupper() else name}}}"
    if ord(character) < 0x180 and character not in _UNSUPPORTED_LATIN:
        return character
    return rf"\unicode{{{ord(character):04X}}}{{{character}}}"


def tabular(table: Table, environment: str = "tabular") -> str:
    spare = 0.9 - sum(
        0.03 + 0.0115 * max(len(cell) if isinstance(cell, str) else 6 for cell in column)
        for align, column in zip(
            table.align, zip(*table.rows, *([table.header] if table.header else []), strict=True), strict=True
        )
        if align != "w"
    )
    columns = table.align.replace(
        "w", rf">{{\raggedright\arraybackslash}}p{{{max(spare, 0.25):.2f}\linewidth}}"
    )
    rows = [" & ".join(map(escaped, row)) + r" \\" for row in table.rows]
    if table.header:
        rows = [r"\hline", " & ".join(map(escaped, table.header)) + r" \\", r"\hline", *rows, r"\hline"]
    return "\n".join([rf"\begin{{{environment}}}{{{columns}}}", *rows, rf"\end{{{environment}}}"])


def _latex(node: Node) -> str:
    if isinstance(node, Heading):
        command = ("reporttitle", "section*", "subsection*")[node.level - 1]
        return rf"\{command}{{{escaped(node.text)}}}"
    if isinstance(node, Paragraph):
        return "".join(map(escaped, node.parts))
    if isinstance(node, Equation):
        lead, lines = node.lines(LATEX, ROOM)
        return "\\begin{align*}\n" + lead + "{} & " + " \\\\\n& ".join(lines) + "\n\\end{align*}"
    if isinstance(node, Table):
        return tabular(node, "longtable")
    if isinstance(node, Chain):
        boxes = [rf"\fbox{{\strut {escaped(name)}}}" for name in node.nodes]
        arrows = [rf"$\big\downarrow$\makebox[0pt][l]{{\small\ {escaped(step)}}}" for step in node.steps]
        rows = [row for pair in zip(boxes, [*arrows, None], strict=True) for row in pair if row]
        return (
            "\\begin{center}\\begin{tabular}{c}\n"
            + " \\\\[2pt]\n".join(rows)
            + "\n\\end{tabular}\\end{center}"
        )
    if isinstance(node, Curves):
        return "\n".join(_plot(node))
    if isinstance(node, Listing):
        lines = [escaped(line).replace("  ", r"\quad ") or r"\strut" for line in node.text.splitlines()]
        return "\\begin{flushleft}\\ttfamily\\footnotesize\n" + "\\\\\n".join(lines) + "\n\\end{flushleft}"
    return ""


def _plot(curves: Curves) -> Iterator[str]:
    """In LaTeX's own picture environment: 300 by 130 points, with a dot pattern for each further curve."""
    from matplotlib.ticker import MaxNLocator

    low, high = curves.w[0], curves.w[-1]
    top = max(max(density) for density in curves.densities.values())

    def across(w: float) -> float:
        return 300 * (w - low) / (high - low)

    yield r"\begin{center}\setlength{\unitlength}{1pt}\begin{picture}(400,175)(-10,-28)\footnotesize"
    yield r"\put(0,0){\line(1,0){300}}\put(0,0){\line(0,1){135}}\put(150,-24){\makebox(0,0){$w$}}"
    yield r"\put(0,142){\makebox(0,0){density}}"
    for tick in MaxNLocator(5).tick_values(low, high):
        if low <= tick <= high:
            yield (
                rf"\put({across(tick):.1f},0){{\line(0,-1){{3}}}}"
                rf"\put({across(tick):.1f},-10){{\makebox(0,0){{{tick:g}}}}}"
            )
    for number, (name, density) in enumerate(curves.densities.items()):
        points = [(across(w), 130 * max(value, 0) / top) for w, value in zip(curves.w, density, strict=True)]
        for (x0, y0), (x1, y1) in list(pairwise(points))[:: number + 1]:
            yield rf"\qbezier({x0:.2f},{y0:.2f})({(x0 + x1) / 2:.2f},{(y0 + y1) / 2:.2f})({x1:.2f},{y1:.2f})"
        dashes = rf"({2 * (number + 1)},0){{{9 // (number + 1)}}}{{\line(1,0){{2}}}}"
        key = rf"\multiput(308,{120 - 14 * number}){dashes}"
        yield rf"{key}\put(330,{117 - 14 * number}){{{escaped(name)}}}"
    label, place = curves.mark
    if low <= place <= high:
        yield (
            rf"\put({across(place):.1f},0){{\line(0,1){{135}}}}"
            rf"\put({across(place):.1f},142){{\makebox(0,0){{{escaped(label)}}}}}"
        )
    else:
        yield rf"\put(300,142){{\makebox(0,0)[r]{{{escaped(label)} lies off the scale}}}}"
    yield r"\end{picture}\end{center}"
