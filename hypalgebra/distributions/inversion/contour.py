"""Invert a transform along a hyperbola through the saddle point.

(1/2πi) ∫ M(h)·e^(hw) dh/h is P(W ≤ w) on a contour to the right of 0, and −P(W > w) on one
between the first pole and 0. Without the 1/h it is the density. The integrand is largest at the
saddle, so the trapezoid rule keeps relative accuracy in either tail. The contour is

    h(s) = crossing + width·(sin α·(1 − cosh s) + i·cos α·sinh s).

Its lower half is the mirror image of the upper, so the sums run over s ≥ 0 and take real parts.

The hyperbola leans α = π/8 to the left. Turned by π/8 either way it still has a decaying integrand
(upright for e^(hw), at 45° for the Gaussian bell around the saddle), so the error of the rule is
about exp(−2π·α/step). The sum over every other node shows whether that held. Far from the null
hypothesis a transform may need a smaller α, and then gets a smaller step.
"""

import math
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from ...errors import PrecisionError
from ..precision import MOST_BITS, ball, log_of, working
from .doubles import EPSILON
from .saddle import Crossing, SaddleSearch
from .transform import LEAN, Transform

# Which tail to compute. One above 98% would leave too few digits in the other, so that is taken.
_LARGE_TAIL = 0.98
_LARGE_LOG_TAIL = -0.02
_MEAN_PROBES = np.array([1e-4, 2e-4])  # values of h/pole at which log M(h) is still a parabola
_LEAST_MIDDLE = 1e-30  # in units of decay/pole; it keeps the middle positive whatever the rounding

# In double precision
LEAST_DOUBLE_W = 1e-250  # Outside this range a node of the contour might overflow.
GREATEST_DOUBLE_W = 1e250
_STEP = 0.055  # exp(−2π·α/step) is 3e-20.
_STEEP_DECAY = 30  # A transform that falls faster than h^−30 needs only a short contour.
_SHORT_CONTOUR = 56  # nodes
_LONG_CONTOUR = 112
_MOST_DOUBLE_NODES = 2_000
_NEGLIGIBLE = 1e-16  # the last term, relative to the sum
_HALF_RULE_ERROR = 1e-7  # Halving the step squares the error, so the full rule has about 1e-14.
_ROUNDINGS = 20  # allowed for in each term, besides those in the transform and in h·w

# In ball arithmetic
_FALLBACK_BITS = 48  # for a double that double precision could not give; 2^−48 is 4e-15
_LOG_BITS = 80  # for the logarithms of those results
_RESULT_SPARE_BITS = 6  # 1 − tail is up to 50 times smaller than the tail.
_FURTHEST_LOG_W = 2_400  # a little beyond w = 1e±1000
_GUARD_BITS = 50
_BITS_PER_LOG = 1.5  # 1/log 2, rounded up
_FIRST_SPARE_BITS = 24  # for cancellation between the terms; they are raised until they suffice
_SPARE_BITS_INCREASE = 16
_MOST_SPARE_BITS = 2_000
_STEP_MARGIN = 8  # The step aims at an error e^8 times smaller than is needed.
_MOST_BALL_NODES = 200_000
_RULE_SAFETY = 16  # The estimate of the rule's error is multiplied by this,
_CUTOFF_SAFETY = 64  # and the terms left out count as so many times the last.


class Point(NamedTuple):
    """One tail and the density at a point, each as the log of its size and a sign."""

    upper: bool
    log_tail: float
    tail_sign: float
    log_density: float
    density_sign: float


class PrecisePoint(NamedTuple):
    """One tail and the density at a point, to many digits."""

    upper: bool
    tail: arb
    density: arb


