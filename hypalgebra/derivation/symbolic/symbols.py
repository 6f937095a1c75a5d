"""The vocabulary of formulas. The functions here are inert: each back end says what they stand for."""

from collections.abc import Iterable
from functools import partial

import sympy
from sympy.printing.latex import LatexPrinter

from ...hypotheses import SAMPLE, SAMPLE_RANK, SAMPLE_SIZE, Range, Size, is_number, switched, tidy
from .long_products import multiplied

h = sympy.Symbol("h")
t = sympy.Symbol("t", real=True)
w = sympy.Symbol("w", positive=True)


def index(name: str) -> sympy.Symbol:
    """The index of a product or a sum. Its assumptions keep it apart from a size of the same name."""
    return sympy.Symbol(name, integer=True)


# Which of a family's components, and which of a component's copies.
COMPONENT, COPY = index("kappa"), index("alpha")


class GammaP(sympy.Function):
    """GammaP(p, d, x) = ∏_{j<p} Γ(x − d·j/2): the multivariate gamma function without its power of π."""

    @classmethod
    def eval(cls, order: sympy.Expr, kind: sympy.Expr, argument: sympy.Expr) -> sympy.Expr | None:
        if order == 0:
            return sympy.S.One
        if order == 1 and kind != 1:
            return cls(1, 1, argument)
        return None


class Logbeta(sympy.Function):
    """Logbeta(a, b, c) = E[Y^(c·h)] for Y ~ Beta(a, b)."""

    @classmethod
    def eval(cls, first: sympy.Expr, second: sympy.Expr, scale: sympy.Expr) -> sympy.Expr | None:
        if second == 0:
            return sympy.S.One
        return None


class Gig(sympy.Function):
    """Gig(s, λ) = (λ/(λ + h))^s, the factor of a Gamma(s, λ) summand of W."""

    @classmethod
    def eval(cls, shape: sympy.Expr, rate: sympy.Expr) -> sympy.Expr | None:
        if shape == 0:
            return sympy.S.One
        return None


class Prod(sympy.Function):
    """Prod(term, index, low, high). Unlike sympy's Product it is 1 over any empty range."""

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        term, variable, low, high = self.args
        return (term.free_symbols - _bound_by(variable)) | low.free_symbols | high.free_symbols


class det(sympy.Function):
    """The determinant of a block of the sample covariance matrix. `subs` may put in a matrix."""

    @classmethod
    def eval(cls, matrix: sympy.Basic) -> sympy.Expr | None:
        return matrix.det() if isinstance(matrix, sympy.MatrixBase) else None

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        bars = rf"\left|{printer._print(self.args[0])}\right|"
        if exp:
            return f"{bars}^{{{exp}}}"
        return bars


class tr(sympy.Function):
    """The trace of a block of the sample covariance matrix. `subs` may put in a matrix."""

    @classmethod
    def eval(cls, matrix: sympy.Basic) -> sympy.Expr | None:
        return matrix.trace() if isinstance(matrix, sympy.MatrixBase) else None


def _bound_by(variable: sympy.Symbol) -> set[sympy.Symbol]:
    """The size and the rank of sample g vary with g."""
    if variable == SAMPLE:
        return {SAMPLE, SAMPLE_SIZE, SAMPLE_RANK}
    return {variable}


def varies(term: sympy.Expr, variable: sympy.Symbol) -> bool:
    """Whether the term changes with this index."""
    return bool(term.free_symbols & _bound_by(variable))


def product_over(term: Size, ranges: Iterable[Range]) -> sympy.Expr:
    """The ranges come outermost first. What does not vary becomes a power."""
    product = sympy.sympify(term)
    for variable, low, high in reversed(list(ranges)):
        count, switch = switched(tidy(high - low + 1))
        if switch != 1:  # The product is there for some parities only.
            product = product_over(product, [(variable, low, tidy(low + count - 1))]) ** switch
        elif is_number(count) and count < 1:
            product = sympy.S.One
        elif count == 1:
            product = product.xreplace({variable: sympy.sympify(low)})
        else:
            factors = sympy.Mul.make_args(product)
            varying, fixed = sympy.sift(factors, partial(varies, variable=variable), binary=True)
            product = sympy.Mul(*fixed) ** count
            if varying:
                product *= Prod(multiplied(varying), variable, low, high)
    return product


def sum_of_polynomial(polynomial: sympy.Expr, span: Range) -> sympy.Expr:
    """The sum by Faulhaber's formula: that of j^n is a difference of Bernoulli's B_{n+1}/(n + 1)."""
    variable, low, high = span
    total = sympy.S.Zero
    for addend in sympy.Add.make_args(sympy.expand(polynomial)):
        coefficient, power = addend.as_coeff_exponent(variable)
        primitive = sympy.bernoulli(power + 1, variable) / (power + 1)
        ends = [primitive.xreplace({variable: sympy.sympify(end)}) for end in (low, high + 1)]
        total += coefficient * (ends[1] - ends[0])
    return total


def sum_over(term: Size, ranges: Iterable[Range]) -> sympy.Expr:
    """The ranges come outermost first. What does not vary becomes a multiple."""
    total = sympy.sympify(term)
    for variable, low, high in reversed(list(ranges)):
        count = high - low + 1
        if is_number(count) and count < 1:
            return sympy.S.Zero
        if count == 1 and variable != SAMPLE:
            total = total.xreplace({variable: sympy.sympify(low)})
        elif varies(total, variable):
            total = sympy.Sum(total, (variable, low, high))
        else:
            total *= count
    return total
