"""Split a step while its sizes are symbols, and write it as a product of Beta variables."""

import sympy

from ...hypotheses import Sampling
from ..steps import Step
from ..symbolic import Facts, Logbeta, factors_of, multigammas_of
from .betas import Betas
from .of_betas import closed_sum, split_of_betas
from .separators import stages_of_graph
from .split import Split, product_of
from .stages import Stage, Unsplit, stages_between
from .telescoping import Telescope, as_betas, split_of_telescope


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


def betas_of(step: Step, sampling: Sampling, facts: Facts) -> sympy.Expr | None:
    """The step's moment as that of a product of independent Beta variables, if one is known."""
    if step.offers("betas", sampling):
        return step.formula("betas", sampling)
    stages = _stages_of(step, sampling, facts)
    if stages is None:
        return None
    factors = []
    for stage in stages:
        if isinstance(stage, Unsplit):
            return None
        factors.append(as_betas(stage, facts) if isinstance(stage, Telescope) else stage.others * stage.small)
    return sympy.Mul(*factors)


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
