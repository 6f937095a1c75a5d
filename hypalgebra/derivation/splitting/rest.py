"""What a counted GIG part leaves of a moment, as a product of Beta variables.

Gauss's formula gives all gamma functions one slope c. A GIG factor with the rate λ is then
Γ(cλ + c·h)/Γ(cλ + 1 + c·h), up to a constant. Once those are divided out, the smallest offset above the
line makes a Beta variable with the smallest below it, the next with the next, and so on.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import product

import sympy

from ..symbolic import Gig, Logbeta, MultiGamma, factors_of, product_over

_MOST_GAMMAS = 400
_MOST_BETAS = 8  # More would be no clearer than the quotient of the two parts.


def as_betas_of_one_power(multigammas: Sequence[MultiGamma], gig: sympy.Expr) -> sympy.Expr | None:
    """What the GIG part leaves of factors of one weight, as Betas; or None if they are many, or none."""
    first = multigammas[0].slope
    unit = first * sympy.gcd_list([sympy.cancel(multigamma.slope / first) for multigamma in multigammas])
    multiples = [sympy.cancel(multigamma.slope / unit) for multigamma in multigammas]
    gammas = sum(each.order * multiple for each, multiple in zip(multigammas, multiples, strict=True))
    if gammas > _MOST_GAMMAS:
        return None

    base = sympy.cancel(multigammas[0].offset / multiples[0])
    powers: Counter[sympy.Rational] = Counter()  # by the offset, less that base
    for multigamma, multiple in zip(multigammas, multiples, strict=True):
        start = sympy.cancel(multigamma.offset / multiple - base)
        for j, v in product(range(multigamma.order), range(multiple)):
            powers[start + (v - multigamma.kind * j * sympy.S.Half) / multiple] += multigamma.power
    for _, factor, power in factors_of(gig):
        if isinstance(factor, Gig):
            shape, rate = factor.args
            offset = sympy.cancel(unit * rate - base)
            powers[offset] -= int(shape * power)
            powers[offset + 1] += int(shape * power)

    if not all(offset.is_Rational for offset in powers):
        return None
    above, below = sorted(powers.elements()), sorted((-powers).elements())
    pairs = Counter(zip(above, below, strict=True))
    if len(pairs) > _MOST_BETAS or any(first > second for first, second in pairs):
        return None
    betas = [Logbeta(sympy.expand(base + a), b - a, unit) ** times for (a, b), times in pairs.items()]
    return product_over(sympy.Mul(*betas), multigammas[0].ranges)
