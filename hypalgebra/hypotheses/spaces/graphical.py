"""Structures given by links between variables: permutation groups and graphs of conditional independence."""

import re
from collections.abc import Sequence
from itertools import combinations

import networkx as nx
import numpy as np

from ... import limits
from ...errors import HypalgebraError, NoExactTestError, excerpt, suggestion
from ..sizes import Size, is_number, tidy
from .combinators import single
from .space import Family, Space


def orbit_labels(order: int, permutations: Sequence[str], symmetric: bool = True) -> np.ndarray:
    """One label for each set of entries that the permutations carry into one another."""
    from scipy.sparse import coo_array, csgraph

    entries = np.arange(order * order, dtype=np.int32).reshape(order, order)
    labels = np.minimum(entries, entries.T) if symmetric else entries
    for text in permutations:
        image = _permutation(order, text)
        links = (labels.ravel(), labels[np.ix_(image, image)].ravel())
        graph = coo_array((np.ones(labels.size, bool), links), (labels.size, labels.size))
        labels = csgraph.connected_components(graph, directed=False)[1][labels]
    return labels


def _permutation(order: int, text: str) -> np.ndarray:
    if not re.fullmatch(r"(\s*\([\d\s,]*\))*\s*", text):
        raise HypalgebraError(f"{excerpt(text)} is not a permutation in cycles, such as '(1 2 3)(4 5)'")
    image, seen = np.arange(order), set()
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
    for spelling in (str, str.casefold):
        if (known := list(map(spelling, names))).count(spelling(word)) == 1:
            return known.index(spelling(word))
    if word.isdecimal() and len(word) < 9 and 1 <= int(word) <= order:
        return int(word) - 1
    hint = suggestion(word, names) if names else f"Variables are numbered 1 to {order}."
    raise HypalgebraError(f"there is no variable {excerpt(word)}. {hint}")


def read_edges(text: str, order: int, names: Sequence[str] = ()) -> list[tuple[int, int]]:
    """Edges such as '1-2 2-3', or a chain '1-2-3'. Names may hold hyphens and spaces themselves."""
    awkward = [
        re.escape(name) for name in sorted(names, key=len, reverse=True) if re.search(r"[\s,;-]", name)
    ]
    word = re.compile(
        "|".join([*(rf"{name}(?![^\s,;-])" for name in awkward), r"[^\s,;-]+", "-+"]), re.IGNORECASE
    )
    tokens = word.findall(text)
    edges = []
    for place, token in enumerate(tokens):
        around = [tokens[near] if 0 <= near < len(tokens) else None for near in (place - 1, place + 1)]
        if token.strip("-"):
            _variable(token, order, names)
        elif any(not (end or "").strip("-") for end in around):
            raise HypalgebraError(f"{excerpt(text)} has an edge with one end; write edges as '1-2 2-3'")
        else:
            first, second = (_variable(end or "", order, names) for end in around)
            if first == second:
                raise HypalgebraError(f"the edge {around[0]}-{around[1]} joins a variable to itself")
            edges.append((first, second))
    return edges


def written_edges(edges: Sequence[tuple[int, int]], names: Sequence[str] = ()) -> str:
    pairs = sorted({(min(edge), max(edge)) for edge in edges})
    return " ".join("-".join(names[end] if names else str(end + 1) for end in pair) for pair in pairs)


def chordal_graph(order: int, edges: Sequence[tuple[int, int]], names: Sequence[str] = ()) -> nx.Graph:
    graph = nx.empty_graph(order)
    graph.add_edges_from(edges)
    if _perfect_sequence(graph) is not None:
        return graph
    cover, _ = nx.complete_to_chordal_graph(graph)
    cycle = "-".join(names[node] if names else str(node + 1) for node in _chordless_cycle(graph))
    added = written_edges([edge for edge in cover.edges if not graph.has_edge(*edge)], names)
    raise NoExactTestError(
        f"the graph is not chordal, so its estimate has no closed form and there is no exact test: the cycle "
        f"{cycle} has no chord. Adding {added} gives a chordal cover:\n"
        f"  graphical({order}, '{written_edges(list(cover.edges), names)}')"
    )


def _chordless_cycle(graph: nx.Graph) -> list[int]:
    """Two neighbours of a node that are not linked, and the shortest way between them round the others."""
    for node in graph:
        for first, second in combinations(sorted(graph[node]), 2):
            if not graph.has_edge(first, second):
                rest = nx.restricted_view(graph, {node, *graph[node]} - {first, second}, [])
                if nx.has_path(rest, first, second):
                    return [node, *nx.shortest_path(rest, first, second), node]
    raise AssertionError("a graph that is not chordal has a chordless cycle")


def _perfect_sequence(graph: nx.Graph) -> list[tuple[list[int], list[int]]] | None:
    """Each clique with its separator, by maximum cardinality search. None if the graph is not chordal."""
    linked = nx.to_numpy_array(graph, nodelist=range(len(graph)), dtype=bool)
    done, counts = np.zeros(len(graph), bool), np.zeros(len(graph), int)
    sequence: list[tuple[list[int], list[int]]] = []
    for _ in graph:
        node = int(np.where(done, -1, counts).argmax())
        earlier = np.flatnonzero(linked[node] & done).tolist()
        if sequence and earlier == sequence[-1][0]:
            sequence[-1] = (sorted([*earlier, node]), sequence[-1][1])
        elif linked[np.ix_(earlier, earlier)].sum() == len(earlier) * (len(earlier) - 1):
            sequence.append((sorted([*earlier, node]), earlier))
        else:
            return None
        done[node] = True
        counts += linked[node]
    return sequence


def graphical_space(graph: nx.Graph) -> Space:
    sequence = _perfect_sequence(graph) or []
    return _signed_space(len(graph), [clique for clique, _ in sequence], [s for _, s in sequence if s])


def antedependent_space(order: Size, lags: Size) -> Space:
    if not is_number(order, lags):
        cliques = Family(lags + 1, 1, count=tidy(order - lags), key=(1, 0))
        separators = Family(lags, 1, count=tidy(order - lags - 1), sign=-1, key=(-1, 0))
        return Space(order, (cliques,) if lags == 0 else (cliques, separators))
    limits.whole(f"the order of antedependence of {order} variables", lags, 0, order - 1)
    if lags == order - 1:
        return single(order, 1)
    windows = [list(range(start, start + lags + 1)) for start in range(order - lags)]
    return _signed_space(order, windows, [window[:-1] for window in windows[1:] if lags])


def _signed_space(order: int, cliques: list[list[int]], separators: list[list[int]]) -> Space:
    if order * sum(map(len, cliques + separators)) > limits.MATRIX_ENTRIES // 2:
        raise HypalgebraError("this graph has too many large cliques: their basis would not fit in memory")
    families = []
    for sign, sets in ((1, cliques), (-1, separators)):
        for number, rank in enumerate(sorted({len(members) for members in sets}, reverse=True)):
            chosen = np.array([members for members in sets if len(members) == rank])
            basis = np.eye(order)[:, chosen, None]
            families.append(Family(rank, 1, count=len(chosen), sign=sign, basis=basis, key=(sign, number)))
    return Space(order, tuple(families))
