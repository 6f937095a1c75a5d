"""Where r = 0, W is a sum of independent Gamma variables with whole shapes s_j and distinct rates λ_j.

The partial fractions of its c.f. give the density as a finite sum,

    f(w) = Σ_j Σ_{α<s_j} c_jα·w^α·e^(−λ_j·w),

and integration by parts gives the distribution function as another.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean
from sympy.printing.latex import LatexPrinter

from ...distributions import partial_fractions
from ..symbolic.facts import Facts
from ..symbolic.parity import Parities, at_parities, cases_of, condition_of, rounded_symbols
from ..symbolic.symbols import Gig
from .lists import Member, members

_MOST_SYMBOLS = 3  # whose parities are tried
_A_LITTLE = sympy.Rational(1, 10**6)  # Where it is proved that r is at least this, it is not 0.


def parities_with_no_rest(r: sympy.Expr) -> list[Parities]:
    """The mixes of odd and even sizes at which r is always 0."""
    symbols = rounded_symbols(r)
    if len(symbols) > _MOST_SYMBOLS:
        return []
    return [case for case in cases_of(symbols) if sympy.expand(at_parities(r, case)) == 0]


def gig_condition(r: sympy.Expr, facts: Facts) -> Boolean:
    """r = 0, as a condition on parities where those are proved to decide it."""
    if r.is_number:
        return sympy.Eq(r, 0)
    if facts.at_least(r, _A_LITTLE):
        return sympy.false
    with_no_rest = parities_with_no_rest(r)
    others = [case for case in cases_of(rounded_symbols(r)[:_MOST_SYMBOLS]) if case not in with_no_rest]
    for case in others:
        even = Facts.of(sympy.Ge(symbol, 2) for symbol, is_odd in case.items() if not is_odd)
        if not Facts(facts.margins + even.margins).at_least(at_parities(r, case), _A_LITTLE):
            return _is_zero(r)
    return condition_of(with_no_rest)


def _is_zero(r: sympy.Expr) -> Boolean:
    """r is never negative, so a multiple of ⌊x/n⌋ is 0 where x < n."""
    _, rounded = r.as_coeff_Mul()
    if isinstance(rounded, sympy.floor):
        numerator, denominator = sympy.fraction(sympy.together(rounded.args[0]))
        constant, size = numerator.as_coeff_Add()
        if denominator.is_Integer:
            return sympy.Le(size, denominator - 1 - constant, evaluate=False)
    return sympy.Eq(r, 0, evaluate=False)


def listed_rates(gig: sympy.Expr) -> sympy.Expr:
    """The list in which each rate occurs as often as its shape says."""
    return gig.replace(Gig, lambda shape, rate: Member(rate) ** shape)


class _Expansion(NamedTuple):
    """In x = unit·w the density is constant·Σ coefficients[α]·x^α·e^(−rate·x), over the `rows`."""

    unit: sympy.Expr
    constant: sympy.Expr
    rows: dict[sympy.Expr, list[sympy.Rational]]


def _expansion(rates: sympy.Expr) -> _Expansion | None:
    """None while the rates cannot be listed, or while two of them are equal at some sizes only."""
    shapes = members(rates)
    if not shapes:
        return None
    first, *others = shapes
    _, unit = sympy.factor(others[0] - first if others else first).as_coeff_Mul()
    if not others:
        unit = 1 / sympy.denom(unit)
    gaps = [sympy.cancel((rate - first) / unit) for rate in shapes]
    if not all(gap.is_Rational for gap in gaps) or not sympy.numer(unit).is_number:
        return None
    # The partial fractions depend only on the gaps between the rates.
    rows = partial_fractions(
        [(Fraction(gap.p, gap.q), shape) for gap, shape in zip(gaps, shapes.values(), strict=True)]
    )
    scaled = [sympy.expand(sympy.cancel(rate / unit)) for rate in shapes]
    constant = sympy.Mul(*(rate**shape for rate, shape in zip(scaled, shapes.values(), strict=True)))
    return _Expansion(
        unit, constant, {rate: list(map(sympy.Rational, row)) for rate, row in zip(scaled, rows, strict=True)}
    )


class GigDensity(sympy.Function):
    """GigDensity(w, rates), for a list of rates. It becomes the finite sum once they can be listed."""

    @classmethod
    def eval(cls, w: sympy.Expr, rates: sympy.Expr) -> sympy.Expr | None:
        found = _expansion(rates)
        if found is None:
            return None
        x = found.unit * w
        terms = []
        for rate, row in found.rows.items():
            polynomial = sympy.Add(*(coefficient * x**power for power, coefficient in enumerate(row)))
            terms.append(polynomial * sympy.exp(-rate * x))
        return found.unit * found.constant * sympy.Add(*terms)

    def _latex(self, printer: LatexPrinter) -> str:
        return " + ".join(_sums_in_latex("c_{j\\alpha}", self, printer))


class GigDistribution(sympy.Function):
    """GigDistribution(w, rates): the distribution function that belongs to `GigDensity`."""

    @classmethod
    def eval(cls, w: sympy.Expr, rates: sympy.Expr) -> sympy.Expr | None:
        found = _expansion(rates)
        if found is None:
            return None
        x = found.unit * w
        terms = []
        for rate, row in found.rows.items():
            # ∫ y^α·e^(−rate·y) from x on is e^(−rate·x)·Σ_{i≤α} α!/i!·x^i/rate^(α−i+1).
            polynomial = sympy.Add(
                *(
                    coefficient * math.perm(power, power - i) * x**i / rate ** (power - i + 1)
                    for power, coefficient in enumerate(row)
                    for i in range(power + 1)
                )
            )
            terms.append(polynomial * sympy.exp(-rate * x))
        return 1 - found.constant * sympy.Add(*terms)

    def _latex(self, printer: LatexPrinter) -> str:
        return " - ".join(["1", *_sums_in_latex(r"\frac{C_{j\alpha}}{\alpha!}", self, printer)])


def _sums_in_latex(coefficient: str, function: sympy.Function, printer: LatexPrinter) -> Iterator[str]:
    """One for each run of rates."""
    w, rates = function.args
    for factor in sympy.Mul.make_args(rates):
        run, times = factor.as_base_exp()
        signs = ""
        if isinstance(run, sympy.Product):
            for limits in reversed(run.limits):
                signs += r"\sum_{{{}={}}}^{{{}}} ".format(*map(printer._print, limits))
            run = run.function
        for each in sympy.Mul.make_args(run):
            member, shape = each.as_base_exp()
            last, kernel = printer._print(shape * times - 1), printer._print(sympy.exp(-member.args[0] * w))
            power = rf"{{{printer._print(w)}}}^{{\alpha}}"
            yield rf"{signs}\sum_{{\alpha=0}}^{{{last}}} {coefficient} {power} {kernel}"
