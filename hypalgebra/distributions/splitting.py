"""Take Gamma summands with whole shapes out of a moment, by counting poles in exact arithmetic.

Let c(x) be the number of poles less the number of zeros of E[Λ^h] in [−x, 0]. A Gamma(s, λ) summand
of W raises c by s at x = λ. The slopes of the gamma terms cancel, so once every factor has had its
first pole, c is periodic.
"""

import math
from fractions import Fraction
from itertools import accumulate, takewhile

import numpy as np

from ..errors import HypalgebraError
from .factors import Factors, Gamma, Summand
from .precision import Exact

# The most singularities searched in one period. Beyond it a lower bound stands in for the search.
_LONGEST_SEARCH = 2_000_000
_MOST_POLES = 1_000_000
# Two fractions in (0, 1] with denominators up to this are the same double only if they are equal.
_LARGEST_DENOMINATOR = 1 << 26


def largest_gig(factors: Factors) -> Factors:
    """The largest GIG part that leaves a true distribution behind.

    With g(x) the least c(y) for y ≥ x, each step of g, of height s at x, is a Gamma(s, x) summand.
    """
    assert not factors.stirling, "the poles of a step to a known matrix outgrow any GIG part"
    points = _before_the_period(factors)
    counts = list(accumulate(point.shape for point in points))

    floors = []  # g at each point, found from the right
    least = _least_periodic_count(factors)
    for count in reversed(counts):
        least = min(least, count)
        floors.append(max(0, least))
    floors.reverse()

    summands = []
    before: Exact = 0
    for point, floor in zip(points, floors, strict=True):
        summands.append(Summand(point.rate, floor - before))
        before = floor
    return Factors.of(summands=summands)


def whole_gig(factors: Factors) -> Factors:
    """The largest GIG part of any product. The fraction in a summand's shape stays behind."""
    if factors.stirling:
        return Factors()
    whole = Factors.of(factors.gammas, ((rate, math.floor(shape)) for rate, shape in factors.summands))
    last = max([gamma.pole for gamma in whole.gammas] + [rate for rate, _ in whole.summands], default=0)
    if sum(gamma.slope * (last - gamma.pole) for gamma in whole.gammas) > _MOST_POLES:
        raise HypalgebraError(f"its GIG part has over {_MOST_POLES:,} poles to count; use the law itself")
    return largest_gig(whole)


def as_summands(factors: Factors) -> Factors | None:
    """The same function as summands alone, or None if it has infinitely many poles."""
    finite = Factors.of(summands=_before_the_period(factors))
    balance = sum(gamma.power * gamma.slope for gamma in factors.gammas)
    if finite.decay != factors.decay or balance != 0 or factors.stirling:
        return None
    # Over a period the count averages `decay`, so it is constant if it never falls below that.
    if _least_periodic_count(factors) != finite.decay:
        return None
    return finite


def same_function(first: Factors, second: Factors) -> bool:
    """Whether two products agree for every h, however they are written: their ratio has no pole or zero."""
    return first == second or as_summands(first / second) == Factors()


def _before_the_period(factors: Factors) -> list[Summand]:
    """The singularities up to the point at which the last factor has its first."""
    reduced = factors.reduced
    starts = [gamma.pole for gamma in reduced.gammas] + [summand.rate for summand in reduced.summands]
    last = max(starts, default=Fraction(0))
    return list(takewhile(lambda point: point.rate <= last, factors.singularities()))


def _least_periodic_count(factors: Factors) -> Exact:
    """The least value of c once it is periodic, or a lower bound if the period is too long to search."""
    reduced = factors.reduced
    return sum(summand.shape for summand in reduced.summands) + _least_count_of_gammas(reduced.gammas)


def _least_count_of_gammas(gammas: tuple[Gamma, ...]) -> int:
    """The least value over x of Σ power·(⌊slope·x − offset⌋ + 1), the gamma terms' part of c."""
    if not gammas:
        return 0
    period = _period(gammas)
    lengths = [int(gamma.slope * period) for gamma in gammas]  # the poles of each term in one period
    denominator = max(gamma.offset.denominator * n for gamma, n in zip(gammas, lengths, strict=True))
    if sum(lengths) > _LONGEST_SEARCH or denominator > _LARGEST_DENOMINATOR:
        # Each floor is within 1 of its argument, and the slopes cancel.
        return math.ceil(sum(power * (1 - offset) - max(power, 0) for offset, _, power in gammas))
    at_zero = sum(power * (math.floor(-offset) + 1) for offset, _, power in gammas)
    return at_zero + _deepest_fall(gammas, lengths)


def _period(gammas: tuple[Gamma, ...]) -> Fraction:
    """The least x that makes every slope·x whole."""
    return Fraction(
        math.lcm(*(gamma.slope.denominator for gamma in gammas)),
        math.gcd(*(gamma.slope.numerator for gamma in gammas)),
    )


def _deepest_fall(gammas: tuple[Gamma, ...], lengths: list[int]) -> int:
    """The least change of the count since x = 0, over one period. It is 0 or negative."""
    places = []  # of the poles, as fractions of the period
    orders = []
    for gamma, length in zip(gammas, lengths, strict=True):
        first = gamma.offset - math.ceil(gamma.offset) + 1
        # One correctly rounded division of small integers: equal fractions give equal doubles.
        numerators = first.numerator + np.arange(length) * first.denominator
        places.append(numerators / (first.denominator * length))
        orders.append(np.full(length, gamma.power))
    _, groups = np.unique(np.concatenate(places), return_inverse=True)
    changes = np.cumsum(np.bincount(groups, np.concatenate(orders)))
    return int(changes.min())
