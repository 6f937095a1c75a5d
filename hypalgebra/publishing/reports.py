"""`report` and `plot`, and how objects show themselves: from a subject to the format that is asked for."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict, Unpack, overload

import networkx as nx
import numpy as np

from .. import files
from ..derivation import Arrays, Criterion, Derivation
from ..errors import HypalgebraError, argument, choice, excerpt, flag, listing
from ..inference import Comparison, Manova, PowerTable, Result, ResultMap, Scenario, read_scenarios
from .content.article import Study
from .content.results import result_curves
from .content.subjects import Subject, nodes_of
from .content.tables.grids import Case, Grid, cases_in
from .document import Graph, Heading, Node
from .export import as_graphml
from .formats.html import as_html, as_page
from .formats.latex import as_latex
from .formats.markdown import as_markdown
from .formats.pdf import as_pdf
from .formats.text import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TextFormat: TypeAlias = Literal["html", "tex", "md", "txt"]
_Scenarios: TypeAlias = Mapping[Hashable, Arrays | Scenario] | files.PathLike

_WRITERS: dict[str, Callable[[Sequence[Node]], str | bytes]] = {
    "html": as_page,
    "tex": as_latex,
    "md": as_markdown,
    "pdf": as_pdf,
    "txt": lambda nodes: as_text(nodes) + "\n",
}
REPORT_FORMATS = tuple(_WRITERS)
PICTURE_FORMATS = ("svg", "png", "pdf")
_OTHER_ENDINGS = {"htm": "html", "markdown": "md"}

# In a notebook, the headings of a cell's output stand below the notebook's own.
_HEADINGS_LOWERED_BY = 2
_LOWEST_HEADING = 5


class _Contents(TypedDict, total=False):
    """The other keywords of `report`, for a type checker."""

    sizes: Case | Sequence[Case] | None
    grid: Grid | None
    scenarios: _Scenarios | None
    derivation: bool


@overload
def report(
    subject: Subject, path: None = None, *, to: TextFormat | None = None, **contents: Unpack[_Contents]
) -> str: ...
@overload
def report(
    subject: Subject, path: None = None, *, to: Literal["pdf"], **contents: Unpack[_Contents]
) -> bytes: ...
@overload
def report(subject: Subject, path: None = None, *, to: str, **contents: Unpack[_Contents]) -> str | bytes: ...
@overload
def report(
    subject: Subject, path: files.PathLike, *, to: str | None = None, **contents: Unpack[_Contents]
) -> None: ...
def report(
    subject: Subject,
    path: files.PathLike | None = None,
    *,
    sizes: Case | Sequence[Case] | None = None,
    to: str | None = None,
    grid: Grid | None = None,
    scenarios: _Scenarios | None = None,
    derivation: bool = False,
) -> str | bytes | None:
    r"""Write up a derivation or a result as HTML, LaTeX, Markdown, PDF or plain text.

    The report of a test is an article, with theorems, proofs and references. That of a result has its
    figures, its pictures and a paragraph of methods. Plain text has only what `print` shows.

    Parameters
    ----------
    subject : Derivation, Criterion, Result, list of Result, PowerTable, Verification, or a piece
        A piece is a structure, its `eigenblocks()`, a step, a `cf` or a law.
    path : str or path, optional
        The file to write.
    sizes : int, str or list, optional
        For a test: the sample sizes of a numerical study. A formula such as "k*p + 2" is one case, and P in
        it is the number of variables. With several samples a list of numbers is one case; nest lists for
        more.
    grid : mapping, optional
        The values that the study gives to each symbolic size, as in {"k": [3, 4], "p": [2, 5]}.
    scenarios : mapping or path, optional
        True matrices as for `power_table`, or a file for `read_scenarios`. The study then has the power.
    derivation : bool
        For a result: add the derivation of its test.
    to : {"html", "tex", "md", "pdf", "txt"}, optional
        The format. By default it is the end of `path`, or Markdown if there is no path.

    Returns
    -------
    str, bytes or None
        The report, if there is no `path`. A PDF comes as bytes.

    Raises
    ------
    HypalgebraError
        If the subject or the format is none of those, the test has no law at these `sizes`, a PDF is
        asked for without the extra `[pdf]`, or the file cannot be written.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> r"\Gamma _{p}" in report(ha.derive("spherical(p)"), to="tex")
    True
    >>> "Numerical study" in report(ha.derive("compound(3)"), sizes=12)
    True
    """
    kind = _report_format(path, to)
    nodes = nodes_of(
        subject, _study(subject, sizes, grid, scenarios), kind == "txt", flag("derivation", derivation)
    )
    content = _WRITERS[kind](nodes)
    if path is None:
        return content
    files.write(path, content)
    return None


def _study(
    subject: Subject, sizes: Case | Sequence[Case] | None, grid: Grid | None, scenarios: _Scenarios | None
) -> Study | None:
    if sizes is None or not isinstance(subject, Criterion):
        if grid is not None or scenarios is not None:
            raise HypalgebraError(
                f"a numerical study is of a test, and needs its sample sizes, with {argument('sizes')}"
            )
        return None
    if not isinstance(grid or {}, Mapping):
        raise HypalgebraError(f"grid must map each symbolic size to its values, not {excerpt(grid)}")
    values = {name: list(own) if np.iterable(own) else [own] for name, own in (grid or {}).items()}
    truths = read_scenarios(scenarios) if isinstance(scenarios, str | os.PathLike) else scenarios
    if truths is not None and not (isinstance(truths, Mapping) and truths):
        raise HypalgebraError("the scenarios must be a mapping from names to covariance matrices, or a file")
    return Study(values, cases_in(subject, sizes), dict(truths.items()) if truths else None)


def _report_format(path: files.PathLike | None, to: str | None) -> str:
    if to:
        return choice("to", to, REPORT_FORMATS)
    if path is None:
        return "md"
    return format_of(path, REPORT_FORMATS)


def format_of(path: files.PathLike, known: Sequence[str]) -> str:
    """From the end of the file's name. It also checks, before any work, that the file can be written."""
    ending = Path(path).suffix.lower().removeprefix(".")
    ending = _OTHER_ENDINGS.get(ending, ending)
    if ending not in known:
        endings = listing(f".{each}" for each in known)
        raise HypalgebraError(f"the name {excerpt(str(path))} must end in one of {endings}")
    files.writable(path)
    return ending


