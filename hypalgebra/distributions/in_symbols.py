"""The finite sums of `closed_form` in sympy. This is imported only when one is asked for."""

from collections.abc import Sequence
from fractions import Fraction

import sympy
from mpmath.libmp import prec_to_dps

from .inversion import Mixture

_MOST_WORKING_DIGITS = 20_000


class _CancellingSum(sympy.Add):
    """Its terms cancel heavily. So `subs` takes a float exactly, and `evalf` works with the digits needed."""

    def _eval_subs(self, old: sympy.Expr, new: sympy.Expr) -> sympy.Expr:
        exact = new.xreplace({number: sympy.Rational(number) for number in new.atoms(sympy.Float)})
        return self.func(*(term.subs(old, exact) for term in self.args))

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        return sympy.Add(*self.args).evalf(prec_to_dps(prec) + 1, maxn=_MOST_WORKING_DIGITS, strict=True)


def finite_sum(
    terms: Sequence[tuple[Fraction, int, Fraction]], mixture: Mixture, w: sympy.Expr
) -> sympy.Expr:
    """Σ c·w^n/n!·e^(−λw) over the terms (c, n, λ), convolved with the density of the mixture."""
    theta, addends = sympy.Rational(mixture.rate), []
    for shape, weight in zip(mixture.shapes, mixture.weights, strict=True):
        s = sympy.Rational(shape)
        scale = sympy.Rational(weight) * theta**s
        if not terms:
            addends.append(scale * w ** (s - 1) * sympy.exp(-theta * w) / sympy.gamma(s))
        for coefficient, n, rate in (map(sympy.Rational, term) for term in terms):
            kummer = sympy.hyper([s], [s + n + 1], (rate - theta) * w) if s and rate != theta else 1
            power = w ** (s + n) / sympy.gamma(s + n + 1)
            addends.append(scale * coefficient * power * sympy.exp(-rate * w) * kummer)
    return _CancellingSum(*addends)
