"""The command that tests data."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..data import DataFile, read_covariances
from ..errors import HypalgebraError
from ..inference.testing import lr_test
from ..publishing import reports
from . import options as shared
from .output import print_json, require_apart


def _option(text: str, metavar: str | None = None, *names: str, panel: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


_FILE = "Reading the file"


def test(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Text, xlsx, ods, SPSS or Stata; - is standard input.")
    ],
    null: shared.Null,
    against: shared.Against = None,
    columns: Annotated[str | None, _option("The variables, in this order.", "a,b,…")] = None,
    group: Annotated[str | None, _option("The column that names each row's sample.", "COLUMN")] = None,
    adjust: Annotated[
        str | None,
        _option("Remove crossed factors and numeric covariates; factor(x) makes x a factor.", "a,b,…"),
    ] = None,
    contrasts: Annotated[
        bool, _option("Test contrasts of the columns, as Mauchly's test does.", None, "--contrasts")
    ] = False,
    within: Annotated[
        str | None,
        _option(
            "One test for each within-subject effect; the last factor changes fastest.", "phase=3,hour=5"
        ),
    ] = None,
    long: Annotated[
        str | None, _option("The data have a row for each measurement.", "SUBJECT,LEVEL,VALUE")
    ] = None,
    covariance: Annotated[
        bool, _option("The file holds a covariance matrix for each size in -N.", None, "--covariance")
    ] = False,
    sizes: shared.Sizes = None,
    via: shared.Via = None,
    modified: shared.Modified = False,
    field: shared.Field = "real",
    catalog: shared.Catalogs = None,
    as_json: shared.Json = False,
    output: Annotated[
        Path | None, _option("Also write a report: .html, .tex, .md or .pdf.", "FILE", "-o", "--output")
    ] = None,
    plot: Annotated[
        Path | None, _option("Draw the matrices and the null density: .png, .svg or .pdf.", "FILE")
    ] = None,
    sheet: Annotated[
        str | None, _option("The sheet of a workbook, by name or number.", "NAME", panel=_FILE)
    ] = None,
    separator: Annotated[str | None, _option("One character, or tab or space.", "MARK", panel=_FILE)] = None,
    decimal: Annotated[str | None, _option("The decimal mark: . or ,", "MARK", panel=_FILE)] = None,
    header: Annotated[
        bool | None, _option("Whether the first row holds names.", None, "--header/--no-header", panel=_FILE)
    ] = None,
    encoding: Annotated[str | None, _option("Such as cp1250.", "NAME", panel=_FILE)] = None,
) -> None:
    """Test a covariance structure on data, with an exact p-value."""
    require_apart([file], [output, plot])
    for path, formats in ((output, reports.REPORT_FORMATS), (plot, reports.PICTURE_FORMATS)):
        if path:
            reports.format_of(path, formats)
    if covariance != (sizes is not None):
        raise HypalgebraError(
            "--covariance and -N go together: a matrix needs its sample size, and data have their own"
        )
    data: Any = DataFile(file, sheet, separator, decimal, header, encoding)
    if sizes is not None:
        data, group = read_covariances(data, shared.integers(sizes), group), None
    choices: dict[str, Any] = {
        "columns": columns,
        "adjust": adjust,
        "contrasts": contrasts,
        "within": within,
        "long": long,
    }
    found = lr_test(
        data, null, against, group, via=via or (), modified=modified, field=field, catalog=catalog, **choices
    )
    results = found if isinstance(found, list) else [found]
    if output:
        reports.report(results, output)
    for number, result in enumerate(results if plot else [], 1):
        assert plot
        reports.plot(result, plot if len(results) == 1 else plot.with_stem(f"{plot.stem}-{number}"))
    if as_json:
        print_json([result.to_dict() for result in found] if isinstance(found, list) else found.to_dict())
    else:
        print("\n\n".join(map(str, results)))
