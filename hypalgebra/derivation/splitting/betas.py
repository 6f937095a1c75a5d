"""Pooling and restriction as products of independent Beta variables.

Both follow from Gauss's formula, by which Γ(m·z) is a constant times ∏_{v<m} Γ(z + v/m).
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy

from ...hypotheses import Range, Size, is_number, same, switched, tidy
from ..symbolic import COPY, Facts, J, Logbeta, MultiGamma, common_slope, product_over, sum_over


class Betas(NamedTuple):
    """Two products of Logbeta factors. The second parameters of `small` are below 1, and add up to `r`."""

    others: sympy.Expr
    small: sympy.Expr = sympy.S.One
    r: sympy.Expr = sympy.S.Zero

    def for_each_of(self, multigamma: MultiGamma) -> "Betas":
        """The Betas of all components that the multigamma stands for, from those of one."""
        others, small = (
            product_over(part**multigamma.power, multigamma.ranges) for part in (self.others, self.small)
        )
        return Betas(others, small, sum_over(self.r * multigamma.power, multigamma.ranges))


def paired(multigammas: Sequence[MultiGamma], facts: Facts) -> tuple[Betas, list[MultiGamma]]:
    """The Betas Γ(a + c·h)/Γ(a + b + c·h) among these, with b ≥ 0, and the multigammas that are in none."""
    left, betas = list(multigammas), []
    for above in (each for each in multigammas if each.sign > 0):
        for below in (each for each in left if each.sign < 0):
            if (beta := _beta_between(_along_j(above), _along_j(below), facts)) is not None:
                betas.append(beta)
                left = [each for each in left if each not in (above, below)]
                break
    return Betas(sympy.Mul(*betas)), left


class _Run(NamedTuple):
    """Γ(offset + slope·h)^count for each index in `ranges`, of which the last is j, from 0."""

    ranges: tuple[Range, ...]
    offset: sympy.Expr
    slope: sympy.Expr
    count: Size  # type: ignore[assignment]  # It hides the tuple's method of that name.


def _along_j(multigamma: MultiGamma) -> _Run:
    if multigamma.order != 1 or not multigamma.ranges:
        ranges = (*multigamma.ranges, multigamma.j_range)
        return _Run(ranges, multigamma.jth_offset, multigamma.slope, multigamma.count)
    *outer, (variable, low, high) = multigamma.ranges
    parts = sympy.Tuple(multigamma.offset, multigamma.slope, multigamma.count).xreplace({variable: low + J})
    return _Run((*outer, (J, 0, tidy(high - low))), *parts)


def _beta_between(above: _Run, below: _Run, facts: Facts) -> sympy.Expr | None:
    """The run below may be taken backwards."""
    last = above.ranges[-1][2]
    if above.ranges[:-1] != below.ranges[:-1] or not same(last, below.ranges[-1][2]):
        return None
    for place in (J, last - J):
        offset, slope, count = sympy.Tuple(*below[1:]).xreplace({J: place})
        b = sympy.expand(offset - above.offset)
        if (
            same(slope, above.slope)
            and same(count, above.count)
            and facts.within(*above.ranges).at_least(b, 0)
        ):
            return product_over(Logbeta(above.offset, b, slope) ** count, above.ranges)
    return None


def pooling(groups: Sequence[MultiGamma], pooled: MultiGamma, facts: Facts) -> Betas | None:
    """The Betas of one pooled component. Each multigamma of `groups` is K = `count` like matrices.

    With y = d·j/2, a matrix with the share π of the pooled weight gives

        Beta(offset − y, (1 − π)·y + α/K)^slope,    α = 0, …, K − 1.

    If there are several multigammas, a Dirichlet variable is left. It is None unless all offsets are in the
    proportion of their slopes, which samples of unequal sizes are not.
    """
    for group in groups:
        is_in_proportion = same(group.offset * pooled.slope, pooled.offset * group.slope)
        if group.ranges or group.sign < 0 or not is_in_proportion or not same(group.order, pooled.order):
            return None
    y = pooled.kind * J / 2
    betas = []
    for group in groups:
        beyond_share = sympy.factor(1 - group.slope / pooled.slope)
        count, switch = switched(group.count)
        beta = Logbeta(group.offset - y, beyond_share * y + COPY / count, group.slope)
        betas.append(product_over(beta, [(COPY, 0, count - 1)]) ** switch)
    of_groups = product_over(sympy.Mul(*betas), [pooled.j_range])
    if len(groups) == 1:
        return Betas(of_groups)
    parts = sum(switched(group.count)[1] for group in groups)
    dirichlet = product_over(_dirichlet(groups, pooled, facts), [pooled.j_range])
    return Betas(of_groups, dirichlet, pooled.order * (parts - 1) * sympy.S.Half)


def _dirichlet(groups: Sequence[MultiGamma], pooled: MultiGamma, facts: Facts) -> sympy.Expr:
    """∏ Γ(M_g·z) / Γ(M·z), with M = Σ M_g, for one j.

    The fractions v/M_g of all the groups are put in order. The one in place u is at most u/M, so
    its gamma function and that of u/M make a Beta variable.
    """
    unit = common_slope([*groups, pooled])
    total = sympy.cancel(pooled.slope / unit)
    multiples = [group.count * sympy.factor(group.slope / unit) for group in groups]
    multiples.sort(key=lambda multiple: not facts.at_least(1, multiple))
    z = sympy.cancel(pooled.offset / total) + (pooled.jth_offset - pooled.offset) / total

    betas = []
    for number, multiple in enumerate(multiples):
        if facts.at_least(1, multiple):  # Its only fraction is 0, and those before it are like it.
            betas.append(Logbeta(z, sum(multiples[:number]) / total, unit) ** multiple)
            continue
        count, switch = switched(multiple)
        span = (COPY, 0, count - 1)
        inside, fraction = facts.within(span), COPY / count
        # Of equal fractions, that of the earlier group comes first.
        place = COPY + sum(_count_up_to(fraction, other, inside) for other in multiples[:number])
        place += sum(inside.ceiling(fraction * other) for other in multiples[number + 1 :])
        gap = min(place / total - fraction, sympy.factor(place / total - fraction), key=sympy.count_ops)
        betas.append(product_over(Logbeta(z + fraction, gap, unit), [span]) ** switch)
    return sympy.Mul(*betas)


def _count_up_to(fraction: sympy.Expr, multiple: Size, facts: Facts) -> sympy.Expr:
    """How many of the v/multiple, for 0 ≤ v < multiple, are at most this fraction, which is below 1."""
    if facts.at_least(1, multiple):
        return sympy.sympify(multiple)
    count = facts.floor(fraction * multiple) + 1
    if facts.at_least(multiple, 1):
        return count
    return sympy.Min(multiple, count, evaluate=False)


def restriction(wide: MultiGamma, narrow: MultiGamma) -> Betas | None:
    """The Betas of one component, whose order falls by a factor k as its slope rises by it.

    Real gamma functions are first joined in pairs, by the duplication formula, which makes the
    second parameters larger and so moves more into the GIG part.
    """
    k = tidy(sympy.cancel(narrow.slope / wide.slope))
    if not is_number(k) or not same(wide.order, k * narrow.order) or not same(k * wide.offset, narrow.offset):
        return None
    first, gap, slope = wide.offset, sympy.Rational(wide.kind, 2), wide.slope
    if wide.kind == 1 and k % 2 == 0:
        first, gap, slope, k = 2 * first - 1, sympy.Integer(2), 2 * slope, k // 2
    betas = []
    for v in range(k):
        a = first - gap * (k * J + v)
        betas.append(Logbeta(a, sympy.expand((narrow.jth_offset + v) / k - a), slope))
    return Betas(product_over(sympy.Mul(*betas), [narrow.j_range]))
