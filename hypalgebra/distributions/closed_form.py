"""The density and c.d.f. of GIG and GNIG mixtures as finite sums.

The formulas are those of Appendix B of Coelho and Marques, "The multi-sample block-scalar
sphericity test". Their terms cancel heavily, so the precision rises until the digits are certain.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb

from ..errors import HypalgebraError
from .factors import Factors, Summand
from .inversion.transform import Mixture
from .law import each
from .precision import ball, bits_for, certified, deliver

_LARGEST_SHAPE_SUM = 3_000


class ClosedForm:
    """`pdf` and `cdf` of W by the finite sums, which share no code with the inversion."""

    def __init__(self, gig: Factors, mixture: Mixture | None, digits: int | None) -> None:
        if gig.decay > _LARGEST_SHAPE_SUM or any(summand.shape < 0 for summand in gig.summands):
            raise HypalgebraError(
                f"the closed form needs positive GIG shapes that add up to at most {_LARGEST_SHAPE_SUM:,}; "
                "the law's own pdf and cdf give the same values"
            )
        self._gig, self._digits = gig.summands, digits
        self._mixture = mixture or Mixture(Fraction(1), (Fraction(0),), (Fraction(1),))

    @property
    def coefficients(self) -> list[list[Any]]:
        """K·c_jk: the GIG density is the sum of K·c_jk·w^(k−1)·e^(−λ_j·w) over j and k."""
        return [
            [deliver(term, self._digits) for term in row] for row in _partial_fractions(self._gig, Fraction)
        ]

    def pdf(self, w: Any) -> Any:
        """The density at w > 0."""
        return self._evaluate(w, False)

    def cdf(self, w: Any) -> Any:
        """P(W ≤ w) at w > 0."""
        return self._evaluate(w, True)

    def _evaluate(self, places: Any, cumulative: bool) -> Any:
        def at(w: Fraction | float) -> Any:
            if isinstance(w, float) or w <= 0:
                raise HypalgebraError(f"the closed form holds for finite w > 0, not at {float(w)}")
            value = certified(lambda: self._sum(ball(w), cumulative), bits_for(self._digits))
            return deliver(value, self._digits)

        return each(at, places, float if self._digits is None else object)

    def _sum(self, w: arb, cumulative: bool) -> arb:
        # The GIG density, or its c.d.f., as a sum of coefficient·w^n/n!·e^(−rate·w).
        terms: dict[tuple[Fraction, int], arb] = defaultdict(arb)
        if cumulative:
            terms[Fraction(0), 0] = arb(1)
        for (rate, _), row in zip(self._gig, _partial_fractions(self._gig, ball), strict=True):
            carried = arb(0)
            for n in reversed(range(len(row))):
                scaled = row[n] * math.factorial(n)
                carried = (carried + scaled) / ball(rate)
                terms[rate, n] = -carried if cumulative else scaled
        theta, total = ball(self._mixture.rate), arb(0)
        for shape, weight in zip(map(ball, self._mixture.shapes), self._mixture.weights, strict=True):
            if terms:
                convolved = sum(
                    coefficient
                    * w**n
                    * (-ball(rate) * w).exp()
                    * (ball(rate - self._mixture.rate) * w).hypgeom_1f1(
                        shape, shape + n + 1, regularized=True
                    )
                    for (rate, n), coefficient in terms.items()
                )
            else:
                convolved = (-theta * w).exp() * shape.rgamma() / w
            total += ball(weight) * (theta * w) ** shape * convolved
        return total


def _partial_fractions(gig: Sequence[Summand], number: Any) -> list[list[Any]]:
    """K·c_jk, from the Taylor series of the other factors around each pole."""
    constant = math.prod((number(rate) ** int(shape) for rate, shape in gig), start=number(1))
    rows = []
    for rate, shape in gig:
        others = [(number(1 / (rate - other)), int(order)) for other, order in gig if other != rate]
        sums = [sum(order * inverse**i for inverse, order in others) for i in range(int(shape))]
        series = [math.prod(((-inverse) ** order for inverse, order in others), start=constant)]
        for k in range(1, int(shape)):
            series.append(sum(sums[i] * series[k - i] for i in range(1, k + 1)) / k)
        rows.append([term / math.factorial(n) for n, term in enumerate(reversed(series))])
    return rows
