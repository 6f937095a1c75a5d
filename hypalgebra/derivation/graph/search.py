"""The graph of the hypotheses between an alternative and a null, and the search for paths through it.

The graph is built lazily. At first it holds only the edges that can be on the cheapest path: those
of the null's own route, and the catalog's edges between named structures. Every other edge costs
more than all of those together, so it is laid only when further paths, or the graph, are asked for.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise, product

import networkx as nx

from ...hypotheses import Hypothesis, Named, Nesting, Verdict
from ...language import BRIDGE, Call
from ..problems import NamedHypothesis, NestedPair, Problem, require_derivable
from ..steps import Step
from . import names
from .between import candidates, fitting, in_each_layout, inclusions, spelled
from .bridges import bridges
from .routes import KnownEdges, route

# Each cost outweighs any number of the ones below it.
_OFF_THE_OWN_ROUTE = 10**14
_NO_KNOWN_SPLIT = 10**9
_ONE_STEP = 10**4
_ONE_BRIDGE = 1


def cost(step: Step, is_on_own_route: bool) -> int:
    """A structure's own route comes first, then steps with a known split, then fewer steps.

    An edge that the catalog gives between two named structures costs next to nothing.
    """
    if step.entry.action == BRIDGE:
        return _ONE_BRIDGE
    total = _ONE_STEP
    if not step.offers("logbeta"):
        total += _NO_KNOWN_SPLIT
    if not is_on_own_route:
        total += _OFF_THE_OWN_ROUTE
    return total


@dataclass(eq=False, repr=False)
class Node:
    """A hypothesis in the graph, under all its `spellings`. It prints as its name."""

    hypothesis: Hypothesis
    spellings: list[Call] = field(default_factory=list)
    name: str = ""
    is_named_structure: bool = False  # one of those that the graph was filled with, not one that steps reach

    def __repr__(self) -> str:
        return self.name


class HypothesisGraph:
    """A networkx `graph` in which two spellings of a hypothesis are one node, and each edge has a `step`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.graph = nx.DiGraph()
        self._nodes: dict[Hypothesis, Node] = {}
        self.top = self.node(problem.alternative)

    def node(self, hypothesis: Hypothesis) -> Node:
        """The node of this hypothesis, which is added if it is new."""
        node = self._nodes.setdefault(hypothesis, Node(hypothesis))
        self.graph.add_node(node)
        return node

    def add(self, steps: Sequence[Step], start: Node | None = None, is_own: bool = False) -> list[Node]:
        """Lay steps one after another, by default from the top. Of two parallel ones the cheaper stays."""
        nodes = [start or self.top, *(self.node(step.narrow) for step in steps)]
        for (wide, narrow), step in zip(pairwise(nodes), steps, strict=True):
            price = cost(step, is_own)
            known = self.graph.get_edge_data(wide, narrow)
            if wide is not narrow and (known is None or price < known["cost"]):
                self.graph.add_edge(wide, narrow, step=step, cost=price)
        return nodes

    def add_other_routes(self, own: Iterable[Step]) -> None:
        """The routes between the same hypotheses without known edges, and with the samples pooled last."""
        problem = self.problem
        if any(step.entry.null for step in own):
            self.add(route(problem, problem.pairs, KnownEdges.NONE))
        if problem.null.common != problem.alternative.common and not problem.alternative.runs:
            self.add(route(problem, problem.pairs, samples_first=False))

    def steps(self, nodes: Sequence[Node]) -> list[Step]:
        return [self.graph.edges[pair]["step"] for pair in pairwise(nodes)]


