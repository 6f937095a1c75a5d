"""From a space back to words: its name in the catalog, or its matrix of symbols."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
import sympy

from ...errors import HypalgebraError
from ...hypotheses.spaces.projection import equal, generic_member
from ...hypotheses.spaces.space import Space
from ..grammar import Call
from ..text.patterns import pattern_text

_LARGEST_SYSTEM = 2_000_000

# A structure's name and parameters, and its numbers of variables and of free entries in terms of those.
Outline = tuple[str, list[sympy.Symbol], sympy.Expr, sympy.Expr]


def instances(outlines: list[Outline], dimension: int, parameters: int | None = None) -> Iterator[Call]:
    """Every catalog structure without list parameters that has this many variables, and parameters."""
    divisors = [n for n in range(1, dimension + 1) if dimension % n == 0]
    for name, symbols, order, count in outlines:
        for sizes in product(*[divisors[1:] if len(symbols) > 1 else range(1, dimension + 1)] * len(symbols)):
            values = dict(zip(symbols, map(sympy.Integer, sizes), strict=True))
            if order.xreplace(values) == dimension and parameters in (None, count.xreplace(values)):
                yield Call(name, sizes)


def recognise(space: Space, outlines: list[Outline], build: Callable[[Call], Space]) -> Call | None:
    """The catalog structure that is the same set of matrices, if there is one."""
    for call in [*instances(outlines, space.dimension, space.parameters), *_block_forms(space)]:
        with suppress(HypalgebraError):
            if equal(build(call), space):
                return call
    return None


def _block_forms(space: Space) -> list[Call]:
    singles = [one for family in space.families for one in family.singles()]
    singles.sort(key=lambda one: int((np.abs(one.columns).max(axis=1) > 1e-9).argmax()))
    ranks, copies = tuple(one.rank for one in singles), tuple(one.multiplicity for one in singles)
    if set(copies) == {1}:
        return [Call("block_independent", (ranks,))]
    return [Call("block_scalar", (copies,)) if set(ranks) == {1} else Call("hyper_block", (ranks, copies))]


def spelled(space: Space, find_name: Callable[[Space], Call | None]) -> str:
    """Text in the structure language that gives this space."""
    if name := find_name(space):
        return str(name)
    order, member = space.dimension, generic_member(space, np.random.default_rng(4))
    if np.allclose(member, member[::-1, ::-1]) and space.parameters == (order + 1) ** 2 // 4:
        return f"invariant({order}, '{''.join(f'({n + 1} {order - n})' for n in range(order // 2))}')"
    try:
        return f"pattern('{pattern_text(matrix_of_symbols(space), files=False)}')"
    except HypalgebraError:
        return f"unstructured({order})"


def matrix_of_symbols(space: Space, name: Callable[[int, int], Any] | None = None) -> sympy.ImmutableMatrix:
    """The general member, or for a graph its inverse. Each parameter is the first entry it occurs in."""
    order, random = space.dimension, np.random.default_rng(5)
    rows, columns = np.triu_indices(order)

    def draw() -> np.ndarray:
        member = generic_member(space, random)
        return (np.linalg.inv(member) if space.signed else member)[rows, columns]

    coefficients = _as_pattern(draw, space.parameters) or _as_combinations(draw, space.parameters, len(rows))
    symbols = [(name or _letter)(number, space.parameters) for number in range(space.parameters)]
    matrix = sympy.zeros(order, order)
    for row, column, entry in zip(rows.tolist(), columns.tolist(), coefficients, strict=True):
        matrix[row, column] = matrix[column, row] = sympy.Add(*(c * symbols[number] for number, c in entry))
    return sympy.ImmutableMatrix(matrix)


def _letter(number: int, total: int) -> sympy.Symbol:
    return sympy.Symbol("abcdefgmnqrsuvwxyz"[number] if total <= 18 else f"a_{number + 1}", real=True)


Combination = list[tuple[int, Any]]


def _as_pattern(draw: Callable[[], np.ndarray], parameters: int) -> list[Combination] | None:
    """Where each entry is 0 or ± one parameter, equal sizes in two generic members show which."""
    first, second = draw(), draw()
    sizes = np.hypot(first, second * np.pi) + np.abs(first)
    order = np.argsort(sizes)
    classes = np.empty(len(sizes), int)
    classes[order] = np.cumsum(np.diff(sizes[order], prepend=0) > 1e-11 * sizes.max())
    leaders: dict[int, tuple[int, float]] = {}
    entries: list[Combination] = []
    for label, value in zip(classes.tolist(), first.tolist(), strict=True):
        if label:
            number, lead = leaders.setdefault(label, (len(leaders), value))
        entries.append([(number, 1 if lead * value > 0 else -1)] if label else [])
    return entries if len(leaders) == parameters else None


def _as_combinations(draw: Callable[[], np.ndarray], parameters: int, entries: int) -> list[Combination]:
    if parameters * entries > _LARGEST_SYSTEM:
        raise HypalgebraError("this structure is too large to write out as a matrix of symbols")
    members = np.array([draw() for _ in range(2 * parameters + 2)])
    norms = np.linalg.norm(members, axis=0)
    norms[norms < 1e-13 * norms.max()] = np.inf
    rest, pivots = members / norms, []
    for _ in range(parameters):
        lengths = np.linalg.norm(rest, axis=0)
        pivots.append(int((lengths > 1e-5 * lengths.max()).argmax()))
        direction = rest[:, pivots[-1]] / lengths[pivots[-1]]
        rest = rest - np.outer(direction, direction @ rest)
    solution = np.linalg.lstsq(members[:, pivots] / norms[pivots], members / norms)[0]
    return [
        [(n, recognised_number(c * norm / norms[pivots[n]])) for n, c in enumerate(column) if abs(c) > 1e-9]
        for column, norm in zip(solution.T.tolist(), norms.tolist(), strict=True)
    ]


def recognised_number(value: float) -> sympy.Expr:
    """A small fraction or the root of one, if the value is that to rounding. Else the float."""
    for power in (1, 2):
        fraction = Fraction(abs(value) ** power).limit_denominator(10_000)
        if abs(fraction - abs(value) ** power) <= 1e-11 * abs(value) ** power:
            return (1 if value > 0 else -1) * sympy.root(sympy.Rational(fraction), power)
    return sympy.Float(value)
