"""The effects that are removed before a test: a mean for each cell of the crossed factors, and slopes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import HypalgebraError
from ...notices import Kind, notice
from ..effects import Effects
from ..reading.columns.labels import Labels, crossed
from ..reading.table import Column, Table, are_whole

_MOST_CODES = 12  # A covariate with more distinct values is unlikely to code groups.


class Effect(NamedTuple):
    """A column to adjust for, as the user wrote it."""

    name: str
    as_factor: bool  # it was written factor(name), so its numbers are levels


class Adjustment(NamedTuple):
    """The effects in a table."""

    cells: Labels[tuple[int, ...]] | None  # the combinations of levels that occur; None without factors
    removed: list[str]  # the effects in words
    factors: list[Column]
    slopes: list[Column]  # the columns of the covariates
    design: np.ndarray | None = None  # of a formula, with NaN for a gap; it stands for the cells and slopes

    def effects(self, rows: slice) -> Effects:
        """Those of the rows from a start to a stop."""
        if self.design is not None:
            return Effects(None, self.design[rows])
        covariates = np.empty((rows.stop - rows.start, len(self.slopes)), order="F")
        for place, column in enumerate(self.slopes):
            covariates[:, place] = column.values[rows]
        return Effects(None if self.cells is None else self.cells.places[rows], covariates)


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
        cells = crossed([factor.coded().places for factor in factors])
        removed.append(f"the mean of each level of {' × '.join(factor.name for factor in factors)}")
    for column in slopes:
        table.require_numbers(column)
    if any(column.is_complex for column in slopes):
        raise HypalgebraError("a covariate must be real")
    for column in slopes:
        removed.append(f"the linear effect of {column.name}")
        if _may_code_groups(column, is_alone=len(columns) == 1):
            table.notices.append(notice(Kind.POSSIBLE_FACTOR, column=column.name))
    return Adjustment(cells, removed, factors, slopes)


def is_factor(effect: Effect, column: Column) -> bool:
    """Numbers are a covariate unless the user says otherwise. Words and categories can only be levels."""
    return effect.as_factor or column.has_levels


def _may_code_groups(column: Column, is_alone: bool) -> bool:
    """It holds a few whole numbers. With two, a slope is as good as a factor that is not crossed."""
    levels = np.empty(0)
    for values in column.present():
        levels = np.union1d(levels, values)
        if len(levels) > _MOST_CODES:
            return False
    fewest = 3 if is_alone else 2
    return len(levels) >= fewest and are_whole(levels)
