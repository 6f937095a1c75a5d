"""`pvalue` and `quantile`: one value of a law. Numbers reach the law as text, to lose no digit."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, cast

import mpmath
import typer

from ...derivation import Criterion, SampleSizes
from ...distributions import Distribution, Law, read_number
from ...errors import ApproximationWarning, HypalgebraError, excerpt
from .. import options
from ..choosing import Choosing
from ..number_lists import checked_probability, sizes_or_freedom
from ..output import print_json

_OfLambda = Annotated[bool, typer.Option("--lambda", help="Work with Λ itself, not with W = −log Λ.")]

# A law is always asked for digits, since it then computes in numbers that do not underflow.
_DIGITS_BY_DEFAULT = 12


def run_pvalue(
    null: options.Null,
    value: Annotated[
        str, typer.Argument(metavar="W", help="The observed w = −log Λ, which is half of chi-square.")
    ],
    sizes: options.Sizes = None,
    df: options.Freedom = None,
    *,
    choosing: Choosing,
    of_lambda: _OfLambda = False,
    law: options.Law,
    as_json: options.Json = False,
) -> None:
    """The p-value of an observed statistic."""
    _require_statistic(value, of_lambda)
    test = choosing.test(null)
    law_of_w = _precise_law(test, law, sizes_or_freedom(sizes, df))
    with _refusing_impossible_tails():
        # The test rejects for a large W, which is a small Λ.
        pvalue = law_of_w.of_lambda.cdf(value) if of_lambda else law_of_w.sf(value)
    if as_json:
        mantissa, binary_exponent = cast(mpmath.mpf, pvalue).man_exp
        log10 = math.log10(mantissa) + binary_exponent * math.log10(2)
        print_json({"df": test.df, "pvalue": float(pvalue), "log10_pvalue": log10, "digits": str(pvalue)})
    else:
        print(pvalue)


def run_quantile(
    null: options.Null,
    probability: Annotated[
        str, typer.Argument(metavar="PROBABILITY", help="P(W ≤ w); 0.95 gives the critical value at 5%.")
    ],
    sizes: options.Sizes = None,
    df: options.Freedom = None,
    *,
    choosing: Choosing,
    upper: Annotated[
        bool, typer.Option("--upper", help="The probability is that of the upper tail.")
    ] = False,
    of_lambda: _OfLambda = False,
    law: options.Law,
    as_json: options.Json = False,
) -> None:
    """A quantile of W, or of Λ."""
    checked_probability(probability)
    test = choosing.test(null)
    law_of_w = _precise_law(test, law, sizes_or_freedom(sizes, df))
    distribution: Distribution = law_of_w.of_lambda if of_lambda else law_of_w
    quantile = distribution.isf(probability) if upper else distribution.ppf(probability)
    if as_json:
        as_double = float(quantile) or None  # No quantile is 0, so that would be an underflow.
        print_json({"df": test.df, "quantile": as_double, "digits": str(quantile)})
    else:
        print(quantile)


def _require_statistic(text: str, of_lambda: bool) -> None:
    number = read_number(text)
    is_finite = not isinstance(number, float)  # Any other number is read as a fraction.
    if of_lambda:
        if not (is_finite and 0 < number <= 1):
            raise HypalgebraError(f"Λ must lie in (0, 1], not {excerpt(text)}")
    elif not (is_finite and number >= 0):
        raise HypalgebraError(f"w must be 0 or more, not {excerpt(text)}")


def _precise_law(test: Criterion, law: options.Law, sizes: SampleSizes | None) -> Law:
    return law.choice.of(test, sizes, _DIGITS_BY_DEFAULT if law.digits is None else law.digits)


@contextmanager
def _refusing_impossible_tails() -> Iterator[None]:
    """Python warns of a tail outside [0, 1]. A script would miss the warning and read the number."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ApproximationWarning)
        try:
            yield
        except ApproximationWarning as warning:
            raise HypalgebraError(f"{warning}: it leaves [0, 1], so it gives no p-value") from None
