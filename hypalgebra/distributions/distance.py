"""The papers' measure of how far one law is from another."""

import math
from functools import cache
from typing import Any

from flint import acb, arb

from ..errors import HypalgebraError, PrecisionError
from .inversion.transform import Transform
from .law import Law
from .of_lambda import LambdaLaw
from .precision import working
from .splitting import same_function

_FIRST_STEP = 0.25
_FINEST = 256  # subdivisions of the first step
_NEGLIGIBLE = 1e-6


def distance(first: Any, second: Any) -> float:
    """Δ = (1/2π) ∫ |Φ(t) − Φ*(t)| / |t| dt, a bound on the largest difference of two c.d.f.s.

    The precision rises by itself until three digits are right.

    >>> import hypalgebra as ha
    >>> d = ha.derive("block_spherical(4, 3)")
    >>> f"{distance(d.exact(13), d.near_exact(13, moments=10)):.2e}"
    '6.62e-22'
    """
    if isinstance(first, LambdaLaw) and isinstance(second, LambdaLaw):
        first, second = first.of_w, second.of_w
    if not isinstance(first, Law) or not isinstance(second, Law):
        raise HypalgebraError("distance takes two laws of W, or two laws of Λ")
    for bits in (256, 512, 1024):
        one, other = first._transform(bits), second._transform(bits)
        if one.mixture == other.mixture and same_function(one.factors, other.factors):
            return 0.0
        with working(bits + 64):
            value = _integral(one, other, 1 / max(float(first.std()), 1e-300), arb(2) ** (24 - bits))
        if value is not None:
            return value
    raise PrecisionError("the distance is below 1e-290, too small to be computed")


def _integral(one: Transform, other: Transform, start: float, noise: arb) -> float | None:
    """The trapezoid rule in log t, or None if rounding hides the difference."""
    first, second = one.balls(), other.balls()

    @cache
    def at(node: int) -> tuple[arb, arb]:
        h = acb(0, -(arb(node * _FIRST_STEP / _FINEST).exp() * start).mid())
        a, b = first(h), second(h)
        return abs(a - b), abs(a) + abs(b)

    total = at(0)[0]
    if not total > noise:
        return None
    low = high = 0
    # To the right the difference may rise again, so it is the laws themselves that must be small.
    while not at(high)[1] < total * _NEGLIGIBLE:
        high += _FINEST
        total += at(high)[0]
        if high > 20_000 * _FINEST or total.rel_accuracy_bits() < 20:
            return None
    while low > -4 * _FINEST or at(low)[0].mid() + at(low + _FINEST)[0].mid() > total * _NEGLIGIBLE:
        low -= _FINEST
        total += at(low)[0]
    spacing = _FINEST
    while spacing > 1 and total.rel_accuracy_bits() >= 20:
        matter = [
            node
            for node in range(low, high, spacing)
            if at(node)[0].mid() + at(node + spacing)[0].mid() > total * _NEGLIGIBLE / 10
        ]
        low, high = matter[0], matter[-1] + spacing
        added = sum((at(node)[0] for node in range(low + spacing // 2, high, spacing)), arb(0))
        settled = abs(added - total) < total * 2e-4
        total, spacing = total + added, spacing // 2
        if settled:
            return float(total) * _FIRST_STEP * spacing / _FINEST / math.pi
    return None
