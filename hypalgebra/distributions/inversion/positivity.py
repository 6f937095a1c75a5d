"""Whether a Gamma mixture with negative weights, added to a GIG variable, is still a distribution.

Where it is none, its c.d.f. turns back somewhere, and may reach a level more than once.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from flint import fmpq_poly

from ..precision import rational, working
from .contour import Inverter, Point
from .mixture import Mixture
from .quantiles import log_tail_of

# Where the sign of the density is read, as values of log(w/mean).
_ENDS = np.array([-200, 200])  # so far out that only the leading term of each tail counts
_WIDE_GRID = np.linspace(-16, 16, 33)
_CENTRAL_GRID = np.linspace(-12, 12, 73)  # in standard deviations, three points to each

_NEAR_ENOUGH = 1e-3  # to a turning point, where the c.d.f. is flat, in standard deviations
_ROOT_BITS = 64  # FLINT tells real roots from complex ones exactly, whatever the precision.


def turning_points(inverter: Inverter) -> list[Point] | None:
    """The points at which the density changes its sign, or None if it is positive throughout.

    That is proved where the mixture itself is positive, and else read off a grid from one end to the other.
    """
    transform = inverter.transform
    if transform.mixture is None or not transform.signed or _is_positive_alone(transform.mixture):
        return None
    deviation = 1 / math.sqrt(transform.decay + 1)  # about that of log W

    def at(log: float) -> Point:
        return inverter.point(inverter.middle * math.exp(log))

    logs = np.unique(np.concatenate([_ENDS, _WIDE_GRID, deviation * _CENTRAL_GRID])).tolist()
    signs = [at(log).density_sign for log in logs]
    turns = []
    for (low, sign), (high, next_sign) in pairwise(zip(logs, signs, strict=True)):
        if sign != next_sign:
            while high - low > _NEAR_ENOUGH * deviation:
                middle = (low + high) / 2
                low, high = (middle, high) if at(middle).density_sign == sign else (low, middle)
            turns.append(at(low))
    return turns if min(signs) < 0 else None


def crossings(turns: Sequence[Point], log_probability: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """How often the upper or the lower tail passes each probability, between w = 0 and ∞."""
    above = [upper, *(log_tail_of(turn, upper) > log_probability for turn in turns), ~upper]
    return np.asarray(sum((before != after).astype(int) for before, after in pairwise(above)))


def _is_positive_alone(mixture: Mixture) -> bool:
    """Whether the mixture's own density can be proved positive.

    With shapes r, r + 1, … it is the Gamma(r, θ) density times Σ weight_k·(θw)^k / (r·(r + 1)⋯(r + k − 1)).
    That polynomial must start positive, and have no positive root.
    """
    if not mixture.consecutive or mixture.shapes[0] == 0:
        return False
    if mixture.weights[0] <= 0 or mixture.weights[-1] < 0:
        return False
    terms = [rational(weight / math.prod(mixture.shapes[:k])) for k, weight in enumerate(mixture.weights)]
    with working(_ROOT_BITS):
        return all(root.imag != 0 or root.real < 0 for root, _ in fmpq_poly(terms).complex_roots())
