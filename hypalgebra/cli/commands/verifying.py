"""`verify`: check a derivation's formulas, and its law against simulated data."""

from typing import Annotated

import typer

from ...derivation import derive
from ...inference import Verification, verify
from ...publishing import LawChoice
from .. import options
from ..choosing import rank_in
from ..number_lists import sizes_or_freedom
from ..output import print_json


def run_verify(
    null: options.Null,
    sizes: options.Sizes = None,
    df: options.Freedom = None,
    against: options.Against = None,
    replications: options.Replications = 20_000,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    elliptical: Annotated[
        bool, typer.Option("--elliptical", help="Draw jointly elliptical data, not normal data.")
    ] = False,
    law: options.LawName = "exact",
    via: options.Via = None,
    modified: options.Modified = False,
    field: options.Field = "real",
    rank: options.RankOrSymbol = 1,
    dropouts: options.Dropouts = False,
    catalog: options.Catalogs = None,
    as_json: options.Json = False,
) -> None:
    """Check a derivation's identities, and its law against simulated data. The verdict is printed."""
    derivation = derive(
        null, against, via or (), modified, field, rank=rank_in(rank), dropouts=dropouts, catalog=catalog
    )
    given_sizes = sizes_or_freedom(sizes, df)
    # `verify` makes the exact law itself, so that one needs no -N.
    approximation = None if law == "exact" else LawChoice(law).of(derivation, given_sizes)
    verification = verify(
        derivation,
        given_sizes,
        replications,
        seed,
        law=approximation,
        elliptical=elliptical,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    if as_json:
        print_json(_as_dict(verification))
    else:
        print(verification)


def _as_dict(verification: Verification) -> dict[str, object]:
    return {
        "passed": verification.passed,
        "sizes": verification.sizes,
        "replications": verification.replications,
        "seed": verification.seed,
        "checks": [check._asdict() for check in verification.checks],
    }
