"""Write each node of a document in LaTeX, and put them in an article."""

from collections.abc import Iterable

from ...document import (
    PAGE_ROOM,
    Cell,
    Chain,
    Curves,
    Equation,
    Figure,
    Graph,
    Heading,
    Inline,
    Label,
    Listing,
    Math,
    Node,
    Paragraph,
    Statement,
    Table,
    parts_of,
    printable,
)
from ...math.dialects import LATEX, TEXT
from ...templating import filled
from .densities import curves_picture
from .escaping import anchor, escaped
from .graphs import graph_picture

_HEADINGS = {1: "reporttitle", 2: "section*", 3: "subsection*"}

# Widths in a table, as shares of the line.
_WHOLE_TABLE = 0.9
_COLUMN_GAP = 0.03
_LETTER = 0.0115
_NARROWEST_WRAPPED = 0.25

_LONGEST_UNBROKEN = 20  # rows
_LETTERS_IN_A_FORMULA = 6  # at the least

# A letter is printed if a Unicode engine's font has it, or if the document has chosen fonts with Cyrillic.
_UNICODE_COMMAND = r"""% A letter that the font lacks shows as [U+code]. For Cyrillic, load fontenc with T2A,
% or with LuaLaTeX or XeLaTeX choose a font that has it.
\def\unicode#1#2{\ifnum0\ifdefined\Umathchar\iffontchar\font"#1 1\fi\fi
  \ifcsname u8:\detokenize{#2}\endcsname\ifcsname\encodingdefault\string\CYRA\endcsname1\fi\fi>0
  #2\else\texttt{[U+#1]}\fi}%"""


def as_latex(nodes: Iterable[Node]) -> str:
    """A whole file, ready for pdfLaTeX."""
    return filled("report.tex", body=_body(nodes))


def _body(nodes: Iterable[Node]) -> str:
    lines = []
    for node in nodes:
        # An equation belongs to the paragraph before it. A blank line would put more space above it.
        if not isinstance(node, Equation):
            lines.append("")
        lines.append(_written(node))
    return "\n".join(lines).strip("\n")


def _written(node: Node) -> str:
    match node:
        case Heading():
            command = "section" if node.label else _HEADINGS[node.level]
            return rf"\{command}{{{escaped(node.text)}}}{anchor(node.label)}"
        case Paragraph():
            return "".join(map(escaped, node.parts))
        case Equation():
            return _equation(node)
        case Table():
            # Every longtable takes a number, even one without a caption.
            return tabular(node, "longtable") + ("" if node.label else r"\addtocounter{table}{-1}")
        case Listing():
            return _listing(node)
        case Figure(drawing, caption, label):
            picture = _chain(drawing) if isinstance(drawing, Chain) else _written(drawing)
            ending = rf"\caption{{{_cell(caption)}}}{anchor(label)}"
            return "\n".join([r"\begin{figure}[!htb]", picture, ending, r"\end{figure}"])
        case Statement(None):
            return "\n".join([r"\begin{proof}", _body(node.body), r"\end{proof}"])
        case Statement(Label(kind), body, title):
            name = f"[{{{escaped(title)}}}]" if title else ""
            return "\n".join(
                [rf"\begin{{{kind}}}{name}{anchor(node.label)}", _body(body), rf"\end{{{kind}}}"]
            )
        case Graph():
            return graph_picture(node.graph)
        case Curves():
            return curves_picture(node)
        case _:
            return ""  # it would need a second file


def _equation(equation: Equation) -> str:
    lead, lines = equation.lines(LATEX, PAGE_ROOM)
    environment, between = ("align", " \\nonumber \\\\\n& ") if equation.label else ("align*", " \\\\\n& ")
    body = f"{lead}{{}} & {between.join(lines)}{anchor(equation.label)}"
    return "\n".join([rf"\begin{{{environment}}}", body, rf"\end{{{environment}}}"])


def standalone(table: Table) -> str:
    """The table for a user's own document, which lacks the commands of the report's preamble."""
    text = tabular(table)
    if r"\unicode{" not in text:
        return text
    return "\n".join(["{%", _UNICODE_COMMAND, text + "}"])


def tabular(table: Table, environment: str = "tabular") -> str:
    """The table alone, with rules if it has a header."""
    wrapped_column = rf">{{\raggedright\arraybackslash}}p{{{_wrapped_width(table):.2f}\linewidth}}"
    columns = table.align.replace("w", wrapped_column)
    lines = [" & ".join(map(_cell, row)) + r" \\" for row in table.header_and_rows]
    if table.header:
        header, *rows = lines
        lines = [r"\hline", header, r"\hline", *rows, r"\hline"]
        if environment == "longtable":  # Each page has the header, and a short table stays on one.
            caption = [rf"\caption{{{_cell(table.caption)}}}{anchor(table.label)} \\"] if table.label else []
            rows = [row + "*" * (len(rows) <= _LONGEST_UNBROKEN) for row in rows[:-1]] + rows[-1:]
            lines = [*caption, *lines[:3], r"\endfirsthead", *lines[:3], r"\endhead", *rows, r"\hline"]
    return "\n".join([rf"\begin{{{environment}}}{{{columns}}}", *lines, rf"\end{{{environment}}}"])


def _cell(cell: Cell) -> str:
    return "".join(map(escaped, parts_of(cell)))


def _wrapped_width(table: Table) -> float:
    """The share of the line that the other columns leave to one whose text wraps."""
    columns = zip(*table.header_and_rows, strict=True)
    widths = []
    for align, column in zip(table.align, columns, strict=True):
        if align != "w":
            letters = max(sum(map(_letters, parts_of(cell))) for cell in column)
            widths.append(_COLUMN_GAP + _LETTER * letters)
    return max(_WHOLE_TABLE - sum(widths), _NARROWEST_WRAPPED)


def _letters(part: Inline) -> float:
    return max(_LETTERS_IN_A_FORMULA, len(part.spelled(TEXT))) if isinstance(part, Math) else len(str(part))


def _listing(listing: Listing) -> str:
    """Not verbatim, which a line of the text could end. A strut holds an empty line open."""
    if listing.aside:
        return "\n".join(f"% {printable(line)}" for line in [listing.aside, *listing.text.splitlines()])
    lines = [escaped(line).replace("  ", r"\quad ") or r"\strut" for line in listing.text.splitlines()]
    return "\n".join([r"\begin{flushleft}\ttfamily\footnotesize", "\\\\\n".join(lines), r"\end{flushleft}"])


def _chain(chain: Chain) -> str:
    """A column of boxes and arrows. The name of a step takes no width, so that its arrow stays centred."""
    first, *others = [rf"\fbox{{\strut {_cell(name)}}}" for name in chain.nodes]
    rows = [first]
    for step, box in zip(chain.steps, others, strict=True):
        rows += [rf"$\big\downarrow$\makebox[0pt][l]{{\small\ {_cell(step)}}}", box]
    body = " \\\\[2pt]\n".join(rows)
    return "\n".join([r"\begin{center}\begin{tabular}{c}", body, r"\end{tabular}\end{center}"])