class Inverter:
    """The two integrals for one transform, at one w > 0 at a time."""

    def __init__(self, transform: Transform) -> None:
        self.transform = transform
        self._pole = float(transform.pole)
        self._saddles = SaddleSearch(transform)

    @cached_property
    def middle(self) -> float:
        """About the mean. Above it the upper tail is computed, and below it the lower."""
        # log M(h) ≈ −mean·h + variance·h²/2, and this difference removes the variance.
        h = _MEAN_PROBES * self._pole
        near, far = self.transform.log_unmixed(self._pole + h, h)
        mean = float((far - 4 * near) / h[1])
        return max(mean, self.transform.decay / self._pole * _LEAST_MIDDLE)

    # Results in double precision

    def point(self, w: float) -> Point:
        """In double precision where its error estimate allows, and else in ball arithmetic."""
        point = self._point(w, upper=w > self.middle)
        if point.log_tail > _LARGE_LOG_TAIL and not self.transform.signed:
            return self._point(w, not point.upper)
        return point

    def _point(self, w: float, upper: bool) -> Point:
        if LEAST_DOUBLE_W < w < GREATEST_DOUBLE_W:
            with np.errstate(all="ignore"):
                point = self._in_doubles(w, upper)
            if point is not None:
                return point
        _, tail, density = self._in_balls(Fraction(w), upper, _FALLBACK_BITS)
        with working(_LOG_BITS):
            return Point(
                upper,
                log_tail=float(abs(tail).log()),
                tail_sign=float(tail.sgn()),
                log_density=float(abs(density).log()),
                density_sign=float(density.sgn()),
            )

    def _in_doubles(self, w: float, upper: bool) -> Point | None:
        """The trapezoid rule, lengthened and refined until it settles. None if doubles do not suffice."""
        crossing = self._saddles.crossing(math.log(w), upper)
        unit = math.exp(crossing.log_unit)
        width = crossing.width * unit
        if upper:
            u = crossing.distance * unit
            h = u - self._pole
        else:
            h = crossing.distance * unit
            u = self._pole + h

        lean = self.transform.lean
        step = _STEP * (lean / LEAN)
        nodes = _SHORT_CONTOUR if self.transform.decay > _STEEP_DECAY else _LONG_CONTOUR
        nodes *= math.ceil(LEAN / lean)
        while nodes < _MOST_DOUBLE_NODES:
            curve, direction = _hyperbola(lean, step, nodes)
            offsets = width * curve
            along = self.transform.along(u, h, offsets)

            # Row 0 is for the tail and row 1 for the density. Their common scale is left out.
            terms = np.empty((2, nodes), complex)
            terms[1] = np.exp(along.logs + offsets * w) * direction
            terms[1, 0] /= 2
            terms[0] = terms[1] / (1 + offsets / h)
            sizes = np.abs(terms) * along.mix_bound
            values = (terms * along.mix).real
            sums = values.sum(axis=1)

            long_enough = (sizes[:, -1] < _NEGLIGIBLE * np.abs(sums)).all()
            if not long_enough:
                nodes *= 2
                continue
            fine_enough = (np.abs(2 * values[:, ::2].sum(axis=1) / sums - 1) < _HALF_RULE_ERROR).all()
            if not fine_enough:
                step /= 2
                nodes *= 2
                continue

            exponent = along.scale + h * w
            rounding = along.error + EPSILON * (_ROUNDINGS + 2 * abs(h * w))
            cancellation = float((sizes.sum(axis=1) / np.abs(sums)).max())
            if not rounding * cancellation < self.transform.tolerance(exponent):
                return None
            tail, density = (sums * (step / math.pi)).tolist()
            return Point(
                upper,
                exponent + math.log(abs(tail * width / h)),
                math.copysign(1, tail),
                exponent + math.log(abs(density * width)),
                math.copysign(1, density),
            )
        return None

    # Results to any precision

    def precise(self, w: Fraction, bits: int) -> PrecisePoint:
        """One tail and the density. They, and 1 less that tail, are right to `bits` bits."""
        point = self._in_balls(w, w > self.middle, bits + _RESULT_SPARE_BITS)
        if point.tail > _LARGE_TAIL and not self.transform.signed:
            return self._in_balls(w, not point.upper, bits + _RESULT_SPARE_BITS)
        return point

    def _in_balls(self, w: Fraction, upper: bool, bits: int) -> PrecisePoint:
        """The trapezoid rule, with more and more spare bits until its estimated error is below 2^−bits."""
        log_w = log_of(w)
        if abs(log_w) > _FURTHEST_LOG_W:
            raise PrecisionError("w must lie between 1e-1000 and 1e1000")
        with np.errstate(all="ignore"):
            crossing = self._saddles.crossing(log_w, upper)

        guard = self._guard_bits(log_w)
        spare = _FIRST_SPARE_BITS
        while bits + spare + guard <= MOST_BITS and spare < _MOST_SPARE_BITS:
            with working(bits + spare + guard):
                tail, density = self._ball_integrals(w, crossing, bits + spare)
                if tail.is_right_to(bits) and density.is_right_to(bits):
                    signed_tail = -tail.value if upper else tail.value
                    return PrecisePoint(upper, signed_tail.mid(), density.value.mid())
            spare = 2 * spare + _SPARE_BITS_INCREASE
        raise PrecisionError(f"the inversion does not reach the digits asked for at log w = {log_w:.6g}")

    def _guard_bits(self, log_w: float) -> int:
        """The bits that are lost within one term. The logs that cancel are about slope·h or h·w in size."""
        slope = max((gamma.slope for gamma in self.transform.factors.gammas), default=Fraction(1))
        log_size = max(log_of(slope), 0) + abs(log_w) + math.log1p(self.transform.decay)
        return _GUARD_BITS + int(_BITS_PER_LOG * log_size)

    def _ball_integrals(self, w: Fraction, crossing: Crossing, bits: int) -> tuple["_Integral", "_Integral"]:
        """The integrals with and without 1/h, by a step and a length of contour that aim at `bits` bits."""
        transform = self.transform.balls()
        place = ball(w)
        unit = arb(crossing.log_unit).exp().mid()
        width = unit * crossing.width
        start = unit * crossing.distance
        if crossing.upper:
            start -= ball(self.transform.pole)
        step = arb(2 * math.pi * self.transform.lean / (bits * math.log(2) + _STEP_MARGIN))
        sine, cosine = arb(self.transform.lean).sin_cos()

        tail = _TrapezoidSum(bits)
        density = _TrapezoidSum(bits)
        for node in range(_MOST_BALL_NODES):
            sinh, cosh = (step * node).sinh_cosh()
            h = acb(start + width * sine * (1 - cosh), width * cosine * sinh)
            term = transform(h) * (h * place).exp() * acb(cosine * cosh, sine * sinh)
            tail.add(node, term / h)
            density.add(node, term)
            if (tail.has_ended() and density.has_ended()) or not term.is_finite():
                factor = width * step / arb.pi()
                return tail.times(factor), density.times(factor)
        raise PrecisionError("the inversion does not converge; ask for fewer digits")


