"""Sizes are Python integers or sympy expressions in positive whole symbols."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from ..errors import HypalgebraError, excerpt

Size = Any

ELL = sympy.Symbol("ell", integer=True, positive=True)
_RESERVED = {"N", "h", "t", "i", "j", "ell", "alpha", "kappa"}


def size_symbol(name: str) -> sympy.Symbol:
    if name in _RESERVED or name.startswith("N_"):
        raise HypalgebraError(f"{name} has its own meaning in the formulas; give the size another name")
    if not (name.isidentifier() and name.isascii() and len(name) <= 30):
        raise HypalgebraError(f"{excerpt(name)} cannot name a size; use letters, digits and _")
    return sympy.Symbol(name, integer=True, positive=True)


def entry_of(symbol: sympy.Symbol) -> sympy.Indexed:
    """p_ℓ, for a symbol p that stands for a list."""
    return sympy.IndexedBase(symbol.name, integer=True, positive=True)[ELL]


def tidy(size: Size) -> Size:
    """An integer where possible, and else the shorter of the expanded and the factored form."""
    if isinstance(size, sympy.Basic) and not size.is_Integer:
        if size.could_extract_minus_sign():
            return -tidy(-size)  # So that opposite exponents look opposite.
        if size.has(sympy.floor):
            size = _without_remainders(size)
        expanded = sympy.expand(size)
        size = min(expanded, sympy.factor(expanded), size, key=sympy.count_ops)
    return int(size) if isinstance(size, sympy.Integer) else size


def _without_remainders(size: sympy.Expr) -> sympy.Expr:
    """A sum in ⌊x/2⌋, ⌊(x − 1)/2⌋ and x mod 2 is written with ⌊x/2⌋ alone, if that is shorter."""
    symbols = sorted({s for part in size.atoms(sympy.floor, sympy.Mod) for s in part.free_symbols}, key=str)
    if len(symbols) != 1 or size.has(sympy.Sum, sympy.Indexed):
        return size
    (x,), half = symbols, sympy.Dummy(integer=True, positive=True)
    even, odd = (sympy.expand(size.subs(x, 2 * half + r)).subs(half, (x - r) / 2).expand() for r in (0, 1))
    if even.has(sympy.floor, sympy.Mod) or odd.has(sympy.floor, sympy.Mod):
        return size
    single = sympy.expand(even + (odd - even) * (x - 2 * sympy.floor(x / 2)))
    return min(size, single, sympy.factor(single), key=sympy.count_ops) if even != odd else even


def is_number(*sizes: Size) -> bool:
    return all(isinstance(size, int | sympy.Integer) for size in sizes)


def same(first: Size, second: Size) -> bool:
    return bool(first == second or tidy(first - second) == 0)


def quotient(numerator: Size, denominator: Size) -> Size:
    """For a division that is known to leave no remainder."""
    if is_number(numerator, denominator):
        return numerator // denominator
    return tidy(sympy.cancel(numerator / denominator)) if denominator != 1 else numerator


def summed(terms: Iterable[tuple[Size, Size]]) -> Size:
    """Add up (value, length) pairs, in which a length says that the value runs over ℓ = 1, …, length."""
    fixed: list[Size] = []
    running: dict[Size, Size] = {}
    for value, length in terms:
        if length is None:
            fixed.append(value)
        else:
            running[length] = running.get(length, 0) + value
    for length, value in running.items():
        value = sympy.sympify(tidy(value))
        sign = -1 if value.could_extract_minus_sign() else 1
        varies = ELL in value.free_symbols
        fixed.append(sign * sympy.Sum(sign * value, (ELL, 1, length)) if varies else value * length)
    return tidy(sum(fixed) if is_number(*fixed) else sympy.Add(*fixed))


def filled(size: Size, values: Mapping[str, Any], position: int | None = None) -> Size:
    """The size with numbers for its symbols, by name. `position` picks the entry of each list."""
    if not isinstance(size, sympy.Basic):
        return size
    if position is not None:
        size = size.xreplace({p: values[str(p.base)][position] for p in size.atoms(sympy.Indexed)})
        size = sympy.sympify(size)
    numbers = {s: values[s.name] for s in size.free_symbols if s.is_Symbol and s.name in values}
    result = size.xreplace(numbers)
    return int(result) if isinstance(result, sympy.Integer) else result
