"""`test`: a test on the data in a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ...data import DataFile, DataSource, Gaps, read_covariances
from ...errors import HypalgebraError
from ...inference import Result, lr_test
from ...publishing import PICTURE_FORMATS, REPORT_FORMATS, format_of, plot, report
from .. import options
from ..number_lists import sample_sizes
from ..output import print_json, require_apart

# Which data.

_File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="Text, xlsx, ods, npy, Parquet, Feather, SPSS, Stata or SAS; - is standard input.",
    ),
]
_Columns = Annotated[str | None, typer.Option(metavar="a,b,…", help="The variables, in this order.")]
_Group = Annotated[
    str | None,
    typer.Option(metavar="a,b,…", help="The column that names each row's sample; several are crossed."),
]
_Adjust = Annotated[
    str | None,
    typer.Option(
        metavar="a,b,…", help="Remove crossed factors and numeric covariates; factor(x) makes x a factor."
    ),
]
_Within = Annotated[
    str | None,
    typer.Option(
        metavar="phase=3,hour=5",
        help="One test for each within-subject effect; the last factor changes fastest.",
    ),
]
_Long = Annotated[
    str | None, typer.Option(metavar="SUBJECT,LEVEL,VALUE", help="The data have a row for each measurement.")
]
_Values = Annotated[
    str | None, typer.Option(metavar="a,b,…", help="Several outcomes; --long then takes SUBJECT,LEVEL.")
]
_Missing = Annotated[
    str | None,
    typer.Option(metavar="CODES", help="Codes for a missing value, as in --missing=-99,999."),
]
_Covariance = Annotated[
    bool, typer.Option("--covariance", help="The file holds a covariance matrix for each size in -N.")
]

# Output.

_Report = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Also write a report: .html, .tex, .md or .pdf."),
]
_Picture = Annotated[
    Path | None,
    typer.Option(
        "--plot", metavar="FILE", help="Draw the matrices and the null density: .png, .svg or .pdf."
    ),
]

# How the file is read. The help shows these apart, since they are seldom needed.

_PANEL = "Reading the file"
_Sheet = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The sheet of a workbook, by name or number.", rich_help_panel=_PANEL),
]
_Separator = Annotated[
    str | None, typer.Option(metavar="MARK", help="One character, or tab or space.", rich_help_panel=_PANEL)
]
_Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,", rich_help_panel=_PANEL)
]
_Header = Annotated[
    bool | None,
    typer.Option("--header/--no-header", help="Whether the first row holds names.", rich_help_panel=_PANEL),
]
_Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Such as cp1250.", rich_help_panel=_PANEL)
]
_Lines = Annotated[
    str | None,
    typer.Option(
        metavar="3-16",
        help="The lines that hold the observations; 3- is all from the third.",
        rich_help_panel=_PANEL,
    ),
]


def run_test(
    context: typer.Context,
    file: _File,
    null: options.Null,
    against: options.Against = None,
    columns: _Columns = None,
    group: _Group = None,
    adjust: _Adjust = None,
    contrasts: options.Contrasts = False,
    within: _Within = None,
    long: _Long = None,
    values: _Values = None,
    missing: _Missing = None,
    covariance: _Covariance = False,
    sizes: options.Sizes = None,
    via: options.Via = None,
    modified: options.Modified = False,
    field: options.Field = "real",
    catalog: options.Catalogs = None,
    as_json: options.Json = False,
    output: _Report = None,
    picture: _Picture = None,
    sheet: _Sheet = None,
    separator: _Separator = None,
    decimal: _Decimal = None,
    header: _Header = None,
    encoding: _Encoding = None,
    lines: _Lines = None,
) -> None:
    """Test a covariance structure on data, with an exact p-value."""
    require_apart([file], [output, picture])
    if output:
        format_of(output, REPORT_FORMATS)
    if picture:
        format_of(picture, PICTURE_FORMATS)
    if covariance != (sizes is not None):
        raise HypalgebraError(
            "--covariance and -N go together: a matrix needs its sample size, and data have their own"
        )

    data_file = DataFile(file, sheet, separator, decimal, header, encoding, lines)
    data: DataSource = data_file
    sizes_of_matrices = sample_sizes(sizes)
    if sizes_of_matrices is not None:
        data = read_covariances(data_file, sizes_of_matrices, group, Gaps.of(missing))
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
        via=via or (),
        modified=modified,
        field=field if _is_given(context, "field") else None,  # The file may hold complex numbers.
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


def _is_given(context: typer.Context, option: str) -> bool:
    source = context.get_parameter_source(option)
    return source is not None and source.name != "DEFAULT"


def _plot_each(results: Sequence[Result], picture: Path) -> None:
    """Several results go to numbered files: plot-1.png, plot-2.png and so on."""
    if len(results) == 1:
        plot(results[0], picture)
        return
    for number, result in enumerate(results, 1):
        plot(result, picture.with_stem(f"{picture.stem}-{number}"))
