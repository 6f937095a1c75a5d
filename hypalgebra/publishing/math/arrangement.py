"""Arrange a sum or a product as the papers do: the order of its parts, and what goes over what.

sympy keeps a product as a flat list of powers. The papers write (|A|/|B|)^(N/2) for |A|^(N/2)·|B|^(−N/2),
and put each Γ(x + h) over its Γ(x). Nothing here depends on the dialect.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy

from .vocabulary import IT, Beta, GammaP, Gig, Logbeta, Prod, det, h, tr

# Each of these is about as wide as a fraction should be, so it gets one of its own.
_WIDE_FUNCTIONS = (GammaP, Logbeta, Gig, Beta)
# With more factors than this, other than whole numbers and letters, a fraction may not fit in a line.
_MOST_IN_A_FRACTION = 4


class Ratio(NamedTuple):
    """(∏ above / ∏ below)^exponent."""

    above: list[sympy.Expr]
    below: list[sympy.Expr]
    exponent: sympy.Expr

    @property
    def bases(self) -> list[sympy.Expr]:
        return self.above + self.below


def ordered_terms(total: sympy.Expr) -> list[sympy.Expr]:
    """Terms in h come last and constants next to last, but a sum does not start with a minus sign."""
    terms = sorted(
        total.as_ordered_terms(),
        key=lambda term: (term.has(h, IT), term.is_number, term.could_extract_minus_sign()),
    )
    if terms[0].could_extract_minus_sign():
        terms.sort(key=lambda term: (term.has(h, IT), term.could_extract_minus_sign()))
    return terms


def ordered_factors(factors: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """Numbers, letters, brackets, then h; and last a ∑, which reaches to the end."""

    def place(factor: sympy.Expr) -> tuple[bool, ...]:
        return not factor.is_number, isinstance(factor, sympy.Sum), factor in (h, IT), not factor.is_Atom

    return sorted(factors, key=place)


def over_one_denominator(total: sympy.Expr) -> tuple[sympy.Expr, int]:
    """A numerator and a whole denominator: p²/2 − p/2 gives p·(p − 1) and 2.

    A sum that is better left as it is gets the denominator 1.
    """
    content, rest = total.as_content_primitive()
    has_fraction = any(power.exp.is_negative for power in rest.atoms(sympy.Pow))
    is_tall = has_fraction or total.has(sympy.floor, sympy.Sum, sympy.Max, sympy.Min)
    if content.q == 1 or not rest.is_Add or is_tall:
        return total, 1
    return _shortest(rest * content.p), content.q


def _shortest(formula: sympy.Expr) -> sympy.Expr:
    """A sum in factors, unless that is longer or brings out a minus sign."""
    if not formula.is_Add or formula.has(sympy.Sum):
        return formula
    factored = sympy.factor(formula)
    starts_with_minus = factored.is_Mul and factored.as_coeff_Mul()[0] < 0
    if starts_with_minus and not formula.could_extract_minus_sign():
        return formula
    return min(factored, formula, key=sympy.count_ops)


def ratios_by_exponent(product: sympy.Expr) -> list[Ratio]:
    """One ratio for each exponent, whatever its sign. Factors that are a ∏ are left out."""
    ratios: dict[sympy.Expr, Ratio] = {}
    for factor in product.as_ordered_factors():
        if isinstance(factor, Prod):
            continue
        base, exponent = _base_and_exponent(factor, is_alone=not product.is_Mul)
        above, below = _numerator_and_denominator(base)
        if exponent.could_extract_minus_sign():
            above, below = below, above
            exponent = -exponent
        exponent = _shortest(exponent)
        ratio = ratios.setdefault(exponent, Ratio([], [], exponent))
        ratio.above.extend(above)
        ratio.below.extend(below)
    return sorted(ratios.values(), key=_place_of_ratio)


def _base_and_exponent(factor: sympy.Expr, is_alone: bool) -> tuple[sympy.Expr, sympy.Expr]:
    """The exponent is the one that the factor may share with others."""
    if factor.is_Rational:
        return factor, sympy.S.One
    base, exponent = factor.as_base_exp()
    if isinstance(base, Gig):
        shape, rate = base.args
        return Gig(shape * exponent, rate), sympy.S.One
    if not is_alone and exponent.is_Integer and not base.has(GammaP, Logbeta, det, tr, Prod):
        # A plain power such as p² keeps its exponent, and stands in one fraction with the coefficient.
        return base ** abs(exponent), sympy.sign(exponent)
    return base, exponent


def _numerator_and_denominator(base: sympy.Expr) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """Each as a list of factors, which is empty for 1."""
    if not base.is_Rational:
        return [base], []
    above = [sympy.Integer(base.p)] if base.p != 1 else []
    below = [sympy.Integer(base.q)] if base.q != 1 else []
    return above, below


def _place_of_ratio(ratio: Ratio) -> tuple[bool, ...]:
    """Constants, then what belongs to the alternative, then what belongs to the null."""
    is_constant = not any(base.has(GammaP, Logbeta, Gig, det, tr, sympy.Indexed) for base in ratio.bases)
    is_of_alternative = any(base.has(h, det) for base in ratio.above)
    return not is_constant, not is_of_alternative, not ratio.above


def short_ratios(ratio: Ratio) -> Iterator[Ratio]:
    """Split a long ratio into short ones with its exponent, between which a line can break."""
    wide_above, plain_above = sympy.sift(ratio.above, _is_wide, binary=True)
    wide_below, plain_below = sympy.sift(ratio.below, _is_wide, binary=True)
    yield from _plain_ratios(Ratio(plain_above, plain_below, ratio.exponent))
    yield from _paired_ratios(Ratio(wide_above, wide_below, ratio.exponent))


def _is_wide(base: sympy.Expr) -> bool:
    return isinstance(base, _WIDE_FUNCTIONS)


def _plain_ratios(ratio: Ratio) -> Iterator[Ratio]:
    """The whole ratio if it is short, or else each factor by itself."""
    bases = ratio.bases
    if not bases:
        return
    if len(bases) <= _MOST_IN_A_FRACTION or all(base.is_integer or base.is_Symbol for base in bases):
        yield ratio
        return
    for base in ratio.above:
        yield Ratio([base], [], ratio.exponent)
    for base in ratio.below:
        yield Ratio([], [base], ratio.exponent)


def _paired_ratios(ratio: Ratio) -> Iterator[Ratio]:
    """Each function over the one that equals it at h = 0, so that each ratio is a moment by itself."""
    unpaired = ratio.below
    for base in sorted(ratio.above, key=lambda base: not base.has(h)):
        at_zero = _at_zero(base)
        partner = next((other for other in unpaired if _at_zero(other) == at_zero), None)
        if partner is None:
            yield Ratio([base], [], ratio.exponent)
        else:
            unpaired = [other for other in unpaired if other is not partner]
            yield Ratio([base], [partner], ratio.exponent)
    for base in unpaired:
        yield Ratio([], [base], ratio.exponent)


def _at_zero(function: sympy.Expr) -> sympy.Expr:
    return sympy.expand(function.xreplace({h: 0}))
