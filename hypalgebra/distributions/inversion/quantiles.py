"""Solve tail(w) = probability by Newton's method on the logarithm of the tail."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from flint import arb

from ...errors import PrecisionError
from ..precision import ball, log_of, midpoint, working
from .contour import Inverter
from .tabulation import Points

_SMALLEST = 5e-324


def solve(
    points: Callable[[np.ndarray], Points], start: float, log_probability: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """In double precision. The log of the upper tail is nearly linear in w, and of the lower in log w."""
    w = np.full(len(upper), start)
    low, high = np.zeros_like(w), np.full_like(w, np.inf)
    active = np.arange(len(w))
    for _ in range(200):
        here, side = w[active], upper[active]
        found = points(here)
        with np.errstate(all="ignore"):
            log_tail = np.where(found.upper == side, found.log_tail, np.log(-np.expm1(found.log_tail)))
            excess = log_tail - log_probability[active]
            step = excess * np.exp(log_tail - found.log_density - np.log(here))
            too_small = (excess > 0) == side
            low[active] = below = np.where(too_small, here, low[active])
            high[active] = above = np.where(too_small, high[active], here)
            newton = np.where(side, here * (1 + step), np.maximum(here * np.exp(-step), _SMALLEST))
            between = np.where(below > 0, np.sqrt(below) * np.sqrt(above), above / 16)
            between = np.where(np.isfinite(above), between, below * 16)
        converged = (np.abs(excess) < 1e-8) & (np.abs(step) < 1e-8) | (newton == here)
        underflow = (here == _SMALLEST) & ~too_small
        following = np.where(converged | ((newton > below) & (newton < above)), newton, between)
        w[active] = np.where(underflow, 0, following)
        active = active[~(converged | underflow | (np.nextafter(below, np.inf) >= above))]
        if not len(active):
            return w
    raise PrecisionError("the search for a quantile does not converge")


def refine(inverter: Inverter, guess: float, probability: Fraction, upper: bool, bits: int) -> arb:
    """From a guess in double precision, which may have underflowed, to `bits` bits."""
    w = Fraction(guess or _SMALLEST)
    for _ in range(60):
        side, tail, density = inverter.precise(w, bits + 8)
        with working(bits + 64 + int(abs(log_of(probability))).bit_length()):
            tail = tail if side == upper else 1 - tail
            step = (tail / ball(probability)).log() * tail / (density * ball(w))
            following = ball(w) * (step if upper else -step).exp()
            if abs(step) < arb(2) ** (-bits // 2 - 16):
                return following.mid()
            w = midpoint(following)
    raise PrecisionError("the search for a quantile does not converge")
