"""`lr_test`: read the data, and make one test on them, or one for each within-subject effect."""

from collections.abc import Sequence
from dataclasses import replace
from typing import overload

import numpy as np

from ...data import Data, DataSource, GroupLabels, MissingCodes, Names, effect_of, names_in, select
from ...derivation import CatalogLike, make_request
from ...errors import flag
from ...hypotheses import Design
from ...language import StructureLike
from ..result import Result
from ..simulator import Simulator
from ..sphericity import greenhouse_geisser, huynh_feldt
from .collinearity import NOISE_OF_A_CONSTANT
from .contrasts import Effect, Within, all_contrasts, for_each_effect, within_effects
from .normality import robust_pvalue
from .questions import (
    Question,
    choices_of,
    count_variables,
    field_of,
    groups_of,
    question_of,
    require_testable,
)
from .simulating import REPLICATIONS, simulator_of, test_somehow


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
    dropouts: bool = False,
    simulate: bool = False,
    robust: bool = False,
    replications: int = REPLICATIONS,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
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
    dropouts: bool = False,
    simulate: bool = False,
    robust: bool = False,
    replications: int = REPLICATIONS,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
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
    dropouts: bool = False,
    simulate: bool = False,
    robust: bool = False,
    replications: int = REPLICATIONS,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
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
    dropouts: bool = False,
    simulate: bool = False,
    robust: bool = False,
    replications: int = REPLICATIONS,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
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
    x : array, data frame, path, DataFile, Covariance or Wishart, or a list or dict of those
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
    dropouts : bool
        Keep the subjects who stop early, with the columns in the order of time. One who misses an
        occasion and returns is cut at the gap. The law is exact if dropping out is unrelated to the values.
    simulate : bool
        Where a hypothesis has no closed form, fit it by iteration and simulate what is not exact of the law.
        With `dropouts`, the values after a gap are then kept too, unless the test is on contrasts.
    robust : bool
        Add `pvalue_robust`, for rows that may not be normal.
    replications, seed, workers, scheduler, progress
        For `simulate`: how many data sets are drawn, from which seed, on how many cores or on the Dask
        cluster at which address, and whether a bar is shown. One seed gives one result wherever it runs.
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
        If a hypothesis has no closed-form estimate that the laws cover, and `simulate` is not set.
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
    groups = groups_of(groups, group)
    choices = replace(
        choices_of(columns, long, values, missing, field),
        groups=groups,
        adjust=[effect_of(term) for term in names_in(adjust, "adjust")],
        dropouts=flag("dropouts", dropouts),
        returns=flag("simulate", simulate) and dropouts and not contrasts and within is None,
        with_rows=flag("robust", robust) or (simulate and dropouts),
    )
    simulator = (
        simulator_of(replications, seed, workers, scheduler, flag("progress", progress)) if simulate else None
    )
    contrasts = flag("contrasts", contrasts)
    modified = flag("modified", modified)
    data = select(x, choices)
    field = field_of(data, field)
    variables = count_variables(data, field)
    question = question_of(make_request(null, against, via, field, catalog), modified)._replace(robust=robust)
    require_testable(question)

    if within is not None:
        return for_each_effect(
            lambda effect: _test(question, data, effect, simulator),
            within_effects(within, variables, data.levels),
            lambda effect: _epsilons_in_words(data, effect) if field == "real" else "",
        )
    return _test(question, data, all_contrasts(variables) if contrasts else None, simulator)


def _test(question: Question, data: Data, effect: Effect | None, simulator: Simulator | None) -> Result:
    result = test_somehow(question, data, effect, simulator)
    if question.robust:
        result.pvalue_robust = robust_pvalue(question, data, effect)
    return result


def _epsilons_in_words(data: Data, effect: Effect) -> str:
    """They exist even where the covariance matrix is singular, and an F test still needs them."""
    samples = data.samples.transformed(effect.contrasts)
    assert samples.noise is not None, "only simulated samples lack it"
    if samples.later or np.linalg.norm(samples.roots) <= NOISE_OF_A_CONSTANT * np.linalg.norm(samples.noise):
        return ""
    epsilon = greenhouse_geisser(samples.roots)
    corrected = huynh_feldt(epsilon, effect.contrasts.shape[1], Design(samples.sizes, samples.ranks))
    return f". Its Greenhouse–Geisser ε is {epsilon:.6g}, and its Huynh–Feldt ε is {corrected:.6g}"
