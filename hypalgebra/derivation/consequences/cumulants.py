"""The cumulants of W = −log Λ: the derivatives of log E[Λ^h] at h = 0, with alternating signs.

    κ_m = (−1)^m · Σ power·slope^m · Σ_j ψ^(m−1)(offset − kind·j/2)

over the ladders, where ψ is the digamma function. The mean has the constants' share too. A known
matrix, with e^(−b·h)·(1 + h)^(a + b·h), has a − b for the inner sum at m = 1, and else
(−1)^m·(m − 2)!·(m·b − (m − 1)·a).
"""

from collections.abc import Sequence

import sympy

from ...hypotheses import Size, tidy
from ..symbolic.ladders import Ladder, common_slope
from ..symbolic.symbols import GammaP, sum_over


class Polygamma(sympy.Function):
    """Polygamma(m, x) = ψ^(m)(x). It is inert, so that sympy does not expand it at numbers."""


def mean(ladders: Sequence[Ladder]) -> sympy.Expr:
    """κ_1."""
    # The slopes add up to 0, so any factor that they share may be left out of their logarithms.
    gammas = [ladder for ladder in ladders if not ladder.known]
    unit = common_slope(ladders) if len(gammas) == len(ladders) else 1
    total = -polygammas(ladders, 1)
    for ladder in gammas:
        weight = tidy(ladder.count * ladder.order * ladder.slope)
        total += ladder.sign * sum_over(weight * sympy.log(sympy.cancel(ladder.slope / unit)), ladder.ranges)
    return total


def higher_cumulant(ladders: Sequence[Ladder], order: Size) -> sympy.Expr:
    """κ_order, for an order of 2 or more."""
    return sympy.Integer(-1) ** order * polygammas(ladders, order)


def polygammas(ladders: Sequence[Ladder], order: Size) -> sympy.Expr:
    """The sum over the ladders, without the sign (−1)^order."""
    total = sympy.S.Zero
    for ladder in ladders:
        if ladder.known:
            total += ladder.sign * sum_over(ladder.count * _of_known(ladder, order), ladder.ranges)
            continue
        of_rungs = sum_over(Polygamma(order - 1, sympy.expand(ladder.rung)), [ladder.rungs])
        total += ladder.sign * sum_over(ladder.count * ladder.slope**order * of_rungs, ladder.ranges)
    return total


def _of_known(ladder: Ladder, order: Size) -> sympy.Expr:
    if order == 1:
        return sympy.expand(ladder.offset - ladder.slope)
    linear = sympy.factor(order * ladder.slope - (order - 1) * ladder.offset)
    return sympy.Integer(-1) ** order * GammaP(1, 1, order - 1) * linear
