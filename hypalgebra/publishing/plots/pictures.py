"""Turn the drawings of a document into figures, and figures into files, with no global state."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure

from ...errors import HypalgebraError, excerpt
from ...inference import Comparison, Manova, PowerTable, Result, ResultMap
from ...turns import DRAWING, ignoring
from ..document import Curves, Drawing, Graph, Picture
from .comparison import comparison_figure
from .covariances import result_figure
from .densities import curves_figure
from .effects import effects_figure
from .graphs import graph_figure
from .maps import map_figure
from .power import power_figure

_DOTS_PER_INCH = 130
_MOST_DOTS = 16_000  # along one side, so that a very large graph still fits in memory

# With no date, and with a fixed salt for the ids in SVG, one figure always gives the same bytes.
_NO_STAMPS = {"svg": dict.fromkeys(("Date", "Creator", "Format", "Type")), "pdf": {"CreationDate": None}}


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as a file of this kind: "svg", "png" or "pdf"."""
    buffer = io.BytesIO()
    dots = min(_DOTS_PER_INCH, _MOST_DOTS / max(figure.get_size_inches()))
    # A user's names may be in a script that the font lacks.
    with DRAWING, _svg_settings(), ignoring(UserWarning, "Glyph .* missing"):
        figure.savefig(buffer, format=kind, dpi=dots, bbox_inches="tight", metadata=_NO_STAMPS.get(kind))
    return buffer.getvalue()


@contextmanager
def _svg_settings() -> Iterator[None]:
    """`rc_context` would put back all settings, and so undo what another thread has chosen meanwhile."""
    settings = matplotlib.rcParams
    before = settings["svg.hashsalt"], settings["svg.fonttype"]
    settings["svg.hashsalt"], settings["svg.fonttype"] = "hypalgebra", "path"
    try:
        yield
    finally:
        settings["svg.hashsalt"], settings["svg.fonttype"] = before


def figure_of(
    drawing: Drawing | Result | Comparison | Manova | PowerTable | ResultMap, curves: Curves | None = None
) -> Figure:
    """The figure of a drawing, or of what a picture shows. `curves` go below the matrices of a result."""
    with DRAWING:
        match drawing.subject if isinstance(drawing, Picture) else drawing:
            case Graph(graph):
                return graph_figure(graph)
            case Curves() as densities:
                return curves_figure(densities)
            case Result() as result:
                return result_figure(result, curves)
            case Comparison() as table:
                return comparison_figure(table)
            case Manova() as table:
                return effects_figure(table)
            case ResultMap() as found:
                return map_figure(found)
            case PowerTable() as table:
                return power_figure(table)
    raise HypalgebraError(
        f"a plot is of a result, a power table, a derivation or a lattice, not of {excerpt(drawing)}"
    )


def words_for(drawing: Drawing) -> str:
    """Words for a reader who cannot see the picture."""
    if isinstance(drawing, Graph):
        return "The hypotheses between the alternative and the null"
    if isinstance(drawing, Curves):
        return "The density of W under the null"
    return drawing.caption
