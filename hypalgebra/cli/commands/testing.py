"""`test`: a test on the data in a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ...data import DataFile, DataSource, Gaps, read_covariances, read_wisharts
from ...errors import HypalgebraError
from ...inference import REPLICATIONS, Result, lr_test
from ...publishing import plot, report
from .. import data_options, options
from ..data_options import field_if_given, require_outputs
from ..number_lists import integers, real_numbers
from ..output import print_json

_Simulate = Annotated[
    bool, typer.Option("--simulate", help="Where there is no closed form, iterate and simulate the law.")
]
_Robust = Annotated[bool, typer.Option("--robust", help="Add a p-value for rows that may not be normal.")]
_Covariance = Annotated[
    bool, typer.Option("--covariance", help="The file holds a covariance matrix for each size in -N.")
]


def run_test(
    context: typer.Context,
    file: data_options.File,
    null: options.Null,
    against: options.Against = None,
    columns: data_options.Columns = None,
    group: data_options.Group = None,
    adjust: data_options.Adjust = None,
    contrasts: options.Contrasts = False,
    within: data_options.Within = None,
    long: data_options.Long = None,
    values: data_options.Values = None,
    missing: data_options.Missing = None,
    dropouts: data_options.Dropouts = False,
    simulate: _Simulate = False,
    robust: _Robust = False,
    replications: options.Replications = REPLICATIONS,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    covariance: _Covariance = False,
    sizes: options.Sizes = None,
    df: options.Freedom = None,
    via: options.Via = None,
    modified: options.Modified = False,
    field: options.Field = "real",
    catalog: options.Catalogs = None,
    as_json: options.Json = False,
    output: data_options.Report = None,
    picture: data_options.Picture = None,
    sheet: data_options.Sheet = None,
    separator: data_options.Separator = None,
    decimal: data_options.Decimal = None,
    header: data_options.Header = None,
    encoding: data_options.Encoding = None,
    lines: data_options.Lines = None,
) -> None:
    """Test a covariance structure on data, with an exact p-value."""
    require_outputs(file, output, picture)
    if covariance != (sizes is not None or df is not None):
        raise HypalgebraError(
            "--covariance and -N go together: a matrix needs its sample size, or --df, "
            "and data have their own"
        )

    data_file = DataFile(file, sheet, separator, decimal, header, encoding, lines)
    data: DataSource = data_file
    if covariance:
        data = _matrices(data_file, sizes, df, group, Gaps.of(missing))
        group = None  # It has named the matrices, which are now samples of their own.
    found = lr_test(
        data,
        null,
        against,
        group,
        columns=columns,
        adjust=adjust,
        contrasts=contrasts,
        within=within,
        long=long,
        values=values,
        missing=missing,
        dropouts=dropouts,
        simulate=simulate,
        robust=robust,
        replications=replications if data_options.is_given(context, "replications") else REPLICATIONS,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=True,
        via=via or (),
        modified=modified,
        field=field_if_given(context, field),
        catalog=catalog,
    )

    results = found if isinstance(found, list) else [found]
    if output:
        report(results, output)
    if picture:
        _plot_each(results, picture)
    if not as_json:
        print("\n\n".join(map(str, results)))
    elif isinstance(found, list):
        print_json([result.to_dict() for result in found])
    else:
        print_json(found.to_dict())


def _matrices(file: DataFile, sizes: str | None, df: str | None, group: str | None, gaps: Gaps) -> DataSource:
    if sizes is None:
        return read_wisharts(file, real_numbers(df or ""), group, gaps)
    if df is not None:
        raise HypalgebraError("give the matrices either their sample sizes with -N, or --df")
    return read_covariances(file, integers(sizes, "-N"), group, gaps)


def _plot_each(results: Sequence[Result], picture: Path) -> None:
    """Several results go to numbered files: plot-1.png, plot-2.png and so on."""
    if len(results) == 1:
        plot(results[0], picture)
        return
    for number, result in enumerate(results, 1):
        plot(result, picture.with_stem(f"{picture.stem}-{number}"))
