"""Put a graph of hypotheses in rows, each hypothesis below all that contain it.

This is the method of Sugiyama, Tagawa and Toda (1981). An edge gets a stand-in in each row that it
passes. Then each row in turn is sorted by the mean place of its neighbours, so that few edges cross.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np

Edge = tuple[Hashable, Hashable]  # from the wider hypothesis to the narrower one

# The order of a small graph settles within this many sweeps down and up again.
_SWEEPS = 4
_ABOVE = -1
_BELOW = 1


@dataclass(frozen=True)
class StandIn:
    """The place where an edge passes through a row."""

    edge: Edge
    row: int


class Layering(NamedTuple):
    """`rows` run from the top down, and each from the left. A stop in a row is a node or a stand-in.

    `routes` has the stops of each edge, its ends among them. `links` joins each stop to the next ones.
    """

    rows: list[list[Hashable]]
    routes: dict[Edge, list[Hashable]]
    links: nx.Graph


def layering_of(graph: nx.DiGraph) -> Layering:
    """The graph must have no cycle.

    >>> rows = layering_of(nx.DiGraph([("a", "b"), ("b", "c"), ("a", "c")])).rows
    >>> rows
    [['a'], ['b', StandIn(edge=('a', 'c'), row=1)], ['c']]
    """
    rows = [list(row) for row in nx.topological_generations(graph)]
    row_of = _row_numbers(rows)
    routes = {}
    links = nx.Graph()
    links.add_nodes_from(graph)
    for wide, narrow in graph.edges:
        stand_ins = [StandIn((wide, narrow), row) for row in range(row_of[wide] + 1, row_of[narrow])]
        for stand_in in stand_ins:
            rows[stand_in.row].append(stand_in)
        routes[wide, narrow] = [wide, *stand_ins, narrow]
        nx.add_path(links, routes[wide, narrow])
    _untangle(rows, links)
    return Layering(rows, routes, links)


def _untangle(rows: list[list[Hashable]], links: nx.Graph) -> None:
    """Sort the rows in place: downwards by the neighbours above, upwards by those below, and down last."""
    row_of = _row_numbers(rows)
    place: dict[Hashable, float] = {}
    for row in rows:
        place |= _evenly_spread(row)

    def mean_place(stop: Hashable, side: int) -> float:
        places = [place[other] for other in links[stop] if row_of[other] == row_of[stop] + side]
        return float(np.mean(places or [place[stop]]))

    for side in [_ABOVE, _BELOW] * _SWEEPS + [_ABOVE]:
        for row in rows if side == _ABOVE else reversed(rows):
            pull = {stop: mean_place(stop, side) for stop in row}
            row.sort(key=pull.__getitem__)
            place |= _evenly_spread(row)


def _row_numbers(rows: list[list[Hashable]]) -> dict[Hashable, int]:
    return {stop: number for number, row in enumerate(rows) for stop in row}


def _evenly_spread(row: list[Hashable]) -> dict[Hashable, float]:
    """Places between 0 and 1, so that rows of different lengths can be compared."""
    return {stop: (number + 0.5) / len(row) for number, stop in enumerate(row)}
