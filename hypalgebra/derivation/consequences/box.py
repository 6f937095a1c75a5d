"""The ρ and ω of Box's expansion, W ≈ (1 − ω)·Gamma(f/2, ρ) + ω·Gamma(f/2 + 2, ρ).

With the Bernoulli polynomials B_m, and a sum over all gamma functions Γ(a + b·h)^e of E[Λ^h], let

    S_m = Σ e·B_m(a − b)/b^(m−1).

Then ρ = 1 − S_2/f. Box's ω = −Σ e·B_3(a − ρ·b)/(6·ρ²·b²) is expanded about a − b, which gives

    ω = −(2·S_3 + 3·S_2²/f)/(12·ρ²).
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from ...hypotheses import Range, Size, tidy
from ..symbolic import MultiGamma, sum_of_polynomial, sum_over

# Beyond this many different slopes, one denominator for all would be longer than the sum.
_MOST_SLOPES = 4

_X = sympy.Dummy()


class BoxExpansion(NamedTuple):
    """`scaled_omega` is ρ²·ω."""

    rho: sympy.Expr
    scaled_omega: sympy.Expr

    @property
    def omega(self) -> sympy.Expr:
        return self.scaled_omega / self.rho**2


def box_expansion(multigammas: Sequence[MultiGamma], df: Size) -> BoxExpansion:
    second, third = bernoulli_sum(multigammas, 2), bernoulli_sum(multigammas, 3)
    shortfall, scaled_omega = second / df, -third / 6 - second**2 / df / 4
    if _is_one_fraction(multigammas):
        shortfall, scaled_omega = sympy.factor(shortfall), sympy.factor(scaled_omega)
    return BoxExpansion(1 - shortfall, scaled_omega)


def _is_one_fraction(multigammas: Sequence[MultiGamma]) -> bool:
    has_sums = any(
        multigamma.ranges or sympy.sympify(multigamma.order).has(sympy.Sum) for multigamma in multigammas
    )
    slopes = {multigamma.slope.as_content_primitive()[1] for multigamma in multigammas}
    return not has_sums and len(slopes) <= _MOST_SLOPES


def bernoulli_sum(multigammas: Sequence[MultiGamma], degree: int) -> sympy.Expr:
    """S_degree, with one addend for each slope."""
    addends: dict[tuple[sympy.Expr, tuple[Range, ...]], sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for multigamma in multigammas:
        if multigamma.known:  # It is Stirling's formula itself, with no further terms.
            continue
        content, weight = multigamma.slope.as_content_primitive()
        polynomial = sympy.bernoulli(degree, _X).xreplace(
            {_X: sympy.expand(multigamma.jth_offset - multigamma.slope)}
        )
        over_j = sum_of_polynomial(polynomial, multigamma.j_range)
        addends[weight, multigamma.ranges] += multigamma.power * over_j / content ** (degree - 1)
    total = sympy.S.Zero
    for (weight, ranges), addend in addends.items():
        short = min(sympy.factor(addend), sympy.factor(tidy(addend)), key=sympy.count_ops)
        sign = -1 if short.as_coeff_Mul()[0] < 0 else 1
        total += sign * sum_over(sign * short / weight ** (degree - 1), ranges)
    return total
