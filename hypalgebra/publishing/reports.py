"""`report` and `plot`, and how objects show themselves."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import networkx as nx

from .. import files
from ..derivation import Derivation
from ..distributions import Distribution
from ..errors import HypalgebraError, choice, excerpt, listing
from ..inference.power_study import PowerTable
from ..inference.result import Result
from ..inference.verification import Verification
from ..language import Structure, spelling_of
from .content import results as of_results
from .document import Chain, Heading, Node, Picture, printable
from .formats.text import as_text

REPORT_FORMATS = ("html", "tex", "md", "pdf", "txt")
PICTURE_FORMATS = ("svg", "png", "pdf")


def format_of(path: files.PathLike, known: Sequence[str]) -> str:
    """From the end of the file's name. It also checks, before any work, that the file can be written."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    suffix = {"htm": "html", "markdown": "md"}.get(suffix, suffix)
    if suffix not in known:
        raise HypalgebraError(
            f"the name {excerpt(str(path))} must end in one of {listing(f'.{end}' for end in known)}"
        )
    files.writable(path)
    return suffix


def nodes_of(subject: Any, sizes: Any = None, brief: bool = True) -> list[Node]:
    if isinstance(subject, list) and subject and all(isinstance(part, Result) for part in subject):
        tests = [
            node
            for part in subject
            for node in (*of_results.result_nodes(part), *([] if brief else of_results.result_pictures(part)))
        ]
        return tests if brief or len(subject) > 1 else tests + nodes_of(subject[0].derivation, None, False)
    if isinstance(subject, Result):
        return nodes_of([subject], sizes, brief)
    if isinstance(subject, PowerTable):
        drawn = [] if brief else [Picture(lambda: plot(subject), "The power")]
        return [*of_results.power_nodes(subject), *drawn]
    if isinstance(subject, Verification):
        return list(of_results.verification_nodes(subject))
    from .content import derivation as of_derivation
    from .content import law as of_law
    from .content import structure as of_structure

    if isinstance(subject, Derivation):
        return of_derivation.derivation_nodes(subject, sizes, brief)
    if isinstance(subject, Structure):
        return [
            Heading(repr(subject), 3),
            *of_structure.structure_nodes(subject, spelling_of(subject).hypothesis().space),
        ]
    if isinstance(subject, Distribution):
        return list(of_law.law_nodes(subject))
    raise HypalgebraError(
        f"a report is of a derivation, a structure, a law or a result, not of {excerpt(subject)}"
    )


def displayed(subject: Any, kind: str) -> str:
    """For `print` and for Jupyter."""
    nodes = nodes_of(subject)
    if kind == "text":
        return as_text(nodes)
    from .formats.markup import as_html, as_markdown

    nodes = [
        Heading(node.text, min(node.level + 2, 5)) if isinstance(node, Heading) else node for node in nodes
    ]
    return (
        as_html(nodes)
        if kind == "html"
        else as_markdown(node for node in nodes if not isinstance(node, Chain))
    )


def report(
    subject: Any, path: files.PathLike | None = None, *, sizes: Any = None, to: str | None = None
) -> Any:
    """Write up a derivation or a result as HTML, LaTeX, Markdown, PDF or plain text.

    The format is `to` ("html", "tex", "md", "pdf" or "txt"), or else the end of `path`. Without a path
    the report is returned. `sizes` adds the near-exact parameters, Δ, critical values and a plot.

    >>> import hypalgebra as ha
    >>> r"\\Gamma _{p}" in report(ha.derive("spherical(p)"), to="tex")
    True
    """
    kind = choice("to", to or "md", REPORT_FORMATS) if to or path is None else format_of(path, REPORT_FORMATS)
    nodes = nodes_of(subject, sizes, kind == "txt")
    from .formats import latex as as_latex
    from .formats import markup as as_markup
    from .formats import pdf as as_pdf

    writers: dict[str, Any] = {
        "html": as_markup.as_page,
        "md": as_markup.as_markdown,
        "tex": as_latex.as_latex,
        "pdf": as_pdf.as_pdf,
    }
    content = as_text(nodes) + "\n" if kind == "txt" else writers[kind](nodes)
    return content if path is None else files.write(path, content)


def plot(subject: Any, path: files.PathLike | None = None) -> Any:
    """A matplotlib figure of a result, a power table, a derivation's graph or a lattice.

    With a path it is also saved, as SVG, PNG or PDF; a graph may go to GraphML too.

    >>> import hypalgebra as ha
    >>> type(plot(ha.lattice(4))).__name__
    'Figure'
    """
    from .plots import graphs as graph_pictures
    from .plots import pictures
    from .plots import power as power_pictures

    subject = subject.graph if isinstance(subject, Derivation) else subject
    is_graph = isinstance(subject, nx.DiGraph) and len(subject) > 0 and nx.is_directed_acyclic_graph(subject)
    kind = None if path is None else format_of(path, (*PICTURE_FORMATS, *["graphml"] * is_graph))
    if is_graph:
        figure = graph_pictures.graph_figure(subject)
    elif isinstance(subject, Result):
        figure = pictures.result_figure(subject, of_results.result_curves(subject))
    elif isinstance(subject, PowerTable):
        figure = power_pictures.power_figure(subject)
    else:
        raise HypalgebraError(
            f"a plot is of a result, a power table, a derivation or a lattice, not of {excerpt(subject)}"
        )
    if path is not None and kind:
        files.write(path, _graphml(subject) if kind == "graphml" else pictures.rendered(figure, kind))
    return figure


def _graphml(graph: nx.DiGraph) -> bytes:
    """A size that is a formula anywhere is text everywhere, since GraphML gives each attribute one type."""
    graph = nx.relabel_nodes(graph, lambda node: printable(str(node)))
    for *_, facts in graph.edges(data=True):
        facts.pop("step", None)  # GraphML holds only text and numbers.
        facts.pop("cost", None)
    tables = [facts for *_, facts in [*graph.nodes(data=True), *graph.edges(data=True)]]
    for name in {name for facts in tables for name, value in facts.items() if isinstance(value, str)}:
        for facts in tables:
            facts.update({name: printable(str(facts[name]))} if name in facts else {})
    buffer = io.BytesIO()
    nx.write_graphml(graph, buffer)
    return buffer.getvalue()
