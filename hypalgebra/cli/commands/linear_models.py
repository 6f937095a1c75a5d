"""`manova`: a test of each term of a linear model."""

from typing import Annotated

import typer

from ...data import DataFile
from ...inference import manova
from ...publishing import plot, report
from .. import data_options, options
from ..data_options import field_if_given, require_outputs
from ..output import print_json


def run_manova(
    context: typer.Context,
    file: data_options.File,
    formula: Annotated[
        str, typer.Argument(metavar="FORMULA", help="Such as 'a*b + x'; factor(x) makes x a factor.")
    ],
    structure: Annotated[
        str, typer.Option(metavar="S", help="That of the covariance matrix, such as compound.")
    ] = "unstructured",
    kind: Annotated[int, typer.Option("--type", metavar="2|3", help="The type of the sums of squares.")] = 2,
    columns: data_options.Columns = None,
    within: data_options.Within = None,
    long: data_options.Long = None,
    values: data_options.Values = None,
    missing: data_options.Missing = None,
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
    """Wilks' Λ and an exact p-value for each term of a linear model."""
    require_outputs(file, output, picture)
    table = manova(
        DataFile(file, sheet, separator, decimal, header, encoding, lines),
        formula,
        structure,
        columns=columns,
        within=within,
        type=kind,
        long=long,
        values=values,
        missing=missing,
        field=field_if_given(context, field),
        catalog=catalog,
    )
    if output:
        report(table, output)
    if picture:
        plot(table, picture)
    if as_json:
        print_json([row.to_dict() for row in table])
    else:
        print(table)