class Lattice(HypothesisGraph):
    """All hypotheses between the two of a problem that have a name, or that steps between those reach.

    `given` steps are the default path, whatever other edges cost.
    """

    def __init__(self, problem: Problem, given: Sequence[Step] = ()) -> None:
        require_derivable(problem)
        super().__init__(problem)
        self._own_route = list(given) or route(problem, problem.pairs)
        if not self._own_route:
            raise problem.nothing_to_test()
        self.bottom = self.add(self._own_route, is_own=True)[-1]
        if given:
            nx.set_edge_attributes(self.graph, 0, "cost")
        for pair in self._pairs_to_search():
            for step in bridges(problem, pair):
                self.add([step], self.node(step.wide))
        self.cheapest: list[Node] = nx.shortest_path(self.graph, self.top, self.bottom, weight="cost")
        self._is_complete = False

    def paths(self) -> Iterator[list[Node]]:
        """Every path from the alternative to the null, cheapest first."""
        yield self.cheapest
        self.complete()
        for nodes in nx.shortest_simple_paths(self.graph, self.top, self.bottom, weight="cost"):
            if nodes != self.cheapest:
                yield nodes

    def _pairs_to_search(self) -> list[NestedPair]:
        """Every path passes the hypotheses of `via`. Those of a structure's own path it may pass by."""
        pairs = [pair for pair in self.problem.pairs if _may_hold_named_structures(pair)]
        if self.problem.via or len(pairs) <= 1:
            return pairs
        return [NestedPair(pairs[0].wide, pairs[-1].narrow, Nesting(Verdict.UNDECIDED))]

    def complete(self) -> None:
        """Lay all other edges, and name the nodes."""
        if self._is_complete:
            return
        self.add_other_routes(self._own_route)
        if self.problem.symbols:
            self.add(route(self.problem, self.problem.pairs, KnownEdges.POSSIBLE))
        for pair in self._pairs_to_search():
            self._fill(pair)
        # A structure that fits between the two may still be one that no steps reach, or leave.
        on_a_path = nx.descendants(self.graph, self.top) & nx.ancestors(self.graph, self.bottom)
        self.graph.remove_nodes_from(set(self.graph) - on_a_path - {self.top, self.bottom})
        self._name_nodes()
        self._is_complete = True

    def _fill(self, pair: NestedPair) -> None:
        """Add the named structures of one stretch, in each layout of samples and means, and join them."""
        spellings = self._spellings(pair)
        structures = [found[0] for found in spellings]
        layouts = [in_each_layout(structure, pair) for structure in structures]
        for found, hypotheses in zip(spellings, layouts, strict=True):
            for named in hypotheses:
                calls = [spelled(each.spelling.call.core, named.hypothesis) for each in found]
                node = self.node(named.hypothesis)
                node.spellings += calls
                node.is_named_structure = True
        inside = inclusions([structure.hypothesis.space for structure in structures])
        for wide, narrow in _neighbours(layouts, inside):
            self.add(self._route(wide, narrow), self.node(wide.hypothesis))
        # A known edge, such as sphericity, leads straight past the structures in between.
        for wide, narrow in product(layouts[0], chain(*layouts[1:])):
            if _has_one_layout(wide, narrow) and _is_one_named_part(narrow):
                steps = self._route(wide, narrow)
                if len(steps) == 1 and steps[0].entry.null:
                    self.add(steps, self.node(wide.hypothesis))

    def _spellings(self, pair: NestedPair) -> list[list[NamedHypothesis]]:
        """Each structure under all its names, in the layout of the wide end, which comes first."""
        wide, narrow = pair.wide, pair.narrow
        as_wide = replace(narrow.hypothesis, common=wide.hypothesis.common, means=wide.hypothesis.means)
        ends = [wide, NamedHypothesis(narrow.spelling, as_wide)]
        by_hypothesis: dict[Hypothesis, list[NamedHypothesis]] = {}
        for named in [*ends, *fitting(self.problem, pair, candidates(self.problem))]:
            by_hypothesis.setdefault(named.hypothesis, []).append(named)
        return list(by_hypothesis.values())

    def _route(self, wide: NamedHypothesis, narrow: NamedHypothesis) -> list[Step]:
        """Between two hypotheses whose spaces are known to be nested."""
        of_layout = narrow.hypothesis.layout_nesting_in(wide.hypothesis)
        return route(self.problem, [NestedPair(wide, narrow, of_layout)], KnownEdges.POSSIBLE)

    def _name_nodes(self) -> None:
        distinct = names.Distinct()
        for node in self.graph:
            calls = list(node.spellings)
            given = names.given_spelling(self.problem, node.hypothesis)
            if node in (self.top, self.bottom) and given is not None:
                calls.insert(0, given.call)
            if not calls and (call := names.catalog_call(self.problem, node.hypothesis)) is not None:
                calls = [call]
            node.spellings = list(dict.fromkeys(calls))
            if calls:
                node.name = distinct(names.written(calls[0]))
            else:
                node.name = distinct(names.description(self.problem, node.hypothesis))


def _may_hold_named_structures(pair: NestedPair) -> bool:
    """Elsewhere a structure that lies between the two may have no exact step to it, or none from it."""
    wide, narrow = pair.wide.hypothesis, pair.narrow.hypothesis
    return not (wide.each_run[0].scope or narrow.known or wide.space.directed)


def _neighbours(
    layouts: Sequence[Sequence[NamedHypothesis]], inside: nx.DiGraph
) -> list[tuple[NamedHypothesis, NamedHypothesis]]:
    """The nested pairs with no other hypothesis between them. `inside` orders the structures."""
    order = nx.DiGraph()
    for outer, inner in [*inside.edges, *((place, place) for place in inside)]:
        for (a, wide), (b, narrow) in product(enumerate(layouts[outer]), enumerate(layouts[inner])):
            of_layout = narrow.hypothesis.layout_nesting_in(wide.hypothesis)
            if wide is not narrow and of_layout.verdict is Verdict.PROVED:
                order.add_edge((outer, a), (inner, b))
    pairs = sorted(nx.transitive_reduction(order).edges)
    return [(layouts[outer][a], layouts[inner][b]) for (outer, a), (inner, b) in pairs]


def _has_one_layout(first: NamedHypothesis, second: NamedHypothesis) -> bool:
    one, other = first.hypothesis, second.hypothesis
    return one.common == other.common and one.means == other.means and not one.means.in_subspace


def _is_one_named_part(named: NamedHypothesis) -> bool:
    parts = named.hypothesis.space.parts
    return len(parts) == 1 and isinstance(parts[0], Named)
