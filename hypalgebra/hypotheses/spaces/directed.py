"""Directed acyclic graphs, with the variables numbered from 0.

Each variable is regressed on its parents. So the likelihood is a product over each variable with its parents,
divided by one over the parents alone. Once equal sets are cancelled, those that are left are the same for
all graphs that are one hypothesis.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeAlias

import networkx as nx
import numpy as np

from ..subspaces import labels
from .combinators import labelled_by_basis
from .graphical import graphical_space, space_of_sets
from .projection import generic_member
from .space import Space
from .spans import Span

# How often each set of variables counts in a likelihood.
SignedSets: TypeAlias = Counter[frozenset[int]]

_ROUNDING = 1e-9  # relative, in an entry of a basis that is 0


def directed_space(graph: nx.DiGraph) -> Space:
    """If every child's parents are linked to each other, it is an undirected graph."""
    links = graph.to_undirected()
    pairs_of_parents = (pair for child in graph for pair in combinations(graph.pred[child], 2))
    if all(links.has_edge(*pair) for pair in pairs_of_parents):
        return graphical_space(links)
    sets: SignedSets = Counter(frozenset([child, *graph.pred[child]]) for child in graph)
    sets.subtract(frozenset(graph.pred[child]) for child in graph if graph.pred[child])
    members, separators = (sorted(map(sorted, each.elements())) for each in (+sets, -sets))
    label = labels.Independences(len(graph), None, frozenset(map(frozenset, graph.edges)))
    space = labelled_by_basis(space_of_sets(len(graph), members, separators, label))
    return space.map(lambda family: replace(family, directed=True))


def graph_of_zeros(span: Span) -> nx.DiGraph | None:
    """The directed graph that a span is, if it only puts zeros in Σ and there is such a graph.

    There is one if, of two linked variables, one is always linked to all that the other is. It is the child.
    """
    is_free = np.abs(span.project(np.random.default_rng(8).uniform(1, 2, (span.order,) * 2))) > _ROUNDING
    if not is_free.diagonal().all() or np.triu(is_free).sum() != span.dimension:
        return None
    graph = nx.empty_graph(span.order, nx.DiGraph)
    for first, second in np.argwhere(np.triu(is_free, 1)).tolist():
        if (is_free[first] <= is_free[second]).all():
            graph.add_edge(first, second)
        elif (is_free[second] <= is_free[first]).all():
            graph.add_edge(second, first)
        else:
            return None
    return graph


def signed_sets(space: Space, parts: int) -> SignedSets | None:
    """Those of a graph. A linear space gives its independent blocks, and a graph of combinations None."""
    if not space.signed:
        member = np.abs(generic_member(space, np.random.default_rng(9)))
        is_linked = member > _ROUNDING * np.sqrt(np.outer(member.diagonal(), member.diagonal()))
        variables = space.dimension // parts
        is_linked = is_linked.reshape(parts, variables, parts, variables).any(axis=(0, 2))
        return Counter(map(frozenset, nx.connected_components(nx.from_numpy_array(is_linked))))
    sets: SignedSets = Counter()
    for family in space.families:
        for component in family.singles():
            weights = np.abs(component.columns).max(axis=1).reshape(parts, -1).max(axis=0)
            members = frozenset(np.flatnonzero(weights > _ROUNDING * weights.max()).tolist())
            if len(members) != component.rank or component.multiplicity != parts:
                return None
            sets[members] += family.sign
    return sets


def parents_in_one_order(graphs: Sequence[SignedSets], stages: Sequence[int]) -> dict[int, list[int]] | None:
    """Each variable's parents in the first graph, if one order makes all graphs regressions on earlier ones.

    The order keeps to the stages. A variable can come last if it is in just one set. Taking it away leaves
    the sets of the others.
    """
    graphs = [Counter(sets) for sets in graphs]
    parents: dict[int, list[int]] = {}
    left = set(range(len(stages)))
    while left:
        latest = max(stages[variable] for variable in left)
        counts = [
            Counter(variable for members in sets if sets[members] for variable in members) for sets in graphs
        ]
        last = next(
            (each for each in left if stages[each] == latest and all(count[each] == 1 for count in counts)),
            None,
        )
        if last is None:
            return None
        left.remove(last)
        for sets in graphs:
            members = next(members for members in sets if sets[members] and last in members)
            sets[members - {last}] += sets.pop(members)
            parents.setdefault(last, sorted(members - {last}))
    return parents
