"""A path through the graph of hypotheses, and its composed moment as symbols and as numbers."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import networkx as nx
import sympy

from .. import limits
from ..distributions import Factors, largest_gig
from ..errors import HypalgebraError, NothingToTestError, excerpt
from ..hypotheses.hypothesis import Hypothesis
from ..hypotheses.sizes import is_number
from ..language.building.builder import FIELDS
from . import identities
from .edges import Application, Edge
from .graph.routes import Route
from .probes import probes, with_mean_parts
from .request import Request, Waypoint
from .sampling import Design, Sampling, blocks_of, general_moment
from .symbolic.notation import Notation
from .symbolic.rewriting import collected


class Path:
    """`rank` is that of the design in each sample; None where it differs between samples."""

    def __init__(self, request: Request, modified: bool, equal_sizes: bool, rank: int | None) -> None:
        self.request, self.rank = request, rank
        given = request.waypoints
        self.probes = probes(request) if request.symbols else []
        self.waypoints = [
            Waypoint(
                s, with_mean_parts(x, [(values, probe.waypoints[place][1]) for values, probe in self.probes])
            )
            for place, (s, x) in enumerate(given)
        ]
        self.alternative, self.null = self.waypoints[0].hypothesis, self.waypoints[-1].hypothesis
        samples = request.samples
        self.sampling = Sampling.in_symbols(
            samples, equal_sizes or samples == 1 or not is_number(samples), rank, modified
        )
        self._require_sense()
        use = Application(blocks_of(self.alternative), blocks_of(self.null))
        self.whole = Edge(request.catalog._edge_for("any"), [use], self.alternative, self.null)
        route = self.route()
        if not route.edges or self.whole.df == 0:
            raise NothingToTestError(
                f"there is nothing to test: the hypotheses {self.waypoints[-1].structure!r} and "
                f"{self.waypoints[0].structure!r} coincide"
            )
        self._aliases = route.aliases
        self.graph = nx.DiGraph()
        self.add(route.edges)
        nodes = nx.shortest_path(self.graph, route.edges[0].source, self.null)
        self.edges: list[Edge] = [self.graph.edges[pair]["edge"] for pair in pairwise(nodes)]

    def route(self, named: bool = True, samples_first: bool = True) -> Route:
        route = Route(self.request.catalog, self.alternative, named, samples_first)
        for place, (wide, narrow) in enumerate(pairwise(self.waypoints)):
            concrete = wide.hypothesis.space.concrete and narrow.hypothesis.space.concrete
            chains = [] if concrete else [probe.waypoints[place : place + 2] for _, probe in self.probes]
            route.extend(wide, narrow, [(a.hypothesis.space, b.hypothesis.space) for a, b in chains])
        return route

    def add(self, edges: Sequence[Edge]) -> None:
        """Nodes that are one hypothesis merge, so routes meet where they should."""
        nodes: list[Hypothesis] = [self.alternative, *(edge.target for edge in edges)]
        edges[0].source = self.alternative
        for pair, edge in zip(pairwise(nodes), edges, strict=True):
            if not self.graph.has_edge(*pair):
                self.graph.add_edge(*pair, edge=edge)

    def _require_sense(self) -> None:
        if self.sampling.modified and self.alternative.means != self.null.means:
            raise HypalgebraError(
                "the modified statistic has no meaning where the hypotheses differ in their means: "
                "it would depend on the units"
            )
        if self.rank != 1 and not self.null.means.free:
            raise HypalgebraError(
                "a hypothesis on the means cannot be combined with adjusting for other effects"
            )

    @cached_property
    def notation(self) -> Notation:
        blocks = [
            *self.whole.narrow,
            *self.whole.wide,
            *(b for edge in self.edges for b in edge.wide + edge.narrow),
        ]
        return Notation(blocks, self._aliases, self.null.space, FIELDS[self.request.field])

    def statistic(self, edge: Edge) -> sympy.Expr:
        return self.notation.statistic(edge.wide, edge.narrow, self.sampling)

    @cached_property
    def combined(self) -> Edge | None:
        """The steps that depend on a choice of basis, as one that does not."""
        edges = [edge for edge in self.edges if edge.basis_dependent]
        uses = [use for edge in edges for use in edge.applications]
        return Edge(self.whole.entry, uses, self.alternative, self.alternative) if edges else None

    def product(self, name: str) -> sympy.Expr:
        return collected(sympy.Mul(*(edge.formula(name, self.sampling) for edge in self.edges)))

    @cached_property
    def moment(self) -> sympy.Expr:
        moment = self.product("moment")
        self.require_general(moment)
        return moment

    def require_general(self, formula: sympy.Expr) -> None:
        """Raise unless the formula is the general moment, at the sizes given or at each small case."""
        for values, request in self.probes or [({}, self.request)]:
            wide, narrow = (blocks_of(request.waypoints[place].hypothesis) for place in (0, -1))
            design = self.ample(request)
            if not self.probes:
                for edge in self.edges:
                    identities.check_edge(edge, self.sampling, design)
            try:
                identities.agreeing(formula, general_moment(wide, narrow, design), design, values)
            except HypalgebraError as error:
                raise HypalgebraError(
                    f"the composed moment is wrong at {values or 'these sizes'}: {error}"
                ) from None

    def ample(self, request: Request | None = None) -> Design:
        """Sample sizes at which the test exists."""
        request = request or self.request
        size = request.waypoints[0].hypothesis.space.dimension + (self.rank or 3) + 7
        steps = [0 if self.sampling.equal else sample % 3 for sample in range(request.samples)]
        ranks = tuple(self.rank or 1 + step for step in steps)
        return Design(tuple(size + 2 * step for step in steps), ranks, self.sampling.modified)

    def design(self, sizes: Any, ranks: Sequence[int] = (), names: Sequence[str] = ()) -> Design:
        """The user's sample sizes, checked. One size stands for all samples."""
        if self.request.symbols:
            missing = ", ".join(f"{name}=…" for name in self.request.symbols)
            raise HypalgebraError(f"a law needs the sizes as numbers; fill them in with subs({missing})")
        samples = self.request.samples
        given = sizes.tolist() if hasattr(sizes, "tolist") else sizes
        given = list(given) if isinstance(given, list | tuple | range) else [given]
        if len(given) not in (1, samples):
            raise HypalgebraError(
                f"the hypothesis is about {samples} sample(s), but {len(given)} sizes are given: "
                f"{excerpt(sizes)}"
            )
        numbers = tuple(limits.whole("a sample size", size, 1, limits.SAMPLE_SIZE) for size in given)
        design = Design(
            numbers * (samples // len(given)),
            tuple(ranks) or (self.rank or 1,) * samples,
            self.sampling.modified,
        )
        self._require_rows(design, names)
        return design

    @property
    def least_sizes(self) -> tuple[int, int]:
        """The fewest rows in each sample, and in all together, at the rank of this path's design."""
        rank = self.rank or 1
        return self._fewest_rows(rank, True), self._fewest_rows(rank * self.request.samples, False)

    def _fewest_rows(self, rank: int, separate: bool) -> int:
        """In one sample, or in all together, from ν > d·(r − 1) in each component of the alternative."""
        return max(
            (
                (f.kind * (f.rank - 1) + fitted * (1 if shared else rank)) // f.multiplicity + 1
                for f, fitted, apart, shared, _ in self.whole.wide
                if apart == separate
            ),
            default=0,
        )

    def _require_rows(self, design: Design, names: Sequence[str]) -> None:
        against = f"the test against {self.waypoints[0].structure!r}"
        hint = "; a narrower alternative needs fewer"
        for (size, rank), _ in design.kinds.items():
            if size < (needed := self._fewest_rows(rank, True)):
                place = list(zip(design.sizes, design.ranks, strict=True)).index((size, rank))
                name = f"group {names[place]!r}" if names else f"sample {place + 1}"
                raise HypalgebraError(
                    f"too few rows: {name} has {size}, and {against} needs at least {needed} in it{hint}"
                )
        size, rank = design.totals
        if size < (needed := self._fewest_rows(rank, False)):
            raise HypalgebraError(
                f"too few rows: there are {size}, and {against} needs at least {needed}{hint}"
            )

    def sampling_at(self, design: Design) -> Sampling:
        """The symbols that describe these samples most simply."""
        (_, rank), *others = design.kinds
        one_rank = all(other == rank for _, other in others)
        return Sampling.in_symbols(
            self.sampling.samples, not others, rank if one_rank else None, design.modified
        )

    def factors(self, design: Design, edges: Sequence[Edge] = ()) -> Factors:
        """The product of the edges' moments, each checked against the general formula."""
        sampling = self.sampling_at(design)
        return Factors.product(identities.edge_moment(edge, sampling, design) for edge in edges or self.edges)

    def has_path_split(self, design: Design) -> bool:
        return all(edge.offers("logbeta", self.sampling_at(design)) for edge in self.edges)

    def path_gig(self, design: Design) -> Factors:
        """Each edge's known GIG part, at the mean size where groups differ; else its largest."""
        sampling = self.sampling_at(design)
        return Factors.product(
            identities.known_gig(edge, sampling, design)
            if edge.offers("logbeta", sampling) or edge.offers("gig", sampling, alike=False)
            else largest_gig(self.factors(design, [edge]))
            for edge in self.edges
        )
