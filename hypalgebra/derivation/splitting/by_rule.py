"""Split a step while its sizes are symbols, and write it as a product of Beta variables."""

import sympy

from ...hypotheses import Sampling
from ..applications import Application
from ..step import Step
from ..symbolic.ladders import ladders_of
from ..symbolic.proofs.facts import Facts
from ..symbolic.rewriting import factors_of
from ..symbolic.symbols import Logbeta
from .betas import Betas
from .of_betas import closed_sum, split_of_betas
from .split import Split, product_of
from .stages import Stage, Whole, stages_between
from .telescoping import Telescope, as_betas, split_of_telescope


def split_by_rule(step: Step, sampling: Sampling, facts: Facts) -> Split:
    """As its catalog entry says, if that has both parts. A step that no rule splits stays whole."""
    if step.offers("logbeta", sampling) and step.offers("gig", sampling):
        return Split(
            step.formula("gig", sampling), step.formula("logbeta", sampling), _known_r(step, sampling)
        )
    splits = [_split_of_use(step, use, sampling, facts) for use in step.applications]
    found = [split for split in splits if split is not None]
    if len(found) < len(splits):
        return Split(sympy.S.One, step.formula("moment", sampling), sympy.sympify(step.lost_parameters) / 2)
    return product_of(found)


def betas_of(step: Step, sampling: Sampling, facts: Facts) -> sympy.Expr | None:
    """Its moment as that of a product of independent Beta variables, if one is known."""
    if step.offers("betas", sampling):
        return step.formula("betas", sampling)
    factors = []
    for use in step.applications:
        stages = _stages_of(use, sampling, facts)
        if stages is None:
            return None
        for stage in stages:
            if isinstance(stage, Whole):
                return None
            factors.append(
                as_betas(stage, facts) if isinstance(stage, Telescope) else stage.others * stage.small
            )
    return sympy.Mul(*factors)


def _known_r(step: Step, sampling: Sampling) -> sympy.Expr:
    if step.offers("r", sampling):
        return step.formula("r", sampling)
    total = sympy.S.Zero
    for ranges, factor, power in factors_of(step.formula("logbeta", sampling)):
        if isinstance(factor, Logbeta):
            total += closed_sum(factor.args[1] * power, ranges)
    return total


def _split_of_use(step: Step, use: Application, sampling: Sampling, facts: Facts) -> Split | None:
    """The rules for terms come before the entry's own Betas, since they pair more of them."""
    stages = _stages_of(use, sampling, facts)
    is_complete = stages is not None and not isinstance(stages[-1], Whole)
    if not is_complete and step.offers("betas", sampling):
        stages = [Betas(use.formula("betas", sampling))]
    if stages is None:
        return None
    splits = []
    for stage in stages:
        if isinstance(stage, Telescope):
            splits.append(split_of_telescope(stage, facts))
            continue
        if isinstance(stage, Whole):
            splits.append(Split(sympy.S.One, *stage))
            continue
        split = split_of_betas(stage.others, facts)
        if split is None:
            return None
        splits += [split, Split(sympy.S.One, stage.small, stage.r)]
    return product_of(splits)


def _stages_of(use: Application, sampling: Sampling, facts: Facts) -> list[Stage] | None:
    return stages_between(ladders_of(use.wide, sampling), ladders_of(use.narrow, sampling), facts)
