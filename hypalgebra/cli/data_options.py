"""The arguments and flags of the commands that read a data file."""

from pathlib import Path
from typing import Annotated

import typer

from ..publishing import PICTURE_FORMATS, REPORT_FORMATS, format_of
from .output import require_apart

# Which data.

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="Text, xlsx, ods, npy, Parquet, Feather, SPSS, Stata or SAS; - is standard input.",
    ),
]
Group = Annotated[
    str | None,
    typer.Option(metavar="a,b,…", help="The column that names each row's sample; several are crossed."),
]
Adjust = Annotated[
    str | None,
    typer.Option(
        metavar="a,b,…", help="Remove crossed factors and numeric covariates; factor(x) makes x a factor."
    ),
]
Dropouts = Annotated[bool, typer.Option("--dropouts", help="Keep the subjects who stop early.")]
Columns = Annotated[str | None, typer.Option(metavar="a,b,…", help="The variables, in this order.")]
Within = Annotated[
    str | None,
    typer.Option(
        metavar="phase=3,hour=5",
        help="One test for each within-subject effect; the last factor changes fastest.",
    ),
]
Long = Annotated[
    str | None, typer.Option(metavar="SUBJECT,LEVEL,VALUE", help="The data have a row for each measurement.")
]
Values = Annotated[
    str | None, typer.Option(metavar="a,b,…", help="Several outcomes; --long then takes SUBJECT,LEVEL.")
]
Missing = Annotated[
    str | None,
    typer.Option(metavar="CODES", help="Codes for a missing value, as in --missing=-99,999."),
]

# Output.

Report = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Also write a report: .html, .tex, .md or .pdf."),
]
Picture = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Draw the result: .png, .svg or .pdf."),
]

# How the file is read. The help shows these apart, since they are seldom needed.

_PANEL = "Reading the file"
Sheet = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The sheet of a workbook, by name or number.", rich_help_panel=_PANEL),
]
Separator = Annotated[
    str | None, typer.Option(metavar="MARK", help="One character, or tab or space.", rich_help_panel=_PANEL)
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,", rich_help_panel=_PANEL)
]
Header = Annotated[
    bool | None,
    typer.Option("--header/--no-header", help="Whether the first row holds names.", rich_help_panel=_PANEL),
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.", rich_help_panel=_PANEL)]
Lines = Annotated[
    str | None,
    typer.Option(
        metavar="3-16",
        help="The lines that hold the observations; 3- is all from the third.",
        rich_help_panel=_PANEL,
    ),
]


def require_outputs(file: str, output: Path | None, picture: Path | None) -> None:
    """Before any work, so that none is lost."""
    require_apart([file], [output, picture])
    if output:
        format_of(output, REPORT_FORMATS)
    if picture:
        format_of(picture, PICTURE_FORMATS)


def is_given(context: typer.Context, name: str) -> bool:
    """Whether this option was typed, even if with its default value."""
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def field_if_given(context: typer.Context, field: str) -> str | None:
    """Unless --field is given, the field is that of the numbers in the file."""
    return field if is_given(context, "field") else None
