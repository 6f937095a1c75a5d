"""The design of a formula: its columns for subjects and for cells, and what keeps it from full rank."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, product
from math import prod
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import HypalgebraError, listing
from ...notices import Kind, Notice, notice, why_few_rows
from ..reading.columns.labels import codes
from ..reading.table import Column
from .adjustment import Effect, is_factor
from .formula import Formula
from .levels import in_natural_order

INTERCEPT = "intercept"

_ALIASED = 1e-10  # of a column's length: if no more is left once the others are taken out, it adds nothing
_MOST_COLUMNS = 2_000
_MOST_NAMED_CELLS = 6
_MOST_CELLS = 10_000


class Predictor(NamedTuple):
    name: str
    values: np.ndarray  # numbers, or for a factor the place of each row's level
    levels: list[str]  # none for numbers


Term = tuple[str, ...]  # the names of its predictors


class ModelDesign(NamedTuple):
    terms: list[Term]
    predictors: dict[str, Predictor]

    @staticmethod
    def of(
        formula: Formula, columns: Sequence[Column], is_used: np.ndarray, notices: list[Notice]
    ) -> "ModelDesign":
        """`columns` has that of each effect of the formula."""
        predictors = {
            effect: _predictor(effect, column, is_used, notices)
            for effect, column in zip(formula.effects, columns, strict=True)
        }
        by_name = {predictor.name: predictor for predictor in predictors.values()}
        if len(by_name) < len(predictors):
            raise HypalgebraError("the formula names a column in two ways")
        return ModelDesign([tuple(predictors[each].name for each in term) for term in formula.terms], by_name)

    def columns(self, rows: int) -> dict[Term, np.ndarray]:
        return _design(self.terms, self.predictors, rows)

    def faults(self, columns: Mapping[Term, np.ndarray]) -> list[Notice]:
        return [*_empty_cells(self.terms, self.predictors), *_aliased(columns)]

    @property
    def factors(self) -> dict[str, Predictor]:
        return {name: predictor for name, predictor in self.predictors.items() if predictor.levels}

    def of_cells(self, rows: int) -> tuple[np.ndarray, np.ndarray]:
        """The levels of each cell, and its row of the design, with covariates at their means."""
        counts = [len(factor.levels) for factor in self.factors.values()]
        limits.whole("for fitted means, the number of cells", prod(counts), 1, _MOST_CELLS)
        cells = np.array(list(product(*map(range, counts))), int)
        of_factors = dict(zip(self.factors, cells.T, strict=True))
        below = {}  # the subjects' rows, so that covariates keep their scale
        for name, predictor in self.predictors.items():
            values = of_factors.get(name, np.full(len(cells), predictor.values.mean()))
            below[name] = predictor._replace(values=np.concatenate([predictor.values, values]))
        return cells, np.hstack(list(_design(self.terms, below, rows + len(cells)).values()))[rows:]


def name_of(term: Term) -> str:
    return ":".join(term) or INTERCEPT


def _predictor(effect: Effect, column: Column, is_used: np.ndarray, notices: list[Notice]) -> Predictor:
    if not is_factor(effect, column):
        return Predictor(column.name, column.numbers[is_used], [])
    places, levels = codes([label for label, kept in zip(column.texts(), is_used, strict=True) if kept])
    if len(levels) < 2:
        fault = f"the factor {column.name!r} has only one level"
        if len(column.coded().names) > 1:
            fault = f"too few rows: those that are left all have {column.name} {levels[0]!r}"
        raise HypalgebraError(fault + why_few_rows(notices))
    order = in_natural_order(column, levels)
    return Predictor(column.name, np.argsort(order)[places], [levels[place] for place in order])


def _design(terms: Sequence[Term], predictors: Mapping[str, Predictor], rows: int) -> dict[Term, np.ndarray]:
    """The columns of each term. As in R, a factor has contrasts if an earlier term holds the others.

    Without an intercept, the first factor has a column for each level.
    """
    first = next(((term, name) for term in terms for name in term if predictors[name].levels), None)
    spanned: list[set[str]] = []
    columns = {}
    width = 0
    for term in terms:
        by_contrasts = [
            any(set(term) - {name} <= earlier for earlier in [set(), *spanned])
            and (() in terms or (term, name) != first)
            for name in term
        ]
        widths = [
            max(len(predictors[name].levels) - fewer, 1)
            for name, fewer in zip(term, by_contrasts, strict=True)
        ]
        width += prod(widths)
        limits.whole(
            "the number of columns of the design",
            width,
            1,
            min(_MOST_COLUMNS, limits.MATRIX_ENTRIES // (4 * rows)),
        )
        matrix = np.ones((rows, 1))
        for name, has_contrasts in zip(term, by_contrasts, strict=True):
            coded = _coded(predictors[name], has_contrasts)
            if has_contrasts and not _is_spanned(set(term) - {name}, spanned, predictors):
                # The coding matters here, so it is R's: against the first level.
                coded = _coded(predictors[name], False)[:, -coded.shape[1] :]
            matrix = (matrix[:, :, None] * coded[:, None, :]).reshape(rows, -1)
        columns[term] = matrix
        spanned.append(set(term))
    return columns


def _is_spanned(wanted: set[str], earlier: Sequence[set[str]], predictors: Mapping[str, Predictor]) -> bool:
    """By an earlier term that has these predictors, and beside them only factors."""
    return any(wanted <= term and all(predictors[name].levels for name in term - wanted) for term in earlier)


def _coded(predictor: Predictor, has_contrasts: bool) -> np.ndarray:
    if not predictor.levels:
        return predictor.values[:, None] / (np.abs(predictor.values).max() or 1)
    indicators = (predictor.values[:, None] == np.arange(len(predictor.levels))).astype(float)
    if has_contrasts:
        return indicators[:, :-1] - indicators[:, -1:]
    return indicators


def less(columns: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Less their projection on an orthonormal basis. The second pass removes what rounding left."""
    for _ in range(2):
        columns = columns - basis @ (basis.T @ columns)
    return columns


