"""A linear model for the means: its residuals, and the sums of squares of each term.

A term's H is what it adds to the fit of other terms. In type 2 those are all that do not contain it, and for
the intercept none. In type 3 they are all others, with factors coded to sum to zero.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product
from math import prod
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import HypalgebraError, argument, listing
from ...notices import Kind, Notice, notice, why_few_rows, worded
from ..data import Data
from ..kurtosis import KurtosisTally
from ..reading.columns.labels import codes
from ..reading.table import Column
from ..samples import Sample, Samples, triangle
from .adjustment import Effect, is_factor
from .choices import Choices
from .formula import Formula
from .one_source import observed

INTERCEPT = "intercept"

_ALIASED = 1e-10  # of a column's length: if no more is left once the others are taken out, it adds nothing
_MOST_COLUMNS = 2_000
_MOST_NAMED_CELLS = 6


class LinearModel(NamedTuple):
    data: Data  # whose one sample has the residuals of the whole model
    effects: dict[str, np.ndarray]  # for each term, q rows with the squares H, in the unit of the samples


class _Predictor(NamedTuple):
    name: str
    values: np.ndarray  # numbers, or for a factor the place of each row's level
    levels: list[str]  # none for numbers


_Term = tuple[str, ...]  # the names of its predictors


def linear_model(source: object, choices: Choices, formula: Formula, kind: int) -> LinearModel:
    """`kind` is the type of the sums of squares, 2 or 3."""
    effects = formula.effects
    found = observed(source, replace(choices, adjust=effects))
    is_used = found.windows.whole.is_used
    rows = found.windows.whole.rows[is_used]
    predictors = {
        effect: _predictor(effect, column, is_used, found.table.notices)
        for effect, column in zip(effects, found.effects, strict=True)
    }
    by_name = {predictor.name: predictor for predictor in predictors.values()}
    if len(by_name) < len(predictors):
        raise HypalgebraError("the formula names a column in two ways")
    terms = [tuple(predictors[effect].name for effect in term) for term in formula.terms]
    for name, count in Counter(map(_name, {(), *terms})).items():
        if count > 1:
            raise HypalgebraError(f"two rows of the table would be called {name!r}; rename that column")
    columns = _design(terms, by_name, len(rows))

    faults = [*_empty_cells(terms, by_name), *_aliased(columns)]
    if faults and kind == 3:
        raise HypalgebraError(
            f"{'; '.join(worded(faults))}. Type 3 tests are then not defined; use {argument('type', 2)}"
        )
    whole = _added(np.empty((len(rows), 0)), columns.values())
    noise = found.windows.epsilon * np.abs(rows).max(axis=0) * np.sqrt(len(rows))
    residuals = _less(rows, whole)
    root, rank = triangle(residuals), whole.shape[1]
    kurtosis = KurtosisTally(root, len(rows) - rank)
    kurtosis.add(residuals, (whole**2).sum(axis=1))
    samples = Samples.of([Sample(len(rows), rank, root, rows.mean(axis=0), noise, kurtosis.total())])

    notices = [*found.table.notices, *faults]
    roots = {}
    for term, own in columns.items():
        others = _added(whole[:, :0], (columns[other] for other in _adjusted_for(term, terms, kind)))
        directions = _added(others, [own])[:, others.shape[1] :]
        if directions.shape[1]:
            roots[_name(term)] = directions.T @ _less(rows, others) / samples.unit
        else:
            notices.append(notice(Kind.REDUNDANT_TERM, term=_name(term)))
    data = replace(found.data(samples), removed=[f"the linear model {formula.text}"], notices=notices)
    return LinearModel(data, roots)


def _name(term: _Term) -> str:
    return ":".join(term) or INTERCEPT


def _adjusted_for(term: _Term, terms: Sequence[_Term], kind: int) -> list[_Term]:
    if kind == 3:
        return [other for other in terms if other != term]
    return [other for other in terms if not set(term) <= set(other)]


def _predictor(effect: Effect, column: Column, is_used: np.ndarray, notices: list[Notice]) -> _Predictor:
    if not is_factor(effect, column):
        return _Predictor(column.name, column.numbers[is_used], [])
    places, levels = codes([label for label, kept in zip(column.texts(), is_used, strict=True) if kept])
    if len(levels) < 2:
        fault = f"the factor {column.name!r} has only one level"
        if len(column.coded().names) > 1:
            fault = f"too few rows: those that are left all have {column.name} {levels[0]!r}"
        raise HypalgebraError(fault + why_few_rows(notices))
    return _Predictor(column.name, places, levels)


# The design.


def _design(
    terms: Sequence[_Term], predictors: Mapping[str, _Predictor], rows: int
) -> dict[_Term, np.ndarray]:
    """The columns of each term. As in R, a factor has contrasts if the model has the term without it."""
    spanned: list[set[str]] = []
    columns = {}
    width = 0
    for term in terms:
        by_contrasts = [_is_spanned(set(term) - {name}, spanned, predictors) for name in term]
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
            matrix = (matrix[:, :, None] * coded[:, None, :]).reshape(rows, -1)
        columns[term] = matrix
        spanned.append(set(term))
    return columns


def _is_spanned(wanted: set[str], earlier: Sequence[set[str]], predictors: Mapping[str, _Predictor]) -> bool:
    """By an earlier term that has these predictors, and beside them only factors."""
    return any(wanted <= term and all(predictors[name].levels for name in term - wanted) for term in earlier)


def _coded(predictor: _Predictor, has_contrasts: bool) -> np.ndarray:
    if not predictor.levels:
        return predictor.values[:, None] / (np.abs(predictor.values).max() or 1)
    indicators = (predictor.values[:, None] == np.arange(len(predictor.levels))).astype(float)
    if has_contrasts:
        return indicators[:, :-1] - indicators[:, -1:]
    return indicators


def _less(columns: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Less their projection on an orthonormal basis. The second pass removes what rounding left."""
    for _ in range(2):
        columns = columns - basis @ (basis.T @ columns)
    return columns


def _added(basis: np.ndarray, blocks: Iterable[np.ndarray]) -> np.ndarray:
    """An orthonormal basis, with further columns for what each block adds."""
    for block in blocks:
        lengths = np.linalg.norm(block, axis=0)
        vectors, values, _ = np.linalg.svd(
            _less(block / np.where(lengths > 0, lengths, 1), basis), full_matrices=False
        )
        basis = np.hstack([basis, _less(vectors[:, values > _ALIASED], basis)])
    return basis


# What keeps it from having full rank.


def _empty_cells(terms: Sequence[_Term], predictors: Mapping[str, _Predictor]) -> list[Notice]:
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


def _aliased(columns: Mapping[_Term, np.ndarray]) -> list[Notice]:
    faults = []
    basis = next(iter(columns.values()))[:, :0]
    for term, own in columns.items():
        before, basis = basis.shape[1], _added(basis, [own])
        lost = own.shape[1] - (basis.shape[1] - before)
        if lost:
            faults.append(notice(Kind.ALIASED, lost=lost, columns=own.shape[1], term=_name(term)))
    return faults
