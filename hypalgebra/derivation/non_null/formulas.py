"""R(h) in sympy: for any truth with the sizes as symbols, and at one truth in ordinary functions.

Σ is the true matrix and Ω the noncentrality, both whitened if the null lacks I. Θ_i, ρ and λ belong to one
component: Σ⁻¹Ω there, the canonical correlations of two blocks, and the ratio of a part's matrix to the
rest's.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import sympy
from sympy.printing.latex import LatexPrinter

from ...distributions import OfKnown, Ratio
from ...errors import HypalgebraError
from ...hypotheses import ELL, SAMPLE, Hypothesis, Range, Sampling, Size, Term, is_number, same, size_of
from ..problems import Problem
from ..symbolic import COMPONENT, GammaP, det, h, product_over, sum_over, tr

_SHORT_DENOMINATOR = 10**6
_IDENTITY, _T = sympy.symbols("I T")


class MatrixHyper(sympy.Function):
    """MatrixHyper(a, b, d, X): ₚF_q(a; b; X) over the field with d parts. At a number it is `hyper`."""

    @classmethod
    def eval(
        cls, upper: sympy.Tuple, lower: sympy.Tuple, kind: sympy.Expr, x: sympy.Expr
    ) -> sympy.Expr | None:
        return sympy.hyper(upper, lower, x) if x.is_number else None

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        upper, lower, kind, x = self.args
        lists = [", ".join(map(printer._print, own)) for own in (upper, lower, [x])]
        field = "" if kind == 1 else f"^{{({kind})}}"
        shown = rf"{{}}_{len(upper)}F_{len(lower)}{field}\left({'; '.join(lists)}\right)"
        return f"{shown}^{{{exp}}}" if exp else shown


class ConeIntegral(sympy.Integral):
    """An integral over the positive definite members of a structure, by their free entries."""

    def doit(self, **hints: bool) -> sympy.Expr:
        return self

    def _latex(self, printer: LatexPrinter) -> str:
        return rf"\int_{{T \in H_0,\, T > 0}} {printer._print(self.function)}\, dT"


def no_formula(what: str) -> HypalgebraError:
    return HypalgebraError(f"the non-null law has no formula for {what}; power finds it by simulation")


def without_formula(problem: Problem) -> str | None:
    """What has no formula, unless the null is a Jordan algebra with means that are free, shared or known."""
    null, runs = problem.null, problem.null.each_run + problem.alternative.each_run
    if any(run.space.signed for run in null.each_run):
        return "a graph"
    if null.stages or null.given != 0:
        return "dropouts" if null.stages else "given variables"
    return (
        "means in a subspace" if any(run.means.in_subspace or run.means.effect_on for run in runs) else None
    )


def ratio_in_symbols(problem: Problem) -> sympy.Expr:
    """A hypergeometric function where the hypotheses differ in one way that has one, else the integral."""
    if what := without_formula(problem):
        raise no_formula(what)
    null, sampling = problem.null, problem.sampling
    if null.runs:
        return math.prod(_of_run(run, sampling) for run in null.runs)
    closed = ratio_in_closed_form(problem)
    return _of_run(null, sampling) if closed is None else closed


def _matrix(name: str, *indices: Size) -> sympy.Expr:
    return sympy.IndexedBase(name)[indices] if indices else sympy.Symbol(name)


def _ranges_of(term: Term, samples: Size) -> list[Range]:
    """One for each index by which the components of its family differ."""
    own = [] if term.family.count == 1 else [(COMPONENT, 1, term.family.count)]
    return [*term.ranges(samples), *own]


def _halves(term: Term, sampling: Sampling) -> tuple[sympy.Expr, sympy.Expr]:
    """ν/2 and w·h/2."""
    return sympy.sympify(term.freedom(sampling)) / 2, term.weight(sampling) * h / 2


def ratio_in_closed_form(problem: Problem) -> sympy.Expr | None:
    null, wide, sampling = problem.null, problem.alternative, problem.sampling
    if null.known or null.runs or wide.runs:
        return None
    if not null.has_means_of(wide):
        is_effect_alone = (null.space.signature, null.common) == (wide.space.signature, wide.common)
        return _of_effect(null.terms, sampling) if is_effect_alone else None
    lost, gained = _differing(wide.terms, null.terms, sampling), _differing(null.terms, wide.terms, sampling)
    if (
        lost is None
        or gained is None
        or len({term.family.kind for term in lost + gained if term.family.rank != 1}) > 1
    ):
        return None
    return _of_two_blocks(lost, gained, wide, sampling)


def _of_two_blocks(
    lost: Sequence[Term], gained: Sequence[Term], wide: Hypothesis, sampling: Sampling
) -> sympy.Expr | None:
    """The ratio where a component is cut in two, or two are pooled."""
    if (len(lost), len(gained)) == (1, 2) and all(
        same(each.freedom(sampling), lost[0].freedom(sampling)) for each in gained
    ):
        (half, slope), square = _halves(lost[0], sampling), _matrix("rho") ** 2
        order_is_1 = any(term.family.rank == 1 for term in gained)
        scale = 1 - square if order_is_1 else det(_IDENTITY - square)
        return scale**half * _hyper([half, half], half + slope, lost[0], square, order_is_1)
    if (len(lost), len(gained)) == (2, 1) and all(
        same(each.family.rank, gained[0].family.rank) for each in lost
    ):
        part = (
            sampling._replace(size=size_of(1))
            if wide.terms[0].rows.separate and not sampling.is_balanced
            else sampling
        )
        (half, slope), (own_half, own_slope) = _halves(gained[0], sampling), _halves(lost[0], part)
        ratio, order_is_1 = _matrix("lambda"), gained[0].family.rank == 1
        scale, argument = (ratio, 1 - ratio) if order_is_1 else (det(ratio), _IDENTITY - ratio)
        return scale**own_slope * _hyper(
            [slope, own_half + own_slope], half + slope, gained[0], argument, order_is_1
        )
    return None


def _differing(terms: Sequence[Term], others: Sequence[Term], sampling: Sampling) -> list[Term] | None:
    """Each component that the others lack, or None if there may be more than two."""
    counts: Counter[object] = Counter()
    examples: dict[object, Term] = {}
    for sign, term in [*((1, term) for term in terms), *((-1, term) for term in others)]:
        family = term.family
        shape: object = (
            family.rank,
            family.multiplicity,
            family.kind,
            family.length,
            term.rows.separate and sampling.samples != 1,
        )
        counts[shape] += sign * family.times * (sampling.samples if term.rows.separate else 1)
        examples[shape] = term
    left = {key: sympy.expand(count) for key, count in counts.items()}
    is_vague = any(
        examples[shape].family.length is not None or not is_number(count)
        for shape, count in left.items()
        if count != 0
    )
    if is_vague or any(term.family.sign < 0 for term in terms):
        return None
    return [examples[shape] for shape, count in left.items() for _ in range(min(count, 3))]


def _hyper(
    upper: list[sympy.Expr], lower: sympy.Expr, term: Term, x: sympy.Expr, order_is_1: bool
) -> sympy.Expr:
    if order_is_1:
        return sympy.hyper(upper, [lower], x)
    return MatrixHyper(sympy.Tuple(*upper), sympy.Tuple(lower), term.family.kind, x)


def _of_effect(terms: Sequence[Term], sampling: Sampling) -> sympy.Expr:
    factors = []
    for number, term in enumerate(terms, 1):
        ranges = _ranges_of(term, sampling.samples)
        indices = [number] * (len(terms) > 1) + [variable for variable, _, _ in ranges]
        half, slope = _halves(term, sampling)
        own = _hyper([slope], half + slope, term, -_matrix("Theta", *indices) / 2, term.family.rank == 1)
        factors.append(product_over(own, ranges))
    return sympy.Mul(*factors)


def _of_run(run: Hypothesis, sampling: Sampling) -> sympy.Expr:
    """The integral, where it converges. A known matrix has T = I, and needs none."""
    first = run.terms[0]
    pooled = run.means.shared or run.means.effect != 0 or sampling.samples == 1
    kernels = []
    for indices, term in _true_samples(run, pooled):
        half, slope = (sympy.cancel(each / first.family.multiplicity) for each in _halves(term, sampling))
        sigma, t = _matrix("Sigma", *indices), sympy.S.One if run.known else _T
        inverse_of_k = _IDENTITY + h * sigma * t
        kernel = det(sigma * t) ** slope * det(inverse_of_k) ** -(half + slope)
        if not run.means.free:
            kernel *= sympy.exp(-h * tr(Times(t, inv(inverse_of_k), _matrix("Omega", *indices))) / 2)
        if run.known:
            kernel *= (1 + h) ** (run.space.dimension * (half + slope))
        kernels.append(kernel)
    each_sample = [(SAMPLE, 1, sampling.samples)] if not pooled and run.scope is None else []
    inside, outside = (each_sample, []) if run.common else ([], each_sample)
    integrand = product_over(sympy.Mul(*kernels), inside)
    if run.known:
        return product_over(integrand, outside)

    measure = at_identity = sympy.S.One
    bounds = []
    for number, term in enumerate(run.terms, 1):
        ranges = _ranges_of(term, sampling.samples)[len(outside) :]
        order, kind, (half, slope) = term.family.rank, term.family.kind, _halves(term, sampling)
        off_diagonal = kind * (order - sympy.S.One)
        own = _matrix("T", number, *(variable for variable, _, _ in ranges))  # its block for one component
        measure *= product_over(det(own) ** (-1 - off_diagonal / 2), ranges)
        beta = GammaP(order, kind, slope) * GammaP(order, kind, half) / GammaP(order, kind, half + slope)
        at_identity *= product_over(
            sympy.pi ** (order * off_diagonal / 4) * beta / h ** (order * slope), ranges
        )
        over = [span for span in term.ranges(sampling.samples) if span[0] in (ELL, SAMPLE)]
        bounds.append(h > sum_over(off_diagonal / term.weight(sampling), over))
    ratio = product_over(ConeIntegral(integrand * measure, _T) / at_identity, outside)
    return sympy.Piecewise((ratio, sympy.And(*bounds)))


class Times(sympy.Function):
    """A product of matrices, in this order."""

    def _latex(self, printer: LatexPrinter) -> str:
        return r"\,".join(printer._print(factor) for factor in self.args if factor != 1)


class inv(sympy.Function):
    """The inverse of a matrix."""

    def _latex(self, printer: LatexPrinter) -> str:
        return rf"\left({printer._print(self.args[0])}\right)^{{-1}}"


def _true_samples(run: Hypothesis, pooled: bool) -> list[tuple[tuple[Size, ...], Term]]:
    """The index of each true matrix, with the first term in its rows."""
    first = run.terms[0]
    if run.scope is None:
        return [((), first)] if pooled else [((SAMPLE,), first.in_samples(True, None))]
    if pooled:
        return [((run.scope[0] + 1,), first)]
    return [((sample + 1,), first.in_samples(False, (sample,))) for sample in run.scope]


def ratio_in_numbers(ratios: Sequence[Ratio], digits: int | None) -> sympy.Expr:
    """A parameter is shown as a short fraction if it is one to the digits of the law."""

    def number(value: Fraction) -> sympy.Expr:
        short = value.limit_denominator(_SHORT_DENOMINATOR)
        if abs(short - value) * 10 ** max(digits or 0, 14) <= abs(value):
            return sympy.Rational(short)
        return sympy.Float(sympy.Rational(value), digits or 15)

    product = sympy.S.One
    for ratio in ratios:
        half, slope = sympy.Rational(ratio.freedom / 2), sympy.Rational(ratio.weight / 2) * h
        if isinstance(ratio, OfKnown):
            value, effect = number(ratio.eigenvalue), number(ratio.effect)
            product *= value**slope * (1 + h) ** (half + slope) / (1 + h * value) ** (half + slope)
            product *= sympy.exp(-h * effect / (2 * (1 + h * value)))
        elif ratio.part is None:
            product *= sympy.hyper([slope], [half + slope], -number(2 * ratio.argument) / 2)
        else:
            own_half, own_weight = (sympy.Rational(each / 2) for each in ratio.part)
            z = 1 - number(1 - ratio.argument)
            product *= (1 - z) ** own_half * sympy.hyper([half, own_half + own_weight * h], [half + slope], z)
    return product
