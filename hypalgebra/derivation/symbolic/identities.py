"""Check a formula for a moment against what it should be, in exact arithmetic."""

import sympy
from flint import arb

from ...distributions import BallFactors, Factors, same_function, working
from ...errors import HypalgebraError, listing
from ...hypotheses import Design, SizeValues
from .lowering import Lowering, Rest


def agreeing(
    formula: sympy.Expr, expected: Factors, design: Design, sizes: SizeValues | None = None
) -> Factors:
    """The factors of a formula, which must be the expected function of h. The error shows both values."""
    lowering = Lowering(design, sizes).take(formula)
    found, rest = lowering.factors(), lowering.rest()
    if rest == Rest(0, 0) and same_function(found, expected):
        return found
    with working(200):
        # Two different functions may happen to agree at h = 1.
        for order in (1, 2):
            given = (BallFactors(found).log(arb(order)) + rest.constant + order * rest.drift).exp()
            general = BallFactors(expected).log(arb(order)).exp()
            if abs(given / general - 1) > 1e-9:
                break
    raise HypalgebraError(
        f"with sample size {listing(design.sizes)} it gives E[Λ^{order}] = {given.str(10, radius=False)}, "
        f"but the general moment is {general.str(10, radius=False)}"
    )
