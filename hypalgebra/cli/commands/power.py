"""`power`: the power of a test at given sample sizes, or the sample size that reaches a power."""

import os
import sys
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from numpy.typing import ArrayLike

from ...data import read_matrices
from ...errors import HypalgebraError
from ...inference import (
    POWER_REPLICATIONS,
    PowerTable,
    Scenario,
    checked_seed,
    matrix_from,
    power_derivation,
    power_table,
    read_scenarios,
    rejection_in_words,
    sample_size,
)
from ...publishing import PICTURE_FORMATS, format_of, plot, power_rows
from .. import options
from ..choosing import Deriving
from ..data_options import is_given
from ..number_lists import cases_of, real_numbers
from ..output import TEXT_FORMAT, print_json, put_table, require_apart, table_format


def run_power(
    context: typer.Context,
    null: options.Null,
    sigma: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="The true Σ: a file, or such as ar1(4, 0.5); repeat it for each sample."
        ),
    ] = None,
    means: Annotated[
        list[str] | None,
        typer.Option("--mean", metavar="0,1,…", help="The true mean; repeat it for each sample."),
    ] = None,
    scenarios: options.Scenarios = None,
    sizes: options.SizeGrid = None,
    df: options.Freedom = None,
    target: Annotated[
        float | None,
        typer.Option(metavar="POWER", help="In place of -N: find the smallest N with this power."),
    ] = None,
    remaining: Annotated[
        str | None,
        typer.Option(metavar="1,0.9,…", help="With --target: the share that remains at each occasion."),
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="simulation, or formula.")] = "simulation",
    law: options.LawName = "exact",
    rows: Annotated[
        str | None, typer.Option(metavar="NAME", help="Rows that are not normal: t5, exponential or uniform.")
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
    """The power of a test, or the sample size that reaches a power."""
    require_apart([*(sigma or ()), scenarios], [output, picture])
    kind = table_format(output, kind)
    if picture:
        format_of(picture, PICTURE_FORMATS)
    if bool(sizes) + (df is not None) + (target is not None) != 1:
        raise HypalgebraError("give either sample sizes with -N, or --df, or a power to reach with --target")
    if remaining is not None and target is None:
        raise HypalgebraError("--remaining goes with --target; -N takes the rows at each occasion")
    truths, levels = _truths(sigma or (), means or (), scenarios), real_numbers(alpha)
    if method != "formula":
        running.seed = checked_seed(running.seed)  # All rows share it.
    deriving.dropouts |= remaining is not None
    first_name = next(iter(truths))
    derivation = power_derivation(
        null, truths[first_name], deriving.keywords | {"contrasts": contrasts}, first_name
    )
    how = {"method": method, "law": law, "rows": rows, "progress": True, **vars(running)}
    how["replications"] = replications if is_given(context, "replications") else POWER_REPLICATIONS

    if target is None:
        table = power_table(derivation, truths, cases_of(derivation, sizes, df), levels, **how)
    else:
        shares = None if remaining is None else real_numbers(remaining)
        found = [
            replace(sample_size(derivation, truth, target, level, remaining=shares, **how), scenario=name)
            for name, truth in truths.items()
            for level in levels or [0.0]  # No level at all is refused as a level of 0 is.
        ]
        table = PowerTable(derivation, tuple(found), rejection_in_words(law, None, rows))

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
    matrices = [matrix for path in sigma for matrix in _matrices_in(path)]
    vectors = [real_numbers(mean) for mean in means]
    return {None: Scenario(matrices, vectors or None)}


def _matrices_in(path: Path) -> list[ArrayLike]:
    if str(path).endswith(")") and not os.path.exists(path):
        return [matrix_from(str(path))]
    return list(read_matrices(path).values())


def _show(table: PowerTable, output: Path | None, kind: str, as_json: bool) -> None:
    """A file gets the bare table. Standard output gets JSON if that is asked for, with or without a file."""
    if output:
        put_table(power_rows(table.rows), output, kind)
    if as_json:
        print_json([vars(row) for row in table.rows])
    elif output or kind != TEXT_FORMAT:  # A bare table has no place for them.
        for text in dict.fromkeys(text for row in table.rows for text in row.notices):
            print(f"Note: {text}.", file=sys.stderr)
    if output or as_json:
        return
    if kind == TEXT_FORMAT:
        print(table)
    else:
        put_table(power_rows(table.rows), None, kind)