def plot(
    subject: Result | Comparison | Manova | PowerTable | ResultMap | Derivation | nx.DiGraph,
    path: files.PathLike | None = None,
) -> "Figure":
    """Draw a result, a power table, the graph of a derivation, or a lattice.

    Parameters
    ----------
    subject : Result, Comparison, Manova, PowerTable, ResultMap, Derivation or networkx.DiGraph
        A result gives heat maps of the sample and fitted matrices, and the density of W under the null
        hypothesis. A MANOVA table gives its fitted means, a map its p-values, and a power table curves of the
        power. A comparison gives its lattice, and the best structure's correlations. A graph must have no
        cycle.
    path : str or path, optional
        A file to save it in, whose name ends in .svg, .png or .pdf. A graph may go to .graphml too.

    Returns
    -------
    matplotlib.figure.Figure
        Also if it was saved.

    Raises
    ------
    HypalgebraError
        If the subject or the format is none of those, or the file cannot be written.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> type(plot(ha.lattice(4))).__name__
    'Figure'
    """
    from .plots.pictures import figure_of, rendered

    graph = subject.graph if isinstance(subject, Derivation) else subject
    # A graph is drawn in layers, from the widest hypothesis down.
    is_graph = isinstance(graph, nx.DiGraph) and len(graph) > 0 and nx.is_directed_acyclic_graph(graph)
    kind = (
        None
        if path is None
        else format_of(path, [*PICTURE_FORMATS, "graphml"] if is_graph else PICTURE_FORMATS)
    )
    figure = figure_of(
        Graph(graph) if is_graph else graph, result_curves(graph) if isinstance(graph, Result) else None
    )
    if path is not None and kind is not None:
        files.write(path, as_graphml(graph) if kind == "graphml" else rendered(figure, kind))
    return figure


def displayed(subject: object, kind: str) -> str:
    """The brief report of a subject: as "text" for `print`, and as "html" or "markdown" for Jupyter."""
    nodes = nodes_of(subject)
    if kind == "text":
        return as_text(nodes)
    nodes = [_lowered(node) for node in nodes]
    return as_html(nodes) if kind == "html" else as_markdown(nodes)


def _lowered(node: Node) -> Node:
    if isinstance(node, Heading):
        return replace(node, level=min(node.level + _HEADINGS_LOWERED_BY, _LOWEST_HEADING))
    return node
