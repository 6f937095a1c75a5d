"""`lr_map`: derive the test once, for the shape of an item, and make it on every item."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict, Unpack, overload

from ...data import Data, GroupLabels, MissingCodes, Names, StackSource, TableSource, Where, stack_of
from ...derivation import CatalogLike, problem_of
from ...errors import flag
from ...language import StructureLike
from ..procedures import Procedure
from ..simulation import checked_workers
from ..testing import (
    Within,
    choices_of,
    field_of,
    for_each_effect,
    for_equal_means,
    require_testable,
    with_term_of,
)
from .result_map import MapJob, ResultMap


class _Options(TypedDict, total=False):
    """The keywords of `lr_map`, for a type checker."""

    group: GroupLabels | None
    subjects: TableSource | None
    adjust: Names | None
    columns: Names | None
    where: Where | None
    missing: MissingCodes | None
    contrasts: bool
    via: Sequence[StructureLike] | StructureLike
    modified: bool
    field: str | None
    catalog: CatalogLike
    workers: int | None
    progress: bool


@overload
def lr_map(
    stack: StackSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    within: None = None,
    **options: Unpack[_Options],
) -> ResultMap: ...
@overload
def lr_map(
    stack: StackSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    within: Within,
    **options: Unpack[_Options],
) -> list[ResultMap]: ...
@overload
def lr_map(
    stack: StackSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    within: Within | None,
    **options: Unpack[_Options],
) -> ResultMap | list[ResultMap]: ...
def lr_map(
    stack: StackSource,
    null: StructureLike,
    against: StructureLike | None = None,
    groups: GroupLabels | None = None,
    *,
    group: GroupLabels | None = None,
    subjects: TableSource | None = None,
    adjust: Names | None = None,
    columns: Names | None = None,
    where: Where | None = None,
    missing: MissingCodes | None = None,
    contrasts: bool = False,
    within: Within | None = None,
    via: Sequence[StructureLike] | StructureLike = (),
    modified: bool = False,
    field: str | None = None,
    catalog: CatalogLike = None,
    workers: int | None = None,
    progress: bool = False,
) -> ResultMap | list[ResultMap]:
    """Make one test for each leading index of a stack, with exact p-values.

    Each item gets the W and the p-value that `lr_test` would give it. One that is singular, or has a missing
    value, gets NaN and is counted. Memory beyond the stack and the results does not grow with the stack.

    Parameters
    ----------
    stack : array, path, Covariance or Wishart, or a list or dict of those
        An array of shape (…, N, p), with a table of N rows for each index of the leading axes. It may be of
        NumPy, Dask or xarray, or lie in a .npy file. A `Covariance` or `Wishart` holds matrices of shape
        (…, p, p), all from one number of rows. A list or dict holds one sample in each entry, and their
        leading axes are broadcast.
    null, against : Structure or str
        As in `lr_test`. Both must have a closed form.
    groups, group : array_like or str, optional
        A label for each of the N rows, or the name of a column of `subjects`. `group` is another name for
        `groups`.
    subjects : data frame, mapping or path, optional
        A table of N rows, with the columns that `groups` and `adjust` name. It serves all items.
    adjust : str or list, optional
        The columns of `subjects` whose effects are removed first: crossed factors, and numeric covariates.
    columns : str or list, optional
        The variables, in order: by number from 1, or by the coordinates of an xarray's last axis.
    where : dict, optional
        Keep the rows in which these columns of `subjects` have these values.
    missing : number or list, optional
        Codes for a missing value, such as -9999. NaN and a masked entry are always missing.
    contrasts, within, via, modified, field, catalog
        As in `lr_test`.
    workers : int, optional
        How many cores are used; all by default. For a Dask array its own scheduler decides.
    progress : bool
        Show a progress bar in a terminal or a notebook.

    Returns
    -------
    ResultMap or list of ResultMap
        With `within`, a list with one for each effect that can be tested. For a Dask array they are lazy.

    Raises
    ------
    NoExactTestError
        If a hypothesis has no closed form. Its law would then differ from item to item.
    HypalgebraError
        If the shapes do not fit each other or the hypothesis, or an item has too few rows.

    References
    ----------
    Benjamini and Hochberg, Controlling the False Discovery Rate.

    Examples
    --------
    >>> import numpy as np
    >>> stack = np.random.default_rng(1).normal(size=(1000, 20, 4))
    >>> stack[:10, :, 0] *= 5
    >>> found = lr_map(stack, "spherical")
    >>> found.pvalue.shape, np.flatnonzero(found.pvalue_fdr < 0.01).tolist()
    ((1000,), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9])
    """
    choices = choices_of(columns, missing, field, groups=groups, group=group, adjust=adjust, where=where)
    contrasts, progress = flag("contrasts", contrasts), flag("progress", progress)
    checked_workers(workers)
    opened = stack_of(stack, for_equal_means(choices, null, against, catalog), subjects)
    problem = problem_of(null, against, via, modified, field_of(opened.data, field), catalog=catalog)
    require_testable(problem)
    problem = with_term_of(opened.data, problem)

    def job(data: Data) -> MapJob:
        advice = "\nA map needs a closed form, so that all items have one law."
        return MapJob(
            Procedure.for_data(problem, data, advice=advice), replace(opened, data=data), workers, progress
        )

    jobs, notices = for_each_effect(job, opened.data, problem.field, contrasts, within)
    maps = [ResultMap(each, each.run(), notices) for each in jobs]
    return maps[0] if within is None else maps
