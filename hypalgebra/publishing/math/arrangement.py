"""Arrange a sum or a product as the papers do: the order of its parts, and what goes over what.

sympy keeps a product as a flat list of powers. The papers write (|A|/|B|)^(N/2) for |A|^(N/2)·|B|^(−N/2),
and put each Γ(x + h) over its Γ(x). Nothing here depends on the dialect.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import sympy

from .vocabulary import Applied, GammaP, Gig, Logbeta, Prod, det, h, tr

# Each of these is about as wide as a fraction should be, so it gets one of its own.
_WIDE_FUNCTIONS = (GammaP, Logbeta, Gig, Applied)
# With more matrices than this a fraction may not fit in a line. A mean of several counts twice.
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
    """Constants come after letters, then a ∑, and last terms in h. A sum does not start with a minus sign."""

    def is_late(term: sympy.Expr) -> tuple[bool, bool]:
        return term.has(h), any(isinstance(factor, sympy.Sum) for factor in sympy.Mul.make_args(term))

    terms = sorted(
        total.as_ordered_terms(),
        key=lambda term: (*is_late(term), term.is_number, term.could_extract_minus_sign()),
    )
    if terms[0].could_extract_minus_sign():
        terms.sort(key=lambda term: (term.has(h), term.could_extract_minus_sign()))
    return terms


def plain_fractions(total: sympy.Expr) -> sympy.Expr:
    """The terms such as N/2 − j/2 − 1/2, which go over one denominator while the others stand apart.

    It is 0 if there are fewer than two, or if they begin with a minus sign.
    """
    terms = [
        term
        for term in total.args
        if term.as_coeff_Mul()[0].as_numer_denom()[1] != 1
        and term.is_polynomial()
        and not term.has(h, sympy.Function, sympy.Sum)
    ]
    if (
        len(terms) < 2
        or len(terms) == len(total.args)
        or all(term.could_extract_minus_sign() for term in terms)
    ):
        return sympy.S.Zero
    return sympy.Add(*terms)


def ordered_factors(factors: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """Numbers, letters, brackets, h, and functions such as log; and last a ∑, which reaches to the end."""

    def place(factor: sympy.Expr) -> tuple[bool, ...]:
        is_sum, is_function = (
            isinstance(factor, sympy.Sum),
            isinstance(factor, sympy.log | sympy.exp),
        )
        return is_sum, is_function, not factor.is_number, factor == h, not factor.is_Atom

    return sorted(factors, key=place)


def numbered_names(formula: sympy.Expr) -> list[str]:
    """Its names such as Y_2. Products that stand side by side come in their order."""
    return sorted(
        symbol.name for symbol in formula.atoms(sympy.Symbol) if re.fullmatch(r"\w+_\d+(,.*)?", symbol.name)
    )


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


def as_one_fraction(formula: sympy.Expr) -> sympy.Expr:
    """(p − j)/2 for −(j − p)/2, and j·(k − 1)/(2·k) for j/2 − j/(2·k)."""
    numerator, denominator = sympy.together(formula).as_numer_denom()
    if denominator == 1 or formula.has(sympy.Sum):
        return formula
    above = sympy.Mul.make_args(_shortest(sympy.expand(numerator, deep=False)))
    below = sympy.Mul.make_args(1 / sympy.factor(denominator))
    return sympy.Mul(*(factor for factor in (*above, *below) if factor != 1), evaluate=False)


@lru_cache(maxsize=256)  # The factors of a long product share their exponents.
def _shortest(formula: sympy.Expr) -> sympy.Expr:
    """A sum in factors, unless that is longer. A minus sign stays inside one of them."""
    if not formula.is_Add or formula.has(sympy.Sum):
        return formula
    coefficient, rest = sympy.factor(formula, deep=False).as_coeff_Mul()
    factors = list(sympy.Mul.make_args(rest))
    mixed = [
        each for each in factors if each.is_Add and any(term.could_extract_minus_sign() for term in each.args)
    ]
    if coefficient < 0 and mixed:
        longest = max(mixed, key=sympy.count_ops)
        coefficient, factors[factors.index(longest)] = -coefficient, -longest
    factored = sympy.Mul(*(each for each in (coefficient, *factors) if each != 1), evaluate=False)
    return min(factored, formula, key=sympy.count_ops)


def ratios_by_exponent(product: sympy.Expr) -> list[Ratio]:
    """One ratio for each exponent, whatever its sign. Factors that are a ∏ are left out."""
    ratios: dict[sympy.Expr, Ratio] = {}
    for factor in product.as_ordered_factors():
        if isinstance(factor, Prod):
            continue
        base, exponent = _base_and_exponent(factor, is_alone=not product.is_Mul)
        above, below = _numerator_and_denominator(base)
        if base.is_Rational and above and below and exponent != 1:  # A constant such as (4/3)^x stays whole.
            if exponent.could_extract_minus_sign():
                base, exponent = 1 / base, -exponent
            above, below = [base], []
        if exponent.could_extract_minus_sign():
            above, below = below, above
            exponent = -exponent
        exponent = _shortest(exponent)
        ratio = ratios.setdefault(exponent, Ratio([], [], exponent))
        ratio.above.extend(above)
        ratio.below.extend(below)
    return sorted(map(_with_one_bar, ratios.values()), key=_place_of_ratio)


def _with_one_bar(ratio: Ratio) -> Ratio:
    """2/3 over N is 2 over 3·N."""
    if not ratio.below:
        return ratio
    parts = [_numerator_and_denominator(base) for base in ratio.above]
    above = [factor for numerator, _ in parts for factor in numerator]
    below = [factor for _, denominator in parts for factor in denominator]
    return Ratio(above, below + ratio.below, ratio.exponent)


def _base_and_exponent(factor: sympy.Expr, is_alone: bool) -> tuple[sympy.Expr, sympy.Expr]:
    """The exponent is the one that the factor may share with others."""
    if factor.is_Rational:
        return factor, sympy.S.One
    if isinstance(factor, sympy.exp):
        return factor, sympy.S.One
    base, exponent = factor.as_base_exp()
    if isinstance(base, Gig):
        shape, rate = base.args
        return Gig(shape * exponent, rate), sympy.S.One
    if not is_alone and exponent.is_Integer and not base.has(GammaP, Logbeta, Applied, det, tr, Prod):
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
    is_constant = not any(
        base.has(GammaP, Logbeta, Gig, Applied, det, tr) or _is_matrix(base) for base in ratio.bases
    )
    is_of_alternative = any(base.has(h, det) for base in ratio.above)
    return not is_constant, not is_of_alternative, not ratio.above


def short_ratios(ratio: Ratio) -> Iterator[Ratio]:
    """Split a long ratio into short ones with its exponent, between which a line can break."""
    wide_above, plain_above = sympy.sift(ratio.above, _is_wide, binary=True)
    wide_below, plain_below = sympy.sift(ratio.below, _is_wide, binary=True)
    yield from _plain_ratios(Ratio(plain_above, plain_below, ratio.exponent))
    yield from _paired_ratios(Ratio(wide_above, wide_below, ratio.exponent))


def _is_matrix(base: sympy.Expr) -> bool:
    """A block, and no entry of a list of sizes."""
    return any(not entry.is_integer for entry in base.atoms(sympy.Indexed))


def _is_wide(base: sympy.Expr) -> bool:
    return isinstance(base, _WIDE_FUNCTIONS)


def _plain_ratios(ratio: Ratio) -> Iterator[Ratio]:
    """The whole ratio if it is short, or else each factor by itself."""
    bases = ratio.bases
    if not bases:
        return
    matrices = [base for base in bases if base.has(det, tr) or _is_matrix(base)]
    if len(matrices) + sum(base.has(sympy.Sum) for base in matrices) <= _MOST_IN_A_FRACTION:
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
