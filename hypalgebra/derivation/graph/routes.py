"""Lay steps from one hypothesis to a narrower one: the samples, the structure, the means, a known scale.

The structure narrows by three elementary steps. Components are *cut* into independent blocks,
blocks are *restricted* (from real to complex, say), and equal blocks are *pooled*. A known edge,
such as sphericity, stands for several of those. Where none of them serves, the general edge does.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import Enum

import sympy

from ...hypotheses import (
    SAMPLE_RANK,
    SAMPLE_SIZE,
    TOTAL_RANK,
    TOTAL_SIZE,
    Family,
    Hypothesis,
    Link,
    Means,
    N,
    Named,
    Size,
    Space,
    Term,
    Verdict,
    families_of,
    find_links,
    nesting_of,
    same,
    summed,
    tidy,
)
from ...language import EdgeEntry, StructureEntry, describe, edge_to, size_text
from ..problems import NestedPair, Problem
from ..steps import Application, Step, applied, applied_for
from ..symbolic import mentions
from .runs import route_of_runs


class KnownEdges(Enum):
    """Which of the catalog's edges to named structures a route takes, by what their `valid` asks of sizes."""

    CERTAIN = "those whose conditions are met"
    POSSIBLE = "also those whose conditions depend on symbols"
    NONE = "only elementary steps"


def route(
    problem: Problem,
    pairs: Iterable[NestedPair],
    known_edges: KnownEdges = KnownEdges.CERTAIN,
    samples_first: bool = True,
) -> list[Step]:
    """The steps along these pairs. Without `samples_first`, the samples are pooled after the structure."""
    aliases: dict[Family, Family] = {}

    def along(pair: NestedPair) -> list[Step]:
        return _Route(problem, pair, known_edges, aliases).lay(samples_first)

    steps = []
    for pair in pairs:
        steps += route_of_runs(problem, pair, along) if pair.wide.hypothesis.runs else along(pair)
    return steps


def named_arguments(entry: StructureEntry, arguments: Sequence[Size | tuple[Size, ...]]) -> dict[str, Size]:
    """The arguments by the names of the structure's parameters, with [] after that of a list."""
    names = [f"{name}[]" if kind == "sizes" else name for name, kind in entry.parameters.items()]
    return dict(zip(names, arguments, strict=True))


def suits_kind(entry: EdgeEntry, kind: int) -> bool:
    """A moment that does not use d serves for real components only."""
    return kind == 1 or mentions(entry.formulas["moment"], "d")


