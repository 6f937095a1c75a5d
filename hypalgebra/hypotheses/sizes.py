"""Sizes: Python integers, or sympy expressions in positive whole symbols.

A symbol may also stand for a list of sizes. Its entries are p[ℓ], for ℓ = 1, …, length.
"""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import product
from typing import TypeAlias

import sympy

Size: TypeAlias = int | sympy.Expr

# What is put in for each symbol, by name: a size, or the entries of a list.
SizeValues: TypeAlias = Mapping[str, Size | tuple[Size, ...]]

ELL = sympy.Symbol("ell", integer=True, positive=True)

# A proof by cases tries each remainder of each symbol, and gives up beyond this many cases.
_MOST_CASES = 64


def entry_of(symbol: sympy.Symbol) -> sympy.Indexed:
    """p[ℓ], for a symbol p that stands for a list."""
    return sympy.IndexedBase(symbol.name, integer=True, positive=True)[ELL]


def is_number(*sizes: object) -> bool:
    """Whether all of these are whole numbers, and none a formula."""
    return all(isinstance(size, int | sympy.Integer) for size in sizes)


def tidy(size: Size) -> Size:
    """An integer where possible, and else the shortest of the given, expanded and factored forms."""
    if not isinstance(size, sympy.Basic):
        return size
    if size.is_Integer:
        return int(size)
    return _shortest_form(size)


@lru_cache(maxsize=1024)  # The same few sizes recur in every structure, and factoring them is slow.
def _shortest_form(size: sympy.Expr) -> Size:
    if size.could_extract_minus_sign():
        return -tidy(-size)  # So that opposite exponents look opposite.
    given = _with_one_floor(size)
    expanded = sympy.expand(given)
    shortest = min(expanded, sympy.factor(expanded), given, key=sympy.count_ops)
    if shortest.is_Integer:
        return int(shortest)
    return shortest


def _with_one_floor(size: sympy.Expr) -> sympy.Expr:
    """A sum in ⌊x/2⌋, ⌊(x − 1)/2⌋ and x mod 2 is written with ⌊x/2⌋ alone, if that is shorter."""
    if not size.has(sympy.floor) or size.has(sympy.Sum, sympy.Indexed):
        return size
    rounded = _rounded_symbols(size)
    if len(rounded) != 1:
        return size
    (x,) = rounded
    half = sympy.Dummy(integer=True, positive=True)
    even = sympy.expand(size.subs(x, 2 * half)).subs(half, x / 2).expand()
    odd = sympy.expand(size.subs(x, 2 * half + 1)).subs(half, (x - 1) / 2).expand()
    if even.has(sympy.floor, sympy.Mod) or odd.has(sympy.floor, sympy.Mod):
        return size
    if even == odd:
        return even
    both = sympy.expand(even + (odd - even) * (x - 2 * sympy.floor(x / 2)))
    return min(size, both, sympy.factor(both), key=sympy.count_ops)


def _rounded_symbols(size: sympy.Expr) -> list[sympy.Symbol]:
    """The symbols under a floor or a remainder."""
    symbols: set[sympy.Symbol] = set()
    for part in size.atoms(sympy.floor, sympy.Mod):
        symbols |= part.free_symbols
    return sorted(symbols, key=str)


def switched(count: Size) -> tuple[Size, sympy.Expr]:
    """A count as two factors: what it is when it is not 0, and the remainders mod 2 that may make it 0.

    >>> k, v = sympy.symbols("k v", integer=True, positive=True)
    >>> switched(v * ((k + 1) % 2))
    (v, Mod(k + 1, 2))
    """
    if is_number(count):
        return count, sympy.S.One
    factors = sympy.Mul.make_args(count)
    switch = sympy.Mul(
        *(factor for factor in factors if isinstance(factor, sympy.Mod) and factor.args[1] == 2)
    )
    return (count if switch == 1 else tidy(count / switch)), switch


def same(first: Size, second: Size) -> bool:
    """Whether two sizes are proved equal, whatever their symbols stand for."""
    if first == second:
        return True
    if is_number(first, second):
        return False
    difference = sympy.expand(first - second)
    if difference == 0:
        return True
    if difference.has(sympy.floor, sympy.Mod):
        return _vanishes_by_cases(difference)
    return False


