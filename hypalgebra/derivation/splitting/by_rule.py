"""Split a step while its sizes are symbols, and write it as a product of Beta variables."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import sympy

from ...hypotheses import Sampling, same
from ..steps import Step
from ..symbolic import Facts, Logbeta, MultiGamma, degrees_of_freedom, factors_of, multigammas_of
from .betas import Betas, paired
from .of_betas import closed_sum, split_of_betas
from .separators import stages_of_graph
from .split import Split, product_of
from .stages import Stage, Unsplit, stages_between
from .telescoping import Telescope, split_of_telescope


def split_by_rule(step: Step, sampling: Sampling, facts: Facts) -> Split:
    """The step's split, from its catalog entry if that has both parts. No rule leaves it whole."""
    if step.offers("logbeta", sampling) and step.offers("gig", sampling):
        return Split(
            step.formula("gig", sampling), step.formula("logbeta", sampling), _known_r(step, sampling)
        )
    stages = _stages_of(step, sampling, facts)
    splits = [_split_of_stage(stage, facts) for stage in stages or ()]
    found = [split for split in splits if split is not None]
    if stages is None or len(found) < len(splits):
        return Split(sympy.S.One, step.formula("moment", sampling), sympy.sympify(step.lost_parameters) / 2)
    return product_of(found)


def splits_of_moment(multigammas: Sequence[MultiGamma], facts: Facts) -> Iterator[Split]:
    """Splits of a moment that comes from no step, the fullest first. The last leaves it whole.

    The rules for terms take it for that of nested hypotheses, so the caller checks each before using it.
    """
    betas, others = paired(multigammas, facts)
    of_whole = _stages_of_quotient(multigammas, facts)
    of_others: Iterable[list[Stage]] = (
        chain(_stages_of_quotient(others, facts), [[_whole(others)]]) if others else [[]]
    )
    for stages in chain(of_whole, ([betas, *stages] for stages in of_others)):
        splits = [_split_of_stage(stage, facts) for stage in stages]
        if None not in splits:
            yield product_of(split for split in splits if split is not None)
    yield Split(sympy.S.One, *_whole(multigammas))


def _whole(multigammas: Sequence[MultiGamma]) -> Unsplit:
    halves = (
        closed_sum(degrees_of_freedom([each._replace(ranges=())]) / 2, each.ranges) for each in multigammas
    )
    return Unsplit(sympy.Mul(*(multigamma.moment for multigamma in multigammas)), sympy.Add(*halves))


def _stages_of_quotient(multigammas: Sequence[MultiGamma], facts: Facts) -> Iterator[list[Stage]]:
    """All above the line may be the alternative, or only one, if the others are the separators of a graph."""
    surplus = sum(each.power * each.order * each.slope for each in multigammas)
    if any(each.ranges for each in multigammas) or not same(surplus, 0):
        return
    above = [each for each in multigammas if each.sign > 0]
    for wide in [above, *([each] for each in above if len(above) == 2)]:
        stages = stages_between(wide, [each.inverse() for each in multigammas if each not in wide], facts)
        if stages is not None:
            yield stages


def _known_r(step: Step, sampling: Sampling) -> sympy.Expr:
    if step.offers("r", sampling):
        return step.formula("r", sampling)
    total = sympy.S.Zero
    for ranges, factor, power in factors_of(step.formula("logbeta", sampling)):
        if isinstance(factor, Logbeta):
            total += closed_sum(factor.args[1] * power, ranges)
    return total


def _split_of_stage(stage: Stage, facts: Facts) -> Split | None:
    if isinstance(stage, Telescope):
        return split_of_telescope(stage, facts)
    if isinstance(stage, Unsplit):
        return Split(sympy.S.One, *stage)
    split = split_of_betas(stage.others, facts)
    if split is None:
        return None
    return product_of([split, Split(sympy.S.One, stage.small, stage.r)])


def _stages_of(step: Step, sampling: Sampling, facts: Facts) -> list[Stage] | None:
    """The rules for terms come before the entry's own Betas, since they pair more of them."""
    if step.is_to_known:
        return None
    found: list[Stage] = []
    for use in step.applications:
        wide = multigammas_of(use.wide, sampling)
        stages = stages_between(wide, multigammas_of(use.narrow, sampling), facts)
        is_complete = stages is not None and not isinstance(stages[-1], Unsplit)
        if not is_complete and step.offers("betas", sampling):
            stages = [Betas(use.formula("betas", sampling))]
        if stages is None:
            return None
        is_of_separators = all(multigamma.sign < 0 for multigamma in wide)
        if is_of_separators and any(isinstance(stage, Telescope) for stage in stages):
            return stages_of_graph(
                multigammas_of(step.wide_terms, sampling), multigammas_of(step.narrow_terms, sampling), facts
            )
        found += stages
    return found
