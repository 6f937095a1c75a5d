"""`lr_test`: read the data, derive the test for their shape, fit both hypotheses and take the difference."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, overload

import numpy as np

from ...data import Choices, Data, DataSource, Gaps, GroupLabels, MissingCodes, Names, names_in, select
from ...derivation import CatalogLike, Derivation, Path, Request, derived, make_request, path_of
from ...errors import HypalgebraError, NothingToTestError, choice, excerpt, flag
from ...hypotheses import Design
from ...language import FIELDS, Call, Catalog, StructureLike
from ..fit import Fit, statistic
from ..options import argument_name
from ..result import Result
from ..sphericity import greenhouse_geisser, huynh_feldt
from .collinearity import NOISE_OF_A_CONSTANT, check_estimates
from .contrasts import Effect, Within, all_contrasts, within_effects

# How those notices begin which may explain why there are too few rows.
_NOTICES_OF_FEW_ROWS = ("dropped", "some groups")


@overload
def lr_test(
    x: DataSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    group: GroupLabels | None = None,
    columns: Names | None = None,
    adjust: Names | None = None,
    contrasts: bool = False,
    within: None = None,
    long: Names | None = None,
    values: Names | None = None,
    missing: MissingCodes | None = None,
    via: Sequence[StructureLike] | StructureLike = (),
    modified: bool = False,
    field: str | None = None,
    catalog: CatalogLike = None,
) -> Result: ...


@overload
def lr_test(
    x: DataSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    group: GroupLabels | None = None,
    columns: Names | None = None,
    adjust: Names | None = None,
    contrasts: bool = False,
    within: Within,
    long: Names | None = None,
    values: Names | None = None,
    missing: MissingCodes | None = None,
    via: Sequence[StructureLike] | StructureLike = (),
    modified: bool = False,
    field: str | None = None,
    catalog: CatalogLike = None,
) -> list[Result]: ...


@overload
def lr_test(
    x: DataSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    group: GroupLabels | None = None,
    columns: Names | None = None,
    adjust: Names | None = None,
    contrasts: bool = False,
    within: Within | None,
    long: Names | None = None,
    values: Names | None = None,
    missing: MissingCodes | None = None,
    via: Sequence[StructureLike] | StructureLike = (),
    modified: bool = False,
    field: str | None = None,
    catalog: CatalogLike = None,
) -> Result | list[Result]: ...


def lr_test(
    x: DataSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    group: GroupLabels | None = None,
    columns: Names | None = None,
    adjust: Names | None = None,
    contrasts: bool = False,
    within: Within | None = None,
    long: Names | None = None,
    values: Names | None = None,
    missing: MissingCodes | None = None,
    via: Sequence[StructureLike] | StructureLike = (),
    modified: bool = False,
    field: str | None = None,
    catalog: CatalogLike = None,
) -> Result | list[Result]:
    """Test a covariance structure on data, with an exact p-value.

    The rows are taken as independent and normal. The statistic is W = −log Λ, where Λ is the largest
    likelihood under the null hypothesis over the largest under the alternative.

    Parameters
    ----------
    x : array, data frame, path, DataFile or Covariance, or a list or dict of those
        The data, with a row for each subject. A list or dict holds one sample in each entry. Rows with a
        missing value are dropped.
    null : Structure or str
        A size that it leaves out is taken from the data. With several samples, a structure for one
        sample is common to all.
    against : Structure or str, optional
        The alternative. By default it is unstructured, with free means, and separate in each sample.
    groups, group : str, int or array_like, optional
        The name or number of the column that tells each row's sample, or a label for each row. Several
        names, in a list or with commas between them, are crossed. `group` is another name for `groups`.
    columns : str or list, optional
        The variables, in order, by name or by number from 1. A text has commas between the names.
    adjust : str or list, optional
        Columns whose effects are removed first: crossed factors, and numeric covariates. "factor(x)" makes
        a factor of the numeric column x.
    contrasts : bool
        Test orthonormal contrasts of the columns, as Mauchly's test does.
    within : dict or str, optional
        Within-subject factors with their numbers of levels, as in {"phase": 3, "hour": 5} or
        "phase=3,hour=5". The last changes fastest along the columns. The contrasts of each main effect
        and interaction are tested.
    long : str or list, optional
        The subject, level and value columns, if the data have a row for each measurement.
    values : str or list, optional
        Several value columns of long data, which become the variables of each level's block. `long` then
        names only the subject and the levels.
    missing : number, str or list, optional
        Codes for a missing value, such as -99. Among numbers they add to the usual marks, such as NA. Among
        labels they replace them, so that with [] only a blank is missing.
    via : list of Structure or str
        Hypotheses that the path must pass, widest first. They change the steps, and not the p-value.
    modified : bool
        Weight each component by its degrees of freedom, in place of its sample size.
    field : {"real", "complex", "quaternion"}, optional
        By default that of the data. Real columns may stand for another field: the real parts of all
        variables come first, and then each of the other parts in turn. Columns with names such as a_re and
        a_im are paired by those.
    catalog : Catalog, path or list of paths, optional
        Folders of further entries, or what `load_catalog` returned.

    Returns
    -------
    Result or list of Result
        With `within`, a list with one for each effect that can be tested. Their notices tell of the others.

    Raises
    ------
    NoExactTestError
        If a hypothesis has no closed-form estimate that the laws cover.
    HypalgebraError
        If the data cannot be read or do not fit the hypothesis, there are too few rows, an estimate is
        singular, or a hypothesis on the means is combined with `adjust`.

    References
    ----------
    Anderson, An Introduction to Multivariate Statistical Analysis, chapters 8 to 10.

    Examples
    --------
    >>> r = lr_test("docs/examples/frets.csv", "block_compound(2, 2)")
    >>> round(r.w, 10), r.df, round(r.pvalue, 8)
    (1.2640213261, 4, 0.70391746)
    >>> results = lr_test("docs/examples/obrien_kaiser.csv", "spherical", within={"phase": 3, "hour": 5})
    >>> [(r.effect, r.df) for r in results]
    [('phase', 2), ('hour', 9), ('phase:hour', 35)]
    """
    if group is not None and groups is not None:
        raise HypalgebraError("group is another name for groups; give only one of them")
    choices = Choices(
        columns=names_in(columns, "columns"),
        groups=group if groups is None else groups,
        adjust=names_in(adjust, "adjust"),
        long=names_in(long, "long"),
        values=names_in(values, "values"),
        gaps=Gaps.of(missing),
        in_pairs=isinstance(field, str) and field == "complex",
    )
    contrasts = flag("contrasts", contrasts)
    modified = flag("modified", modified)
    data = select(x, choices)
    field = _field_of(data, field)
    variables = _count_variables(data, field)
    question = _question_of(make_request(null, against, via, field, catalog), modified)

    if within is not None:
        return _test_each(question, data, within_effects(within, variables, data.levels))
    if contrasts:
        return _test_effect(question, data, all_contrasts(variables))
    derivation = _derivation(question, _shape_of(data, variables, data.columns))
    return _result(derivation, data, None)


def _field_of(data: Data, stated: str | None) -> str:
    if not data.is_complex:
        return choice(argument_name("field"), stated or "real", FIELDS)
    if stated not in (None, "complex"):
        raise HypalgebraError(f"the data are complex, so the field cannot be {excerpt(stated)}")
    return "complex"


def _count_variables(data: Data, field: str) -> int:
    """Each takes 1, 2 or 4 real columns."""
    variables, left_over = divmod(data.samples.roots.shape[-1], FIELDS[field])
    if left_over:
        raise HypalgebraError(
            f"{field} data take {FIELDS[field]} columns for each variable, but there are {len(data.columns)}"
        )
    return variables


# The derivation. It costs far more than a small test does, so it is kept for the next data of that shape.


class _Question(NamedTuple):
    """What is asked of the data. It goes by spelling, since the default path belongs to that."""

    null: Call
    against: Call | None
    via: tuple[Call, ...]
    modified: bool
    field: str
    catalog: Catalog


class _Shape(NamedTuple):
    """All that a derivation needs to know of the data."""

    variables: int
    columns: tuple[str, ...]  # by which a graph may name its nodes; contrasts have no names
    samples: int
    rank: int | None  # of the design in each sample; None if it differs between them


def _question_of(request: Request, modified: bool) -> _Question:
    against = None if request.against is None else request.against.call
    via = tuple(stop.call for stop in request.via)
    return _Question(request.null.call, against, via, modified, request.field, request.catalog)


def _shape_of(data: Data, variables: int, columns: Sequence[str]) -> _Shape:
    ranks = data.samples.ranks
    common_rank = ranks[0] if len(set(ranks)) == 1 else None
    return _Shape(variables, tuple(columns), len(ranks), common_rank)


@lru_cache(maxsize=8)
def _derivation(question: _Question, shape: _Shape) -> Derivation:
    request = make_request(question.null, question.against, question.via, question.field, question.catalog)
    request = request.fitted_to(shape.variables, shape.samples, shape.columns)
    return derived(replace(request, rank=shape.rank), question.modified, equal_sizes=False)


# The tests.


def _test_each(question: _Question, data: Data, effects: Iterable[Effect]) -> list[Result]:
    """An effect that cannot be tested leaves a notice in the others. If none can, it is an error."""
    results = []
    refusals = []
    coincidences = []
    notices = []
    for effect in effects:
        try:
            results.append(_test_effect(question, data, effect))
        except NothingToTestError as error:
            coincidences.append(error)
            notices.append(f"for the effect {effect.name} the hypotheses coincide, so it has no test")
        except HypalgebraError as error:
            refusals.append(error)
            epsilons = _epsilons_in_words(data, effect) if question.field == "real" else ""
            notices.append(f"the effect {effect.name} has no test: {error}{epsilons}")
    if not results:
        raise [*refusals, *coincidences][0]
    for result in results:
        result.notices += notices
    return results


def _epsilons_in_words(data: Data, effect: Effect) -> str:
    """They exist even where the covariance matrix is singular, and an F test still needs them."""
    samples = data.samples.transformed(effect.contrasts)
    assert samples.noise is not None, "only simulated samples lack it"
    if np.linalg.norm(samples.roots) <= NOISE_OF_A_CONSTANT * np.linalg.norm(samples.noise):
        return ""
    epsilon = greenhouse_geisser(samples.roots)
    corrected = huynh_feldt(epsilon, effect.contrasts.shape[1], Design(samples.sizes, samples.ranks))
    return f". Its Greenhouse–Geisser ε is {epsilon:.6g}, and its Huynh–Feldt ε is {corrected:.6g}"


def _test_effect(question: _Question, data: Data, effect: Effect) -> Result:
    variables, contrasts = effect.contrasts.shape
    try:
        derivation = _derivation(question, _shape_of(data, contrasts, columns=()))
    except HypalgebraError as error:
        scope = f"the test is on {contrasts} contrast(s) of {variables} columns"
        raise type(error)(f"{error} ({scope})") from None
    return _result(derivation, data, effect)


def _result(derivation: Derivation, data: Data, effect: Effect | None) -> Result:
    """Fit both hypotheses to the variables, or to the contrasts of an effect."""
    path = path_of(derivation)
    design = _design_of(data, path)
    if not path.problem.null.means.free:
        _require_sample_means(data)

    samples = data.samples
    contrasts = None
    if effect is not None:
        # Each real part of the variables takes the same contrasts.
        contrasts = np.kron(np.eye(FIELDS[derivation.field]), effect.contrasts)
        samples = samples.transformed(contrasts)

    alternative = Fit(path.problem.alternative, samples, design.modified)
    null = Fit(path.problem.null, samples, design.modified)
    check_estimates(alternative, null, data, contrasts)
    w = float(statistic(alternative, null))
    return Result(derivation, design, data, samples, w, None if effect is None else effect.name)


def _design_of(data: Data, path: Path) -> Design:
    """The sizes and ranks of the samples. If the test does not exist at them, say where the rows went."""
    try:
        return path.design(data.samples.sizes, data.samples.ranks, data.groups)
    except HypalgebraError as error:
        causes = [notice for notice in data.notices if notice.startswith(_NOTICES_OF_FEW_ROWS)]
        if data.removed:
            causes.append(f"the adjustment takes {sum(data.samples.ranks)} degrees of freedom")
        raise HypalgebraError(str(error) + "".join(f" ({cause})" for cause in causes)) from None


def _require_sample_means(data: Data) -> None:
    """A hypothesis on the means needs them as observed. An adjustment may leave the rank at 1, so ask."""
    if data.removed:
        raise HypalgebraError("a hypothesis on the means cannot be combined with adjusting for other effects")
    if np.isnan(data.samples.means).any():
        raise HypalgebraError("a hypothesis on the means needs the sample means")
