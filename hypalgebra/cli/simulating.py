"""The commands that simulate."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

from ..data import read_matrices
from ..distributions import read_number
from ..errors import HypalgebraError
from ..inference import verification
from ..inference.populations import Scenario, power_derivation
from ..inference.power_study import PowerTable, checked_seed, power_table, sample_size
from ..inference.scenarios import read_scenarios
from ..publishing import reports
from ..publishing.content.results import power_rows
from ..publishing.content.tables import LawChoice
from . import options as shared
from .output import print_json, put_table, require_apart, table_format


def _numbers(text: str) -> list[float]:
    return [float(min(max(read_number(word), -1e300), 1e300)) for word in shared.words(text)]


def _scenarios(sigma: list[Path] | None, means: list[str] | None, file: Path | None) -> dict[Any, Scenario]:
    if bool(sigma) == bool(file) or (file and means):
        raise HypalgebraError(
            "give the true covariance matrix with --sigma, and any --mean; or else give --scenarios"
        )
    if file:
        return read_scenarios(file)
    matrices = [matrix for path in sigma or () for matrix in read_matrices(path).values()]
    return {None: Scenario(matrices, [_numbers(mean) for mean in means] if means else None)}


def power(
    null: shared.Null,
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
    sizes: shared.SizeGrid = None,
    target: Annotated[
        float | None,
        typer.Option(metavar="POWER", help="In place of -N: find the smallest N with this power."),
    ] = None,
    alpha: Annotated[str, typer.Option(metavar="LEVELS", help="One level or several.")] = "0.05",
    replications: shared.Replications = 100_000,
    seed: shared.Seed = None,
    workers: Annotated[
        int | None, typer.Option(metavar="COUNT", help="How many cores to use; all by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    output: shared.Output = None,
    kind: shared.Format = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the power: .png, .svg or .pdf.")
    ] = None,
    against: shared.Against = None,
    modified: shared.Modified = False,
    field: shared.Field = "real",
    rank: shared.Rank = 1,
    catalog: shared.Catalogs = None,
    as_json: shared.Json = False,
) -> None:
    """The power of the exact test, or the sample size that reaches a power."""
    require_apart([*(sigma or ()), scenarios], [output, plot])
    kind = table_format(output, kind)
    if plot:
        reports.format_of(plot, reports.PICTURE_FORMATS)
    if (target is None) == (not sizes):
        raise HypalgebraError("give either sample sizes with -N, or a power to reach with --target")
    cases, levels, seed = _scenarios(sigma, means, scenarios), _numbers(alpha), checked_seed(seed)
    choices = {"against": against, "modified": modified, "field": field, "rank": rank, "catalog": catalog}
    derivation = power_derivation(null, next(iter(cases.values())), choices)
    running: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "progress": True}
    if target is None:
        grid = shared.size_grid(sizes, derivation.samples)
        found = power_table(derivation, cases, grid, levels, replications, seed, **running)
    else:
        rows = (
            dataclasses.replace(
                sample_size(derivation, case, target, level, replications, seed, **running), scenario=name
            )
            for name, case in cases.items()
            for level in levels or [0.0]
        )
        found = PowerTable(derivation, tuple(rows))
    if plot:
        reports.plot(found, plot)
    if output or (kind != "txt" and not as_json):
        put_table(power_rows(found.rows), output, kind)
    if as_json:
        print_json([vars(row) for row in found.rows])
    elif kind == "txt" and not output:
        print(found)


def verify(
    null: shared.Null,
    sizes: shared.Sizes = None,
    against: shared.Against = None,
    replications: shared.Replications = 20_000,
    seed: shared.Seed = None,
    elliptical: Annotated[
        bool, typer.Option("--elliptical", help="Draw jointly elliptical data, not normal data.")
    ] = False,
    law: shared.LawName = "exact",
    via: shared.Via = None,
    modified: shared.Modified = False,
    field: shared.Field = "real",
    rank: shared.Rank = 1,
    catalog: shared.Catalogs = None,
    as_json: shared.Json = False,
) -> None:
    """Check a derivation's identities, and its law against simulated data. The verdict is printed."""
    derivation, numbers = (
        shared.derived(null, against, via, modified, field, rank, catalog),
        shared.sample_sizes(sizes),
    )
    other = None if law == "exact" else LawChoice(law).of(derivation, numbers)
    found = verification.verify(
        derivation, numbers, replications, seed, law=other, elliptical=elliptical, progress=True
    )
    if as_json:
        facts = {name: getattr(found, name) for name in ("passed", "sizes", "replications", "seed")}
        print_json(
            facts | {"checks": [check._asdict() | {"passed": bool(check.passed)} for check in found.checks]}
        )
    else:
        print(found)