class _Route:
    """The steps of one pair. `_node` is the hypothesis that they have reached so far."""

    def __init__(
        self, problem: Problem, pair: NestedPair, known_edges: KnownEdges, aliases: dict[Family, Family]
    ) -> None:
        self._problem, self._pair, self._known_edges, self._aliases = problem, pair, known_edges, aliases
        self._catalog = problem.catalog
        self._node, self._end = pair.wide.hypothesis, pair.narrow.hypothesis
        if self._end.known and not self._node.known:
            self._end = replace(self._end, known=False)  # The scale comes last.
        self._premises = self._node.conditions + self._end.conditions + pair.nesting.conditions
        self._steps: list[Step] = []

    def lay(self, samples_first: bool) -> list[Step]:
        if samples_first:
            self._pool_samples()
        self._narrow_structure()
        self._pool_samples()
        self._constrain_means()
        end = self._pair.narrow.hypothesis
        if end.known and not self._node.known:
            self._node = self._end
            self._add(applied_for(self._problem, "scale", [(self._node.terms, end.terms)]), end)
        if self._steps:
            self._steps[-1].narrow = end
        return self._steps

    def _add(self, applications: Sequence[Application], target: Hypothesis, wording: str = "") -> Step:
        step = Step(self._problem, self._node, target, applications, wording)
        step.premises, step.aliases = self._premises, self._aliases
        self._steps.append(step)
        self._node = target
        return step

    def _add_general(self, action: str, target: Hypothesis, wording: str) -> Step:
        return self._add(
            applied_for(self._problem, action, [(self._node.terms, target.terms)]), target, wording
        )

    # The samples.

    def _pool_samples(self) -> None:
        if self._node.common or not self._end.common:
            return
        uses = [([term], [term.in_samples(False, None)]) for term in self._node.terms]
        wording = f"the {self._end.samples} samples have one covariance matrix"
        self._add(applied_for(self._problem, "pool", uses), replace(self._node, common=True), wording)

    # The means.

    def _constrain_means(self) -> None:
        before = self._node.means
        if before == self._end.means:
            return
        wording = _means_in_words(before, self._end)
        if before.in_subspace or self._node.known:
            self._add_general("location" if self._node.known else "any", self._end, wording)
            return
        uses = []
        terms = iter(self._end.terms)
        for term in terms:
            if term.family.is_meanless_part:
                # It comes with a mean and then without one, which is a test of that mean.
                with_mean = next(terms)
                self._aliases[with_mean.family] = term.family
                uses.append(([replace(with_mean, family=term.family)], [term]))
                continue
            free = self._node.term(term.family, term.rows.stages)
            if not _have_one_design(term, free):
                uses.append(([free], [term]))
        self._add(applied_for(self._problem, "means", uses), self._end, wording)

    # The structure.

    def _narrow_structure(self) -> None:
        wide, narrow, found = self._pair
        start, space = self._node.space, self._end.space
        if start is space or wide.spelling.call.core == narrow.spelling.call.core:
            for old, new in zip(start.families, space.families, strict=True):
                if old is not new:
                    self._aliases[old] = new
            self._node = replace(self._node, space=space)
            return
        signed = start.signed or space.signed
        is_proved = found.verdict is Verdict.PROVED
        has_plain_terms = not (signed or self._node.means.in_subspace or self._node.stages)
        if is_proved and has_plain_terms and self._narrow_by_components(space):
            return
        target = self._under_narrow_structure()
        if same(start.parameters, space.parameters) and target.means == self._node.means:
            self._node = target
            return
        wording = describe(narrow.spelling.call.core, self._catalog, narrow.spelling.recognised)
        if target.means != self._node.means:
            wording += f"; {_means_in_words(self._node.means, target)}"
        step = self._add_general("graph" if signed else "any", target, wording)
        step.assumed = not is_proved

    def _under_narrow_structure(self) -> Hypothesis:
        """The means stay as they are, if their terms are known there. Else one step changes both."""
        target = replace(self._node, space=self._end.space)
        if (
            not target.means.in_subspace
            or replace(target.means, shared=self._end.means.shared) == self._end.means
        ):
            return target
        if target.space.concrete and target.has_terms:
            return target
        return replace(self._end, common=self._node.common)

    def _narrow_by_components(self, space: Space) -> bool:
        """Take elementary steps and then known edges. It is False, and takes none, if no rule finds them."""
        coarse, named_parts = self._coarsened(space)
        links = find_links(self._node.space, coarse)
        if links is None:
            return False
        self._take_elementary_steps(links)
        self._node = replace(self._node, space=coarse)
        for part in named_parts:
            families = list(families_of(part.parts))
            if len(families) == 1:
                self._aliases[part.cover] = families[0]
            application = self._known_edge(part)
            assert application is not None
            self._replace([part.cover], families, [application])
        self._node = replace(self._node, space=space)
        return True

    def _coarsened(self, space: Space) -> tuple[Space, list[Named]]:
        """Leave unstructured each named part that a known edge reaches from inside the present space."""
        wide = self._node.space

        def has_edge(part: Named) -> bool:
            return self._known_edge(part) is not None

        def fits_alone(part: Named) -> bool:
            without, _ = space.coarsened(lambda other: other is part)
            return has_edge(part) and nesting_of(wide, without).is_certain

        coarse, parts = space.coarsened(has_edge)
        if not parts or nesting_of(wide, coarse).is_certain:
            return coarse, parts
        return space.coarsened(fits_alone)

    def _known_edge(self, part: Named) -> Application | None:
        entry = edge_to(self._catalog, part.name)
        if entry is None or self._known_edges is KnownEdges.NONE or not suits_kind(entry, part.cover.kind):
            return None
        narrow = [self._node.term(family) for family in families_of(part.parts)]
        arguments = named_arguments(self._catalog.structures[part.name], part.arguments)
        application = applied(entry, [self._node.term(part.cover)], narrow, arguments)
        for relation in application.validity(self._problem.sampling):
            # A condition on the samples is met later, by the laws.
            is_on_sizes = not relation.has(N, SAMPLE_SIZE, TOTAL_SIZE, SAMPLE_RANK, TOTAL_RANK)
            if relation is sympy.false or (is_on_sizes and self._known_edges is KnownEdges.CERTAIN):
                return None
        return application

    def _take_elementary_steps(self, links: Sequence[Link]) -> None:
        by_wide, by_narrow = _by_wide(links), _by_narrow(links)
        cut = {wide for wide, group in by_wide.items() if _is_several(wide, group)}
        pooled = {narrow for narrow, group in by_narrow.items() if _is_several(narrow, group)}
        links = [
            self._settled(link, link.wide in cut, link.narrow in pooled, len(by_narrow[link.narrow]) == 1)
            for link in links
        ]
        # The links may have split a family whose components are not all cut alike.
        self._node = replace(self._node, space=replace(self._node.space, parts=tuple(by_wide)))
        for wide, group in _by_wide(links).items():
            if wide in cut:
                self._take("cut", [wide], [link.piece for link in group], group)
        for link in links:
            if link.piece is not link.copy:
                self._take("restrict", [link.piece], [link.copy], [link])
        for narrow, group in _by_narrow(links).items():
            if narrow in pooled:
                self._take("pool", [link.copy for link in group], [narrow], group)

    def _settled(self, link: Link, is_cut: bool, is_pooled: bool, has_all_copies: bool) -> Link:
        """The link, with the families before and after each needless step made one."""
        wide, narrow, piece, copy, _ = link
        is_restricted = piece is not copy
        if not is_pooled:
            copy = narrow
        elif has_all_copies:
            copy = replace(copy, copies_of=narrow)
        if is_restricted:
            return link._replace(piece=piece if is_cut else wide, copy=copy)
        if is_cut:
            return link._replace(piece=copy, copy=copy)
        if wide is not copy:
            self._aliases[wide] = copy
        return link._replace(piece=wide, copy=wide)

    def _take(self, action: str, old: Sequence[Family], new: Sequence[Family], links: Sequence[Link]) -> None:
        use = list(map(self._node.term, old)), list(map(self._node.term, new))
        step = self._replace(old, new, applied_for(self._problem, action, [use]))
        step.basis_dependent = any(link.arbitrary for link in links)

    def _replace(
        self, old: Sequence[Family], new: Sequence[Family], applications: Sequence[Application]
    ) -> Step:
        """A step to the hypothesis that has the new families where the first of the old ones stood."""
        gone = set(old)
        families: list[Family] = []
        for family in self._node.space.families:
            if family is old[0]:
                families += new
            elif family not in gone:
                families.append(family)
        space = replace(self._node.space, parts=tuple(families))
        return self._add(applications, replace(self._node, space=space))


