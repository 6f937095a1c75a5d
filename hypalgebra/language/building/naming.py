"""From a space back to its name in the catalog, and the catalog's structures of a given order."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
import sympy

from ...errors import HypalgebraError
from ...hypotheses import (
    Family,
    Size,
    Space,
    is_number,
    quotient,
    same,
    same_space,
    summed,
    tidy,
    whole_quotient,
)
from ..vocabulary import Call, Catalog
from .builder import FIELDS, Builder

_MOST_PARAMETERS = 3
_MOST_DIVISORS = 16  # of a symbolic order, beyond which only structures with one parameter are tried


class _Outline(NamedTuple):
    """A structure's numbers of variables and of free entries, as formulas in its parameters.

    They need no basis, and rule out nearly all candidates for a name.
    """

    name: str
    symbols: list[sympy.Symbol]
    order: sympy.Expr
    entries: sympy.Expr


class Instance(NamedTuple):
    """A catalog structure with sizes for its parameters, and its number of free entries."""

    call: Call
    parameters: Size


@lru_cache(maxsize=8)
def _outlines(catalog: Catalog) -> list[_Outline]:
    """The outlines of the structures without list parameters, those with few parameters first."""
    outlines = []
    for entry in sorted(catalog.structures.values(), key=lambda entry: len(entry.parameters)):
        if "sizes" in entry.parameters.values() or len(entry.parameters) > _MOST_PARAMETERS:
            continue
        symbols = [sympy.Symbol(name, integer=True, positive=True) for name in entry.parameters]
        with suppress(HypalgebraError):
            space = Builder(catalog).space(Call(entry.name, tuple(symbols)))
            entries = sympy.Add(*(family.times * family.parameters for family in space.families))
            outlines.append(_Outline(entry.name, symbols, sympy.sympify(space.dimension), entries))
    return outlines


@lru_cache(maxsize=64)
def instances(catalog: Catalog, dimension: Size) -> tuple[Instance, ...]:
    """Every catalog structure without list parameters that has this many variables.

    Where a structure has several parameters, each is a divisor of the dimension other than 1.
    """
    found = []
    for name, symbols, order, entries in _outlines(catalog):
        for sizes in product(_candidates(dimension, order, symbols), repeat=len(symbols)):
            values = dict(zip(symbols, map(sympy.sympify, sizes), strict=True))
            if same(order.xreplace(values), dimension):
                found.append(Instance(Call(name, sizes), tidy(entries.xreplace(values))))
    return tuple(found)


def _candidates(dimension: Size, order: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> Sequence[Size]:
    """The values that are worth trying for each parameter."""
    if len(symbols) != 1:
        divisors = _divisors(dimension)[1:]
        return divisors if is_number(dimension) or len(divisors) <= _MOST_DIVISORS else []
    constant, rest = sympy.expand(order).as_coeff_Add()
    slope, variable = rest.as_coeff_Mul()
    if variable == symbols[0] and is_number(constant, slope):
        solution = whole_quotient(tidy(dimension - constant), int(slope))
        is_possible = solution is not None and not sympy.sympify(solution).is_nonpositive
        return [solution] if is_possible else []
    return range(1, dimension + 1) if is_number(dimension) else []


def _divisors(size: Size) -> list[Size]:
    """Rising, for a number. For a formula they are the products of its factors, with 1 first."""
    if is_number(size):
        return sympy.divisors(size)
    constant, factors = sympy.factor_list(size)
    if not constant.is_Integer or sympy.sympify(size).has(sympy.Sum):
        return [1, size]
    divisors = sympy.divisors(constant)
    for factor, power in factors:
        divisors = [tidy(divisor * factor**times) for times in range(power + 1) for divisor in divisors]
    return divisors


def list_instances(catalog: Catalog, lists: Sequence[sympy.Symbol]) -> Iterator[Call]:
    """The structures whose parameters are all lists, with these symbolic lists in every order."""
    for entry in catalog.structures.values():
        if set(entry.parameters.values()) == {"sizes"}:
            for chosen in permutations(lists, len(entry.parameters)):
                yield Call(entry.name, chosen)


def recognise(
    catalog: Catalog,
    space: Space,
    field: str = "real",
    length: Size | None = None,
    further: Sequence[Call] = (),
) -> Call | None:
    """The catalog structure that is the same set of matrices over this field, if there is one.

    `further` calls are tried too, and `length` is that of their symbolic lists.
    """
    for call, candidate in _with_as_many_entries(catalog, space, field, length, further):
        if same_space(candidate, space):
            return call
    return None


def recognise_components(
    catalog: Catalog,
    space: Space,
    field: str = "real",
    length: Size | None = None,
    further: Sequence[Call] = (),
) -> Call | None:
    """Like `recognise`, but the structure need only be the same after a change of basis."""
    if space.signed:  # Two graphs may have cliques of the same orders, and still differ in any basis.
        return None
    for call, candidate in _with_as_many_entries(catalog, space, field, length, further):
        if candidate.signature == space.signature:
            return call
    return None


def _with_as_many_entries(
    catalog: Catalog, space: Space, field: str, length: Size | None, further: Sequence[Call]
) -> Iterator[tuple[Call, Space]]:
    """The structures that are worth comparing with this space, each with its own."""
    parts = FIELDS[field]
    calls = [
        instance.call
        for instance in instances(catalog, quotient(space.dimension, parts))
        if _may_have(instance, space, parts)
    ]
    for call in [*calls, *further, *_block_forms(space, parts)]:
        with suppress(HypalgebraError):
            yield call, Builder(catalog, length).hypothesis(call, field).space


def _may_have(instance: Instance, space: Space, parts: int) -> bool:
    """Whether it has as many free entries. Over another field those of the real parts are counted."""
    if parts == 1:
        return same(instance.parameters, space.parameters)
    real = ((family.times * replace(family, kind=1).parameters, family.length) for family in space.families)
    return same(instance.parameters, summed(real))


def _block_forms(space: Space, parts: int) -> list[Call]:
    """The structure that the space is if its components are blocks of neighbouring variables."""
    if space.signed or any(
        family.length is not None or not is_number(family.count) for family in space.families
    ):
        return []
    if space.concrete:
        components = [one for family in space.families for one in family.singles()]
        components.sort(key=_first_variable)
    else:
        components = [family for family in space.families for _ in range(family.count)]
    ranks = tuple(component.rank for component in components)
    copies = tuple(quotient(component.multiplicity, parts) for component in components)
    if set(copies) == {1}:
        return [Call("block_independent", (ranks,))]
    if set(ranks) == {1}:
        return [Call("block_scalar", (copies,))]
    return [Call("hyper_block", (ranks, copies))]


def _first_variable(component: Family) -> int:
    return int((np.abs(component.columns).max(axis=1) > 1e-9).argmax())
