"""The arguments and flags of the commands that read a data file."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, cast

import typer

from ..data import DataFile
from ..inference import Comparison, Result, ResultMap
from ..publishing import PICTURE_FORMATS, REPORT_FORMATS, format_of, plot, report
from . import options
from .output import print_json, require_apart

Group = Annotated[
    str | None,
    typer.Option(metavar="a,b,…", help="The column that names each row's sample; several are crossed."),
]
Adjust = Annotated[
    str | None,
    typer.Option(metavar="a,b,…", help="Remove crossed factors and covariates, or a formula such as a+b."),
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
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Keep the rows that match; it may be repeated."),
]
Missing = Annotated[
    str | None,
    typer.Option(metavar="CODES", help="Codes for a missing value, as in --missing=-99,999."),
]


@dataclass
class Selecting:
    """Which values of a table are used. Python's arguments have the same names."""

    columns: Columns = None
    long: Annotated[
        str | None,
        typer.Option(metavar="SUBJECT,LEVEL,VALUE", help="The data have a row for each measurement."),
    ] = None
    values: Annotated[
        str | None, typer.Option(metavar="a,b,…", help="Several outcomes; --long then takes SUBJECT,LEVEL.")
    ] = None
    where: Where = None
    missing: Missing = None


# The help shows these apart, since they are seldom needed.
_seldom = partial(typer.Option, rich_help_panel="Reading the file")
_FILES = "Text, xlsx, ods, npy, Parquet, Feather, SPSS, Stata or SAS; - is standard input."
_LINES = "The lines that hold the observations; 3- is all from the third."


@dataclass
class Reading:
    """The fields of a `DataFile`."""

    path: Annotated[str, typer.Argument(metavar="FILE", help=_FILES)]
    sheet: Annotated[
        str | None, _seldom(metavar="NAME", help="The sheet of a workbook, by name or number.")
    ] = None
    separator: Annotated[str | None, _seldom(metavar="MARK", help="One character, or tab or space.")] = None
    decimal: Annotated[str | None, _seldom(metavar="MARK", help="The decimal mark: . or ,")] = None
    header: Annotated[
        bool | None, _seldom("--header/--no-header", help="Whether the first row holds names.")
    ] = None
    encoding: Annotated[str | None, _seldom(metavar="NAME", help="Such as cp1250.")] = None
    lines: Annotated[str | None, _seldom(metavar="3-16", help=_LINES)] = None

    @property
    def file(self) -> DataFile:
        return DataFile(**vars(self))


@dataclass
class Writing:
    """What becomes of a result."""

    as_json: options.Json = False
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Also write a report: .html, .tex, .md or .pdf."),
    ] = None
    picture: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw the result: .png, .svg or .pdf.")
    ] = None

    def require_room(self, reading: Reading) -> None:
        """Raise unless the files can be written. It comes before any work, so that none is lost."""
        require_apart([reading.path], [self.output, self.picture])
        if self.output:
            format_of(self.output, REPORT_FORMATS)
        if self.picture:
            format_of(self.picture, PICTURE_FORMATS)

    def put(self, found: Result | list[Result] | Comparison, derivation: bool = False) -> None:
        """Write the files, and print. Each result in a plain list gets a numbered picture of its own."""
        parts = cast(list[Result | Comparison], found if type(found) is list else [found])
        if self.output:
            report(found, self.output, derivation=derivation)
        if self.picture:
            draw_each(parts, self.picture)
        if not self.as_json:
            print(*parts, sep="\n\n")
        elif isinstance(found, Result | Comparison):
            print_json(found.to_dict())
        else:
            print_json([result.to_dict() for result in found])


def draw_each(subjects: Sequence[Result | Comparison | ResultMap], picture: Path) -> None:
    """Several pictures get their numbers in the name of the file."""
    for number, subject in enumerate(subjects, 1):
        plot(subject, picture if len(subjects) == 1 else picture.with_stem(f"{picture.stem}-{number}"))


def is_given(context: typer.Context, name: str) -> bool:
    """Whether this option was typed, even if with its default value."""
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def field_if_given(context: typer.Context, field: str) -> str | None:
    """Unless --field is given, the field is that of the numbers in the file."""
    return field if is_given(context, "field") else None
