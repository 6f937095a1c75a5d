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
from mpmath.libmp import prec_to_dps
from sympy.logic.boolalg import Boolean
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer

from ...distributions import partial_fractions
from ...errors import HypalgebraError
from ...hypotheses import Size
from ..splitting import Split
from ..symbolic import Facts, Gig, Parities, at_parities, cases_of, condition_of, rounded_symbols
from .lists import Member, members

_MOST_SYMBOLS = 3  # whose parities are tried
_MOST_WORKING_DIGITS = 20_000
_A_LITTLE = sympy.Rational(1, 10**6)  # Where it is proved that r is at least this, it is not 0.


def _parities_with_no_rest(r: sympy.Expr) -> list[Parities]:
    """The mixes of odd and even sizes at which r is always 0."""
    symbols = rounded_symbols(r)
    if len(symbols) > _MOST_SYMBOLS:
        return []
    return [case for case in cases_of(symbols) if sympy.expand(at_parities(r, case)) == 0]


def gig_condition(split: Split, df: Size, facts: Facts) -> Boolean:
    """The condition for a test to have no Logbeta part: r = 0, or the parities that decide that."""
    r = split.r
    if r.is_number or split.gig == 1:
        return sympy.true if split.has_no_rest else sympy.false
    if facts.at_least(r, _A_LITTLE):
        return sympy.false
    with_no_rest = _parities_with_no_rest(r)
    others = [case for case in cases_of(rounded_symbols(r)[:_MOST_SYMBOLS]) if case not in with_no_rest]
    for case in others:
        even = Facts.of(sympy.Ge(symbol, 2) for symbol, is_odd in case.items() if not is_odd)
        if not Facts(facts.margins + even.margins).at_least(at_parities(r, case), _A_LITTLE):
            return _is_zero(r, df, facts)
    return condition_of(with_no_rest)


def _is_zero(r: sympy.Expr, df: Size, facts: Facts) -> Boolean:
    """r is never negative, so a multiple of ⌊x/n⌋ is 0 where x < n."""
    _, rounded = r.as_coeff_Mul()
    if not isinstance(rounded, sympy.floor):
        return sympy.Eq(r, 0, evaluate=False)
    numerator, denominator = rounded.args[0].as_numer_denom()
    if not denominator.is_Integer:
        return sympy.Eq(r, 0, evaluate=False)
    constant, size = numerator.as_coeff_Add()
    most = denominator - 1 - constant
    # Where the size can be no smaller than that, there may be nothing left to test.
    if facts.at_least(size, most) and sympy.denom(sympy.cancel(df / (size - most))).is_number:
        return sympy.false
    return sympy.Le(size, most, evaluate=False)


def listed_rates(gig: sympy.Expr) -> sympy.Expr:
    """The list in which each rate occurs as often as its shape says."""
    return gig.replace(Gig, lambda shape, rate: Member(rate) ** shape)


class _Expansion(NamedTuple):
    """The density in x = unit·w, which is constant·Σ coefficients[α]·x^α·e^(−rate·x) over the `rows`."""

    unit: sympy.Expr
    constant: sympy.Expr
    rows: dict[sympy.Expr, list[sympy.Rational]]


def _expansion(rates: sympy.Expr) -> _Expansion | None:
    """The density's terms; or None if the rates cannot be listed, or two are equal at some sizes only."""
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


class _FiniteSum(sympy.Function):
    """A function of w and a list of rates. Once those can be listed it prints as its sum, which `doit` gives.

    Until then it stays whole, so that `evalf` can add its terms exactly: they cancel heavily, and a float
    put into them would lose all its digits.
    """

    @classmethod
    def eval(cls, w: sympy.Expr, rates: sympy.Expr) -> sympy.Expr | None:
        if w.is_negative:
            return sympy.S.Zero
        exact = {number: sympy.Rational(number) for number in sympy.Tuple(w, rates).atoms(sympy.Float)}
        return cls(w.xreplace(exact), rates.xreplace(exact)) if exact else None

    @staticmethod
    def of(found: _Expansion, x: sympy.Expr) -> sympy.Expr:
        raise NotImplementedError

    def in_general(self, printer: LatexPrinter) -> str:
        raise NotImplementedError

    def doit(self, **hints: bool) -> sympy.Expr:
        w, rates = (argument.doit(**hints) for argument in self.args)
        found = _expansion(rates)
        return self.func(w, rates) if found is None else self.of(found, found.unit * w)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        return self.doit().evalf(prec_to_dps(prec) + 1, maxn=_MOST_WORKING_DIGITS, strict=True)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        written_out = self.doit()
        return None if isinstance(written_out, _FiniteSum) else written_out.diff(symbol)

    def _sympystr(self, printer: Printer) -> str:
        written_out = self.doit()
        if isinstance(written_out, _FiniteSum):
            return f"{type(self).__name__}({printer.stringify(self.args, ', ')})"
        return (
            f"({printer._print(written_out)})"
            if printer._print_level > 1
            else str(printer._print(written_out))
        )

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        written_out = self.doit()
        text = (
            self.in_general(printer) if isinstance(written_out, _FiniteSum) else printer._print(written_out)
        )
        if printer._print_level > 1:
            text = rf"\left({text}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _pythoncode(self, printer: Printer) -> str:
        written_out = self.doit()
        if isinstance(written_out, _FiniteSum):
            raise HypalgebraError("lambdify needs numbers for the sizes in a finite sum; use subs")
        return f"({printer._print(written_out)})"

    _mpmathcode = _numpycode = _pythoncode


class GigDensity(_FiniteSum):
    @staticmethod
    def of(found: _Expansion, x: sympy.Expr) -> sympy.Expr:
        terms = []
        for rate, row in found.rows.items():
            polynomial = sympy.Add(*(coefficient * x**power for power, coefficient in enumerate(row)))
            terms.append(polynomial * sympy.exp(-rate * x))
        return found.unit * found.constant * sympy.Add(*terms)

    def in_general(self, printer: LatexPrinter) -> str:
        return " + ".join(_sums_in_latex(r"c_{j\alpha}", self, printer))


class GigDistribution(_FiniteSum):
    @staticmethod
    def of(found: _Expansion, x: sympy.Expr) -> sympy.Expr:
        """∫ y^α·e^(−rate·y) from x on is e^(−rate·x)·Σ_{i≤α} α!/i!·x^i/rate^(α−i+1)."""
        tails = []
        for rate, row in found.rows.items():
            terms = [
                coefficient * math.perm(power, power - i) * x**i / rate ** (power - i + 1)
                for power, coefficient in enumerate(row)
                for i in range(power + 1)
            ]
            tails.append(sympy.Add(*terms) * sympy.exp(-rate * x))
        return 1 - found.constant * sympy.Add(*tails)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        w, rates = self.args
        if rates.has(symbol):
            return super()._eval_derivative(symbol)
        return GigDensity(w, rates) * w.diff(symbol)

    def in_general(self, printer: LatexPrinter) -> str:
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
