"""The section "The statistic": the estimates, Λ, and the table from which it can be computed."""

from collections.abc import Iterator, Sequence

from ....derivation import Entry, Path, Step
from ...document import Heading, Inline, Label, Math, Node, Statement, Table, phrase, prose
from ...math.spelled import tex
from .draft import Draft
from .shorthand import Shorthand

_LONGEST_MEANING = 4_000  # in characters; only a matrix in numbers comes near it

# Of a longer path only the first steps are written out.
_MOST_WRITTEN_OUT, _FIRST_WRITTEN_OUT = 6, 2

# The legend's own words for these use letters that the article needs.
_STANDARD = {
    "H": (
        "H_j",
        r"Helmert's matrix of order $j$: its first column is $(1, \ldots, 1)/\sqrt{j}$, and its column $i$ "
        r"has $i - 1$ ones, then $1 - i$, then zeros, all over $\sqrt{i(i - 1)}$",
    ),
    "F": (
        "F_j",
        r"Hartley's matrix of order $j$: its columns are $(\cos + \sin)(2 \pi i x/j)/\sqrt{j}$, down $i = 0, "
        r"\ldots, j - 1$, for the frequencies $x = 0, 1, -1, 2, -2, \ldots$ in turn",
    ),
    "G": (
        "G_{i,j}",
        "the Kronecker product of $H_i$ and the first column of $H_j$, and beside it that of $I_i$ and the "
        "other columns of $H_j$",
    ),
}  # fmt: skip


def printed_steps(steps: Sequence[Step]) -> Sequence[Step]:
    return steps if len(steps) <= _MOST_WRITTEN_OUT else steps[:_FIRST_WRITTEN_OUT]


def statistic_section(draft: Draft, path: Path) -> Iterator[Node]:
    """The table of matrices covers the statistics of the printed steps too."""
    yield Heading("The statistic", label=Label("section"))
    ratio = "The modified likelihood ratio, in which degrees of freedom take the place of sample sizes, is"
    opening = prose(
        "Under either hypothesis, the matrix of a component is estimated by the mean of its copies, which "
        "are blocks of a sample covariance matrix, as #table lists them. #ratio",
        table=draft.matrices,
        ratio=ratio if path.problem.modified else "The likelihood ratio is",
    )
    yield Statement(Label("theorem"), [opening, *draft.shorthand.product(tex(r"\Lambda"), path.whole.ratio)])
    if draft.has_proofs:
        yield from draft.proof(
            r"The least squares estimate of the means is best whatever $\Sigma$ is. Let $A$ be the "
            "covariance matrix about it. The matrices of a hypothesis span a linear space that holds the "
            "inverse of each of its regular members (#jensen); whiten the data by one of them, if $I$ is "
            r"none. With $\Pi$ the projection on that space, $\mathrm{tr}(\Sigma^{-1} A) = "
            r"\mathrm{tr}(\Sigma^{-1} \Pi(A))$. So the likelihood is greatest at "
            r"$\hat\Sigma = \Pi(A)$. In the fixed basis, $\Pi$ averages the copies of each component and "
            "drops all other blocks. "
            "The greatest likelihood is then a constant times the product of the components' determinants, "
            "each to the power $-w/2$, and the constant is the same under both hypotheses.",
            jensen=draft.cite.aside("jensen"),
        )
    elif not draft.brief:
        yield prose(
            "The likelihood is a product over the components, of which some are regressions or have a known "
            "matrix. For the maximum of each such factor see #anderson.",
            anderson=draft.cite("anderson"),
        )
    yield prose(r"Small values of $\Lambda$ reject, that is large values of $W = -\log \Lambda$.")
    rows = legend_rows(path.legend(printed_steps(path.steps)), draft.shorthand)
    yield Table(
        ["matrix", "what it is"],
        rows,
        "lw",
        phrase("The matrices in the statistics. $I_j$ is the identity of order $j$."),
        draft.matrices,
    )


def legend_rows(legend: Sequence[Entry], shorthand: Shorthand) -> list[list[Inline | list[Inline]]]:
    rows: list[list[Inline | list[Inline]]] = []
    for symbol, meaning, is_needed in legend:
        letter = str(getattr(symbol, "base", ""))
        if letter in _STANDARD:
            rows.append([Math(tex(_STANDARD[letter][0])), phrase(_STANDARD[letter][1])])
        elif sum(len(part) for part in meaning if isinstance(part, str)) > _LONGEST_MEANING:
            rows.append([Math(symbol), "too long to print here; the derivation's legend has it"])
        elif is_needed:
            rows.append([Math(symbol), shorthand.inline(meaning)])
    return rows
