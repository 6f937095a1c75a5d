"""Split any product of Beta variables, with its sizes still symbols. With b = ⌊b⌋ + {b},

    E[Beta(a, b)^(c·h)] = ∏_{i<⌊b⌋} λ_i/(λ_i + h) · E[Beta(a + ⌊b⌋, {b})^(c·h)],    λ_i = (a + i)/c.

Where a falls in even steps along one index, Betas share rates. The shape of a rate is then the
number of Betas that reach it.
"""

from collections.abc import Sequence

import sympy

from ...hypotheses import ELL, SAMPLE, Range, Size, is_number, same, tidy
from ..symbolic import (
    Factor,
    Facts,
    Gig,
    Logbeta,
    factors_of,
    index,
    product_over,
    sum_of_polynomial,
    sum_over,
    varies,
)
from .split import Split, product_of

_LONGEST_UNROLLED = 2  # of an index that only b has

# A Dummy has no name to print, so the formulas get these.
_RATE, _STEP = sympy.Dummy("rate", integer=True), index("i")
_J = index("j")


def split_of_betas(betas: sympy.Expr, facts: Facts) -> Split | None:
    """The split of a product of Logbeta factors; or None if it has other factors too."""
    splits = [Split(sympy.S.One, sympy.S.One, sympy.S.Zero)]
    for factor in factors_of(betas):
        if factor.base == 1:
            continue
        if not isinstance(factor.base, Logbeta):
            return None
        splits.append(_split(factor, facts))
    return product_of(splits)


def _unrolled(factor: Factor) -> list[Factor]:
    """A short range that only b runs over gives a factor for each of its values. Their shapes need no sum."""
    for span in factor.ranges:
        variable, low, high = span
        if is_number(low, high) and high - low < _LONGEST_UNROLLED and _is_spread(factor, span):
            others = tuple(other for other in factor.ranges if other != span)
            bases = [factor.base.xreplace({variable: sympy.Integer(at)}) for at in range(low, high + 1)]
            return [Factor(others, base, factor.power) for base in bases if base != 1]
    return [factor]


def _is_spread(factor: Factor, span: Range) -> bool:
    """Whether b has this index, and nothing else does."""
    a, b, c = factor.base.args
    ends = [sympy.sympify(end) for _, *both in factor.ranges for end in both]
    return varies(b, span[0]) and not any(varies(part, span[0]) for part in (a, c, factor.power, *ends))


def _split(factor: Factor, facts: Facts) -> Split:
    ranges, beta, power = factor
    b = beta.args[1]
    whole = facts.within(*ranges).floor(b)
    gig = sympy.Mul(*(_gig_part(each, facts) for each in _unrolled(factor)))

    spread = _even_spread(factor)
    if spread is not None:
        return Split(gig, *_rest_of_spread(factor, spread, facts))
    logbeta = product_over(_fractional(beta, whole) ** power, ranges)
    return Split(gig, logbeta, closed_sum((b - whole) * power, ranges))


def _fractional(beta: sympy.Expr, whole: sympy.Expr) -> sympy.Expr:
    """What is left of a Logbeta factor, of whose b this is the whole part."""
    a, b, c = beta.args
    if not whole.has(sympy.floor):
        return Logbeta(sympy.expand(a + whole), sympy.factor(b - whole), c)
    return Logbeta(a + whole, sympy.frac(b, evaluate=False), c)


def _even_spread(factor: Factor) -> Range | None:
    """The range of K values along which b rises by 1/K, if there is one."""
    b = factor.base.args[1]
    for span in factor.ranges:
        variable, low, high = span
        if _is_spread(factor, span) and same(sympy.cancel(_slope(b, variable) * (high - low + 1)), 1):
            return span
    return None


def _rest_of_spread(factor: Factor, spread: Range, facts: Facts) -> tuple[sympy.Expr, sympy.Expr]:
    """The Logbeta part, and its r. Along the spread, {b} takes each value ({K·b} + u)/K once."""
    a, b, c = factor.base.args
    variable, low, high = spread
    others = [span for span in factor.ranges if span != spread]
    count = tidy(high - low + 1)
    scaled = sympy.expand(sympy.cancel(count * b.xreplace({variable: sympy.sympify(low)})))
    whole = facts.within(*others).floor(scaled)
    r = closed_sum((scaled - whole + (count - 1) * sympy.S.Half) * factor.power, others)
    if scaled != whole:
        rest = _fractional(factor.base, facts.within(*factor.ranges).floor(b))
        return product_over(rest**factor.power, factor.ranges), r

    # K·b is whole, so the Betas are numbered by u. That with u = 0 is the constant 1.
    span = (variable, 1, count - 1)
    raised = facts.within(*others, span).floor((whole + count - 1 - variable) / count)
    rest = Logbeta(sympy.expand(a) + raised, variable / count, c)
    return product_over(rest**factor.power, [*others, span]), r


def closed_sum(term: Size, ranges: Sequence[Range]) -> sympy.Expr:
    """The sum, in closed form as far as its term is a polynomial in the index."""
    total = sympy.sympify(term)
    for span in reversed(ranges):
        variable = span[0]
        if variable in (ELL, SAMPLE):
            total = sum_over(total, [span])
            continue
        addends = sympy.Add.make_args(sympy.expand_mul(total, deep=False))
        polynomial = sympy.Add(*(addend for addend in addends if addend.is_polynomial(variable)))
        others = [addend.as_independent(variable) for addend in addends if not addend.is_polynomial(variable)]
        total = sympy.factor(sum_of_polynomial(polynomial, span))
        total += sympy.Add(*(multiple * sum_over(varying, [span]) for multiple, varying in others))
    return total


