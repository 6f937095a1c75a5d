"""Bind a problem to data, once; and check that the data are enough for a hypothesis."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from ...data import Data, Samples
from ...derivation import NamedHypothesis, Problem, Shape, checked_freedom, too_few_rows
from ...errors import HypalgebraError
from ...hypotheses import Design
from ...language import FIELDS
from ...notices import Notice, in_brackets, why_few_rows
from ..fitting import Fit
from .collinearity import checked_estimates


def bound(problem: Problem, data: Data) -> Problem:
    """The problem with the sizes, the names and the design of the data."""
    samples = data.tested
    variables = (
        count_variables(data, problem.field) if data.contrasts is None else data.contrasts.matrix.shape[1]
    )
    shape = Shape(
        variables,
        len(samples.sizes),
        tuple(data.columns) if data.contrasts is None else (),
        tuple(stage.ranks for stage in (samples, *samples.later)),
        samples.stages[:variables],
        data.occasions if samples.later else (),
        samples.has_gaps,
        data.times if data.contrasts is None else (),
    )
    return _bound(problem, shape)


@lru_cache(maxsize=32)  # Building the hypotheses costs far more than a small test does.
def _bound(problem: Problem, shape: Shape) -> Problem:
    return problem.bound_to(shape)


@contextmanager
def on_contrasts(data: Data) -> Iterator[None]:
    """A refusal within this block says how many variables the test has, if those are not the columns."""
    try:
        yield
    except HypalgebraError as error:
        if data.contrasts is None:
            raise
        variables, contrasts = data.contrasts.matrix.shape
        raise type(error)(
            f"{error} (the test is on {contrasts} contrast(s) of {variables} columns)"
        ) from None


def count_variables(data: Data, field: str) -> int:
    """Each takes 1, 2 or 4 real columns."""
    variables, left_over = divmod(data.samples.roots.shape[-1], FIELDS[field])
    if left_over:
        raise HypalgebraError(
            f"{field} data take {FIELDS[field]} columns for each variable, but there are {len(data.columns)}"
        )
    return variables


def design_in(samples: Samples, modified: bool) -> Design:
    """Their sizes and ranks."""
    sizes = tuple(size if isinstance(size, int) else checked_freedom(size) for size in samples.sizes)
    return Design(
        sizes, samples.ranks, modified, tuple(design_in(stage, modified) for stage in samples.later)
    )


def lack_of_rows(named: NamedHypothesis, data: Data, is_alternative: bool) -> HypalgebraError | None:
    """The refusal of data with too few rows for this hypothesis, or None. It says where the rows went."""
    hypothesis, samples = named.hypothesis, data.tested
    causes = []
    if not hypothesis.has_terms:
        hypothesis, samples = named.of_complete_rows(), samples.at_stage(-1)
        if not data.tested.is_complete:
            causes.append("in a fit by iteration, the complete rows must be enough by themselves")
    if data.removed:
        causes.append(f"the adjustment takes {sum(samples.ranks)} degrees of freedom")
    against = named.spelling if is_alternative else None
    refusal = too_few_rows(hypothesis, design_in(samples, modified=False), data.groups, against)
    return refusal and HypalgebraError(f"{refusal}{why_few_rows(data.notices)}{in_brackets(causes)}")


def check_regular(named: NamedHypothesis, data: Data) -> list[Notice]:
    """Raise unless the hypothesis has a regular estimate. One that is nearly singular gets a notice."""
    if named.hypothesis.has_terms:
        return checked_estimates(Fit(named.hypothesis, data.tested).singularities(), data, False)
    fit = Fit(named.of_complete_rows(), data.tested.at_stage(-1))
    return checked_estimates(fit.singularities(), data, in_complete_rows=True)
