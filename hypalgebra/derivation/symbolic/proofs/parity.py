"""Reason by cases, odd and even. In each case ⌊x/2⌋ and x mod 2 are polynomials."""

from collections.abc import Iterator, Sequence
from itertools import product

import sympy
from sympy.logic.boolalg import Boolean

# For each symbol, 1 if it is odd and 0 if it is even.
Parities = dict[sympy.Symbol, int]

_MOST_SYMBOLS = 3
_REMAINDER_LENGTH = 3


def cases_of(symbols: Sequence[sympy.Symbol]) -> Iterator[Parities]:
    """Every mix of odd and even, all odd first."""
    for remainders in product((1, 0), repeat=len(symbols)):
        yield dict(zip(symbols, remainders, strict=True))


def condition_of(cases: Sequence[Parities]) -> Boolean:
    """The condition that the sizes are in one of these cases."""
    if len(cases) == 2 and len(cases[0]) == 2 and all(cases[0][each] != cases[1][each] for each in cases[0]):
        return sympy.Eq(sympy.Mod(sum(cases[0]), 2), sum(cases[0].values()) % 2)
    return sympy.Or(
        *(
            sympy.And(*(sympy.Eq(sympy.Mod(symbol, 2), odd) for symbol, odd in case.items()))
            for case in shortest(cases)
        )
    )


def shortest(cases: Sequence[Parities]) -> list[Parities]:
    """The same sizes in few cases, each of which names only the symbols that matter to it."""
    if not cases or not cases[0]:
        return list(cases)
    symbols = list(cases[0])
    flags = {sympy.Dummy(): symbol for symbol in symbols}  # A size would be taken for a true value.
    form = sympy.SOPform(list(flags), [[case[symbol] for symbol in symbols] for case in cases])
    if form is sympy.true:
        return [{}]
    found = []
    for clause in sympy.ordered(sympy.Or.make_args(form)):
        literals = sympy.And.make_args(clause)
        found.append({symbol: int(flag in literals) for flag, symbol in flags.items() if clause.has(flag)})
    return found


def rounded_symbols(formula: sympy.Expr) -> list[sympy.Symbol]:
    """The symbols under a floor or a remainder, without the entries of lists."""
    symbols: set[sympy.Symbol] = set()
    for rounding in formula.atoms(sympy.floor, sympy.Mod):
        if not rounding.has(sympy.Indexed):
            symbols |= rounding.free_symbols
    return sorted(symbols & formula.free_symbols, key=str)


def at_parities(formula: sympy.Expr, parities: Parities) -> sympy.Expr:
    """The formula without the roundings that these parities settle. A product or sum keeps its form."""
    halves = {symbol: sympy.Dummy(integer=True, nonnegative=True) for symbol in parities}
    forth = {symbol: 2 * half + parities[symbol] for symbol, half in halves.items()}
    back = {half: (symbol - parities[symbol]) / 2 for symbol, half in halves.items()}

    def settled(rounding: sympy.Expr) -> sympy.Expr:
        value = rounding.func(*(sympy.expand(argument.xreplace(forth)) for argument in rounding.args))
        if value.has(sympy.floor, sympy.Mod):
            return rounding
        return sympy.expand(value.xreplace(back))

    return formula.replace(lambda part: isinstance(part, sympy.floor | sympy.Mod), settled)


def shortest_by_parity(formula: sympy.Expr) -> sympy.Expr:
    """The shortest form of a formula that is a polynomial in each case. Any other stays as it is."""
    if formula.has(sympy.Sum, sympy.Max, sympy.Min, sympy.Piecewise):
        return formula
    entries = {entry: sympy.Dummy(str(entry), integer=True) for entry in formula.atoms(sympy.Indexed)}
    plain = formula.xreplace(entries)
    symbols = rounded_symbols(plain)
    if not symbols or len(symbols) > _MOST_SYMBOLS:
        return formula
    cases = list(cases_of(symbols))
    values = [sympy.expand(sympy.cancel(at_parities(plain, case))) for case in cases]
    if any(value.has(sympy.floor, sympy.Mod) for value in values):
        return formula
    forms = [plain, *_in_signs(cases, values), *_in_one_case(cases, values)]

    def length(form: sympy.Expr) -> int:
        # What grows with the sizes reads better with ⌊x/2⌋ than with x mod 2.
        remainders = 0 if all(value.is_number for value in values) else len(form.atoms(sympy.Mod))
        is_all_negative = all(term.could_extract_minus_sign() for term in sympy.Add.make_args(form))
        mixed = [
            part for part in form.atoms(sympy.floor) - plain.atoms(sympy.floor) if len(part.free_symbols) > 1
        ]
        strange = len(mixed) if len(form.atoms(sympy.floor)) > 1 else 0
        return int(sympy.count_ops(form)) + _REMAINDER_LENGTH * (remainders + is_all_negative + 4 * strange)

    return min(forms, key=length).xreplace({dummy: entry for entry, dummy in entries.items()})


def _in_signs(cases: Sequence[Parities], values: Sequence[sympy.Expr]) -> Iterator[sympy.Expr]:
    """Any function of parities is a combination of the signs (−1)^x, with x a sum of some of the symbols."""
    weights = {}
    for chosen in cases:
        members = [symbol for symbol, is_chosen in chosen.items() if is_chosen]
        signs = [(-1) ** sum(case[symbol] for symbol in members) for case in cases]
        total = sum(sign * value for sign, value in zip(signs, values, strict=True))
        weights[tuple(members)] = sympy.expand(total / len(cases))

    def by_floor(x: sympy.Expr) -> sympy.Expr:
        return 1 - 2 * x + 4 * sympy.floor(x / 2)

    def by_remainder(x: sympy.Expr) -> sympy.Expr:
        return 1 - 2 * sympy.Mod(x, 2)

    for sign_of, shift, lead in product((by_floor, by_remainder), (0, 1), (0, -1)):
        total = weights[()]
        for summed, weight in weights.items():
            if summed:
                x = 2 * summed[lead] - sum(summed)
                total += weight * (-1) ** shift * sign_of(x + shift)
        yield sympy.expand(total)


def _in_one_case(cases: Sequence[Parities], values: Sequence[sympy.Expr]) -> Iterator[sympy.Expr]:
    """What is 0 in all cases but one is a product of remainders."""
    not_zero = [(case, value) for case, value in zip(cases, values, strict=True) if value != 0]
    if len(not_zero) == 1:
        ((case, value),) = not_zero
        yield value * sympy.Mul(*(sympy.Mod(symbol + 1 - odd, 2) for symbol, odd in case.items()))
