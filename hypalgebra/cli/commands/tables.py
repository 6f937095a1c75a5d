"""`table`: critical values, or the distance Δ of approximations from the exact law, over a grid of sizes."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from ... import limits
from ...derivation import Criterion, as_catalog, source_of
from ...errors import HypalgebraError, NothingToTestError
from ...publishing import Cell, LawChoice, case_table, critical_values, distances
from .. import options
from ..choosing import Choosing
from ..number_lists import cases_of, checked_probability, integers, words
from ..output import put_table, require_apart, table_format


def run_table(
    null: Annotated[
        str | None, typer.Argument(metavar="[NULL]", help="The null hypothesis; its sizes may be symbols.")
    ] = None,
    sizes: options.SizeGrid = None,
    df: options.Freedom = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="p=2,3,4", help="Values for a symbolic size; repeat it for a grid."),
    ] = None,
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

    general = choosing.test(null)
    values = _values_of_symbols(settings or ())
    moment_counts = integers(moments, "--moments")
    if delta:
        laws = _approximations(law, moment_counts, split, shapes)
        cells = _cells(general, values, sizes, df, columns=len(laws))
        table = distances(list(values), cells, laws)
    else:
        limits.whole("without --delta, the number of values in --moments", len(moment_counts), 1, 1)
        levels = [checked_probability(level) for level in words(alpha) or [alpha]]
        choice = LawChoice(law, moment_counts[0], split, shapes)
        cells = _cells(general, values, sizes, df, columns=len(levels))
        table = critical_values(list(values), cells, levels, choice, digits)
    put_table(table, output, kind)


def _values_of_symbols(settings: Sequence[str]) -> dict[str, list[int]]:
    """From each --set p=2,3,4."""
    values = {}
    for setting in settings:
        name, _, text = setting.partition("=")
        values[name.strip()] = integers(text, f"--set {name}=")
    limits.whole("the number of settings", _combinations(values), 1, limits.GROUPS)
    return values


def _combinations(values: Mapping[str, list[int]]) -> int:
    return math.prod(map(len, values.values()))


def _cells(
    general: Criterion,
    values: Mapping[str, list[int]],
    sizes: Sequence[str] | None,
    df: str | None,
    columns: int,
) -> list[Cell]:
    """A row for each combination of the symbols' values and each case of -N, if it has something to test."""
    cells: list[Cell] = []
    for combination in product(*values.values()):
        try:
            test = _in_numbers(general, dict(zip(values, combination, strict=True)))
        except NothingToTestError:
            continue
        cases = cases_of(general, sizes, df)
        _require_room(_combinations(values), len(cases), columns)
        labels = [str(value) for value in combination]
        cells += [Cell(labels, test, case) for case in cases]
    if not cells:
        raise HypalgebraError("there is nothing to test: the hypotheses coincide at all these sizes")
    return cells


def _require_room(settings: int, cases: int, columns: int) -> None:
    """The whole grid is counted before its first row takes any memory."""
    entries = settings * cases * columns
    if entries > limits.TABLE_ENTRIES:
        raise HypalgebraError(
            f"a table may have at most {limits.TABLE_ENTRIES:,} entries, not {entries:,} "
            f"(settings of --set × cases of -N × columns = {settings:,} × {cases:,} × {columns:,}); "
            "ask for it in parts"
        )


def _in_numbers(general: Criterion, values: Mapping[str, int]) -> Criterion:
    """The test at these values of its symbols. None may be left without one."""
    test = general.subs(**values) if values else general
    left_open = list(source_of(test).symbols)
    if left_open:
        raise HypalgebraError(f"give {left_open[0]} its values, as in --set {left_open[0]}=2,3,4")
    return test


def _approximations(law: str, moment_counts: Sequence[int], split: str, shapes: str) -> list[LawChoice]:
    """The laws whose Δ is tabulated: those that --law names, or all if it is left at the exact law."""
    every = [LawChoice("near-exact", count, split, shapes) for count in moment_counts]
    every += [LawChoice("box"), LawChoice("asymptotic")]
    if law == "exact":
        return every
    named = [choice for choice in every if choice.name == law]
    return named or [LawChoice(law)]  # That reads another spelling, or refuses an unknown name.
