"""Whether a Gamma mixture with negative weights, added to a GIG variable, is still a distribution."""

import math

import numpy as np
from flint import fmpq_poly

from ..precision import rational, working
from .contour import Inverter
from .mixture import Mixture

# Where the sign of the density is read, as values of log(w/mean).
_ENDS = np.array([-200, 200])  # so far out that only the leading term of each tail counts
_WIDE_GRID = np.linspace(-16, 16, 33)
_CENTRAL_GRID = np.linspace(-12, 12, 73)  # in standard deviations, three points to each

_ROOT_BITS = 64  # FLINT tells real roots from complex ones exactly, whatever the precision.


def has_positive_density(inverter: Inverter) -> bool:
    """Proved where the mixture itself is positive; else read off a grid from one end to the other."""
    transform = inverter.transform
    if transform.mixture is None or not transform.signed or _is_positive_alone(transform.mixture):
        return True
    deviation = 1 / math.sqrt(transform.decay + 1)  # about that of log W
    logs = np.concatenate([_ENDS, _WIDE_GRID, deviation * _CENTRAL_GRID])
    return all(inverter.point(inverter.middle * math.exp(log)).density_sign > 0 for log in logs)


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
