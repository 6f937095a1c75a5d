"""The effects that are removed before a test: a mean for each cell of the crossed factors, and slopes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import HypalgebraError
from ..reading.table import Column, Table, are_whole, codes

_MOST_CODES = 12  # A covariate with more distinct values is unlikely to code groups.


class Effect(NamedTuple):
    """A column to adjust for, as the user wrote it."""

    name: str
    as_factor: bool  # it was written factor(name), so its numbers are levels


class Adjustment(NamedTuple):
    """The effects, row by row."""

    cells: np.ndarray | None  # the number of each row's cell, −1 if a level is missing; None without factors
    covariates: np.ndarray  # rows × covariates
    removed: list[str]  # the effects in words
    factors: list[Column]
    slopes: list[Column]  # the columns of the covariates

    def known(self) -> np.ndarray:
        """For each row, whether it has all its levels and covariates."""
        known = ~np.isnan(self.covariates).any(axis=1)
        if self.cells is not None:
            known &= self.cells >= 0
        return np.asarray(known)


def effect_of(term: str | int) -> Effect:
    """Read one entry of `adjust`.

    >>> effect_of("factor(dose)")
    Effect(name='dose', as_factor=True)
    """
    match = re.fullmatch(r"factor\((.+)\)", str(term))
    if match:
        return Effect(match[1], as_factor=True)
    return Effect(str(term), as_factor=False)


def adjustment_for(table: Table, effects: Sequence[Effect], columns: Sequence[Column]) -> Adjustment:
    """The cells and covariates of these effects. `columns` has the column of each."""
    factors = [column for effect, column in zip(effects, columns, strict=True) if is_factor(effect, column)]
    slopes = [column for column in columns if column not in factors]
    cells = None
    removed = []
    if factors:
        cells = _cells(factors)
        removed.append(f"the mean of each level of {' × '.join(factor.name for factor in factors)}")
    covariates = np.array([table.numbers(column) for column in slopes]).reshape(len(slopes), len(table)).T
    if np.iscomplexobj(covariates):
        raise HypalgebraError("a covariate must be real")
    for column in slopes:
        removed.append(f"the linear effect of {column.name}")
        if _may_code_groups(column, is_alone=len(columns) == 1):
            table.notices.append(
                f"took {column.name!r} as a number; if it codes groups, write factor({column.name})"
            )
    return Adjustment(cells, covariates, removed, factors, slopes)


def is_factor(effect: Effect, column: Column) -> bool:
    """Numbers are a covariate unless the user says otherwise. Words and categories can only be levels."""
    return effect.as_factor or column.categorical or not column.is_numeric


def _cells(factors: Sequence[Column]) -> np.ndarray:
    """A number for each combination of levels that occurs, row by row."""
    combinations = zip(*(factor.texts() for factor in factors), strict=True)
    cells, _ = codes([None if None in levels else levels for levels in combinations])
    return cells


def _may_code_groups(column: Column, is_alone: bool) -> bool:
    """It holds a few whole numbers. With two, a slope is as good as a factor that is not crossed."""
    levels = np.unique(column.numbers[~np.isnan(column.numbers)])
    fewest = 3 if is_alone else 2
    return fewest <= len(levels) <= _MOST_CODES and are_whole(levels)
