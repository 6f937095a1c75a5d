"""A list whose length is a symbol, as a sympy formula: the product of Member(x) over its members x.

So `subs` and `doit` work on it, and a member that occurs twice is a square.
"""

import sympy
from sympy.printing.latex import LatexPrinter

from ..symbolic import Prod


class Member(sympy.Function):
    """Member(x) puts x in a list."""


def members(listed: sympy.Expr) -> dict[sympy.Expr, int] | None:
    """How often each member occurs. None while that depends on a symbol."""
    if listed.has(Prod):
        return None
    written_out = listed.doit() if _has_numeric_ranges(listed) else listed
    counts: dict[sympy.Expr, int] = {}
    for factor in sympy.Mul.make_args(written_out):
        member, count = factor.as_base_exp()
        if factor == 1:
            continue
        if not isinstance(member, Member) or not count.is_Integer:
            return None
        value = sympy.factor(member.args[0])
        counts[value] = counts.get(value, 0) + int(count)
    return {value: count for value, count in counts.items() if count}


def _has_numeric_ranges(listed: sympy.Expr) -> bool:
    products = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(listed)]
    ends = [end for each in products if isinstance(each, sympy.Product) for end in each.limits[-1][1:]]
    return all(not end.free_symbols for end in ends)


def list_in_latex(listed: sympy.Expr, printer: LatexPrinter) -> str:
    """Each run in braces, with its range below it and its number of copies before it."""
    if listed.is_Mul:
        return r",\ ".join(list_in_latex(factor, printer) for factor in listed.args)
    if listed.is_Pow:
        return rf"\left({printer._print(listed.exp)}\right) \times {list_in_latex(listed.base, printer)}"
    if isinstance(listed, sympy.Product):
        ranges = [
            r"{} \leq {} \leq {}".format(*map(printer._print, (low, j, high)))
            for j, low, high in listed.limits
        ]
        return rf"\left\{{{list_in_latex(listed.function, printer)}\right\}}_{{{', '.join(ranges)}}}"
    if isinstance(listed, Member):
        return str(printer._print(listed.args[0]))
    return ""
