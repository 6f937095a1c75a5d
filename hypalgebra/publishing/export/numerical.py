"""What the templates for Python, R, C and Octave are filled with.

The law of W needs only the table of terms. The statistic also needs the basis of each term.
"""

import textwrap
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...derivation import Criterion, Derivation, path_of, problem_in, source_of
from ...hypotheses import Hypothesis, Term
from ...language import FIELDS
from .terms import Row, distinct_rows, number_of_sizes, tabulated_terms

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


class ExportedTerm(NamedTuple):
    """What `statistic` needs to estimate one term from data."""

    row: Row
    shared: bool  # whether all samples have one mean
    basis: SparseMatrix
    units: list[SparseMatrix]  # the imaginary units of a complex or quaternion component
    unfitted: SparseMatrix  # the projector on those copies in which no mean is fitted
    centre: SparseMatrix  # one row: the known mean, or zeros
    members: list[int]  # the samples that it pools, from 1; none if those are all
    needs: list[int]  # with dropouts, how many first variables a row must have; for all copies or for each
    known: bool


def numerical_values(test: Criterion, with_statistic: bool) -> dict[str, object]:
    """By the names that the templates use. The sizes must be numbers."""
    source = source_of(test)
    is_listed = source.sampling.cells is not None
    # A known matrix has only the part of a gamma term that the templates take from f.
    terms = [[*map(_plain_number, row), *shares] for row, shares, known in distinct_rows(source) if not known]
    no_term = [*Row(0, 1, 1, 1, 0, 0, 0), *[1] * number_of_sizes(source) * is_listed]
    values: dict[str, object] = {
        "terms": terms or [no_term],
        "components": [],
        "df": test.df,
        "samples": test.samples,
        "sizes": number_of_sizes(source),
        "stages": source.sampling.stages,
        "listed": is_listed,
        "least_total": 1 if is_listed else max(source.fewest_rows.in_all, 1),
        "least_each": 1 if is_listed else max(source.fewest_rows.in_each_sample, 1),
    }
    if with_statistic and isinstance(test, Derivation) and _has_statistic(problem_in(test).null):
        path = path_of(test)
        null = path.problem.null
        values |= {
            "components": [_component(term, row, null) for term, row, _ in tabulated_terms(path)],
            "variables": null.order,
            "given": null.given,
            "occasions": [_first_variables(null, stage) for stage in range(source.sampling.stages)],
            "complex": FIELDS[test.field] == FIELDS["complex"],
            "adjusted": path.problem.rank != 1,
        }
    return values


def _has_statistic(null: Hypothesis) -> bool:
    """That of a linear hypothesis would need the design, and the templates have only real slopes."""
    return null.means.effect == 0 and (null.given == 0 or null.means.parts == 1)


def _first_variables(null: Hypothesis, stage: int) -> int:
    """How many a row must have, to be at this stage. Without dropouts nothing is asked."""
    return sum(own <= stage for own in null.stages)


def _plain_number(number: int | Fraction) -> int | float:
    """In C, 1/3 would be 0."""
    return int(number) if number.denominator == 1 else float(number)


def _component(term: Term, row: Row, null: Hypothesis) -> ExportedTerm:
    family = term.family
    centre = term.regressors.centre
    imaginary_units = []
    if family.units is not None:
        imaginary_units = [_sparse(unit) for unit in family.units[1:]]
    return ExportedTerm(
        row=row,
        shared=term.regressors.shared,
        basis=_sparse(np.pad(family.columns * _scale(null), ((0, null.given), (0, 0)))),
        units=imaginary_units,
        unfitted=_sparse(_unfitted_copies(term)),
        centre=_sparse(np.pad(np.array(centre, float), (0, null.order - len(centre)))[None]),
        members=[sample + 1 for sample in term.rows.samples or ()],
        needs=[_first_variables(null, stage) for stage in term.rows.stages],
        known=term.known,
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


def _scale(null: Hypothesis) -> float:
    """It gives the variance 1 to each real part of a variable whose matrix is known."""
    return null.means.parts**0.5 if any(run.known for run in null.each_run) else 1
