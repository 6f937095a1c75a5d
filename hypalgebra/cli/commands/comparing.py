"""`compare`: which covariance structure fits the data in a file."""

from typing import Annotated

import typer

from ...data import DataFile
from ...inference import COMPARISON_REPLICATIONS, compare
from ...publishing import plot, report
from .. import data_options, options
from ..data_options import require_outputs
from ..output import print_json


def run_compare(
    file: data_options.File,
    structures: Annotated[
        list[str] | None, typer.Argument(metavar="[STRUCTURE]…", help="By default, the usual ones.")
    ] = None,
    columns: data_options.Columns = None,
    group: data_options.Group = None,
    adjust: data_options.Adjust = None,
    contrasts: options.Contrasts = False,
    long: data_options.Long = None,
    values: data_options.Values = None,
    missing: data_options.Missing = None,
    dropouts: data_options.Dropouts = False,
    replications: options.Replications = COMPARISON_REPLICATIONS,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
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
    """Rank covariance structures by BIC, and test each against unstructured."""
    require_outputs(file, output, picture)
    table = compare(
        DataFile(file, sheet, separator, decimal, header, encoding, lines),
        structures,
        groups=group,
        columns=columns,
        adjust=adjust,
        contrasts=contrasts,
        long=long,
        values=values,
        missing=missing,
        dropouts=dropouts,
        replications=replications,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=True,
        catalog=catalog,
    )
    if output:
        report(table, output)
    if picture:
        plot(table, picture)
    if as_json:
        print_json(table.to_dict())
    else:
        print(table)