def added(basis: np.ndarray, blocks: Iterable[np.ndarray]) -> np.ndarray:
    """An orthonormal basis, with further columns for what each block adds."""
    for block in blocks:
        lengths = np.linalg.norm(block, axis=0)
        vectors, values, _ = np.linalg.svd(
            less(block / np.where(lengths > 0, lengths, 1), basis), full_matrices=False
        )
        basis = np.hstack([basis, less(vectors[:, values > _ALIASED], basis)])
    return basis


# What keeps it from having full rank.


def _empty_cells(terms: Sequence[Term], predictors: Mapping[str, Predictor]) -> list[Notice]:
    faults = []
    crossed = ([predictors[name] for name in term if predictors[name].levels] for term in terms)
    for factors in {
        tuple(factor.name for factor in each): each for each in crossed if len(each) > 1
    }.values():
        filled = set(zip(*(factor.values.tolist() for factor in factors), strict=True))
        cells = product(*(range(len(factor.levels)) for factor in factors))
        empty = [
            ":".join(factor.levels[place] for factor, place in zip(factors, cell, strict=True))
            for cell in islice((cell for cell in cells if cell not in filled), _MOST_NAMED_CELLS + 1)
        ]
        if empty:
            shown = listing(empty[:_MOST_NAMED_CELLS]) + (
                " and more" if len(empty) > _MOST_NAMED_CELLS else ""
            )
            crossing = " × ".join(factor.name for factor in factors)
            faults.append(notice(Kind.EMPTY_CELLS, factors=crossing, cells=shown))
    return faults


def _aliased(columns: Mapping[Term, np.ndarray]) -> list[Notice]:
    faults = []
    basis = next(iter(columns.values()))[:, :0]
    for term, own in columns.items():
        before, basis = basis.shape[1], added(basis, [own])
        lost = own.shape[1] - (basis.shape[1] - before)
        if lost:
            faults.append(notice(Kind.ALIASED, lost=lost, columns=own.shape[1], term=name_of(term)))
    return faults
