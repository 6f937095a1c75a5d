"""`test`, `compare` and `manova`: tests on the data in a file."""

from typing import Annotated

import typer

from ...data import DataFile, DataSource, Gaps, read_covariances, read_wisharts
from ...errors import HypalgebraError
from ...inference import COMPARISON_REPLICATIONS, REPLICATIONS, compare, lr_test, manova
from .. import data_options, options
from ..data_options import Reading, Selecting, Writing, field_if_given, is_given
from ..number_lists import integers, real_numbers

_Simulate = Annotated[
    bool, typer.Option("--simulate", help="Where there is no closed form, iterate and simulate the law.")
]
_Robust = Annotated[bool, typer.Option("--robust", help="Add a p-value for rows that may not be normal.")]
_Covariance = Annotated[
    bool, typer.Option("--covariance", help="The file holds a covariance matrix for each size in -N.")
]


def run_test(
    context: typer.Context,
    reading: Reading,
    null: options.Null,
    *,
    against: options.Against = None,
    selecting: Selecting,
    group: data_options.Group = None,
    adjust: data_options.Adjust = None,
    contrasts: options.Contrasts = False,
    within: data_options.Within = None,
    dropouts: data_options.Dropouts = False,
    simulate: _Simulate = False,
    robust: _Robust = False,
    replications: options.Replications = REPLICATIONS,
    running: options.Running,
    covariance: _Covariance = False,
    sizes: options.Sizes = None,
    df: options.Freedom = None,
    via: options.Via = None,
    modified: options.Modified = False,
    field: options.Field = "real",
    catalog: options.Catalogs = None,
    writing: Writing,
    derivation: Annotated[
        bool, typer.Option("--derivation", help="Add the derivation of the test to the report.")
    ] = False,
) -> None:
    """Test a covariance structure on data, with an exact p-value."""
    if derivation and not writing.output:
        raise HypalgebraError("--derivation goes into the report; name its file with -o")
    writing.require_room(reading)
    if covariance != (sizes is not None or df is not None):
        raise HypalgebraError(
            "--covariance and -N go together: a matrix needs its sample size, or --df, "
            "and data have their own"
        )

    data: DataSource = reading.file
    if covariance:
        data = _matrices(reading.file, sizes, df, group, Gaps.of(selecting.missing))
        group = None  # It has named the matrices, which are now samples of their own.
    found = lr_test(
        data,
        null,
        against,
        group,
        **vars(selecting),
        adjust=adjust,
        contrasts=contrasts,
        within=within,
        dropouts=dropouts,
        simulate=simulate,
        robust=robust,
        replications=replications if is_given(context, "replications") else REPLICATIONS,
        **vars(running),
        progress=True,
        via=via or (),
        modified=modified,
        field=field_if_given(context, field),
        catalog=catalog,
    )
    writing.put(found, derivation)


def _matrices(file: DataFile, sizes: str | None, df: str | None, group: str | None, gaps: Gaps) -> DataSource:
    if sizes is None:
        return read_wisharts(file, real_numbers(df or ""), group, gaps)
    if df is not None:
        raise HypalgebraError("give the matrices either their sample sizes with -N, or --df")
    return read_covariances(file, integers(sizes, "-N"), group, gaps)


def run_compare(
    reading: Reading,
    structures: Annotated[
        list[str] | None, typer.Argument(metavar="[STRUCTURE]…", help="By default, the usual ones.")
    ] = None,
    *,
    selecting: Selecting,
    group: data_options.Group = None,
    adjust: data_options.Adjust = None,
    contrasts: options.Contrasts = False,
    dropouts: data_options.Dropouts = False,
    no_tests: Annotated[bool, typer.Option("--no-tests", help="Give the table of fits alone.")] = False,
    replications: options.Replications = COMPARISON_REPLICATIONS,
    running: options.Running,
    catalog: options.Catalogs = None,
    writing: Writing,
) -> None:
    """Rank covariance structures by BIC, and test each against unstructured."""
    writing.require_room(reading)
    table = compare(
        reading.file,
        structures,
        **vars(selecting),
        groups=group,
        adjust=adjust,
        contrasts=contrasts,
        dropouts=dropouts,
        tests=not no_tests,
        replications=replications,
        **vars(running),
        progress=True,
        catalog=catalog,
    )
    writing.put(table)


def run_manova(
    context: typer.Context,
    reading: Reading,
    formula: Annotated[
        str, typer.Argument(metavar="FORMULA", help="Such as 'a*b + x'; factor(x) makes x a factor.")
    ],
    *,
    structure: Annotated[
        str, typer.Option(metavar="S", help="That of the covariance matrix, such as compound.")
    ] = "unstructured",
    kind: Annotated[
        int, typer.Option("--type", metavar="II|III", parser=str, help="The type of the sums of squares.")
    ] = 2,
    planned: Annotated[
        list[str] | None,
        typer.Option(metavar="diet=1,-1,0", help="Also test this contrast of a factor's levels."),
    ] = None,
    selecting: Selecting,
    within: data_options.Within = None,
    dropouts: data_options.Dropouts = False,
    simulate: _Simulate = False,
    replications: options.Replications = REPLICATIONS,
    running: options.Running,
    field: options.Field = "real",
    catalog: options.Catalogs = None,
    writing: Writing,
) -> None:
    """Test each term of a linear model for the means, under any covariance structure."""
    writing.require_room(reading)
    table = manova(
        reading.file,
        formula,
        structure,
        **vars(selecting),
        within=within,
        type=kind,
        planned=planned,
        dropouts=dropouts,
        simulate=simulate,
        replications=replications,
        **vars(running),
        progress=True,
        field=field_if_given(context, field),
        catalog=catalog,
    )
    writing.put(table)
