"""Matrices and vectors of numbers, as `span`, `known` and the forms on means take them."""

import os
from fractions import Fraction
from numbers import Real
from typing import TypeAlias

import numpy as np
import sympy

from ... import limits
from ...errors import HypalgebraError
from .patterns import pattern_text

Matrix: TypeAlias = tuple[tuple[float, ...], ...]

_LARGEST_ENTRY = 1e100  # so that products of entries stay within double precision
_ASYMMETRY = 1e-11  # that rounding may have left, beside the size of the row and the column


def read_matrix(what: str, value: object) -> Matrix:
    """The matrix in an array, nested lists, a sympy matrix, text or a file. `what` names it in messages."""
    matrix = _as_floats(what, value)
    limits.whole(f"{what}: the order", len(matrix), 1, limits.VARIABLES)
    for number, row in enumerate(matrix, 1):
        if len(row) != len(matrix):
            raise HypalgebraError(
                f"{what}: row {number} has {len(row)} entries, but there are {len(matrix)} rows"
            )
    array = np.array(matrix)
    if not (np.abs(array) < _LARGEST_ENTRY).all():
        raise HypalgebraError(f"{what} has an entry that is missing or beyond 1e100")
    scale = np.sqrt(np.abs(array).max(axis=0))
    faults = np.argwhere(np.abs(array - array.T) > _ASYMMETRY * np.outer(scale, scale))
    if len(faults):
        i, j = faults[0] + 1
        raise HypalgebraError(f"{what} is not symmetric: entries ({i}, {j}) and ({j}, {i}) differ")
    return matrix


def read_columns(what: str, value: object) -> Matrix:
    """A table with a row for each variable. A flat list is one column."""
    try:
        table = np.array(value.tolist() if hasattr(value, "tolist") else value, object)
        numbers = np.array([_as_float(entry) for entry in table.flat]).reshape(len(table), -1)
    except (TypeError, ValueError, ZeroDivisionError, OverflowError):
        raise HypalgebraError(f"{what} must be real numbers in a list, such as [1, 2, 4]") from None
    if table.ndim > 2 or not (np.abs(numbers) < _LARGEST_ENTRY).all():
        raise HypalgebraError(f"{what} must have a row of numbers within ±1e100 for each variable")
    limits.whole(f"{what}: the number of rows or columns", max(numbers.shape), 1, limits.VARIABLES)
    return tuple(map(tuple, numbers.tolist()))


def read_vector(what: str, value: object) -> tuple[float, ...]:
    rows = read_columns(what, value)
    if len(rows[0]) != 1:
        raise HypalgebraError(f"{what} must be one list, with a number for each variable")
    return tuple(entry for (entry,) in rows)


def _as_floats(what: str, value: object) -> Matrix:
    if isinstance(value, str | os.PathLike):
        value = [row.split() for row in pattern_text(value, may_be_file=True).split(";")]
    try:
        rows = value.tolist() if hasattr(value, "tolist") else np.asarray(value, dtype=object).tolist()
        return tuple(tuple(map(_as_float, row)) for row in rows)
    except (TypeError, ValueError, ZeroDivisionError, OverflowError):
        raise HypalgebraError(
            f"{what} must be a square array of real numbers, such as [[2, 1], [1, 2]]"
        ) from None


def _as_float(entry: Real | sympy.Expr | str) -> float:
    if isinstance(entry, Real | sympy.Expr):
        return float(entry)
    return float(Fraction(entry))
