"""Graphs of hypotheses as users and reports get them."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import networkx as nx

from ... import limits, turns
from ...errors import HypalgebraError
from ...hypotheses import Hypothesis, Size, is_number
from ...language import Builder, Catalog, built_in, instances, shortened, size_text
from . import names
from .between import inclusions
from .path import Path
from .search import HypothesisGraph, Lattice, Node

_LARGEST_LATTICE = 240


def _plain(size: Size) -> int | str:
    """A number or a text, which any file format can hold."""
    if is_number(size):
        return int(size)
    return size_text(size)


def searched_graph(lattice: Lattice, nodes: Sequence[Node], path: Path) -> nx.DiGraph:
    """The whole lattice, with the path through these nodes marked, and with that path's own steps on it."""
    lattice.complete()
    own_steps = dict(zip(pairwise(nodes), path.steps, strict=True))
    graph = nx.DiGraph()
    for node in lattice.graph:
        also = ", ".join(map(names.written, node.spellings[1:]))
        parameters = _plain(node.hypothesis.covariance_parameters)
        graph.add_node(node, parameters=parameters, also=also, on_path=node in nodes)
    for wide, narrow, facts in lattice.graph.edges(data=True):
        step = own_steps.get((wide, narrow), facts["step"])
        on_path = (wide, narrow) in own_steps
        df = _plain(step.lost_parameters)
        graph.add_edge(wide, narrow, step=step, name=step.name, df=df, cost=facts["cost"], on_path=on_path)
    return graph


def routes_graph(path: Path) -> nx.DiGraph:
    """The path, and the other routes between the same hypotheses, in plain text and numbers."""
    problem = path.problem
    routes = HypothesisGraph(problem)
    nodes = routes.add(path.steps, is_own=True)
    routes.add_other_routes(path.steps)
    distinct = names.Distinct()
    labels = {}
    for node in routes.graph:
        spelling = names.given_spelling(problem, node.hypothesis)
        if spelling is None or names.written(spelling.call) != str(spelling):
            labels[node] = distinct(names.outline(problem, node.hypothesis))
        else:
            labels[node] = distinct(shortened(str(spelling), names.LONGEST_LABEL))
    graph = nx.DiGraph()
    for node, label in labels.items():
        graph.add_node(label, parameters=_plain(node.hypothesis.covariance_parameters), on_path=node in nodes)
    for wide, narrow, step in routes.graph.edges(data="step"):
        on_path = step in path.steps
        graph.add_edge(
            labels[wide], labels[narrow], name=step.name, df=_plain(step.lost_parameters), on_path=on_path
        )
    return graph


def lattice(variables: int, catalog: Catalog | None = None) -> nx.DiGraph:
    """The catalog's structures of this many variables, with an edge to each from those just around it.

    Structures that take a list of sizes are left out. Two spellings of one structure are one node.

    Parameters
    ----------
    variables : int
        From 1 to 240.
    catalog : Catalog, optional
        What `load_catalog` returned. By default it is the built-in catalog.

    Returns
    -------
    networkx.DiGraph
        A node is a structure's name, and has its number of `parameters` and its other names in `also`.
        An edge has `df`, the number of parameters that it removes.

    Examples
    --------
    >>> list(nx.topological_sort(lattice(2)))[0], lattice(2).nodes["spherical(2)"]["parameters"]
    ('unstructured(2)', 1)
    """
    variables = limits.whole("the number of variables", variables, 1, _LARGEST_LATTICE)
    # The matrices are many and small. On a busy machine, threads would mostly wait for one another.
    with turns.one_blas_thread():
        return _lattice_of(catalog or built_in(), variables)


def _lattice_of(catalog: Catalog, variables: int) -> nx.DiGraph:
    spellings: dict[Hypothesis, list[str]] = {}
    for instance in instances(catalog, variables):
        with suppress(HypalgebraError):  # A user's structure may not exist at every size.
            spellings.setdefault(Builder(catalog).hypothesis(instance.call), []).append(str(instance.call))
    spaces = [hypothesis.space for hypothesis in spellings]
    first_names = [found[0] for found in spellings.values()]
    graph = nx.DiGraph()
    for space, (name, *others) in zip(spaces, spellings.values(), strict=True):
        graph.add_node(name, parameters=space.parameters, also=", ".join(others))
    for wide, narrow in sorted(nx.transitive_reduction(inclusions(spaces)).edges):
        graph.add_edge(
            first_names[wide], first_names[narrow], df=spaces[wide].parameters - spaces[narrow].parameters
        )
    return graph
