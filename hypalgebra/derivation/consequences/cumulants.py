"""The cumulants of W = −log Λ: the derivatives of log E[Λ^h] at h = 0, with alternating signs.

    κ_m = (−1)^m · Σ power·slope^m · Σ_j ψ^(m−1)(offset − kind·j/2)

over the multigammas, where ψ is the digamma function. The mean has the constants' share too. A known
matrix, with e^(−b·h)·(1 + h)^(a + b·h), has a − b for the inner sum at m = 1, and else
(−1)^m·(m − 2)!·(m·b − (m − 1)·a).
"""

from collections.abc import Sequence

import sympy

from ...hypotheses import Size, tidy
from ..symbolic import GammaP, MultiGamma, common_slope, sum_over


class Polygamma(sympy.Function):
    """Polygamma(m, x) = ψ^(m)(x). It is inert, so that sympy does not expand it at numbers."""


def mean(multigammas: Sequence[MultiGamma]) -> sympy.Expr:
    """κ_1."""
    # The slopes add up to 0, so any factor that they share may be left out of their logarithms.
    gammas = [multigamma for multigamma in multigammas if not multigamma.known]
    unit = common_slope(multigammas) if len(gammas) == len(multigammas) else 1
    total = -polygammas(multigammas, 1)
    for multigamma in gammas:
        weight = tidy(multigamma.count * multigamma.order * multigamma.slope)
        total += multigamma.sign * sum_over(
            weight * sympy.log(sympy.cancel(multigamma.slope / unit)), multigamma.ranges
        )
    return total


def higher_cumulant(multigammas: Sequence[MultiGamma], order: Size) -> sympy.Expr:
    """κ_order, for an order of 2 or more."""
    return sympy.Integer(-1) ** order * polygammas(multigammas, order)


def polygammas(multigammas: Sequence[MultiGamma], order: Size) -> sympy.Expr:
    """The sum over the multigammas, without the sign (−1)^order."""
    total = sympy.S.Zero
    for multigamma in multigammas:
        if multigamma.known:
            total += multigamma.sign * sum_over(
                multigamma.count * _of_known(multigamma, order), multigamma.ranges
            )
            continue
        of_factors = sum_over(Polygamma(order - 1, sympy.expand(multigamma.jth_offset)), [multigamma.j_range])
        total += multigamma.sign * sum_over(
            multigamma.count * multigamma.slope**order * of_factors, multigamma.ranges
        )
    return total


def _of_known(multigamma: MultiGamma, order: Size) -> sympy.Expr:
    if order == 1:
        return sympy.expand(multigamma.offset - multigamma.slope)
    linear = sympy.factor(order * multigamma.slope - (order - 1) * multigamma.offset)
    return sympy.Integer(-1) ** order * GammaP(1, 1, order - 1) * linear
