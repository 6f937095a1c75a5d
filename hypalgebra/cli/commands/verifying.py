"""`verify`: check a derivation's formulas, and its law against simulated data."""

from typing import Annotated

import typer

from ...derivation import derive
from ...inference import Verification, verify
from ...publishing import LawChoice
from .. import options
from ..choosing import Deriving
from ..number_lists import sizes_or_freedom
from ..output import print_json


def run_verify(
    null: options.Null,
    sizes: options.Sizes = None,
    df: options.Freedom = None,
    *,
    deriving: Deriving,
    replications: options.Replications = 20_000,
    running: options.Running,
    elliptical: Annotated[
        bool, typer.Option("--elliptical", help="Draw jointly elliptical data, not normal data.")
    ] = False,
    law: options.LawName = "exact",
    as_json: options.Json = False,
) -> None:
    """Check a derivation's identities, and its law against simulated data. The verdict is printed."""
    derivation = derive(null, **deriving.keywords)
    given_sizes = sizes_or_freedom(sizes, df)
    # `verify` makes the exact law itself, so that one needs no -N.
    approximation = None if law == "exact" else LawChoice(law).of(derivation, given_sizes)
    verification = verify(
        derivation,
        given_sizes,
        replications,
        **vars(running),
        law=approximation,
        elliptical=elliptical,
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
