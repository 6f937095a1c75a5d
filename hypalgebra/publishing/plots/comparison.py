"""Draw a comparison: the lattice with its tests, and the best fit beside the sample's correlations."""

import networkx as nx
from matplotlib.figure import Figure

from ...errors import HypalgebraError
from ...inference import Comparison, Result, probability_text, study_of
from ...language import shortened
from ..document import printable
from .covariances import Panel, draw_panels, variable_names
from .graphs import draw_graph

# In inches.
_PANELS_WIDTH = 6.4
_PANELS_HEIGHT = 3.1


def comparison_figure(table: Comparison) -> Figure:
    best = table[0]
    if best.correlations is None:
        raise HypalgebraError("no structure could be fitted, so there is nothing to draw")
    figure = Figure()
    width, height = draw_graph(figure, _labelled(table))
    whole_width, whole_height = max(width, _PANELS_WIDTH), height + _PANELS_HEIGHT
    figure.set_size_inches(whole_width, whole_height)
    below = _PANELS_HEIGHT / whole_height
    figure.axes[0].set_position(((1 - width / whole_width) / 2, below, width / whole_width, 1 - below))

    margin = (1 - _PANELS_WIDTH / whole_width) / 2
    place = {
        "left": margin + 0.7 / whole_width,
        "right": 1 - margin,
        "bottom": 0.2 * below,
        "top": 0.88 * below,
    }
    study, fitted, title = study_of(table), best.correlations, shortened(best.structure, 40)
    is_separate, whose = fitted.ndim == 3, ""
    if is_separate:  # Each group has its own, and the first is shown.
        fitted, whose = fitted[0], f", {shortened(study.data.groups[0], 20)}"
    sample = Panel(printable(f"sample{whose}"), study.correlations(of_first_group=is_separate))
    panels = [sample, Panel(printable(title + whose), fitted)]
    names = variable_names(study.data, len(fitted))
    draw_panels(figure, panels, names, figure.subplots(1, 2, sharey=True, gridspec_kw=place), "correlation")
    return figure


def _labelled(table: Comparison) -> nx.DiGraph:
    """The best structure is in colour."""
    graph = nx.DiGraph()
    for name, parameters in table.lattice.nodes(data="parameters"):
        graph.add_node(name, parameters=parameters, on_path=name == table[0].structure)
    for wide, narrow, result in table.lattice.edges(data="result"):
        if result is None:
            graph.add_edge(wide, narrow, name="no test")
        else:
            graph.add_edge(wide, narrow, name=_pvalue_text(result), df=result.df)
    return graph


def _pvalue_text(result: Result) -> str:
    """A simulated one is marked, and is only bounded where it would be extrapolated."""
    if result.simulation is None:
        return f"p = {probability_text(result.log10_pvalue, 2)}"
    reach = 1 / result.simulation.replications
    return f"p < {reach:.1g}" if result.pvalue < reach else f"p ≈ {result.pvalue:.2g}"