def _have_one_design(first: Term, second: Term) -> bool:
    one, other = first.regressors, second.regressors
    has_one_effect = same(one.effect, other.effect) and one.keep_effect == other.keep_effect
    return one.shared == other.shared and same(one.fitted, other.fitted) and has_one_effect


def _means_in_words(before: Means, target: Hypothesis) -> str:
    after = target.means
    claims = []
    if after.shared and not before.shared:
        claims.append("the samples have one mean vector")
    if after.effect != 0:
        is_added = after.effect_on == before.effect_on
        rank = size_text(tidy(after.effect - before.effect * is_added))
        claims.append(f"an effect of rank {rank} is absent" + " from the contrasts" * bool(after.effect_on))
    elif after.zero:
        claims.append("the mean is the given vector" if after.centre else "the mean is zero")
    elif after.directions is not None and after.directions != before.directions:
        claims.append(f"the mean lies in a given subspace of dimension {after.directions.basis.shape[1]}")
    elif after.blocks != before.blocks and same(after.blocks * after.parts, target.space.dimension):
        claims.append("all variables have one mean")
    elif after.blocks != before.blocks:
        claims.append(f"the {size_text(after.blocks)} blocks have one mean vector")
    return ", and ".join(claims)


def _by_wide(links: Sequence[Link]) -> dict[Family, list[Link]]:
    groups = defaultdict(list)
    for link in links:
        groups[link.wide].append(link)
    return groups


def _by_narrow(links: Sequence[Link]) -> dict[Family, list[Link]]:
    groups = defaultdict(list)
    for link in links:
        groups[link.narrow].append(link)
    return groups


def _is_several(family: Family, links: Sequence[Link]) -> bool:
    """Whether these links give each component of the family more than one piece."""
    if len(links) > 1:
        return True
    piece = links[0].piece
    length = piece.length if family.length is None else None
    return not same(summed([(piece.count, length)]), family.count)
