"""Split the moment of a path, in symbols, into a GIG part and a Logbeta part.

Each step is split on its own. While its sizes are symbols, it is split as its catalog entry says,
or not at all. With numbers for them the poles of its moment are counted, and only N stays a symbol.
"""

from collections import Counter
from typing import NamedTuple

import sympy

from ..distributions import largest_gig
from ..hypotheses import SAMPLE, SAMPLE_SIZE, Design, Range, Size, tidy
from .path import Path
from .step import Step
from .symbolic.lowering import Lowering
from .symbolic.rewriting import collected, factors_of
from .symbolic.symbols import Gig, Logbeta, product_over, sum_over


class Split(NamedTuple):
    """E[Λ^h] = gig × logbeta."""

    gig: sympy.Expr
    logbeta: sympy.Expr


def split_of(path: Path) -> Split:
    """The product of the steps' splits, checked against the general moment."""
    splits = list(map(_split_of_step, path.steps))
    gig = collected(sympy.Mul(*(split.gig for split in splits)))
    logbeta = collected(sympy.Mul(*(split.logbeta for split in splits)))
    if not path.problem.is_symbolic:
        gig = _with_each_rate_once(gig)
    path.require_general(gig * logbeta)
    return Split(gig, logbeta)


def first_shape(path: Path, split: Split) -> sympy.Expr:
    """r, which is f/2 less the GIG shapes, and the sum of the Logbeta part's second parameters."""
    if path.problem.is_symbolic:
        return sympy.sympify(tidy(sympy.Add(*map(_first_shape_of_step, path.steps))))
    return sympy.Rational(Lowering(path.problem.ample_design()).take(split.logbeta).factors().decay)


def _split_of_step(step: Step) -> Split:
    problem = step.problem
    if problem.is_symbolic or problem.rank is None:
        if _has_both_parts(step):
            return Split(step.formula("gig"), step.formula("logbeta"))
        return Split(sympy.S.One, step.formula("moment"))
    gig = _counted_gig(step)
    if _has_both_parts(step) or (step.offers("logbeta") and gig != 1):
        return Split(gig, step.formula("logbeta"))
    return Split(gig, step.formula("moment") / gig)


def _has_both_parts(step: Step) -> bool:
    return step.offers("logbeta") and step.offers("gig")


def _counted_gig(step: Step) -> sympy.Expr:
    """Where all weights are multiples of one w, each pole is at 1 − x/w, whatever the sample size is.

    So the poles are counted at one sample size, and each x is read off.
    """
    sampling = step.problem.sampling
    terms = step.wide_terms + step.narrow_terms
    unit = sympy.sympify(terms[0].weight(sampling))
    weights = {term.weight(sampling) for term in terms}
    if not all(sympy.cancel(weight / unit).is_number for weight in weights):
        return sympy.S.One

    design = step.problem.ample_design()
    samples = 1
    ranges: list[Range] = []
    if unit.has(SAMPLE_SIZE):
        # Each sample has the same poles in its own N_g. With one size for all, they fall together.
        samples = len(design.sizes)
        ranges = [(SAMPLE, 1, samples)]
        design = Design(design.sizes[:1] * samples, design.ranks, design.modified)
    if step.offers("logbeta"):
        gig = step.known_gig(design, sampling)
    else:
        gig = largest_gig(step.general_moment(design))

    weight = terms[0].weight(design.sampling())
    multiple, variable = unit.as_content_primitive()
    summands = [
        Gig(shape // samples, 1 - sympy.Rational((1 - rate) * weight) / multiple / variable)
        for rate, shape in gig.summands
    ]
    return product_over(sympy.Mul(*summands), ranges)


def _with_each_rate_once(gig: sympy.Expr) -> sympy.Expr:
    shapes: dict[tuple[tuple[Range, ...], sympy.Expr], Size] = Counter()
    for ranges, factor, power in factors_of(gig):
        if isinstance(factor, Gig):
            shape, rate = factor.args
            shapes[ranges, rate] += shape * power
    factors = [product_over(Gig(shape, rate), ranges) for (ranges, rate), shape in shapes.items()]
    return collected(sympy.Mul(*factors))


def _first_shape_of_step(step: Step) -> sympy.Expr:
    if not _has_both_parts(step):
        return sympy.sympify(step.lost_parameters) / 2
    if step.offers("r"):
        return step.formula("r")
    total = sympy.S.Zero
    for ranges, factor, power in factors_of(step.formula("logbeta")):
        if isinstance(factor, Logbeta):
            total += sum_over(factor.args[1] * power, ranges)
    return total
