"""Odd and even sizes as cases: a formula with remainders becomes one formula for each case."""

from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from ....derivation import (
    Parities,
    Prod,
    at_parities,
    cases_of,
    collected,
    condition_of,
    product_over,
    shortest,
    shortest_by_parity,
)
from ....hypotheses import tidy

_MOST_SYMBOLS = 2  # Eight cases are harder to read than the remainders.


class Case(NamedTuple):
    """A formula, and the parities for which it holds."""

    condition: Boolean
    formula: sympy.Expr


def by_cases(formula: sympy.Expr, is_product: bool) -> list[Case]:
    """Cases with the same formula are one."""
    roundings = formula.atoms(sympy.floor, sympy.Mod)
    if len({size for each in roundings for size in each.free_symbols if size.is_positive}) > _MOST_SYMBOLS:
        return [Case(sympy.true, formula)]
    formula = formula.replace(
        lambda part: part.is_Pow, lambda power: power.base ** _with_remainders(power.exp)
    )
    remainders = [part for part in formula.atoms(sympy.Mod) if _is_parity_of_sizes(part)]
    symbols = sorted({symbol for part in remainders for symbol in part.free_symbols}, key=str)
    if not symbols:
        return [Case(sympy.true, formula)]

    def rebuilt(changed: sympy.Expr) -> sympy.Expr:
        if not is_product:
            return sympy.sympify(tidy(changed)) if not changed.has(sympy.Sum) else changed
        return collected(changed.replace(Prod, lambda term, *span: product_over(term, [span])))

    groups: dict[sympy.Expr, list[Parities]] = {}
    for case in cases_of(symbols):
        values = {part: at_parities(part, case) for part in remainders}
        groups.setdefault(rebuilt(formula.xreplace(values)), []).append(case)
    cases = []
    for shown, group in groups.items():
        parities = shortest(group)
        if len(parities) == 1:  # It settles those floors too.
            shown = rebuilt(at_parities(shown, parities[0]))
        cases.append(Case(condition_of(group), shown))
    return cases


def _with_remainders(exponent: sympy.Expr) -> sympy.Expr:
    """An exponent such as 2⌊k/2⌋ − k + 2 is one of two numbers."""
    shorter = shortest_by_parity(exponent)
    return shorter if shorter.has(sympy.Mod) and not exponent.has(sympy.Mod) else exponent


def _is_parity_of_sizes(remainder: sympy.Mod) -> bool:
    """Indices are whole numbers too, but only sizes are known to be positive."""
    dividend, modulus = remainder.args
    are_sizes = all(symbol.is_positive for symbol in dividend.free_symbols)
    return bool(modulus == 2 and are_sizes and not dividend.has(sympy.Indexed, sympy.floor, sympy.Mod))


def switched_terms(shape: sympy.Expr) -> sympy.Expr:
    """A sum in which each term with a factor x mod 2 is a case: it is there only if x is odd."""
    terms = []
    for term in sympy.Add.make_args(shape):
        remainders = [
            each for each in sympy.Mul.make_args(term) if isinstance(each, sympy.Mod) and each.args[1] == 2
        ]
        if remainders:
            sign = -1 if term.could_extract_minus_sign() else 1
            is_there = sympy.And(*(sympy.Eq(remainder, 1) for remainder in remainders))
            term = sign * sympy.Piecewise((sign * term / sympy.Mul(*remainders), is_there), (0, True))
        terms.append(term)
    return sympy.Add(*terms)
