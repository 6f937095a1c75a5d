"""Solve tail(w) = probability by Newton's method on the logarithm of the tail."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from flint import arb

from ...errors import PrecisionError
from ..precision import ball, log_of, midpoint, working
from .contour import Inverter, Point
from .tabulation import Points

_SMALLEST = 5e-324  # the least positive double

_MOST_DOUBLE_STEPS = 200
_LAST_STEP = 1e-8  # Newton's method squares the error, so after such a step it is about 1e-16.
_WIDENING = 16  # the factor by which w moves while the root is bracketed on one side only

_MOST_PRECISE_STEPS = 60
_TAIL_SPARE_BITS = 8
_GUARD_BITS = 64
_LAST_STEP_SPARE_BITS = 16  # The last step has half the bits that are wanted, and so many more.


def solve(
    points: Callable[[np.ndarray], Points], start: float, log_probability: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """Quantiles in double precision, for flat arrays that give each probability and its tail.

    The log of the upper tail is nearly linear in w, and that of the lower in log w, so Newton's
    steps are taken on those scales. A step that leaves the bracket gives way to bisection.
    """
    w = np.full(len(upper), start)
    low = np.zeros_like(w)
    high = np.full_like(w, np.inf)
    active = np.arange(len(w))
    for _ in range(_MOST_DOUBLE_STEPS):
        here = w[active]
        side = upper[active]
        found = points(here)
        with np.errstate(all="ignore"):
            log_tail = log_tail_of(found, side)
            excess = log_tail - log_probability[active]
            step = excess * np.exp(log_tail - found.log_density - np.log(here))  # relative to w
            newton = np.where(side, here * (1 + step), np.maximum(here * np.exp(-step), _SMALLEST))

            too_small = (excess > 0) == side
            below = np.where(too_small, here, low[active])
            above = np.where(too_small, high[active], here)
            between = _bisect(below, above)
        low[active] = below
        high[active] = above

        converged = ((np.abs(excess) < _LAST_STEP) & (np.abs(step) < _LAST_STEP)) | (newton == here)
        converged &= np.isfinite(excess)
        bracketed = (newton > below) & (newton < above)
        underflow = (here == _SMALLEST) & ~too_small
        following = np.where(converged | bracketed, newton, between)
        w[active] = np.where(underflow, 0, following)

        no_double_between = np.nextafter(below, np.inf) >= above
        active = active[~(converged | underflow | no_double_between)]
        if not len(active):
            return w
    raise PrecisionError("the search for a quantile does not converge")


@np.errstate(all="ignore")
def log_tail_of(found: Point | Points, upper: np.ndarray) -> np.ndarray:
    """That of the upper or the lower tail. It is −∞ where an approximation makes the tail negative."""
    is_positive = np.greater(found.tail_sign, 0)
    own = np.where(is_positive, found.log_tail, -np.inf)
    other = np.where(is_positive, -np.expm1(found.log_tail), 1 + np.exp(found.log_tail))
    return np.where(found.upper == upper, own, np.log(np.maximum(other, 0)))


def _bisect(below: np.ndarray, above: np.ndarray) -> np.ndarray:
    """The geometric mean of a bracket, or a stride towards an end that is still at 0 or ∞."""
    between = np.where(below > 0, np.sqrt(below) * np.sqrt(above), above / _WIDENING)
    return np.where(np.isfinite(above), between, below * _WIDENING)


def refine(inverter: Inverter, guess: float, probability: Fraction, upper: bool, bits: int) -> arb:
    """From a guess in double precision, which may have underflowed, to `bits` bits, by steps in log w."""
    w = Fraction(guess or _SMALLEST)
    precision = bits + _GUARD_BITS + int(abs(log_of(probability))).bit_length()
    for _ in range(_MOST_PRECISE_STEPS):
        point = inverter.precise(w, bits + _TAIL_SPARE_BITS)
        with working(precision):
            tail = point.tail if point.upper == upper else 1 - point.tail
            step = (tail / ball(probability)).log() * tail / (point.density * ball(w))
            if not upper:
                step = -step
            following = ball(w) * step.exp()
            if abs(step) < arb(2) ** (-bits // 2 - _LAST_STEP_SPARE_BITS):
                return following.mid()
            w = midpoint(following)
    raise PrecisionError("the search for a quantile does not converge")
