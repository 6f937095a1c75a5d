"""Lay edges from one hypothesis to the next: first the samples, then the structure, then the means."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy

from ...hypotheses.hypothesis import Hypothesis
from ...hypotheses.nesting.by_bases import Link, find_links
from ...hypotheses.sizes import same, summed
from ...hypotheses.spaces.projection import contains
from ...hypotheses.spaces.space import Family, Named, Space, families_of
from ...language import words
from ...language.catalog import Catalog, EdgeEntry, blaming
from ..edges import Application, Edge
from ..probes import stands_for, symbolic_links
from ..request import Waypoint, core
from ..sampling import Block, Sampling, blocks_of
from ..symbolic import formulas

Cases = Sequence[tuple[Space, Space]]


class Route:
    """With `named`, known edges such as sphericity stand in for the elementary steps that make them up."""

    def __init__(
        self, catalog: Catalog, start: Hypothesis, named: bool = True, samples_first: bool = True
    ) -> None:
        self._catalog, self._named, self._samples_first = catalog, named, samples_first
        self.node = start
        self.edges: list[Edge] = []
        self.aliases: dict[Family, Family] = {}  # a family, and a later one that spans the same variables

    def extend(self, wide: Waypoint, narrow: Waypoint, cases: Cases) -> None:
        """`cases` are the two spaces at small sizes, if the sizes are symbols."""
        target = narrow.hypothesis
        if self._samples_first:
            self._pool_samples(target)
        self._narrow_structure(wide, narrow, cases)
        self._pool_samples(target)
        self._constrain_means(target)
        if self.edges:
            self.edges[-1].target = target
        self.node = target

    def _add(
        self, action: str, applications: Sequence[Application], target: Hypothesis, wording: str
    ) -> None:
        self.edges.append(Edge(self._catalog._edge_for(action), applications, self.node, target, wording))
        self.node = target

    def _pool_samples(self, target: Hypothesis) -> None:
        if target.common and not self.node.common:
            uses = [
                Application((block,), (block._replace(separate=False),)) for block in blocks_of(self.node)
            ]
            wording = f"the {target.samples} samples have one covariance matrix"
            self._add("pool", uses, replace(self.node, common=True), wording)

    def _constrain_means(self, target: Hypothesis) -> None:
        before, after = self.node.means, target.means
        if before == after:
            return
        claims = ["the samples have one mean vector"] if after.shared and not before.shared else []
        if after.blocks != before.blocks:
            blocks = f"the {words.size_text(after.blocks)} blocks have one mean vector"
            scalar = same(after.blocks * after.parts, target.space.dimension)
            claims.append(
                "the mean is zero"
                if after.blocks == 0
                else "all variables have one mean"
                if scalar
                else blocks
            )
        if before.constant:
            self._add(
                "any", [Application(blocks_of(self.node), blocks_of(target))], target, ", and ".join(claims)
            )
            return
        uses, remaining = [], iter(blocks_of(target))
        for part in target.mean_parts:
            narrow = next(remaining)
            free = Block(part.family, part.family.multiplicity, narrow.separate, before.shared)
            if narrow.shared != free.shared or not same(narrow.fitted, free.fitted):
                uses.append(Application((free,), (narrow,)))
            if part.is_partial:
                zero, fitted = next(remaining), next(remaining)
                uses.append(Application((fitted._replace(family=zero.family),), (zero,)))
                self.aliases[fitted.family] = zero.family
        self._add("means", uses, target, ", and ".join(claims))

    def _narrow_structure(self, wide: Waypoint, narrow: Waypoint, cases: Cases) -> None:
        start, space = self.node.space, narrow.hypothesis.space
        target = replace(self.node, space=space, inferred_parts=None)
        if target.means.constant and not space.concrete:
            same_means = target.means.blocks == narrow.hypothesis.means.blocks
            target = (
                replace(target, inferred_parts=narrow.hypothesis.inferred_parts) if same_means else self.node
            )
        if core(wide.structure) == core(narrow.structure):
            self.aliases |= {a: b for a, b in zip(start.families, space.families, strict=True) if a is not b}
            self.node = target
            return
        if target is self.node:
            # Where this mean lies under the narrow structure is not known, so one step takes both.
            target = replace(narrow.hypothesis, common=self.node.common)
        signed = start.signed or space.signed
        if not (signed or self.node.means.constant) and self._by_components(space, cases):
            return
        if same(start.parameters, space.parameters) and target.means == self.node.means:
            self.node = target
            return
        wording = words.describe(core(narrow.structure), self._catalog, narrow.structure._recognised)
        self._add(
            "graph" if signed else "any",
            [Application(blocks_of(self.node), blocks_of(target))],
            target,
            wording,
        )

    def _by_components(self, space: Space, cases: Cases) -> bool:
        start = self.node.space
        cases = cases or [(start, space)]
        coarse_cases = [(wide, *self._coarsened(wide, narrow)) for wide, narrow in cases]
        if space.concrete and start.concrete:
            _, coarse, parts = coarse_cases[0]
            links: list[Link] | None = find_links(start, coarse)
        else:
            coarse, parts = space.coarsened(
                lambda part: (
                    self._applies(part)
                    and any(
                        stands_for(part.cover, seen.cover) for *_, chosen in coarse_cases for seen in chosen
                    )
                )
            )
            links = symbolic_links(start, coarse, [(wide, narrow) for wide, narrow, _ in coarse_cases])
        if links is None:
            return False
        self._elementary(links)
        self.node = replace(self.node, space=coarse)
        for part in parts:
            inner = list(families_of(part.parts))
            if len(inner) == 1:
                self.aliases[part.cover] = inner[0]
            entry = self._catalog._edge_to(part.name)
            assert entry
            self._replace(entry, [part.cover], inner, arguments=self._arguments(part))
        self.node = replace(self.node, space=space)
        return True

    def _coarsened(self, wide: Space, narrow: Space) -> tuple[Space, list[Named]]:
        """Leave unstructured each named part that a known edge reaches from inside the wide space."""
        everything = narrow.coarsened(self._applies)
        if not everything[1] or contains(wide, everything[0]):
            return everything
        return narrow.coarsened(
            lambda part: (
                self._applies(part) and contains(wide, narrow.coarsened(lambda other: other is part)[0])
            )
        )

    def _arguments(self, part: Named) -> dict[str, object]:
        parameters = self._catalog.structures[part.name].parameters
        names = [name + "[]" * (kind == "sizes") for name, kind in parameters.items()]
        return dict(zip(names, part.arguments, strict=True))

    def _applies(self, part: Named) -> bool:
        entry = self._catalog._edge_to(part.name)
        if not self._named or entry is None:
            return False
        if part.cover.kind != 1 and not formulas.mentions(entry.formulas["moment"], "d"):
            return False
        if "valid" not in entry.formulas:
            return True
        use = Application(
            self._blocks([part.cover]), self._blocks(families_of(part.parts)), self._arguments(part)
        )
        values = Edge(entry, [use], self.node, self.node).values(use, Sampling.in_symbols(1, True, 1, False))
        free = {name: sympy.Dummy(name) for name in "nN"}
        with blaming(entry.file, f"edge {entry.name!r}", "valid"):
            holds = formulas.condition(entry.formulas["valid"], values | free)
        # A condition on the sample size is met later; one on the structure's sizes must be certain now.
        return all(
            clause is sympy.true or clause.has(*free.values()) for clause in sympy.And.make_args(holds)
        )

    def _elementary(self, links: Sequence[Link]) -> None:
        cuts, pools = _grouped(links, "wide"), _grouped(links, "narrow")
        is_cut = {wide: not _one_each(wide, group) for wide, group in cuts.items()}
        is_pooled = {narrow: not _one_each(narrow, group) for narrow, group in pools.items()}
        settled = []
        for link in links:
            wide, narrow, piece, copy, _ = link
            restricted = piece is not copy
            if not is_pooled[narrow]:
                copy = narrow
            elif len(pools[narrow]) == 1:
                copy = replace(copy, copies_of=narrow)
            piece = wide if not is_cut[wide] else piece if restricted else copy
            if not restricted and piece is not copy:
                self.aliases[wide] = copy
                copy = wide
            settled.append(link._replace(piece=piece, copy=copy))
        self.node = replace(self.node, space=replace(self.node.space, parts=tuple(cuts)))
        for wide, group in _grouped(settled, "wide").items():
            if is_cut[wide]:
                self._replace(self._catalog._edge_for("cut"), [wide], [link.piece for link in group], group)
        for link in settled:
            if link.piece is not link.copy:
                self._replace(self._catalog._edge_for("restrict"), [link.piece], [link.copy], [link])
        for narrow, group in _grouped(settled, "narrow").items():
            if is_pooled[narrow]:
                self._replace(self._catalog._edge_for("pool"), [link.copy for link in group], [narrow], group)

    def _blocks(self, families: Iterable[Family]) -> tuple[Block, ...]:
        means = self.node.means
        return tuple(
            Block(f, f.multiplicity * means.blocks, not self.node.common, means.shared) for f in families
        )

    def _replace(
        self,
        entry: EdgeEntry,
        old: Sequence[Family],
        new: Sequence[Family],
        links: Sequence[Link] = (),
        arguments: dict[str, object] | None = None,
    ) -> None:
        families, gone = self.node.space.families, set(old)
        place = families.index(old[0])
        before, after = ([f for f in part if f not in gone] for part in (families[:place], families[place:]))
        target = replace(self.node, space=replace(self.node.space, parts=(*before, *new, *after)))
        use = Application(self._blocks(old), self._blocks(new), arguments or {})
        arbitrary = any(link.arbitrary for link in links)
        self.edges.append(Edge(entry, [use], self.node, target, basis_dependent=arbitrary))
        self.node = target


def _grouped(links: Sequence[Link], side: str) -> dict[Family, list[Link]]:
    groups = defaultdict(list)
    for link in links:
        groups[getattr(link, side)].append(link)
    return groups


def _one_each(family: Family, links: Sequence[Link]) -> bool:
    pieces = summed(
        (link.piece.count, link.piece.length if family.length is None else None) for link in links
    )
    return len(links) == 1 and same(pieces, family.count)
