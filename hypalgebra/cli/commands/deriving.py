"""`derive` and `export`: the formulas of a test as a report, as a list of its paths, or as code."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ... import files, limits
from ...derivation import Derivation, stop_label
from ...errors import HypalgebraError
from ...language import size_text
from ...publishing import Cases, export, printable, report
from .. import options
from ..choosing import Choosing
from ..number_lists import cases_or_formulas, grid_of
from ..output import put, require_apart

# The number of paths grows exponentially with the number of steps.
_PATHS_BY_DEFAULT = 50
_MOST_PATHS = 10_000


def run_derive(
    null: options.Null,
    *,
    choosing: Choosing,
    sizes: options.SizeFormulas = None,
    settings: options.Settings = None,
    scenarios: options.Scenarios = None,
    df: options.Freedom = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="REPORT", help="Write the article: .html, .tex, .md or .pdf."),
    ] = None,
    equal_sizes: Annotated[
        bool, typer.Option("--equal-sizes", help="Write the formulas for samples of one size N.")
    ] = False,
    unequal_sizes: options.UnequalSizes = False,
    contrasts: options.Contrasts = False,
    paths: Annotated[
        bool, typer.Option("--paths", help="List the paths to the null hypothesis, in place of the report.")
    ] = False,
    most_paths: Annotated[
        int | None,
        typer.Option(metavar="COUNT", help=f"Where --paths stops; after {_PATHS_BY_DEFAULT} by default."),
    ] = None,
) -> None:
    """Derive a test, and print its formulas or write its article."""
    if paths:
        _require_no_report(output, bool(sizes or df or settings or scenarios))
    require_apart([scenarios], [output])
    path_limit = _path_limit(paths, most_paths)
    test = choosing.test(null, equal_sizes=equal_sizes, unequal_sizes=unequal_sizes, contrasts=contrasts)
    if paths:
        if not isinstance(test, Derivation):
            raise HypalgebraError("a moment has no hypotheses, so --paths has nothing to list")
        _print_paths(test, path_limit)
        return
    cases = cases_or_formulas(test, sizes, df) if sizes or df else None
    study = partial(
        report, test, sizes=cases and Cases(cases), grid=grid_of(settings) or None, scenarios=scenarios
    )
    if output:
        study(output)
    else:
        print(study(to="txt"), end="")


def _require_no_report(output: Path | None, has_sizes: bool) -> None:
    if output is not None:
        raise HypalgebraError(
            "--paths prints a list and no report, so -o has nothing to write; leave one of them out"
        )
    if has_sizes:
        raise HypalgebraError(
            "the paths are the same at every sample size, so --paths has no use for -N; leave one of them out"
        )


def _path_limit(paths: bool, most_paths: int | None) -> int:
    if most_paths is None:
        return _PATHS_BY_DEFAULT
    if not paths:
        raise HypalgebraError("--most-paths limits the list that --paths prints; give --paths too")
    return limits.whole("--most-paths", most_paths, 1, _MOST_PATHS)


def _print_paths(derivation: Derivation, limit: int) -> None:
    """Each is printed as soon as it is found. One more than the limit is sought, to see if any is left."""
    for number, along_path in enumerate(derivation.paths(), 1):
        if number == 1:
            title = "Path 1 (the default)"
        elif number <= limit:
            title = f"\nPath {number}"
        else:
            print(f"\nStopped after {limit:,}, but there are more paths; --most-paths COUNT sets this limit.")
            return
        print(title, *_path_lines(along_path), sep="\n", flush=True)


def _path_lines(derivation: Derivation) -> list[str]:
    """The hypotheses from the alternative down to the null, with the steps between them."""
    lines = [f"    {stop_label(derivation, 0)}"]
    for steps_taken, step in enumerate(derivation.steps, 1):
        lines.append(f"      ↓ {step.name}, df = {size_text(step.df)}")
        lines.append(f"    {stop_label(derivation, steps_taken)}")
    return [printable(line) for line in lines]


def run_export(
    null: options.Null,
    to: Annotated[
        str, typer.Option(metavar="LANGUAGE", help="python, r, c, octave, mpmath, wolfram or json.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Where to write; standard output by default."),
    ] = None,
    *,
    choosing: Choosing,
    unequal_sizes: options.UnequalSizes = False,
    contrasts: options.Contrasts = False,
) -> None:
    """Write a test as one file of code that needs no hypalgebra."""
    if output:
        files.writable(output)
    test = choosing.test(null, unequal_sizes=unequal_sizes, contrasts=contrasts)
    put(export(test, to), output)
