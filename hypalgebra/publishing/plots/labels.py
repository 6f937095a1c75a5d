"""The words in a drawing of a graph of hypotheses, in lines, whatever the format.

A count that is a formula is left out, since it can be longer than all the rest.
"""

import textwrap
from collections.abc import Hashable

import networkx as nx

from ..document import printable
from .layering import Edge

# Letters in a line.
_NAME_WIDTH = 38
_OTHER_NAMES_WIDTH = 30
_STACKED_STEP_WIDTH = 13  # holds "independence,"
_STEP_WIDTH = 80

_OTHER_NAMES_LINES = 3


def node_lines(graph: nx.DiGraph, node: Hashable) -> list[str]:
    """The name of a hypothesis, its other names, and its number of parameters."""
    facts = graph.nodes[node]
    lines = textwrap.wrap(printable(str(node)), _NAME_WIDTH)
    if facts.get("also"):
        other_names = "= " + printable(facts["also"])
        lines += textwrap.wrap(
            other_names, _OTHER_NAMES_WIDTH, max_lines=_OTHER_NAMES_LINES, placeholder=" …"
        )
    if isinstance(facts.get("parameters"), int):
        lines.append(parameters_text(facts["parameters"]))
    return lines


def parameters_text(count: int | str) -> str:
    if count == 1:
        return "1 parameter"
    return f"{count} parameters"


def edge_lines(graph: nx.DiGraph, edge: Edge, stacked: bool) -> list[str]:
    """The name of a step and its degrees of freedom; nothing for a step with no name.

    Where edges run side by side, the words are `stacked` in short lines. Otherwise they take one.
    """
    facts = graph.edges[edge]
    name = printable(str(facts.get("name", "")))
    if not name:
        return []
    width = _STACKED_STEP_WIDTH if stacked else _STEP_WIDTH
    lines = textwrap.wrap(name, width, break_long_words=False)
    if isinstance(facts.get("df"), int):
        lines.append(f"{facts['df']} df")
    if stacked:
        return lines
    return [", ".join(lines)]
