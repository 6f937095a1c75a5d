"""Split a step whose gamma functions all have one slope c and one kind d.

Write x for the largest offset. The moment is a product of the Γ(x − d·j/2 + c·h), each to some net
power, and these powers add up to 0. So it telescopes into Beta variables:

    Λ ~ ∏_j Beta(x − d·j/2, d/2)^c, taken L(j) times,    L(j) = Σ ± max(0, order − j)

with a plus for each multigamma of the alternative and a minus for each of the null. In a graph L(j)
counts the links that are removed from cliques of order j + 1. For an even d each of these is a GIG
factor. For d = 1 two neighbours make one, since Beta(a, ½)·Beta(a + ½, ½) = Beta(a, 1).
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy

from ...hypotheses import Range, Size, same, tidy
from ..symbolic import Facts, Gig, J, Logbeta, MultiGamma, product_over, shortest_by_parity, sum_over
from .split import Split

_HALF = sympy.S.Half


class _Gammas(NamedTuple):
    """∏_{j<order} Γ(x − d·j/2 + c·h)^power, for each index in `ranges`."""

    order: Size
    power: Size
    ranges: tuple[Range, ...]


class Telescope(NamedTuple):
    """The runs of one step, once for each index in `ranges`. None is longer than `longest`.

    No link is removed below j = `base` + 1, and from there on the null has no gamma function that
    the alternative lacks. It is None if no such place is known.
    """

    top: sympy.Expr
    slope: sympy.Expr
    kind: int
    runs: Sequence[_Gammas]
    longest: Size
    base: Size | None
    ranges: tuple[Range, ...]

    def net(self, of_order: Callable[[Size], sympy.Expr]) -> sympy.Expr:
        """Σ ± of_order(order), over the runs."""
        return sympy.Add(*(sum_over(run.power * of_order(run.order), run.ranges) for run in self.runs))

    def links(self, j: Size) -> sympy.Expr:
        """L(j)."""
        return self.net(lambda order: _positive_part(order - j))

    def beta(self, j: Size) -> sympy.Expr:
        return Logbeta(self.top - self.kind * j * _HALF, self.kind * _HALF, self.slope)


def _positive_part(size: Size) -> sympy.Expr:
    return sympy.Max(0, size, evaluate=sympy.sympify(size).is_number)


def telescope(wide: Sequence[MultiGamma], narrow: Sequence[MultiGamma], facts: Facts) -> Telescope | None:
    """The telescope of factors with one slope, one kind, and offsets a multiple of d/2 apart; or None."""
    multigammas = [*wide, *(multigamma.inverse() for multigamma in narrow)]
    kinds = {multigamma.kind for multigamma in multigammas if multigamma.order != 1} or {1}
    slope = multigammas[0].slope
    if len(kinds) > 1 or not all(same(multigamma.slope, slope) for multigamma in multigammas):
        return None
    (kind,) = kinds
    top = facts.largest(*(sympy.expand(multigamma.offset) for multigamma in multigammas))
    shared = wide[0].ranges
    if any(multigamma.ranges != shared for multigamma in wide) or any(
        set(shared) - set(each.ranges) for each in narrow
    ):
        return None

    def factors_above(multigamma: MultiGamma) -> Size:
        return tidy(2 * (top - multigamma.offset) / kind)

    if top.has(sympy.Max) or not all(
        sympy.sympify(factors_above(multigamma)).is_integer for multigamma in multigammas
    ):
        return None
    longest = facts.largest(*(tidy(multigamma.order + factors_above(multigamma)) for multigamma in wide))
    found = Telescope(top, slope, kind, _runs(multigammas, factors_above, shared), longest, None, shared)
    return found._replace(base=_base(found, wide, narrow, facts))


def _runs(
    multigammas: Sequence[MultiGamma], factors_above: Callable[[MultiGamma], Size], shared: Sequence[Range]
) -> list[_Gammas]:
    """A multigamma that starts below the top is a longer one, less the factors above its start."""
    powers: dict[tuple[Size, tuple[Range, ...]], Size] = Counter()
    for multigamma in multigammas:
        own = tuple(span for span in multigamma.ranges if span not in shared)
        powers[tidy(multigamma.order + factors_above(multigamma)), own] += multigamma.power
        powers[factors_above(multigamma), own] -= multigamma.power
    return [_Gammas(order, tidy(power), own) for (order, own), power in powers.items() if order != 0]


def _base(
    found: Telescope, wide: Sequence[MultiGamma], narrow: Sequence[MultiGamma], facts: Facts
) -> Size | None:
    """0 for independent blocks, and the number of lags for antedependence."""
    multigammas = [*wide, *narrow]
    has_one_offset = all(same(multigamma.offset, found.top) for multigamma in multigammas)
    if all(multigamma.sign > 0 for multigamma in multigammas) and (has_one_offset or len(multigammas) == 2):
        return 0
    base = facts.largest(*(multigamma.order for multigamma in narrow)) - 1
    reach_it = all(facts.at_least(multigamma.order, base) for multigamma in multigammas)
    if has_one_offset and reach_it and same(found.net(lambda order: order - base), 0):
        return base
    return None


def as_betas(found: Telescope, facts: Facts) -> sympy.Expr:
    """The moment, as that of the product of Beta variables."""
    span = (J, 1 + (found.base or 0), found.longest - 1)
    times = facts.within(*found.ranges, span).simplified(found.links(J))
    return product_over(found.beta(J) ** tidy(times), [*found.ranges, span])


def split_of_telescope(found: Telescope, facts: Facts) -> Split:
    facts = facts.within(*found.ranges)
    if found.kind % 2 == 0:
        split = _whole_betas(found, facts)
    elif found.kind == 1 and found.base is not None:
        split = _paired_from_the_top(found, facts)
    else:
        split = _paired_by_halves(found, facts)
    gig, logbeta = (product_over(part, found.ranges) for part in (split.gig, split.logbeta))
    return Split(gig, logbeta, sum_over(split.r, found.ranges))


def _whole_betas(found: Telescope, facts: Facts) -> Split:
    """Beta(a, b) with a whole b has the rates a/c, …, (a + b − 1)/c. Here b = d/2."""
    rates_each = found.kind // 2
    first = rates_each * (found.base or 0) + 1
    span = (J, first, rates_each * (found.longest - 1))
    inside = facts.within(span)
    shape = inside.simplified(found.links(inside.ceiling(J / rates_each)))
    gig = product_over(Gig(shape, (found.top - J) / found.slope), [span])
    return Split(gig, sympy.S.One, sympy.S.Zero)


def _paired_from_the_top(found: Telescope, facts: Facts) -> Split:
    """Each shape is the order of its pole, and only Betas at j = base + 1 can be left without a partner."""
    assert found.base is not None
    base = found.base
    span = (J, base + 2, found.longest - 1)
    order_of_pole = found.net(lambda order: _positive_part(sympy.floor((order - J + 1) * _HALF)))
    gig = product_over(Gig(facts.within(span).simplified(order_of_pole), _rate(found)), [span])

    # Σ ± ⌊(order − base)/2⌋ are left, and Σ ± (order − base) is 0.
    unpaired = shortest_by_parity(-found.net(lambda order: sympy.Mod(order - base, 2)) / 2)
    return Split(gig, found.beta(base + 1) ** unpaired, unpaired / 2)


def _paired_by_halves(found: Telescope, facts: Facts) -> Split:
    """Up to half of the Betas at j take partners at j − 1, and up to half at j + 1."""
    if found.kind != 1:
        return Split(sympy.S.One, as_betas(found, facts), _total_shape(found))

    def pairs(j: Size) -> sympy.Expr:
        return sympy.floor(sympy.Min(found.links(j), found.links(j - 1), evaluate=False) / 2)

    span = (J, 1, found.longest - 1)
    inside = facts.within(span)
    unpaired = inside.simplified(found.links(J) - pairs(J) - pairs(J + 1))
    gig = product_over(Gig(inside.simplified(pairs(J)), _rate(found)), [(J, 2, found.longest - 1)])
    return Split(gig, product_over(found.beta(J) ** unpaired, [span]), sum_over(unpaired, [span]) / 2)


def _rate(found: Telescope) -> sympy.Expr:
    """The rate of the pair of real Betas at j and j − 1."""
    return (found.top - J / 2) / found.slope


def _total_shape(found: Telescope) -> sympy.Expr:
    return found.net(lambda order: found.kind * order * (order - sympy.S.One) / 4)
