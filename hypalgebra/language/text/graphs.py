"""Permutations such as '(1 2 3)(4 5)', and the edges of a graph such as '1-2 2-3'.

The text numbers the variables from 1, or names them. The results number them from 0.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...errors import HypalgebraError, excerpt, listing, suggestion
from ...hypotheses import chordless_cycle


@dataclass(frozen=True)
class Numbered:
    """Edges between variables that are numbered from 1. No name of a column can be mistaken for one."""

    text: str
    labelled: str = ""  # the same graph in its caller's own nodes, for data whose columns have those names
    names: tuple[str, ...] = ()  # of the variables, if messages are to use them
    is_in_doubt: bool = False  # Its numbers were read as names, and as places they would be another graph.

    def __str__(self) -> str:
        return self.text


def read_permutation(text: str, order: int) -> np.ndarray:
    """The image of each variable."""
    if not re.fullmatch(r"(\s*\([\d\s,]*\))*\s*", text):
        raise HypalgebraError(f"{excerpt(text)} is not a permutation in cycles, such as '(1 2 3)(4 5)'")
    image = np.arange(order)
    seen = set()
    for cycle in re.findall(r"\((.*?)\)", text, re.DOTALL):
        points = [_variable(word, order, ()) for word in re.findall(r"\d+", cycle)]
        for point in points:
            if point in seen:
                raise HypalgebraError(
                    f"variable {point + 1} occurs twice in {excerpt(text)}; "
                    "give each permutation its own quotes"
                )
            seen.add(point)
        image[points] = points[1:] + points[:1]
    return image


def _variable(word: str, order: int, names: Sequence[str]) -> int:
    """The variable with this name, or else with this name in any letter case, or else with this number."""
    for spelling in (str, str.casefold):
        known = list(map(spelling, names))
        if known.count(spelling(word)) == 1:
            return known.index(spelling(word))
    if word.isdecimal() and len(word) < 9 and 1 <= int(word) <= order:
        return int(word) - 1
    hint = f"Variables are numbered 1 to {order}."
    if names:
        hint = suggestion(word, names)
    raise HypalgebraError(f"there is no variable {excerpt(word)}. {hint}")


def read_edges(text: str, order: int, names: Sequence[str] = ()) -> list[tuple[int, int]]:
    """Edges such as '1-2 2-3', or a chain '1-2-3'."""
    tokens = ["-", *_tokens(text, names), "-"]  # A dash has no variable beside it at either end.
    edges = []
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if not _is_dash(token):
            _variable(token, order, names)
            continue
        if _is_dash(before) or _is_dash(after):
            raise HypalgebraError(f"{excerpt(text)} has an edge with one end; write edges as '1-2 2-3'")
        first, second = _variable(before, order, names), _variable(after, order, names)
        if first == second:
            raise HypalgebraError(f"the edge {before}-{after} joins a variable to itself")
        edges.append((first, second))
    return edges


def read_arrows(text: str, order: int, names: Sequence[str] = ()) -> nx.DiGraph:
    """Arrows such as '1->3 2->3', or a chain '1->2->3'. A cycle is refused."""
    dashes = [token for token in _tokens(re.sub("->|→", " ", text), names) if _is_dash(token)]
    if dashes or "<" in text:
        raise HypalgebraError(f"{excerpt(text)} has an edge that is no arrow; write edges as '1->3 2->3'")
    graph = nx.empty_graph(order, nx.DiGraph)
    graph.add_edges_from(read_edges(re.sub("->|→", "-", text), order, names))
    if not nx.is_directed_acyclic_graph(graph):
        cycle = [parent for parent, _ in nx.find_cycle(graph)]
        shown = _chain([*cycle, cycle[0]], names if any(map(str.isalpha, text)) else (), "->")
        raise HypalgebraError(f"a directed graph must have no cycle, but this one has {shown}")
    return graph


def written_arrows(graph: nx.DiGraph) -> Numbered:
    return Numbered(" ".join(_chain(edge, (), "->") for edge in sorted(graph.edges)))


class WrittenGraph(NamedTuple):
    """A graph as it was typed, with the names of the columns that it is about, if they are known."""

    edges: str | Numbered
    order: int
    columns: Sequence[str]
    has_arrows: bool

    @property
    def _labelled(self) -> str:
        return self.edges.labelled if isinstance(self.edges, Numbered) else self.edges

    @property
    def speaks_of_columns(self) -> bool:
        """Whether each of its nodes is the name of a column."""
        has_own_nodes = bool(self._labelled) or not str(self.edges)
        return has_own_nodes and _are_names(self._labelled, self.columns)

    def numbered(self, by_names: bool) -> Numbered:
        """The edges by the places of their variables. Numbers are names only with `by_names`."""
        text = str(self.edges)
        may_be_places = _are_names(text, [str(number + 1) for number in range(self.order)])
        if not by_names and (may_be_places or isinstance(self.edges, Numbered)):
            return self._read(text, ())
        numbers = set(filter(str.isdecimal, _nodes(text, self.columns)))
        if not by_names and numbers & set(self.columns) and not _are_names(text, self.columns):
            raise HypalgebraError(
                f"the numbers in {excerpt(text)} are neither all names of columns ({listing(self.columns)}) "
                f"nor all places from 1 to {self.order}"
            )
        found = self._read(self._labelled, self.columns)
        names = tuple(self.columns) if any(map(str.isalpha, text)) else ()
        return replace(found, names=names, is_in_doubt=may_be_places and self._read(text, ()) != found)

    def _read(self, text: str, names: Sequence[str]) -> Numbered:
        if self.has_arrows:
            return written_arrows(read_arrows(text, self.order, names))
        return written_edges(read_edges(text, self.order, names))


def _are_names(text: str, names: Sequence[str]) -> bool:
    """Whether these are all that the edges speak of."""
    return _nodes(text, names) <= set(names)


def _nodes(text: str, names: Sequence[str]) -> set[str]:
    return {word for word in _tokens(re.sub("->|→", "-", text), names) if not _is_dash(word)}


def _tokens(text: str, names: Sequence[str]) -> list[str]:
    """Variables and dashes. Names that hold hyphens or spaces themselves are sought first, longest first."""
    awkward = sorted((name for name in names if re.search(r"[\s,;-]", name)), key=len, reverse=True)
    forms = [rf"{re.escape(name)}(?![^\s,;-])" for name in awkward]
    return re.findall("|".join([*forms, r"[^\s,;-]+", "-+"]), text, re.IGNORECASE)


def _is_dash(token: str) -> bool:
    return not token.strip("-")


def written_edges(edges: Iterable[tuple[int, int]], names: Sequence[str] = ()) -> Numbered:
    """The edges as text, in order and each once."""
    pairs = sorted({(min(edge), max(edge)) for edge in edges})
    return Numbered(" ".join(_chain(pair, names) for pair in pairs))


def _chain(variables: Sequence[int], names: Sequence[str], link: str = "-") -> str:
    if names:
        return link.join(names[variable] for variable in variables)
    return link.join(str(variable + 1) for variable in variables)


def why_not_chordal(graph: nx.Graph, cover: nx.Graph, names: Sequence[str]) -> str:
    """The refusal of a graph, with a cycle that has no chord, and the chordal `cover` that would do."""
    added = [edge for edge in cover.edges if not graph.has_edge(*edge)]
    return (
        "the graph is not chordal, so its estimate has no closed form and there is no exact test: the cycle "
        f"{_chain(chordless_cycle(graph), names)} has no chord. "
        f"Adding {written_edges(added, names)} gives a chordal cover:\n"
        f"  graphical({len(graph)}, '{written_edges(cover.edges, names)}')"
    )
