"""The GIG part where the orders are numbers. A law and the printed formulas both take it from here."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction

import sympy

from ...distributions import Factors, largest_gig, same_function
from ...hypotheses import SAMPLE, SAMPLE_SIZE, Design, Range, Sampling, Size, SizeValues
from ..steps import Step, for_each_step
from ..symbolic import (
    Gig,
    Lowering,
    MultiGamma,
    collected,
    factors_of,
    merged,
    multigammas_of,
    multiplied,
    one_less,
    product_over,
)
from .rest import as_betas_of_one_power
from .split import Split, product_of

_ANY_RANK = 3  # of the design at which the poles are counted, where the rank is a symbol


def default_split(steps: Sequence[Step], sampling: Sampling) -> str:
    """What "auto" stands for."""
    if all(step.offers("logbeta", sampling) or step.is_to_known for step in steps):
        return "path"
    return "largest"


def counted_gig(steps: Sequence[Step], moment: Factors, design: Design, split: str) -> Factors:
    """The GIG part of the steps' joint moment: the "largest", or else that along the "path".

    Along the path, a step gives that of its known split, at the mean size if need be, or else its largest.
    """
    sampling = steps[0].problem.sampling_at(design)
    for step in steps:
        if step.is_to_known:
            moment /= step.general_moment(design)
    if split == "largest":
        return largest_gig(moment)

    def part(step: Step) -> Factors:
        if step.offers("logbeta", sampling) or step.offers("gig", sampling, at_mean_size=True):
            step.require_valid(design)
            return step.known_gig(design, sampling)
        if step.is_to_known:
            return Factors()
        return largest_gig(step.general_moment(design))

    return Factors.product(for_each_step(steps, part))


def counted_split(steps: Sequence[Step]) -> Split:
    """The default law's split, as formulas in the sample size.

    With samples of unequal sizes it is the part that holds at all of them: the splits of those steps
    that have one weight.
    """
    of_gammas = [step for step in steps if not step.is_to_known]
    unsplit = [_unsplit([step]) for step in steps if step.is_to_known]
    if of_gammas and has_one_weight(_all_multigammas(of_gammas)):
        split = _split_together(of_gammas)
        return product_of([split, *unsplit]) if unsplit else split
    split = product_of([*(_split_together([step]) for step in of_gammas), *unsplit])
    return split._replace(gig=_with_each_rate_once(split.gig))


def _half_df(steps: Sequence[Step]) -> sympy.Rational:
    return sympy.Rational(sum(step.lost_parameters for step in steps), 2)


def _unsplit(steps: Sequence[Step]) -> Split:
    return Split(sympy.S.One, sympy.Mul(*(step.formula("moment") for step in steps)), _half_df(steps))


def _split_together(steps: Sequence[Step]) -> Split:
    problem = steps[0].problem
    multigammas = _all_multigammas(steps)

    def product(name: str) -> sympy.Expr:
        return sympy.Mul(*(step.formula(name) for step in steps))

    if not has_one_weight(multigammas):
        return _unsplit(steps)
    split = default_split(steps, problem.sampling)

    def moment_at(design: Design) -> Factors:
        return Factors.product(for_each_step(steps, lambda step: step.factors(design)))

    def gig_at(design: Design) -> Factors:
        return counted_gig(steps, moment_at(design), design, split)

    values = dict.fromkeys(problem.symbols, _ANY_RANK)
    design = problem.ample_design(problem.subs(values) if values else None)
    gig, total_shape = at_every_size(gig_at, multigammas[0], design, values)
    r = _half_df(steps) - total_shape
    if r == 0 and same_function(moment_at(design), gig_at(design)):
        return Split(gig, sympy.S.One, r)
    if split == "path":
        return Split(gig, product("logbeta"), r)
    return rest_of(product("moment"), merged(multigammas), gig, r)


def rest_of(moment: sympy.Expr, multigammas: Sequence[MultiGamma], gig: sympy.Expr, r: sympy.Expr) -> Split:
    """The split with this largest GIG part. What that leaves is a distribution."""
    betas = as_betas_of_one_power(multigammas, gig)
    if betas is not None:
        return Split(gig, betas, r)
    return Split(gig, multiplied([moment, *(factor**-1 for factor in sympy.Mul.make_args(gig))]), r)


def _with_each_rate_once(gig: sympy.Expr) -> sympy.Expr:
    shapes: dict[tuple[tuple[Range, ...], sympy.Expr], Size] = Counter()
    for ranges, factor, power in factors_of(gig):
        if isinstance(factor, Gig):
            shape, rate = factor.args
            shapes[ranges, rate] += shape * power
    factors = [product_over(Gig(shape, rate), ranges) for (ranges, rate), shape in shapes.items()]
    return collected(multiplied(factors))


def signed_multigammas(step: Step) -> list[MultiGamma]:
    """The multigammas of the terms that the step takes away, and the inverses of those that it adds."""
    sampling = step.problem.sampling
    below = [multigamma.inverse() for multigamma in multigammas_of(step.narrow_terms, sampling)]
    return multigammas_of(step.wide_terms, sampling) + below


def _all_multigammas(steps: Sequence[Step]) -> list[MultiGamma]:
    return [multigamma for of_step in for_each_step(steps, signed_multigammas) for multigamma in of_step]


def has_one_weight(multigammas: Sequence[MultiGamma]) -> bool:
    """Whether all slopes are multiples of one, so that the poles keep their order at every sample size."""
    slopes = {multigamma.slope for multigamma in multigammas}
    return all(sympy.cancel(slope / multigammas[0].slope).is_number for slope in slopes)


def at_every_size(
    gig_at: Callable[[Design], Factors], multigamma: MultiGamma, design: Design, values: SizeValues
) -> tuple[sympy.Expr, sympy.Rational]:
    """A GIG part as a formula in the sample size, and the sum of its shapes.

    All multigammas must have the weight w of this one, up to a multiple. Each pole is then at 1 − x/w,
    whatever the sample size is. So the poles are counted at one design, and each x is read off.
    `values` has the number that the design gives to a symbolic rank.
    """
    samples = 1
    ranges: list[Range] = []
    if multigamma.slope.has(SAMPLE_SIZE):
        # Each sample has the same poles in its own N_g. With one size for all, they fall together.
        samples = len(design.sizes)
        ranges = [(SAMPLE, 1, samples)]
        design = Design(design.sizes[:1] * samples, design.ranks, design.modified)
    gig = gig_at(design)

    at_design = design.symbols(design.sizes[0], design.ranks[0])
    number = Lowering(design, values).number
    offset, slope = (number(part.xreplace(at_design)) for part in (multigamma.offset, multigamma.slope))
    multiple, weight = multigamma.slope.as_content_primitive()
    shortfall = sympy.expand(multigamma.slope - multigamma.offset) / multiple
    per_weight = 1 / weight
    offset, slope = (Fraction(part) / number(multiple) for part in (offset, slope))
    summands = []
    for rate, shape in gig.summands:
        x = shortfall + sympy.Rational(*(offset - rate * slope).as_integer_ratio())
        summands.append(Gig(shape // samples, one_less(x, per_weight)))
    return product_over(multiplied(summands), ranges), sympy.Rational(gig.decay)
