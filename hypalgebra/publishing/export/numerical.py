"""What the templates for Python, R, C and Octave are filled with.

The law of W needs only the table of terms. The statistic also needs the basis of each term.
"""

import textwrap
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...derivation import Criterion, Derivation, path_of, source_of
from ...hypotheses import Term
from ...language import FIELDS
from .terms import Row, distinct_rows, tabulated_terms

_LINE_WIDTH = 88

# An entry is a 0 if it is this small beside the largest of its row. Each row is a variable with its own unit.
_ROUNDING_NOISE = 1e-15
_SMALLEST_SCALE = 1e-300  # so that a row of zeros can be divided by its largest entry


class SparseMatrix(NamedTuple):
    """The entries that are not 0, as lines of numbers with commas."""

    rows: int
    columns: int
    places: list[str]  # counted down the columns, from 1
    values: list[str]  # a single one if all are equal


class Component(NamedTuple):
    """What `statistic` needs to estimate one term from data."""

    row: Row
    shared: bool  # whether all samples have one mean
    basis: SparseMatrix
    units: list[SparseMatrix]  # the imaginary units of a complex or quaternion component
    unfitted: SparseMatrix  # the projector on those copies in which no mean is fitted


def numerical_values(test: Criterion, with_statistic: bool) -> dict[str, object]:
    """By the names that the templates use. The sizes must be numbers."""
    source = source_of(test)
    values: dict[str, object] = {
        "terms": [list(map(_plain_number, row)) for row in distinct_rows(source)],
        "components": [],
        "df": test.df,
        "samples": test.samples,
        "least_total": max(source.fewest_rows.in_all, 1),
        "least_each": max(source.fewest_rows.in_each_sample, 1),
    }
    if with_statistic and isinstance(test, Derivation):
        path = path_of(test)
        values |= {
            "components": [_component(term, row) for term, row in tabulated_terms(path)],
            "variables": path.problem.null.space.dimension,
            "complex": FIELDS[test.field] == FIELDS["complex"],
            "adjusted": path.problem.rank != 1,
        }
    return values


def _plain_number(number: int | Fraction) -> int | float:
    """In C, 1/3 would be 0."""
    return int(number) if number.denominator == 1 else float(number)


def _component(term: Term, row: Row) -> Component:
    family = term.family
    imaginary_units = []
    if family.units is not None:
        imaginary_units = [_sparse(unit) for unit in family.units[1:]]
    return Component(
        row=row,
        shared=term.regressors.shared,
        basis=_sparse(family.columns),
        units=imaginary_units,
        unfitted=_sparse(_unfitted_copies(term)),
    )


def _unfitted_copies(term: Term) -> np.ndarray:
    """The μ × μ projector on the copies in which no mean is fitted: some of them, all, or none."""
    identity = np.eye(term.family.multiplicity)
    if term.regressors.projector is not None:
        return identity - term.regressors.projector
    if term.regressors.fitted == 0:
        return identity
    return np.zeros_like(identity)


def _sparse(matrix: np.ndarray) -> SparseMatrix:
    magnitudes = np.abs(matrix)
    scales = np.maximum(magnitudes.max(axis=1, keepdims=True), _SMALLEST_SCALE)
    is_kept = magnitudes / scales > _ROUNDING_NOISE
    places = np.flatnonzero(is_kept.ravel("F"))
    values = matrix.ravel("F")[places]
    if len(set(values)) == 1:
        values = values[:1]
    rows, columns = matrix.shape
    return SparseMatrix(rows, columns, _lines(places + 1), _lines(values))


def _lines(numbers: np.ndarray) -> list[str]:
    """With all their digits. No line may end at the minus sign of an exponent."""
    return textwrap.wrap(", ".join(map(repr, numbers.tolist())), _LINE_WIDTH, break_on_hyphens=False)
