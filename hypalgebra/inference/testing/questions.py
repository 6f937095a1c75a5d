"""One test on data: derive it for their shape, fit both hypotheses, and take the difference."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ... import limits
from ...data import Choices, Data, Gaps, GroupLabels, MissingCodes, Names, Samples, names_in
from ...derivation import Derivation, Path, Request, checked_freedom, derived, make_request, path_of
from ...errors import HypalgebraError, NoExactTestError, argument, choice, excerpt
from ...hypotheses import Design
from ...language import FIELDS, NO_EFFECT, Call, Catalog
from ...notices import worded
from ..fit import Fit, statistic
from ..options import argument_name
from ..result import Result
from .collinearity import check_estimates
from .contrasts import Effect

# How those notices begin which may explain why there are too few rows.
_NOTICES_OF_FEW_ROWS = ("dropped", "some groups", "took the square items")
_OF_DROPOUTS = "the law assumes that whether a subject drops out is unrelated to its values"


def choices_of(
    columns: Names | None,
    long: Names | None,
    values: Names | None,
    missing: MissingCodes | None,
    field: str | None,
) -> Choices:
    """From the arguments that all tests on data have."""
    return Choices(
        columns=names_in(columns, "columns"),
        long=names_in(long, "long"),
        values=names_in(values, "values"),
        gaps=Gaps.of(missing),
        parts=FIELDS[choice(argument_name("field"), field or "real", FIELDS)],
    )


def groups_of(groups: GroupLabels | None, group: GroupLabels | None) -> GroupLabels | None:
    """From whichever of its two names the caller used."""
    if group is not None and groups is not None:
        raise HypalgebraError("group is another name for groups; give only one of them")
    return group if groups is None else groups


def field_of(data: Data, stated: str | None) -> str:
    if not data.is_complex:
        return choice(argument_name("field"), stated or "real", FIELDS)
    if stated not in (None, "complex"):
        raise HypalgebraError(f"the data are complex, so the field cannot be {excerpt(stated)}")
    return "complex"


def count_variables(data: Data, field: str) -> int:
    """Each takes 1, 2 or 4 real columns."""
    variables, left_over = divmod(data.samples.roots.shape[-1], FIELDS[field])
    if left_over:
        raise HypalgebraError(
            f"{field} data take {FIELDS[field]} columns for each variable, but there are {len(data.columns)}"
        )
    return variables


# The derivation. It costs far more than a small test does, so it is kept for the next data of that shape.


class Question(NamedTuple):
    """What is asked of the data. It goes by spelling, since the default path belongs to that."""

    null: Call
    against: Call | None
    via: tuple[Call, ...]
    modified: bool
    field: str
    catalog: Catalog
    robust: bool = False


class _Shape(NamedTuple):
    """All that a derivation needs to know of the data."""

    variables: int
    columns: tuple[str, ...]  # by which a graph may name its nodes; contrasts have no names
    samples: int
    rank: int | None  # of the design in each sample; None if it differs between them
    stages: tuple[int, ...]  # of the variables, with dropouts


def question_of(request: Request, modified: bool) -> Question:
    against = None if request.against is None else request.against.call
    via = tuple(stop.call for stop in request.via)
    return Question(request.null.call, against, via, modified, request.field, request.catalog)


def require_testable(question: Question) -> None:
    if any(call.name == NO_EFFECT for call in question.null.walk()):
        raise HypalgebraError("no_effect is for deriving; on data, manova tests the terms of a linear model")


def _shape_of(samples: Samples, variables: int, columns: Sequence[str]) -> _Shape:
    ranks = {rank for stage in (samples, *samples.later) for rank in stage.ranks}
    common_rank = ranks.pop() if len(ranks) == 1 else None
    return _Shape(variables, tuple(columns), len(samples.sizes), common_rank, samples.stages[:variables])


@lru_cache(maxsize=8)
def _derivation(question: Question, shape: _Shape) -> Derivation:
    request = make_request(question.null, question.against, question.via, question.field, question.catalog)
    request = request.fitted_to(shape.variables, shape.samples, shape.columns)
    return derived(
        replace(request, rank=shape.rank, dropouts=shape.stages), question.modified, equal_sizes=False
    )


# The test.


class Prepared(NamedTuple):
    """A test that exists for data of this shape."""

    derivation: Derivation
    design: Design
    samples: Samples  # those of the data, or their contrasts
    contrasts: np.ndarray | None  # real columns × contrasts


def prepared(question: Question, data: Data, effect: Effect | None) -> Prepared:
    """On the variables, or on the contrasts of an effect."""
    parts = FIELDS[question.field]
    if effect is None:
        contrasts, samples = None, data.samples
        derivation = _derivation(
            question, _shape_of(samples, count_variables(data, question.field), data.columns)
        )
    else:
        contrasts = np.kron(np.eye(parts), effect.contrasts)  # Each real part takes the same contrasts.
        samples = data.samples.transformed(contrasts)
        derivation = _derivation_on(effect, question, samples)
    path = path_of(derivation)
    design = _design_of(samples, data, path)
    if samples.effect is None and not path.problem.null.has_free_means:
        _require_sample_means(data)
    return Prepared(derivation, design, samples, contrasts)


def test_once(question: Question, data: Data, effect: Effect | None) -> Result:
    derivation, design, samples, contrasts = prepared(question, data, effect)
    path = path_of(derivation)
    alternative = Fit(path.problem.alternative, samples, design.modified)
    null = Fit(path.problem.null, samples, design.modified)
    check_estimates(alternative, null, data, contrasts)
    with np.errstate(over="ignore"):
        w = float(statistic(alternative, null))
    if not np.isfinite(w):
        raise HypalgebraError(
            "the data are too far from the known values for double precision; check their units"
        )
    result = Result(derivation, design, data, samples, w, None if effect is None else effect.name)
    result.notices += _notices_of_tails(question, data, path)
    if result.rows_at_occasions:
        result.notices.append(_OF_DROPOUTS)
    elif data.early_leavers and _allows_dropouts(path):
        advice = f"; {argument('dropouts', True)} keeps the {data.early_leavers} who stop early"
        result.notices = [each + advice if _is_of_dropped_subjects(each) else each for each in result.notices]
    return result


def _notices_of_tails(question: Question, data: Data, path: Path) -> list[str]:
    """With dropouts the kurtosis is that of the complete rows."""
    kurtosis = data.samples.at_stage(-1).kurtosis
    if question.robust or not kurtosis.is_too_high:
        return []
    notice = f"the rows do not look normal: their kurtosis is {kurtosis.ratio:.2f} times that of normal rows"
    if path.problem.null.has_free_means:
        remedy = f"{argument('robust', True)} allows for that in a test on complete rows"
        return [f"{notice}, so a p-value may be far too small; {remedy}"]
    return [f"{notice}; a test of means alone suffers little from that, but one of covariances does"]


def _derivation_on(effect: Effect, question: Question, samples: Samples) -> Derivation:
    variables, contrasts = effect.contrasts.shape
    try:
        return _derivation(question, _shape_of(samples, contrasts, columns=()))
    except HypalgebraError as error:
        scope = f"the test is on {contrasts} contrast(s) of {variables} columns"
        raise type(error)(f"{error} ({scope})") from None


def _design_of(samples: Samples, data: Data, path: Path) -> Design:
    """The sizes and ranks of the samples. If the test does not exist at them, say where the rows went."""
    first, *later = (
        Design(
            tuple(size if isinstance(size, int) else checked_freedom(size) for size in stage.sizes),
            stage.ranks,
            path.sampling.modified,
        )
        for stage in (samples, *samples.later)
    )
    try:
        return path.design(replace(first, later=tuple(later)), data.groups)
    except HypalgebraError as error:
        causes = [notice for notice in worded(data.notices) if notice.startswith(_NOTICES_OF_FEW_ROWS)]
        if data.removed:
            causes.append(f"the adjustment takes {sum(samples.ranks)} degrees of freedom")
        raise HypalgebraError(str(error) + "".join(f" ({cause})" for cause in causes)) from None


def _is_of_dropped_subjects(notice: str) -> bool:
    return notice.startswith("dropped") and "for missing values" in notice


def _allows_dropouts(path: Path) -> bool:
    """Whether the same test has a closed form with a stage for each variable."""
    problem = path.problem
    if problem.null.order > limits.STAGES or problem.request.samples > limits.LISTED_SAMPLES:
        return False
    try:
        return all(named.hypothesis.terms for named in replace(problem.request, dropouts=True).chain)
    except NoExactTestError:
        return False


def _require_sample_means(data: Data) -> None:
    """A hypothesis on the means needs them as observed. An adjustment may leave the rank at 1, so ask."""
    if data.removed:
        raise HypalgebraError("a hypothesis on the means cannot be combined with adjusting for other effects")
    if np.isnan(data.samples.means).any():
        raise HypalgebraError("a hypothesis on the means needs the sample means")