def _vanishes_by_cases(size: sympy.Expr) -> bool:
    """Write each rounded symbol as modulus·y + remainder, which turns floors into polynomials."""
    if size.has(sympy.Sum):
        return False
    entries = {entry: sympy.Dummy(integer=True, positive=True) for entry in size.atoms(sympy.Indexed)}
    size = size.xreplace(entries)
    divisors = [sympy.denom(sympy.together(part.args[0])) for part in size.atoms(sympy.floor)]
    divisors += [part.args[1] for part in size.atoms(sympy.Mod)]
    if not is_number(*divisors):
        return False
    modulus = math.lcm(*map(int, divisors))
    symbols = _rounded_symbols(size)
    if modulus ** len(symbols) > _MOST_CASES:
        return False
    for remainders in product(range(modulus), repeat=len(symbols)):
        case = {
            symbol: modulus * sympy.Dummy(integer=True, nonnegative=True) + remainder
            for symbol, remainder in zip(symbols, remainders, strict=True)
        }
        if sympy.expand(size.xreplace(case)) != 0:
            return False
    return True


def never_negative(size: Size) -> bool:
    """Whether a size is proved to be 0 or more."""
    if is_number(size):
        return bool(size >= 0)
    expanded = sympy.expand(size)
    if expanded.is_nonnegative:
        return True
    # Counting each positive whole number from 0 shows, for instance, that k·p − k has no negative term.
    unknowns = expanded.atoms(sympy.Symbol, sympy.Indexed, sympy.Sum)
    from_zero = {
        unknown: sympy.Dummy(integer=True, nonnegative=True) + 1
        for unknown in unknowns
        if _is_counting_number(unknown)
    }
    for total in expanded.atoms(sympy.Sum) - from_zero.keys():
        from_zero[total] = sympy.Dummy(nonnegative=never_negative(total.function) or None)
    return bool(sympy.expand(expanded.xreplace(from_zero)).is_nonnegative)


def _is_counting_number(size: sympy.Expr) -> bool:
    """Whether it is 1, 2, 3, … A sum over a list is, if its terms are, since no list is empty."""
    if isinstance(size, sympy.Sum):
        if size.variables != [ELL]:
            return False
        size = size.function
    return bool(size.is_integer and size.is_positive)


def quotient(numerator: Size, denominator: Size) -> Size:
    """For a division that is known to leave no remainder."""
    if is_number(numerator, denominator):
        return numerator // denominator
    if denominator == 1:
        return numerator
    return tidy(sympy.cancel(numerator / denominator))


def whole_quotient(numerator: Size, denominator: Size) -> Size | None:
    """The quotient, if it is proved to be a whole number."""
    if is_number(numerator, denominator):
        if denominator == 0 or numerator % denominator:
            return None
        return numerator // denominator
    found = quotient(numerator, denominator)
    if sympy.sympify(found).is_integer:
        return found
    return None


def summed(terms: Iterable[tuple[Size, Size | None]]) -> Size:
    """Add up pairs (value, length). A length says that the value runs over ℓ = 1, …, length."""
    addends: list[Size] = []
    by_length: dict[Size, Size] = {}
    for value, length in terms:
        if length is None:
            addends.append(value)
        else:
            by_length[length] = by_length.get(length, 0) + value
    addends += [_sum_over_list(value, length) for length, value in by_length.items()]
    if is_number(*addends):
        return int(sum(addends))
    return tidy(sympy.Add(*addends))


def _sum_over_list(value: Size, length: Size) -> Size:
    term = sympy.sympify(tidy(value))
    if ELL not in term.free_symbols:
        return term * length
    if term.could_extract_minus_sign():
        return -sympy.Sum(-term, (ELL, 1, length))
    return sympy.Sum(term, (ELL, 1, length))


def filled(size: Size, values: SizeValues, position: int | None = None) -> Size:
    """The size with values for its symbols, by name.

    A sum over lists is written out if they are given. Outside a sum, `position` picks their
    entry, counted from 0.
    """
    if not isinstance(size, sympy.Basic):
        return size
    lists = {name: value for name, value in values.items() if isinstance(value, tuple)}
    replacements: dict[sympy.Basic, Size] = {}
    for total in size.atoms(sympy.Sum):
        if lists and {str(entry.base) for entry in total.atoms(sympy.Indexed)} <= lists.keys():
            length = len(next(iter(lists.values())))
            replacements[total] = sum(filled(total.function, values, place) for place in range(length))
    for entry in size.atoms(sympy.Indexed):
        if position is not None and str(entry.base) in lists:
            replacements[entry] = lists[str(entry.base)][position]
    for symbol in size.free_symbols:
        if symbol.is_Symbol and symbol.name in values and symbol.name not in lists:
            replacements[symbol] = values[symbol.name]
    result = size.xreplace({old: sympy.sympify(new) for old, new in replacements.items()})
    if isinstance(result, sympy.Integer):
        return int(result)
    return result
