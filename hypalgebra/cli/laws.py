"""The commands that evaluate laws."""

import math
import warnings
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import limits
from ..derivation import as_catalog, path_of
from ..distributions import read_number
from ..errors import ApproximationWarning, HypalgebraError, NothingToTestError, excerpt
from ..hypotheses import is_number
from ..publishing.content import tables
from ..publishing.content.tables import Cell, LawChoice
from . import options as shared
from .output import print_json, put_table, require_apart, table_format

OfLambda = Annotated[bool, typer.Option("--lambda", help="Work with Λ itself, not with W = −log Λ.")]
_DIGITS = 12  # The precise method serves throughout: it has no underflow.


def _probability(text: str) -> str:
    if not 0 < read_number(text) < 1:
        raise HypalgebraError(f"a probability must lie between 0 and 1, not {excerpt(text)}")
    return text


def pvalue(
    null: shared.Null,
    value: Annotated[
        str, typer.Argument(metavar="W", help="The observed w = −log Λ, which is half of chi-square.")
    ],
    sizes: shared.Sizes = None,
    against: shared.Against = None,
    of_lambda: OfLambda = False,
    law: shared.LawName = "exact",
    digits: shared.Digits = None,
    moments: shared.Moments = 4,
    split: shared.Split = "auto",
    shapes: shared.Shapes = "consecutive",
    via: shared.Via = None,
    modified: shared.Modified = False,
    field: shared.Field = "real",
    rank: shared.Rank = 1,
    catalog: shared.Catalogs = None,
    as_json: shared.Json = False,
) -> None:
    """The p-value of an observed statistic."""
    number = read_number(value)
    if isinstance(number, float) or not (0 < number <= 1 if of_lambda else number >= 0):
        raise HypalgebraError(
            f"{'Λ must lie in (0, 1]' if of_lambda else 'w must be 0 or more'}, not {excerpt(value)}"
        )
    derivation = shared.derived(null, against, via, modified, field, rank, catalog)
    found = LawChoice(law, moments, split, shapes).of(
        derivation, shared.sample_sizes(sizes), _DIGITS if digits is None else digits
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error", ApproximationWarning)
        try:
            tail = found.of_lambda.cdf(value) if of_lambda else found.sf(value)
        except ApproximationWarning as warning:
            raise HypalgebraError(f"{warning}: it leaves [0, 1], so it gives no p-value") from None
    if as_json:
        mantissa, exponent = tail.man_exp
        log10 = math.log10(mantissa) + exponent * math.log10(2)
        print_json({"df": derivation.df, "pvalue": float(tail), "log10_pvalue": log10, "digits": str(tail)})
    else:
        print(tail)


def quantile(
    null: shared.Null,
    probability: Annotated[
        str, typer.Argument(metavar="PROBABILITY", help="P(W ≤ w); 0.95 gives the critical value at 5%.")
    ],
    sizes: shared.Sizes = None,
    against: shared.Against = None,
    upper: Annotated[
        bool, typer.Option("--upper", help="The probability is that of the upper tail.")
    ] = False,
    of_lambda: OfLambda = False,
    law: shared.LawName = "exact",
    digits: shared.Digits = None,
    moments: shared.Moments = 4,
    split: shared.Split = "auto",
    shapes: shared.Shapes = "consecutive",
    via: shared.Via = None,
    modified: shared.Modified = False,
    field: shared.Field = "real",
    rank: shared.Rank = 1,
    catalog: shared.Catalogs = None,
    as_json: shared.Json = False,
) -> None:
    """A quantile of W, or of Λ."""
    _probability(probability)
    derivation = shared.derived(null, against, via, modified, field, rank, catalog)
    found: Any = LawChoice(law, moments, split, shapes).of(
        derivation, shared.sample_sizes(sizes), _DIGITS if digits is None else digits
    )
    found = found.of_lambda if of_lambda else found
    value = (found.isf if upper else found.ppf)(probability)
    if as_json:
        print_json({"df": derivation.df, "quantile": float(value) or None, "digits": str(value)})
    else:
        print(value)


def table(
    null: Annotated[
        str | None, typer.Argument(metavar="[NULL]", help="The null hypothesis; its sizes may be symbols.")
    ] = None,
    sizes: shared.SizeGrid = None,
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
    output: shared.Output = None,
    kind: shared.Format = None,
    against: shared.Against = None,
    law: shared.LawName = "exact",
    digits: shared.Digits = None,
    moments: Annotated[
        str, typer.Option(metavar="M,…", help="How many moments the near-exact laws match.")
    ] = "4",
    split: shared.Split = "auto",
    shapes: shared.Shapes = "consecutive",
    via: shared.Via = None,
    modified: shared.Modified = False,
    field: shared.Field = "real",
    rank: shared.Rank = 1,
    catalog: shared.Catalogs = None,
) -> None:
    """Critical values, or the distance Δ, over a grid of sizes."""
    require_apart([cases], [output])
    kind = table_format(output, kind)
    if (cases is None) == (null is None):
        raise HypalgebraError("give either a null hypothesis or --cases")
    if cases or null is None:
        assert cases
        put_table(tables.case_table(cases, as_catalog(catalog) if catalog else None), output, kind)
        return
    general = shared.derived(null, against, via, modified, field, rank, catalog)
    pairs = [setting.partition("=") for setting in settings or ()]
    values = {name.strip(): shared.integers(text, f"--set {name}=") for name, _, text in pairs}
    limits.whole("the number of settings", math.prod(map(len, values.values())), 1, limits.GROUPS)
    cells = []
    for setting in product(*values.values()):
        try:
            derivation = general.subs(**dict(zip(values, setting, strict=True))) if values else general
        except NothingToTestError:
            continue
        if open_sizes := path_of(derivation).problem.request.symbols:
            raise HypalgebraError(
                f"give {next(iter(open_sizes))} its values, as in --set {next(iter(open_sizes))}=2,3,4"
            )
        cells += [
            Cell(list(map(str, setting)), derivation, entry)
            for entry in shared.size_grid(sizes, general.samples if is_number(general.samples) else 1)
        ]
    if not cells:
        raise HypalgebraError("there is nothing to test: the hypotheses coincide at all these sizes")
    orders = shared.integers(moments, "--moments")
    if delta:
        laws = [
            *(LawChoice("near-exact", order, split, shapes) for order in orders),
            LawChoice("box"),
            LawChoice("asymptotic"),
        ]
        found = tables.distances(
            list(values),
            cells,
            laws if law == "exact" else [x for x in laws if x.name == law] or [LawChoice(law)],
        )
    else:
        limits.whole("without --delta, the number of values in --moments", len(orders), 1, 1)
        levels = list(map(_probability, shared.words(alpha) or [alpha]))
        found = tables.critical_values(
            list(values), cells, levels, LawChoice(law, orders[0], split, shapes), digits
        )
    put_table(found, output, kind)
