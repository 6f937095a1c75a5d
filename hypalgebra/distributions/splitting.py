"""Take Gamma summands with whole shapes out of a moment, by counting poles in exact arithmetic."""

import math
from fractions import Fraction
from itertools import accumulate, takewhile

import numpy as np

from .factors import Factors, Summand

# The most singularities searched in one period. Beyond it a lower bound stands in for the search.
_LONGEST_SEARCH = 2_000_000


def largest_gig(factors: Factors) -> Factors:
    """The largest GIG part that leaves a true distribution behind.

    With c(x) the poles less the zeros in [−x, 0] and g(x) the least c(y) for y ≥ x, each step of
    g, of height s at x, is a Gamma(s, x) summand.
    """
    points = _before_the_period(factors)
    counts = list(accumulate(point.shape for point in points))
    level = sum(summand.shape for summand in factors.reduced.summands) + _periodic_minimum(factors.reduced)
    floors = [max(0, low) for low in accumulate([level, *reversed(counts)], min)][:0:-1]
    steps = zip(points, floors, [0, *floors], strict=False)
    return Factors.of(summands=((point.rate, height - before) for point, height, before in steps))


def as_summands(factors: Factors) -> Factors | None:
    """The same function as summands alone, or None if it has infinitely many poles."""
    finite = Factors.of(summands=_before_the_period(factors))
    balance = sum(gamma.power * gamma.slope for gamma in factors.gammas)
    if finite.decay != factors.decay or balance:
        return None
    # Over a period the count averages `decay`, so it is constant if it never falls below that.
    level = sum(summand.shape for summand in factors.reduced.summands) + _periodic_minimum(factors.reduced)
    return finite if level == finite.decay else None


def same_function(first: Factors, second: Factors) -> bool:
    return first == second or as_summands(first / second) == Factors()


def _before_the_period(factors: Factors) -> list[Summand]:
    reduced = factors.reduced
    starts = [gamma.pole for gamma in reduced.gammas] + [summand.rate for summand in reduced.summands]
    last = max(starts, default=Fraction(0))
    return list(takewhile(lambda point: point.rate <= last, factors.singularities()))


def _periodic_minimum(factors: Factors) -> int:
    """The least count of the gamma terms' poles less zeros, once it has become periodic."""
    if not factors.gammas:
        return 0
    slopes = [gamma.slope for gamma in factors.gammas]
    period = Fraction(
        math.lcm(*(slope.denominator for slope in slopes)), math.gcd(*(slope.numerator for slope in slopes))
    )
    lengths = [int(slope * period) for slope in slopes]
    widest = max(gamma.offset.denominator * n for gamma, n in zip(factors.gammas, lengths, strict=True))
    if sum(lengths) > _LONGEST_SEARCH or widest > 1 << 26:
        # A term adds power·(floor(slope·y − offset) + 1), and the slopes cancel.
        bound = sum(power * (1 - offset) - max(power, 0) for offset, _, power in factors.gammas)
        return math.ceil(bound)
    places, orders = [], []
    for (offset, _, power), length in zip(factors.gammas, lengths, strict=True):
        # One correctly rounded division of small integers: equal fractions give equal doubles.
        first = offset - math.ceil(offset) + 1
        places.append(
            (first.numerator + np.arange(length) * first.denominator) / (first.denominator * length)
        )
        orders.append(np.full(length, power))
    _, groups = np.unique(np.concatenate(places), return_inverse=True)
    counts = np.cumsum(np.bincount(groups, np.concatenate(orders)))
    return sum(power * (math.floor(-offset) + 1) for offset, _, power in factors.gammas) + int(counts.min())
