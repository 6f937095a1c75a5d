"""`power`: the power of a test at given sample sizes, or the sample size that reaches a power."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ...data import read_matrices
from ...errors import HypalgebraError
from ...inference import (
    PowerTable,
    Scenario,
    as_tested,
    checked_seed,
    power_derivation,
    power_table,
    read_scenarios,
    sample_size,
)
from ...publishing import PICTURE_FORMATS, format_of, plot, power_rows
from .. import options
from ..choosing import Deriving
from ..number_lists import cases_of, real_numbers
from ..output import TEXT_FORMAT, print_json, put_table, require_apart, table_format


def run_power(
    null: options.Null,
    sigma: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The true covariance matrix; repeat it for each sample."),
    ] = None,
    means: Annotated[
        list[str] | None,
        typer.Option("--mean", metavar="0,1,…", help="The true mean; repeat it for each sample."),
    ] = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file with a grid of true matrices.")
    ] = None,
    sizes: options.SizeGrid = None,
    df: options.Freedom = None,
    target: Annotated[
        float | None,
        typer.Option(metavar="POWER", help="In place of -N: find the smallest N with this power."),
    ] = None,
    alpha: Annotated[str, typer.Option(metavar="LEVELS", help="One level or several.")] = "0.05",
    replications: options.Replications = 100_000,
    *,
    running: options.Running,
    output: options.Output = None,
    kind: options.Format = None,
    picture: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw the power: .png, .svg or .pdf.")
    ] = None,
    deriving: Deriving,
    contrasts: options.Contrasts = False,
    as_json: options.Json = False,
) -> None:
    """The power of the exact test, or the sample size that reaches a power."""
    require_apart([*(sigma or ()), scenarios], [output, picture])
    kind = table_format(output, kind)
    if picture:
        format_of(picture, PICTURE_FORMATS)
    if bool(sizes) + (df is not None) + (target is not None) != 1:
        raise HypalgebraError("give either sample sizes with -N, or --df, or a power to reach with --target")
    given = _truths(sigma or (), means or (), scenarios)
    truths = {name: as_tested(truth, contrasts, name) for name, truth in given.items()}
    levels = real_numbers(alpha)
    running.seed = checked_seed(running.seed)  # All rows share it.
    first_name = next(iter(truths))
    derivation = power_derivation(null, truths[first_name], deriving.keywords, first_name)

    if target is None:
        grid = cases_of(derivation, sizes, df)
        table = power_table(derivation, truths, grid, levels, replications, **vars(running), progress=True)
    else:
        rows = []
        for name, truth in truths.items():
            for level in levels or [0.0]:  # No level at all is refused as a level of 0 is.
                found = sample_size(
                    derivation, truth, target, level, replications, **vars(running), progress=True
                )
                rows.append(replace(found, scenario=name))
        table = PowerTable(derivation, tuple(rows))

    if picture:
        plot(table, picture)
    _show(table, output, kind, as_json)


def _truths(sigma: Sequence[Path], means: Sequence[str], file: Path | None) -> dict[Hashable, Scenario]:
    """The scenarios of the file, or else one without a name from --sigma and --mean."""
    if file and not sigma and not means:
        return dict(read_scenarios(file).items())
    if file or not sigma:
        raise HypalgebraError(
            "give the true covariance matrix with --sigma, and any --mean; or else give --scenarios"
        )
    matrices = [matrix for path in sigma for matrix in read_matrices(path).values()]
    vectors = [real_numbers(mean) for mean in means]
    return {None: Scenario(matrices, vectors or None)}


def _show(table: PowerTable, output: Path | None, kind: str, as_json: bool) -> None:
    """A file gets the bare table. Standard output gets JSON if that is asked for, with or without a file."""
    if output:
        put_table(power_rows(table.rows), output, kind)
    if as_json:
        print_json([vars(row) for row in table.rows])
    if output or as_json:
        return
    if kind == TEXT_FORMAT:
        print(table)
    else:
        put_table(power_rows(table.rows), None, kind)