def _slope(formula: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """What the formula gains at each step of the index. It has the index still, unless it is linear."""
    return sympy.cancel(formula.xreplace({variable: variable + 1}) - formula)


def _gig_part(factor: Factor, facts: Facts) -> sympy.Expr:
    """One product over the rates where Betas share them, and else the rates of each Beta in turn."""
    ranges, beta, power = factor
    a, b, c = beta.args
    whole = facts.within(*ranges).floor(b)
    if whole == 0:
        return sympy.S.One
    spread = _even_spread(factor)
    outer = [span for span in ranges if span != spread]
    if outer and _falls_evenly(factor, outer[-1]):
        *outer, falling = outer
        return product_over(_shared_rates(factor, falling, spread, facts.within(*outer)), outer)
    if spread is None:
        return product_over(Gig(power, (a + _STEP) / c), [*ranges, (_STEP, 0, whole - 1)])
    variable, _, high = spread
    span = (_STEP, 0, facts.within(*outer).floor(b.xreplace({variable: sympy.sympify(high)})) - 1)
    shape = _reaching(b, _STEP, spread, facts.within(*outer, span))
    return product_over(Gig(shape, (a + _STEP) / c) ** power, [*outer, span])


def _falls_evenly(factor: Factor, span: Range) -> bool:
    """Whether a falls by ½ or by a whole number at each step, while b is linear and all else stays."""
    a, b, c = factor.base.args
    variable = span[0]
    fall = -_slope(a, variable)
    is_even = fall == sympy.S.Half or (fall.is_Integer and fall > 0)
    ends = [sympy.sympify(end) for _, *both in factor.ranges for end in both]
    stays = not any(varies(part, variable) for part in (c, _slope(b, variable), factor.power, *ends))
    return bool(is_even and stays)


def _reaching(b: sympy.Expr, step: sympy.Expr, spread: Range | None, facts: Facts) -> sympy.Expr:
    """How many Betas of the spread have ⌊b⌋ > step."""
    count: Size = 1
    if spread is not None:
        variable, low, high = spread
        b, count = b.xreplace({variable: sympy.sympify(low)}), tidy(high - low + 1)
    reach = facts.floor(sympy.cancel(count * (b - step)))
    constant, falling = sympy.expand(reach).as_independent(_STEP, as_Add=True)
    reach = min(reach, sympy.factor(constant) + falling, key=sympy.count_ops)
    return facts.least(count, facts.largest(0, reach))


def _shared_rates(factor: Factor, falling: Range, spread: Range | None, facts: Facts) -> sympy.Expr:
    """The GIG factors by rate. With a = a₀ − σ·j, the pole a + i is at a₀ − min(σ, 1)·l for a whole l."""
    a, b, c = factor.base.args
    j, low, high = falling
    fall = -_slope(a, j)
    gap = min(fall, 1)

    # The last pole of each Beta moves evenly with j, so the lowest l is at one of its ends.
    last_pole = (fall * j - b + 1) / gap
    if spread is not None:  # Along it b rises by less than 1.
        last_pole = sympy.floor((fall * j - b.xreplace({spread[0]: sympy.sympify(spread[1])})) / gap) + 1
    last_poles = [last_pole.xreplace({j: sympy.sympify(end)}) for end in (low, high)]
    rates = (_RATE, _lower_bound(last_poles, facts.within(falling)), tidy(fall / gap * high))

    inside = facts.within(rates)
    if fall == 1 or gap < 1:  # The Betas that have a pole here are counted by its place i among theirs.
        step, at = _STEP, _RATE + _STEP / gap
        first = inside.largest(0, inside.ceiling((low - _RATE) * gap))
        counted = (_STEP, first, inside.floor((high - _RATE) * gap))
    else:
        step, at = fall * _STEP - _RATE, _STEP
        counted = (_STEP, inside.largest(low, inside.ceiling(_RATE / fall)), high)
    shape = _count(b.xreplace({j: at}), step, counted, spread, inside)
    rate = (a.xreplace({j: sympy.S.Zero}) - gap * _RATE) / c
    return product_over(Gig(shape, rate) ** factor.power, [rates]).xreplace({_RATE: _J})


def _lower_bound(values: list[sympy.Expr], facts: Facts) -> sympy.Expr:
    """A whole number that none of the values, rounded up, is below. A plain number reads best."""
    least = facts.least(*(facts.ceiling(value) for value in values))
    if least.has(sympy.floor, sympy.Min):
        for number in (2, 1, 0):
            if all(facts.at_least(value, number - sympy.Rational(999, 1000)) for value in values):
                return sympy.Integer(number)
    return least


def _count(b: sympy.Expr, step: sympy.Expr, counted: Range, spread: Range | None, facts: Facts) -> sympy.Expr:
    """The number of Betas with b ≥ step + 1, over the counted range and the spread."""
    variable, first, last = counted
    room = b - step - 1
    gain = _slope(room, variable)
    if spread is None and gain != 0:
        # The room is linear, so the Betas that have any make an interval.
        edge = sympy.cancel(variable - room / gain)
        if _is_positive(-gain, facts):
            return facts.largest(0, facts.least(last + 1 - first, facts.floor(edge) + 1 - first))
        if _is_positive(gain, facts):
            return facts.largest(0, facts.least(last + 1 - first, last + 1 - facts.ceiling(edge)))
    return sum_over(_reaching(b, step, spread, facts.within(counted)), [counted])


def _is_positive(formula: sympy.Expr, facts: Facts) -> bool:
    numerator, denominator = sympy.fraction(sympy.together(formula))
    return facts.at_least(numerator, 1) and facts.at_least(denominator, 1)
