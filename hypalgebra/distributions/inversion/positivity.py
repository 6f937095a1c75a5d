"""Whether a Gamma mixture with negative weights, added to a GIG variable, is still a distribution."""

import math

import numpy as np
from flint import fmpq_poly

from ..precision import rational, working
from .contour import Inverter
from .transform import Mixture


def has_positive_density(inverter: Inverter) -> bool:
    """Proved where the mixture itself is positive; else read off a grid from one end to the other."""
    transform = inverter.transform
    if not transform.mixture or not transform.signed or _positive_alone(transform.mixture):
        return True
    spread = 1 / math.sqrt(transform.decay + 1)
    logs = np.concatenate([[-200, 200], np.linspace(-16, 16, 33), spread * np.linspace(-12, 12, 73)])
    return all(inverter.point(inverter.middle * math.exp(log)).density_sign > 0 for log in logs)


def _positive_alone(mixture: Mixture) -> bool:
    """Its density is a Gamma density times a polynomial, which must have no positive root."""
    if not mixture.consecutive or mixture.weights[0] <= 0 or mixture.weights[-1] < 0 or not mixture.shapes[0]:
        return False
    rising = [math.prod(mixture.shapes[:k]) for k in range(len(mixture.shapes))]
    terms = [rational(weight / scale) for weight, scale in zip(mixture.weights, rising, strict=True)]
    with working(64):
        return all(root.imag != 0 or root.real < 0 for root, _ in fmpq_poly(terms).complex_roots())
