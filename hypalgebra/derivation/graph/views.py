"""Graphs of hypotheses as users get them: networkx graphs with text for nodes."""

from collections import Counter
from itertools import permutations
from typing import Any

import networkx as nx

from ... import limits
from ...errors import listing
from ...hypotheses.hypothesis import Hypothesis
from ...hypotheses.sizes import is_number, tidy
from ...hypotheses.spaces.projection import contains
from ...language.building import naming
from ...language.building.builder import Builder, outlines
from ...language.catalog import Catalog, built_in
from ...language.words import shortened, size_text
from ..path import Path

_LARGEST_LATTICE = 240


def derivation_graph(path: Path) -> nx.DiGraph:
    """The path, and the other routes that the catalog's edges give between the same waypoints."""
    if any(edge.entry.null for edge in path.edges):
        path.add(path.route(named=False).edges)
    if path.null.common != path.alternative.common:
        path.add(path.route(samples_first=False).edges)
    labels, taken = {}, Counter[str]()
    for node in path.graph:
        label = _label(node, path)
        labels[node] = label + "′" * taken[label]
        taken[label] += 1
    graph = nx.DiGraph()
    for node, label in labels.items():
        graph.add_node(
            label,
            parameters=_plain(node.space.parameters * (1 if node.common else node.samples)),
            on_path=False,
        )
    for wide, narrow, edge in path.graph.edges(data="edge"):
        pair, on_path = (labels[wide], labels[narrow]), edge in path.edges
        graph.add_edge(*pair, name=edge.entry.name, df=_plain(edge.df), on_path=on_path)
        for label in pair:
            graph.nodes[label]["on_path"] |= on_path
    return graph


def path_labels(path: Path) -> list[str]:
    return [_label(node, path) for node in (path.alternative, *(edge.target for edge in path.edges))]


def _label(node: Hypothesis, path: Path) -> str:
    for structure, hypothesis in path.waypoints:
        if hypothesis == node and "Sum(" not in str(structure):
            return shortened(str(structure), 60)
    return _outline(node, path.alternative)


def _plain(size: Any) -> Any:
    return int(size) if is_number(size) else size_text(size)


def _outline(node: Hypothesis, alternative: Hypothesis) -> str:
    """[r] is an unstructured matrix of order r."""
    counts: Counter[Any] = Counter()
    for family in node.space.families:
        kind = {1: "", 2: " complex", 4: " quaternion"}.get(family.kind, f", d = {family.kind}")
        copies = "" if family.multiplicity == family.kind else f"I({size_text(family.multiplicity)})⊗"
        counts[f"{copies}[{size_text(family.rank)}{kind}]"] += family.sign * family.count
    text = listing((_times(tidy(count), part) for part, count in counts.items()), 6)
    if node.samples != 1:
        text = f"{'common' if node.common else 'separate'} {text}"
    return text if node.means == alternative.means else f"{text}; means constrained"


def _times(count: Any, part: str) -> str:
    text = size_text(count)
    return (
        part
        if count == 1
        else f"({text}) × {part}"
        if getattr(count, "is_Add", False)
        else f"{text} × {part}"
    )


def lattice(variables: int, catalog: Catalog | None = None) -> nx.DiGraph:
    """The catalog's structures of this many variables, with an edge to each from those just around it.

    Structures that take a list of sizes are left out. Two spellings of one structure are one node.

    >>> list(nx.topological_sort(lattice(2)))[0], lattice(2).nodes["spherical(2)"]["parameters"]
    ('unstructured(2)', 1)
    """
    variables, catalog = (
        limits.whole("the number of variables", variables, 1, _LARGEST_LATTICE),
        catalog or built_in(),
    )
    spellings: dict[Hypothesis, list[str]] = {}
    for call in naming.instances(outlines(catalog), variables):
        spellings.setdefault(Builder(catalog, names=False).hypothesis(call), []).append(str(call))
    nested = nx.DiGraph()
    nested.add_nodes_from(names[0] for names in spellings.values())
    nested.add_edges_from(
        (spellings[wide][0], spellings[narrow][0])
        for wide, narrow in permutations(spellings, 2)
        if contains(wide.space, narrow.space)
    )
    graph = nx.transitive_reduction(nested)
    for node, (name, *others) in spellings.items():
        graph.nodes[name].update(parameters=node.space.parameters, also=", ".join(others))
    for wide, narrow, attributes in graph.edges(data=True):
        attributes["df"] = graph.nodes[wide]["parameters"] - graph.nodes[narrow]["parameters"]
    return graph
