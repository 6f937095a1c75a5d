"""A graph of hypotheses as GraphML, which holds only text and numbers."""

import io

import networkx as nx

from ..document import printable

# These attributes of an edge serve the search for a path, and are neither text nor numbers.
_LEFT_OUT = ("step", "cost")


def as_graphml(graph: nx.DiGraph) -> bytes:
    """A size that is a formula anywhere is text everywhere, since GraphML gives each attribute one type."""
    copy = nx.relabel_nodes(graph, lambda node: printable(str(node)))
    for attributes in copy.edges.values():
        for name in _LEFT_OUT:
            attributes.pop(name, None)

    of_nodes_and_edges = [*copy.nodes.values(), *copy.edges.values()]
    textual: set[str] = set()
    for attributes in of_nodes_and_edges:
        textual.update(name for name, value in attributes.items() if isinstance(value, str))
    for attributes in of_nodes_and_edges:
        for name in textual.intersection(attributes):
            attributes[name] = printable(str(attributes[name]))

    buffer = io.BytesIO()
    nx.write_graphml(copy, buffer)
    return buffer.getvalue()
