"""The papers' measure of how far one law is from another.

Δ = (1/2π) ∫ |Φ(t) − Φ*(t)| / |t| dt over all real t, which is (1/π) ∫ |Φ − Φ*| d(log t) over t > 0.
That integrand dies away at both ends, so the trapezoid rule in log t suits it.
"""

import math
from typing import NamedTuple

from flint import acb, arb

from ...errors import HypalgebraError, PrecisionError
from ..distribution import Distribution
from ..inversion import Transform
from ..law import Law
from ..of_lambda import LambdaLaw
from ..precision import working
from ..splitting import same_function

# Φ and Φ* may agree to hundreds of digits, so these precisions are tried in turn.
_PRECISIONS = (256, 512, 1024)
_GUARD_BITS = 64
_NOISE_BITS = 24  # A difference within so many bits of the precision may come from rounded parameters.
_NEEDED_BITS = 20  # that rounding must leave in the sum
_LEAST_DEVIATION = 1e-300  # It keeps 1/deviation finite.

# Nodes are numbered on the finest grid, so that each halving of the step finds the old ones again.
_FIRST_STEP = 0.25  # in log t
_STRIDE = 256  # nodes of the finest grid in one first step
_LEAST_STEPS_LEFT = 4
_MOST_STEPS_RIGHT = 20_000

_NEGLIGIBLE = 1e-6  # a term, relative to the sum
_SETTLED = 2e-4  # the relative gap between two grids at which three digits are right


def distance(first: Distribution, second: Distribution) -> float:
    """Δ = (1/2π) ∫ |Φ(t) − Φ*(t)| / |t| dt, a bound on the largest difference of two c.d.f.s.

    Φ and Φ* are the characteristic functions of W under the two laws. The precision rises by itself
    until three digits are right, whatever `digits` the laws have.

    Parameters
    ----------
    first, second : Law
        Two laws of W, such as an exact law and an approximation to it. Two laws of Λ have the
        distance of their laws of W, which bounds the difference of their c.d.f.s too.

    Returns
    -------
    float
        Δ. It is 0 if the laws are the same.

    Raises
    ------
    HypalgebraError
        If the two are not both laws of W, or both laws of Λ.
    PrecisionError
        If the laws differ, but Δ is below about 1e-290.

    References
    ----------
    C. A. Coelho and F. J. Marques (2013), "The multi-sample block-scalar sphericity test".

    Examples
    --------
    >>> import hypalgebra as ha
    >>> d = ha.derive("block_spherical(4, 3)")
    >>> f"{distance(d.exact(13), d.near_exact(13, moments=10)):.2e}"
    '6.62e-22'
    """
    if isinstance(first, LambdaLaw) and isinstance(second, LambdaLaw):
        first, second = first.of_w, second.of_w
    if not isinstance(first, Law) or not isinstance(second, Law):
        raise HypalgebraError("distance takes two laws of W, or two laws of Λ")

    for bits in _PRECISIONS:
        one, other = first._transform(bits), second._transform(bits)
        if (one.mixture, one.ratios) == (other.mixture, other.ratios) and same_function(
            one.factors, other.factors
        ):
            return 0.0
        # Φ falls off around t = 1/(standard deviation of W).
        start = 1 / max(float(first.std()), _LEAST_DEVIATION)
        with working(bits + _GUARD_BITS):
            value = _integral(_Integrand(one, other, start), noise=arb(2) ** (_NOISE_BITS - bits))
        if value is not None:
            return value
    raise PrecisionError("the distance is below 1e-290, too small to be computed")


class _Node(NamedTuple):
    gap: arb  # |Φ − Φ*|
    bound: arb  # |Φ| + |Φ*|


class _Integrand:
    """Two characteristic functions on a grid in log t, whose node 0 is at t = start."""

    def __init__(self, one: Transform, other: Transform, start: float) -> None:
        self._one = one.balls()
        self._other = other.balls()
        self._start = start
        self._known: dict[int, _Node] = {}

    def at(self, node: int) -> _Node:
        if node not in self._known:
            t = (arb(node * _FIRST_STEP / _STRIDE).exp() * self._start).mid()
            h = acb(0, -t)
            one, other = self._one(h), self._other(h)
            self._known[node] = _Node(gap=abs(one - other), bound=abs(one) + abs(other))
        return self._known[node]

    def at_both_ends(self, node: int, spacing: int) -> arb:
        """The gaps at the ends of an interval, added. One alone may be small by chance."""
        return self.at(node).gap.mid() + self.at(node + spacing).gap.mid()


def _integral(integrand: _Integrand, noise: arb) -> float | None:
    """Δ, or None if rounding hides the difference. First the range is found, on the coarsest grid."""
    total = integrand.at(0).gap
    if not total > noise:
        return None

    # To the right the difference may rise again, so it is the laws themselves that must be small.
    high = 0
    while not integrand.at(high).bound < total * _NEGLIGIBLE:
        high += _STRIDE
        total += integrand.at(high).gap
        if high > _MOST_STEPS_RIGHT * _STRIDE or total.rel_accuracy_bits() < _NEEDED_BITS:
            return None

    low = 0
    while low > -_LEAST_STEPS_LEFT * _STRIDE or integrand.at_both_ends(low, _STRIDE) > total * _NEGLIGIBLE:
        low -= _STRIDE
        total += integrand.at(low).gap
    return _refined(integrand, low, high, total)


def _refined(integrand: _Integrand, low: int, high: int, total: arb) -> float | None:
    """Halve the step until the new nodes add up to what the old ones did, which is `total`."""
    spacing = _STRIDE
    while spacing > 1 and total.rel_accuracy_bits() >= _NEEDED_BITS:
        # Only the stretch that matters is refined. Many intervals are dropped, so each must be tiny.
        least = total * _NEGLIGIBLE / 10
        kept = [node for node in range(low, high, spacing) if integrand.at_both_ends(node, spacing) > least]
        low = kept[0]
        high = kept[-1] + spacing

        added = sum((integrand.at(node).gap for node in range(low + spacing // 2, high, spacing)), arb(0))
        is_settled = abs(added - total) < total * _SETTLED
        total += added
        spacing //= 2
        if is_settled:
            return float(total) * _FIRST_STEP * spacing / _STRIDE / math.pi
    return None
