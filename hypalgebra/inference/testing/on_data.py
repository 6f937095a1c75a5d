"""`lr_test`: read the data, and make one test on them, or one for each within-subject effect."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict, Unpack, overload

from ...data import Data, DataSource, GroupLabels, MissingCodes, Names, Where, select
from ...derivation import CatalogLike, problem_of
from ...errors import argument, flag
from ...language import StructureLike
from ...notices import unused
from ..procedures import Procedure
from ..results import Outcome, Result, outcome_of
from ..simulation import Simulator
from .arguments import (
    REPLICATION_LIMITS,
    REPLICATIONS,
    Default,
    choices_of,
    field_of,
    for_equal_means,
    for_iteration,
    require_testable,
    with_term_of,
)
from .contrasts import Within, for_each_effect


class _Options(TypedDict, total=False):
    """The keywords of `lr_test`, for a type checker."""

    group: GroupLabels | None
    columns: Names | None
    adjust: Names | None
    contrasts: bool
    long: Names | None
    values: Names | None
    where: Where | None
    missing: MissingCodes | None
    dropouts: bool
    simulate: bool
    robust: bool
    replications: int
    seed: int | None
    workers: int | None
    scheduler: str | None
    progress: bool
    via: Sequence[StructureLike] | StructureLike
    modified: bool
    field: str | None
    catalog: CatalogLike


@overload
def lr_test(
    x: DataSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    within: None = None,
    **options: Unpack[_Options],
) -> Result: ...
@overload
def lr_test(
    x: DataSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    within: Within,
    **options: Unpack[_Options],
) -> list[Result]: ...
@overload
def lr_test(
    x: DataSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    within: Within | None,
    **options: Unpack[_Options],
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
    where: Where | None = None,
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
        a factor of the numeric column x. It may be a formula, such as "arm + site". With `equal_means`
        against a common Σ, the groups share one set of slopes.
    contrasts : bool
        Test orthonormal contrasts of the columns, as Mauchly's test does.
    within : dict or str, optional
        Within-subject factors with their numbers of levels, as in {"phase": 3, "hour": 5} or
        "phase=3,hour=5". The last changes fastest along the columns. The contrasts of each main effect
        and interaction are tested. A factor of long data needs no count.
    long : str or list, optional
        The subject, level and value columns, if the data have a row for each measurement.
    values : str or list, optional
        Several value columns of long data, which become the variables of each level's block. `long` then
        names only the subject and the levels.
    where : dict, optional
        Keep the rows in which each of these columns has this value, or one of this list, as in {"flag": "Y"}.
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
        Without `simulate` the first four get a notice.
    via : list of Structure or str
        Hypotheses that the path must pass, widest first. They change the steps, and not the p-value.
    modified : bool
        Weight each component by its degrees of freedom under the alternative, in place of its sample size.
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
        singular, or a hypothesis on the means does not go with `adjust`.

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
    choices = choices_of(columns, missing, field, groups, group, adjust, long, values, dropouts, where)
    choices, contrasts = replace(choices, with_rows=flag("robust", robust)), flag("contrasts", contrasts)
    if flag("simulate", simulate):
        simulator = Simulator.of(replications, seed, workers, scheduler, progress, REPLICATION_LIMITS)
        choices, idle = for_iteration(choices, contrasts or within is not None), simulator.notices
    else:
        simulator = None
        idle = unused(
            f"since only {argument('simulate', True)} takes it",
            replications=not isinstance(replications, Default),
            seed=seed is not None,
            workers=workers is not None,
            scheduler=scheduler is not None,
        )
    data = select(x, for_equal_means(choices, null, against, catalog))
    problem = problem_of(null, against, via, modified, field_of(data, field), catalog=catalog)
    require_testable(problem)
    problem = with_term_of(data, problem)
    advice = f"\nWith {argument('simulate', True)} it is fitted by iteration, and its law is simulated."

    def test(own: Data) -> Outcome:
        return outcome_of(
            Procedure.for_data(problem, own, simulate, advice), own, simulator, robust, progress
        )

    outcomes, of_effects = for_each_effect(test, data, problem.field, contrasts, within)
    results = [Result(outcome.with_notices(of_effects + idle)) for outcome in outcomes]
    return results[0] if within is None else results
