"""Take a step apart, from its gamma functions alone, into stages that each have a rule.

An elementary step is one stage. Any other is taken as the elementary steps would have gone: cut the
alternative into copies of the null's blocks, pool the copies, and then remove the links of a graph.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import sympy

from ...hypotheses import quotient, same, tidy, whole_quotient
from ..symbolic import Facts, MultiGamma, degrees_of_freedom
from .betas import Betas, pooling, restriction
from .telescoping import Telescope, telescope


class Unsplit(NamedTuple):
    """What is left of a step, and is not split. `r` is its f/2."""

    moment: sympy.Expr
    r: sympy.Expr


Stage: TypeAlias = Betas | Telescope | Unsplit


def stages_between(
    wide: Sequence[MultiGamma], narrow: Sequence[MultiGamma], facts: Facts
) -> list[Stage] | None:
    """The stages of a step; or None if no rule serves, as for samples of unequal sizes."""
    unchanged = Counter(wide) & Counter(narrow)
    wide, narrow = (
        list((Counter(side) - unchanged).elements()) if unchanged else side for side in (wide, narrow)
    )
    if any(not same(multigamma.offset, wide[0].offset) for multigamma in wide):
        wide, narrow = _without_shared_factors(wide, narrow, facts)
    if not wide or not narrow:
        return None
    direct = telescope(wide, narrow, facts)
    if direct is not None and direct.base is not None:
        return [direct]
    into_one = _into_one(wide, narrow[0], facts) if len(narrow) == 1 else None
    if into_one is not None:
        return [into_one]
    return _through_copies(wide, narrow, facts) or _only_the_cuts(wide, narrow, facts)


def _only_the_cuts(
    wide: Sequence[MultiGamma], narrow: Sequence[MultiGamma], facts: Facts
) -> list[Stage] | None:
    """The stages that cut the alternative's components to the one order that the null's have.

    The gamma functions do not say which of those are then pooled, so that stays whole.
    """
    order, multigammas = narrow[0].order, [*wide, *narrow]
    is_one_kind = order == 1 or len({multigamma.kind for multigamma in multigammas}) == 1
    if (
        not is_one_kind
        or any(multigamma.sign < 0 for multigamma in multigammas)
        or any(each.order != order for each in narrow)
    ):
        return None
    stages: list[Stage] = []
    left = [multigamma.inverse() for multigamma in narrow]
    for multigamma in wide:
        blocks = whole_quotient(multigamma.order, order)
        if blocks is None:
            return None
        left.append(multigamma._replace(order=order, count=multigamma.count * blocks))
        cut = telescope([multigamma], left[-1:], facts) if blocks != 1 else None
        if cut is not None:
            stages.append(cut)
    if not stages:
        return None
    return [
        *stages,
        Unsplit(sympy.Mul(*(multigamma.moment for multigamma in left)), degrees_of_freedom(left) / 2),
    ]


def _through_copies(
    wide: Sequence[MultiGamma], narrow: Sequence[MultiGamma], facts: Facts
) -> list[Stage] | None:
    """The stages that first cut out the null's components as copies, with the alternative's one slope."""
    blocks = list(narrow)
    of_graphs: list[Telescope | None] = []
    if all(multigamma.sign > 0 for multigamma in wide):
        blocks, of_graphs = _blocks_around_graphs(narrow, facts)
    copies, of_pooling = [], []
    for block in blocks:
        multiple = whole_quotient(block.slope, wide[0].slope)
        if multiple is None:
            return None
        offset = sympy.cancel(block.offset / multiple)
        copies.append(block._replace(offset=offset, slope=wide[0].slope, count=block.count * multiple))
        if multiple != 1:
            of_pooling.append(_into_one(copies[-1:], block, facts))
    stages: list[Stage | None] = [*_telescoped(wide, copies, facts), *of_pooling, *of_graphs]
    found = [stage for stage in stages if stage is not None]
    return found if len(found) == len(stages) else None


def _telescoped(
    wide: Sequence[MultiGamma], narrow: Sequence[MultiGamma], facts: Facts
) -> list[Telescope | None]:
    """Under a constant mean the variables that have none are a stage of their own, and the one that has."""
    if len(wide) == 2 and not same(wide[0].offset, wide[1].offset):
        for meanless, with_mean in (wide, wide[::-1]):
            within = [multigamma for multigamma in narrow if same(multigamma.offset, meanless.offset)]
            others = [multigamma for multigamma in narrow if multigamma not in within]
            is_filled = same(meanless.power * meanless.order, sum(each.power * each.order for each in within))
            if is_filled and len(others) == 1 and facts.at_least(others[0].offset, with_mean.offset):
                return [telescope([meanless], within, facts), telescope([with_mean], others, facts)]
    return [telescope(wide, narrow, facts)]


def _into_one(wide: Sequence[MultiGamma], narrow: MultiGamma, facts: Facts) -> Betas | None:
    """A pooling or a restriction, for all components of the narrow multigamma."""
    if any(multigamma.sign != narrow.sign or multigamma.ranges != narrow.ranges for multigamma in wide):
        return None
    in_one = [
        multigamma._replace(count=quotient(multigamma.count, narrow.count), sign=1, ranges=())
        for multigamma in wide
    ]
    betas = None
    if narrow.order == 1 or all(multigamma.kind == narrow.kind for multigamma in wide):
        betas = pooling(in_one, narrow, facts.within(*narrow.ranges))
    if betas is None and len(in_one) == 1 and in_one[0].count == 1:
        betas = restriction(in_one[0], narrow)
    if betas is None:
        return None
    return betas.for_each_of(narrow)


def _blocks_around_graphs(
    narrow: Sequence[MultiGamma], facts: Facts
) -> tuple[list[MultiGamma], list[Telescope | None]]:
    """Unstructured blocks in place of each antedependence, and the stages from those blocks to it."""
    blocks: list[MultiGamma] = []
    stages = []
    for multigamma in narrow:
        block = _block_around(blocks[-1], multigamma) if blocks else None
        if block is None:
            blocks.append(multigamma)
        else:
            stages.append(telescope([block], [blocks[-1], multigamma], facts))
            blocks[-1] = block
    return blocks, stages


def _block_around(cliques: MultiGamma, separators: MultiGamma) -> MultiGamma | None:
    """Each chain of cliques has one separator fewer, and gains one variable with each clique."""
    is_chain = cliques.sign > 0 > separators.sign and same(cliques.order, separators.order + 1)
    if not is_chain or (cliques.offset, cliques.slope) != (separators.offset, separators.slope):
        return None
    chains = tidy(cliques.count - separators.count)
    length = whole_quotient(cliques.count, chains) if sympy.sympify(chains).is_positive else None
    if length is None:
        return None
    return cliques._replace(order=tidy(separators.order + length), count=chains)


def _without_shared_factors(
    wide: Sequence[MultiGamma], narrow: Sequence[MultiGamma], facts: Facts
) -> tuple[list[MultiGamma], list[MultiGamma]]:
    """A constant mean divides a multigamma by its own first factors. What is left is a shorter multigamma."""
    if all(multigamma.sign > 0 for multigamma in wide):
        return list(wide), list(narrow)
    kept: list[MultiGamma] = []
    for multigamma in [*wide, *(each.inverse() for each in narrow)]:
        for other in kept:
            is_alike = (other.offset, other.slope) == (multigamma.offset, multigamma.slope)
            if is_alike and other.power == -multigamma.power and other.ranges == multigamma.ranges:
                is_shorter = facts.at_least(other.order, multigamma.order)
                short, long = (multigamma, other) if is_shorter else (other, multigamma)
                if facts.at_least(long.order, short.order) and (short.order == 1 or short.kind == long.kind):
                    kept.remove(other)
                    multigamma = long.beyond(short.order)
                    break
        if multigamma.order != 0:
            kept.append(multigamma)
    return [each for each in kept if each.sign > 0], [each.inverse() for each in kept if each.sign < 0]
