"""The general member of a space, as a matrix of symbols."""

from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import sympy

from ...errors import HypalgebraError
from .projection import generic_member
from .space import Space

# One entry of the matrix: pairs of a parameter's number and its coefficient.
Combination: TypeAlias = list[tuple[int, int | sympy.Expr]]

NO_PATTERN = "a directed graph is no linear pattern, either in Σ or in its inverse"

_LETTERS = "abcdefgmnqrsuvwxyz"  # without those that sizes and indices have
_LARGEST_SYSTEM = 2_000_000
_LARGEST_DENOMINATOR = 10_000


def matrix_of_symbols(space: Space, symbols: list[sympy.Symbol] | None = None) -> sympy.ImmutableMatrix:
    """The general member, or for a graph its inverse. Each parameter is the first entry it occurs in."""
    if space.model is not None:
        return sympy.ImmutableMatrix(space.model.in_symbols(iter(_letters(space.parameters))))
    if space.directed:
        raise HypalgebraError(NO_PATTERN)
    random = np.random.default_rng(5)
    rows, columns = np.triu_indices(space.dimension)

    def draw() -> np.ndarray:
        member = generic_member(space, random)
        if space.signed:
            member = np.linalg.inv(member)
        return member[rows, columns]

    entries = _as_pattern(draw, space.parameters) or _as_combinations(draw, space.parameters, len(rows))
    symbols = symbols or _letters(space.parameters)
    matrix = sympy.zeros(space.dimension, space.dimension)
    for row, column, entry in zip(rows.tolist(), columns.tolist(), entries, strict=True):
        value = sympy.Add(*(coefficient * symbols[number] for number, coefficient in entry))
        matrix[row, column] = matrix[column, row] = value
    return sympy.ImmutableMatrix(matrix)


def _letters(count: int) -> list[sympy.Symbol]:
    if count <= len(_LETTERS):
        return [sympy.Symbol(letter, real=True) for letter in _LETTERS[:count]]
    return [sympy.Symbol(f"a_{number}", real=True) for number in range(1, count + 1)]


def _as_pattern(draw: Callable[[], np.ndarray], parameters: int) -> list[Combination] | None:
    """Where each entry is 0 or ± one parameter, equal sizes in two generic members show which."""
    first, second = draw(), draw()
    sizes = np.hypot(first, second * np.pi) + np.abs(first)
    order = np.argsort(sizes)
    classes = np.empty(len(sizes), int)  # 0 for the entries that are 0
    classes[order] = np.cumsum(np.diff(sizes[order], prepend=0) > 1e-11 * sizes.max())
    leaders: dict[int, tuple[int, float]] = {}  # each class's parameter, and the value of its first entry
    entries: list[Combination] = []
    for entry_class, value in zip(classes.tolist(), first.tolist(), strict=True):
        if entry_class == 0:
            entries.append([])
            continue
        number, leading_value = leaders.setdefault(entry_class, (len(leaders), value))
        entries.append([(number, int(np.sign(leading_value * value)))])
    if len(leaders) != parameters:
        return None
    return entries


def _as_combinations(draw: Callable[[], np.ndarray], parameters: int, entries: int) -> list[Combination]:
    """Take the first independent entries as parameters, and regress the others on them."""
    if parameters * entries > _LARGEST_SYSTEM:
        raise HypalgebraError("this structure is too large to write out as a matrix of symbols")
    members = np.array([draw() for _ in range(2 * parameters + 2)])
    norms = np.linalg.norm(members, axis=0)
    norms[norms < 1e-13 * norms.max()] = np.inf  # These entries are 0.
    scaled = members / norms
    pivots = _first_independent_columns(scaled, parameters)
    solution = np.linalg.lstsq(scaled[:, pivots], scaled)[0]
    combinations: list[Combination] = []
    for coefficients, norm in zip(solution.T.tolist(), norms.tolist(), strict=True):
        used = [(number, value) for number, value in enumerate(coefficients) if abs(value) > 1e-9]
        combinations.append([(n, recognised_number(value * norm / norms[pivots[n]])) for n, value in used])
    return combinations


def _first_independent_columns(matrix: np.ndarray, count: int) -> list[int]:
    """By Gram and Schmidt."""
    pivots: list[int] = []
    for _ in range(count):
        lengths = np.linalg.norm(matrix, axis=0)
        pivot = int((lengths > 1e-5 * lengths.max()).argmax())
        direction = matrix[:, pivot] / lengths[pivot]
        matrix = matrix - np.outer(direction, direction @ matrix)
        pivots.append(pivot)
    return pivots


def recognised_number(value: float) -> sympy.Expr:
    """A small fraction or the root of one, if the value is that to rounding. Else the float."""
    for power in (1, 2):
        raised = abs(value) ** power
        fraction = Fraction(raised).limit_denominator(_LARGEST_DENOMINATOR)
        if abs(fraction - raised) <= 1e-11 * raised:
            return int(np.sign(value)) * sympy.root(sympy.Rational(fraction), power)
    return sympy.Float(value)
