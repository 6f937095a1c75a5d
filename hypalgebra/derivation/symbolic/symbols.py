"""The vocabulary of formulas. The functions here are inert: back ends say what they stand for."""

from collections.abc import Iterable
from typing import Any

import sympy

from ...hypotheses.sizes import Size, is_number, tidy

h = sympy.Symbol("h")
t = sympy.Symbol("t", real=True)
N = sympy.Symbol("N", integer=True, positive=True)


def index(name: str) -> sympy.Symbol:
    """Its assumptions keep it apart from a user's size of the same name."""
    return sympy.Symbol(name, integer=True)


SAMPLE, COMPONENT, COPY = index("g"), index("kappa"), index("alpha")

# The size of sample g and the rank of its design, and their totals over the samples.
SAMPLE_SIZE, SAMPLE_RANK, TOTAL_SIZE, TOTAL_RANK = sympy.symbols("N_g q_g N_+ q_+", positive=True)

Range = tuple[sympy.Symbol, Size, Size]


def size_of(sample: int) -> sympy.Symbol:
    return sympy.Symbol(f"N_{sample}", integer=True, positive=True)


class GammaP(sympy.Function):
    """GammaP(p, d, x) = ∏_{j<p} Γ(x − d·j/2): the multivariate gamma function without its power of π."""

    @classmethod
    def eval(cls, order: Any, kind: Any, argument: Any) -> Any:
        if order == 0:
            return sympy.S.One
        return cls(1, 1, argument) if order == 1 and kind != 1 else None


class Logbeta(sympy.Function):
    """Logbeta(a, b, c) = E[Y^(c·h)] for Y ~ Beta(a, b)."""

    @classmethod
    def eval(cls, first: Any, second: Any, scale: Any) -> Any:
        return sympy.S.One if second == 0 else None


class Gig(sympy.Function):
    """Gig(s, λ) = (λ/(λ + h))^s, the factor of a Gamma(s, λ) summand of W."""

    @classmethod
    def eval(cls, shape: Any, rate: Any) -> Any:
        return sympy.S.One if shape == 0 else None


class Prod(sympy.Function):
    """Prod(term, index, low, high). Unlike sympy's Product it is 1 over any empty range."""

    @property
    def free_symbols(self) -> set[Any]:
        term, variable, low, high = self.args
        return (term.free_symbols - _bound_by(variable)) | low.free_symbols | high.free_symbols


class det(sympy.Function):
    """The determinant of a block of the sample covariance matrix."""

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\left|{printer._print(self.args[0])}\right|" + (f"^{{{exp}}}" if exp else "")


class tr(sympy.Function):
    """The trace of a block of the sample covariance matrix."""


def _bound_by(variable: sympy.Symbol) -> set[sympy.Symbol]:
    return {variable, SAMPLE_SIZE, SAMPLE_RANK} if variable == SAMPLE else {variable}


def varies(term: sympy.Expr, variable: sympy.Symbol) -> bool:
    return bool(term.free_symbols & _bound_by(variable))


def product_over(term: Any, ranges: Iterable[Range]) -> sympy.Expr:
    """The ranges come outermost first. What does not vary becomes a power."""
    term = sympy.sympify(term)
    for variable, low, high in reversed(list(ranges)):
        count = tidy(high - low + 1)
        if is_number(count) and count <= 1:
            term = term.xreplace({variable: sympy.sympify(low)}) if count == 1 else sympy.S.One
            continue
        varying, fixed = sympy.sift(sympy.Mul.make_args(term), lambda f, v=variable: varies(f, v), True)
        term = sympy.Mul(*fixed) ** count * (Prod(sympy.Mul(*varying), variable, low, high) if varying else 1)
    return term


def sum_over(term: Any, ranges: Iterable[Range]) -> sympy.Expr:
    term = sympy.sympify(term)
    for variable, low, high in reversed(list(ranges)):
        count = high - low + 1
        if is_number(count) and count <= 0:
            return sympy.S.Zero
        term = sympy.Sum(term, (variable, low, high)) if varies(term, variable) else term * count
    return term