@lru_cache(maxsize=64)
def _hyperbola(lean: float, step: float, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """h(s) − h(0) and h′(s)/i for a width of 1, at s = 0, step, 2·step, … All laws share these arrays."""
    s = np.arange(nodes) * step
    sinh, cosh = np.sinh(s), np.cosh(s)
    curve = math.sin(lean) * (1 - cosh) + 1j * math.cos(lean) * sinh
    direction = math.cos(lean) * cosh + 1j * math.sin(lean) * sinh
    return curve, direction


class _Integral(NamedTuple):
    """The rounding in `error` is bounded rigorously. The error of the rule itself is an estimate."""

    value: arb
    error: arb

    def is_right_to(self, bits: int) -> bool:
        return self.error < abs(self.value) * arb(2) ** -bits


class _TrapezoidSum:
    """A running sum in ball arithmetic. Its even and odd nodes are two rules of twice the step."""

    def __init__(self, bits: int) -> None:
        self._negligible = arb(2) ** -bits
        self._even = arb(0)
        self._odd = arb(0)
        self._last_size = arb(0)
        self._total_size = arb(0)

    def add(self, node: int, term: acb) -> None:
        if node == 0:  # The crossing is shared with the lower half of the contour.
            self._even += term.real / 2
        elif node % 2 == 0:
            self._even += term.real
        else:
            self._odd += term.real
        self._last_size = term.abs_upper()
        self._total_size += self._last_size

    def has_ended(self) -> bool:
        return self._last_size < self._total_size * self._negligible

    def times(self, factor: arb) -> _Integral:
        """The integral. Its relative error is about the square of that of the two coarser rules."""
        value = (self._even + self._odd) * factor
        of_rule = _RULE_SAFETY * (self._even - self._odd).abs_upper() ** 2 / self._total_size
        of_cutoff = self._total_size * self._negligible * _CUTOFF_SAFETY
        return _Integral(value, (of_rule + of_cutoff) * factor + value.rad())
