"""Graphs of conditional independence, with the variables numbered from 0.

The likelihood of a chordal graph is a product over its cliques, divided by one over its
separators. So each clique is an unstructured component, and each separator one that counts negatively.
"""

from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import limits
from ...errors import HypalgebraError
from ..sizes import Size, is_number, tidy
from ..subspaces import labels
from ..subspaces.labels import Label, Role
from .combinators import labelled_by_basis, single
from .space import Family, Space


class Clique(NamedTuple):
    """The `separator` is what it shares with the cliques before it."""

    members: list[int]
    separator: list[int]


def perfect_sequence(graph: nx.Graph) -> list[Clique] | None:
    """The cliques, by maximum cardinality search. None if the graph is not chordal."""
    linked = nx.to_numpy_array(graph, nodelist=range(len(graph)), dtype=bool)
    visited = np.zeros(len(graph), bool)
    visited_neighbours = np.zeros(len(graph), int)
    cliques: list[Clique] = []
    for _ in graph:
        node = int(np.where(visited, -1, visited_neighbours).argmax())
        earlier = np.flatnonzero(linked[node] & visited).tolist()
        members = sorted([*earlier, node])
        if cliques and earlier == cliques[-1].members:
            cliques[-1] = Clique(members, cliques[-1].separator)
        elif linked[np.ix_(earlier, earlier)].sum() == len(earlier) * (len(earlier) - 1):
            cliques.append(Clique(members, earlier))
        else:
            return None
        visited[node] = True
        visited_neighbours += linked[node]
    return cliques


def chordless_cycle(graph: nx.Graph) -> list[int]:
    """Of a graph that is not chordal: two unlinked neighbours of a node, and the shortest way round."""
    for node in graph:
        for first, second in combinations(sorted(graph[node]), 2):
            if graph.has_edge(first, second):
                continue
            rest = nx.restricted_view(graph, {node, *graph[node]} - {first, second}, [])
            if nx.has_path(rest, first, second):
                return [node, *nx.shortest_path(rest, first, second), node]
    raise AssertionError("a graph that is not chordal has a chordless cycle")


def graphical_space(graph: nx.Graph) -> Space:
    """Of a chordal graph."""
    cliques = perfect_sequence(graph)
    assert cliques is not None
    label = labels.Independences(len(graph), None, frozenset(map(frozenset, graph.edges)))
    return _signed_space(len(graph), cliques, label)


def antedependent_space(order: Size, lags: Size) -> Space:
    """The cliques are the runs of lags + 1 neighbours, and the separators are their overlaps."""
    label: Label = labels.Independences(order, lags)
    if lags == 0:
        label = labels.axis(order, Role.COMPONENTS)
    if not is_number(order, lags):
        runs = Family(lags + 1, 1, count=tidy(order - lags), label=label)
        if lags == 0:
            return Space(order, (runs,))
        return Space(order, (runs, Family(lags, 1, count=tidy(order - lags - 1), sign=-1, label=label)))
    limits.whole(f"the order of antedependence of {order} variables", lags, 0, order - 1)
    if lags == order - 1:
        return single(order, 1)
    cliques = [Clique(list(range(lags + 1)), [])]
    for start in range(1, order - lags):
        members = list(range(start, start + lags + 1))
        cliques.append(Clique(members, members[:-1]))
    return _signed_space(order, cliques, label)


def _signed_space(order: int, cliques: list[Clique], label: Label) -> Space:
    members = [clique.members for clique in cliques]
    separators = [clique.separator for clique in cliques if clique.separator]
    return space_of_sets(order, members, separators, label)


def space_of_sets(order: int, members: list[list[int]], separators: list[list[int]], label: Label) -> Space:
    """With one family for the cliques of each size, and likewise for the separators."""
    if order * sum(map(len, members + separators)) > limits.MATRIX_ENTRIES // 2:
        raise HypalgebraError("this graph has too many large cliques: their basis would not fit in memory")
    families = []
    for sign, sets in ((1, members), (-1, separators)):
        for rank in sorted(set(map(len, sets)), reverse=True):
            chosen = np.array([variables for variables in sets if len(variables) == rank])
            vectors = _unit_vectors(order, chosen)[..., None]
            families.append(Family(rank, 1, count=len(chosen), sign=sign, label=label, vectors=vectors))
    space = Space(order, tuple(families))
    if separators or isinstance(label, labels.Axis):
        return space
    return labelled_by_basis(space)  # Cliques that do not overlap are independent blocks.


def _unit_vectors(order: int, sets: np.ndarray) -> np.ndarray:
    """The columns of I for each row of `sets`: variables × sets × members."""
    count, rank = sets.shape
    first = sets[0, 0]
    are_runs = np.array_equal(sets, first + np.arange(count)[:, None] + np.arange(rank))
    if are_runs and count > 1 and rank > 1:
        # Each row of I is the one before it, shifted. So all of a band are windows on one unit vector.
        unit_vector = np.eye(1, 2 * order - 1, order - 1)[0]
        identity = sliding_window_view(unit_vector, order)[::-1]
        return sliding_window_view(identity, rank, axis=1)[:, first : first + count]
    vectors = np.zeros((order, count, rank))
    vectors[sets, np.arange(count)[:, None], np.arange(rank)] = 1
    return vectors
