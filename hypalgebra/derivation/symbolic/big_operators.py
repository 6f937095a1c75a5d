"""sympy's Product and Sum, as users get them in formulas.

Over an empty range they are 1 and 0, where sympy's own would run backwards. `doit` writes them out
once their ends are numbers, and searches for no closed form. `lambdify` and `evalf` do that too.
"""

import sympy
from mpmath.libmp import prec_to_dps
from sympy.printing.printer import Printer

from ...errors import HypalgebraError
from ...hypotheses import Range, is_number


def _made(kind: type[sympy.Expr], term: sympy.Expr, *limits: Range) -> sympy.Expr:
    """sympy's own constructor would multiply out the cases of a formula for the shapes."""
    return sympy.Expr.__new__(kind, sympy.sympify(term), *(sympy.Tuple(*span) for span in limits))


def _written_out(whole: sympy.Product | sympy.Sum, **hints: bool) -> sympy.Expr:
    *inner, (variable, low, high) = whole.limits
    low, high = low.doit(**hints), high.doit(**hints)
    term = whole.func(whole.function, *inner) if inner else whole.function
    if not is_number(low, high):
        return whole.func(term.doit(**hints), (variable, low, high))
    places = map(sympy.Integer, range(low, high + 1))
    terms = [term.xreplace({variable: place}).doit(**hints) for place in places]
    return sympy.Add(*terms) if isinstance(whole, sympy.Sum) else sympy.Mul(*terms)


def _in_floats(whole: sympy.Expr, bits: int) -> sympy.Expr | None:
    written_out = whole.doit()
    if written_out.has(Product, Sum):
        return None
    return written_out.evalf(prec_to_dps(bits) + 1)


def _as_code(whole: sympy.Expr, printer: Printer) -> str:
    written_out = whole.doit()
    if written_out.has(Product, Sum):
        raise HypalgebraError("lambdify needs numbers for the sizes in a sum or a product; use subs")
    return f"({printer._print(written_out)})"


class _WrittenOut:
    """What the two have in place of sympy's methods."""

    __slots__ = ()
    is_commutative = True

    __new__ = _made  # type: ignore[assignment]
    doit = _written_out
    _eval_evalf = _in_floats
    _pythoncode = _mpmathcode = _numpycode = _as_code


class Product(_WrittenOut, sympy.Product):
    __slots__ = ()


class Sum(_WrittenOut, sympy.Sum):
    __slots__ = ()
