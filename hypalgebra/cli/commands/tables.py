"""`table`: critical values, or the distance Δ of approximations from the exact law, over a grid of sizes."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ... import limits
from ...derivation import as_catalog
from ...errors import HypalgebraError
from ...publishing import LawChoice, case_table, critical_values, distances, points_of
from .. import options
from ..choosing import Choosing
from ..number_lists import cases_or_formulas, checked_probability, grid_of, integers, words
from ..output import put_table, require_apart, table_format


def run_table(
    null: Annotated[
        str | None, typer.Argument(metavar="[NULL]", help="The null hypothesis; its sizes may be symbols.")
    ] = None,
    sizes: options.SizeFormulas = None,
    df: options.Freedom = None,
    settings: options.Settings = None,
    alpha: Annotated[
        str, typer.Option(metavar="LEVELS", help="The levels of the critical values of W.")
    ] = "0.05,0.01",
    delta: Annotated[
        bool,
        typer.Option(
            "--delta", help="Tabulate Δ from the exact law, for near-exact laws, Box and chi-square."
        ),
    ] = False,
    cases: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Tabulate Δ for the cases in a CSV file.")
    ] = None,
    output: options.Output = None,
    kind: options.Format = None,
    *,
    choosing: Choosing,
    of_lambda: Annotated[
        bool, typer.Option("--lambda", help="Tabulate the critical values of Λ, not of W.")
    ] = False,
    law: options.LawName = "exact",
    digits: options.Digits = None,
    moments: Annotated[
        str, typer.Option(metavar="M,…", help="How many moments the near-exact laws match.")
    ] = "4",
    split: options.Split = "auto",
    shapes: options.Shapes = "consecutive",
) -> None:
    """Critical values, or the distance Δ, over a grid of sizes."""
    require_apart([cases], [output])
    kind = table_format(output, kind)
    if cases is not None and null is None:
        put_table(case_table(cases, as_catalog(choosing.catalog) if choosing.catalog else None), output, kind)
        return
    if cases is not None or null is None:
        raise HypalgebraError("give either a null hypothesis or --cases")

    general, grid = choosing.test(null), grid_of(settings)
    moment_counts, rows = integers(moments, "--moments"), cases_or_formulas(general, sizes, df)
    if delta and of_lambda:
        raise HypalgebraError("Δ is the same for W and for Λ, so --delta has no use for --lambda")
    if delta:
        laws = _approximations(law, moment_counts, split, shapes)
        table, notes = distances(points_of(general, grid, rows, len(laws)), laws)
    else:
        limits.whole("without --delta, the number of values in --moments", len(moment_counts), 1, 1)
        levels = [checked_probability(level) for level in words(alpha) or [alpha]]
        choice = LawChoice(law, moment_counts[0], split, shapes)
        table, notes = critical_values(
            points_of(general, grid, rows, len(levels)), levels, choice, digits, of_lambda
        )
    put_table(table, output, kind)
    for note in notes:
        print(f"Note: a cell is blank {note}.", file=sys.stderr)


def _approximations(law: str, moment_counts: Sequence[int], split: str, shapes: str) -> list[LawChoice]:
    """The laws whose Δ is tabulated: those that --law names, or all if it is left at the exact law."""
    every = [LawChoice("near-exact", count, split, shapes) for count in moment_counts]
    every += [LawChoice("box"), LawChoice("asymptotic")]
    if law == "exact":
        return every
    named = [choice for choice in every if choice.name == law]
    return named or [LawChoice(law)]  # That reads another spelling, or refuses an unknown name.
