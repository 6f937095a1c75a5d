"""Take a step apart, from its gamma functions alone, into stages that each have a rule.

An elementary step is one stage. Any other is taken as the elementary steps would have gone: cut the
alternative into copies of the null's blocks, pool the copies, and then remove the links of a graph.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import sympy

from ...hypotheses import quotient, same, tidy, whole_quotient
from ..symbolic.ladders import Ladder, degrees_of_freedom
from ..symbolic.proofs.facts import Facts
from .betas import Betas, pooling, restriction
from .telescoping import Telescope, telescope


class Whole(NamedTuple):
    """What is left of a step, and is not split. `r` is its f/2."""

    moment: sympy.Expr
    r: sympy.Expr


Stage: TypeAlias = Betas | Telescope | Whole


def stages_between(wide: Sequence[Ladder], narrow: Sequence[Ladder], facts: Facts) -> list[Stage] | None:
    """None if no rule serves, as for samples of unequal sizes."""
    unchanged = Counter(wide) & Counter(narrow)
    wide, narrow = (
        list((Counter(side) - unchanged).elements()) if unchanged else side for side in (wide, narrow)
    )
    if any(not same(ladder.offset, wide[0].offset) for ladder in wide):
        wide, narrow = _without_shared_rungs(wide, narrow, facts)
    if not wide or not narrow:
        return None
    direct = telescope(wide, narrow, facts)
    if direct is not None and direct.base is not None:
        return [direct]
    into_one = _into_one(wide, narrow[0], facts) if len(narrow) == 1 else None
    if into_one is not None:
        return [into_one]
    return _through_copies(wide, narrow, facts) or _only_the_cuts(wide, narrow, facts)


def _only_the_cuts(wide: Sequence[Ladder], narrow: Sequence[Ladder], facts: Facts) -> list[Stage] | None:
    """If the null's components have one order, the alternative's are cut into blocks of that order.

    The gamma functions do not say which of those are then pooled, so that stays whole.
    """
    order, ladders = narrow[0].order, [*wide, *narrow]
    is_one_kind = order == 1 or len({ladder.kind for ladder in ladders}) == 1
    if (
        not is_one_kind
        or any(ladder.sign < 0 for ladder in ladders)
        or any(each.order != order for each in narrow)
    ):
        return None
    stages: list[Stage] = []
    left = [ladder.inverse() for ladder in narrow]
    for ladder in wide:
        blocks = whole_quotient(ladder.order, order)
        if blocks is None:
            return None
        left.append(ladder._replace(order=order, count=ladder.count * blocks))
        cut = telescope([ladder], left[-1:], facts) if blocks != 1 else None
        if cut is not None:
            stages.append(cut)
    if not stages:
        return None
    return [*stages, Whole(sympy.Mul(*(ladder.moment for ladder in left)), degrees_of_freedom(left) / 2)]


def _through_copies(wide: Sequence[Ladder], narrow: Sequence[Ladder], facts: Facts) -> list[Stage] | None:
    """Where the alternative has one slope, the null's components are first cut out as copies with it."""
    blocks = list(narrow)
    of_graphs: list[Telescope | None] = []
    if all(ladder.sign > 0 for ladder in wide):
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


def _telescoped(wide: Sequence[Ladder], narrow: Sequence[Ladder], facts: Facts) -> list[Telescope | None]:
    """Under a constant mean the variables that have none are a stage of their own, and the one that has."""
    if len(wide) == 2 and not same(wide[0].offset, wide[1].offset):
        for meanless, with_mean in (wide, wide[::-1]):
            within = [ladder for ladder in narrow if same(ladder.offset, meanless.offset)]
            others = [ladder for ladder in narrow if ladder not in within]
            is_filled = same(meanless.power * meanless.order, sum(each.power * each.order for each in within))
            if is_filled and len(others) == 1 and facts.at_least(others[0].offset, with_mean.offset):
                return [telescope([meanless], within, facts), telescope([with_mean], others, facts)]
    return [telescope(wide, narrow, facts)]


def _into_one(wide: Sequence[Ladder], narrow: Ladder, facts: Facts) -> Betas | None:
    """A pooling or a restriction, for all components of the narrow ladder."""
    if any(ladder.sign != narrow.sign or ladder.ranges != narrow.ranges for ladder in wide):
        return None
    in_one = [
        ladder._replace(count=quotient(ladder.count, narrow.count), sign=1, ranges=()) for ladder in wide
    ]
    betas = None
    if narrow.order == 1 or all(ladder.kind == narrow.kind for ladder in wide):
        betas = pooling(in_one, narrow, facts.within(*narrow.ranges))
    if betas is None and len(in_one) == 1 and in_one[0].count == 1:
        betas = restriction(in_one[0], narrow)
    if betas is None:
        return None
    return betas.for_each_of(narrow)


def _blocks_around_graphs(
    narrow: Sequence[Ladder], facts: Facts
) -> tuple[list[Ladder], list[Telescope | None]]:
    """With unstructured blocks in place of each antedependence, and the stages from those blocks to it."""
    blocks: list[Ladder] = []
    stages = []
    for ladder in narrow:
        block = _block_around(blocks[-1], ladder) if blocks else None
        if block is None:
            blocks.append(ladder)
        else:
            stages.append(telescope([block], [blocks[-1], ladder], facts))
            blocks[-1] = block
    return blocks, stages


def _block_around(cliques: Ladder, separators: Ladder) -> Ladder | None:
    """Each chain of cliques has one separator fewer, and gains one variable with each clique."""
    is_chain = cliques.sign > 0 > separators.sign and same(cliques.order, separators.order + 1)
    if not is_chain or (cliques.offset, cliques.slope) != (separators.offset, separators.slope):
        return None
    chains = tidy(cliques.count - separators.count)
    length = whole_quotient(cliques.count, chains) if sympy.sympify(chains).is_positive else None
    if length is None:
        return None
    return cliques._replace(order=tidy(separators.order + length), count=chains)


def _without_shared_rungs(
    wide: Sequence[Ladder], narrow: Sequence[Ladder], facts: Facts
) -> tuple[list[Ladder], list[Ladder]]:
    """A constant mean divides a ladder by its own first rungs. What is left is a shorter ladder."""
    if all(ladder.sign > 0 for ladder in wide):
        return list(wide), list(narrow)
    kept: list[Ladder] = []
    for ladder in [*wide, *(each.inverse() for each in narrow)]:
        for other in kept:
            is_opposite = (other.offset, other.slope, other.power) == (
                ladder.offset,
                ladder.slope,
                -ladder.power,
            )
            if is_opposite and other.ranges == ladder.ranges:
                short, long = (
                    (ladder, other) if facts.at_least(other.order, ladder.order) else (other, ladder)
                )
                if facts.at_least(long.order, short.order) and (short.order == 1 or short.kind == long.kind):
                    kept.remove(other)
                    ladder = long.beyond(short.order)
                    break
        if ladder.order != 0:
            kept.append(ladder)
    return [each for each in kept if each.sign > 0], [each.inverse() for each in kept if each.sign < 0]
