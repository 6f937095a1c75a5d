"""Invert a transform along a hyperbola through the saddle point.

(1/2πi) ∫ M(h)·e^(hw) dh/h is P(W ≤ w) on a contour to the right of 0, and −P(W > w) on one
between the first pole and 0. Without the 1/h it is the density. The integrand is largest at the
saddle, so the trapezoid rule keeps relative accuracy in either tail.

The hyperbola leans π/8 to the left. Turned by π/8 either way it still has a decaying integrand
(upright for e^(hw), at 45° for the Gaussian bell around the saddle), so the error of step s is
about exp(−2π·(π/8)/s). The sum over every other node shows whether that held.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from ...errors import PrecisionError
from ..precision import MOST_BITS, ball, log_of, working
from .doubles import EPSILON
from .transform import Transform

_LEAN = math.pi / 8
_STEP = 0.055
_REACH = 44.0  # Crossings are sought up to e^44 times nearer or further than the first pole.
_COARSE = np.linspace(-_REACH, _REACH, 177)
_ZOOM = np.linspace(-1, 1, 17)
_FURTHEST = 2_400  # in log w
_MOST_NODES = 200_000


class Crossing(NamedTuple):
    """Where the contour meets the real axis, and the size of the hyperbola, in units of e^log_unit."""

    upper: bool
    distance: float  # from the first pole for the upper tail, from 0 for the lower
    width: float
    log_unit: float = 0.0


class Point(NamedTuple):
    """One tail and the density at a point, each as the log of its size and a sign."""

    upper: bool
    log_tail: float
    tail_sign: float
    log_density: float
    density_sign: float


class Inverter:
    def __init__(self, transform: Transform) -> None:
        self.transform = transform
        self._pole = float(transform.pole)
        self._tables: dict[bool, tuple[np.ndarray, np.ndarray]] = {}

    @cached_property
    def middle(self) -> float:
        """About the mean. Above it the upper tail is computed, and below it the lower."""
        h = np.array([1e-4, 2e-4]) * self._pole
        near, far = self.transform.doubles.log_real(self._pole + h)
        return max(float((far - 4 * near) / h[1]), self.transform.decay / self._pole * 1e-30)

    def _profile(self, upper: bool, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """u, and log |M(h)/h|, at places on a logarithmic scale that spans one side of 0."""
        growth = np.exp(places)
        if upper:
            h = -self._pole / (1 + growth)
            u = -h * growth
        else:
            h = self._pole * growth
            u = self._pole + h
        return u, self.transform.log_bound(u, h) - np.log(np.abs(h))

    def crossing(self, log_w: float, upper: bool) -> Crossing:
        """Zoom in on the least value of the integrand on the real axis."""
        order = float(self.transform.order) if upper else self.transform.decay + 1
        place = math.log(order) - log_w - math.log(self._pole)
        if (place < 4 - _REACH) if upper else (place > _REACH - 4):
            # So far out, the integrand is that of one Gamma variable.
            return Crossing(upper, order, 2 * min(order, 1.5 * math.sqrt(order)), -log_w)
        if upper not in self._tables:
            self._tables[upper] = self._profile(upper, _COARSE)
        w, places = math.exp(log_w), _COARSE
        u, profile = self._tables[upper]
        for _ in range(8):
            heights = profile + u * w
            best = min(max(int(heights.argmin()), 1), len(places) - 2)
            before, least, after = heights[best - 1 : best + 2].tolist()
            bend, spacing = before - 2 * least + after, places[1] - places[0]
            if bend < 2:
                break
            places = places[best] + spacing * _ZOOM
            u, profile = self._profile(upper, places)
        bend = max(bend, 1e-9)
        growth = math.exp(places[best] + spacing * min(max((before - after) / (2 * bend), -1), 1))
        distance = self._pole * growth / (1 + growth) if upper else self._pole * growth
        stretch = distance / (1 + growth) if upper else distance
        room = min(distance, self._pole / (1 + growth)) if upper else distance
        return Crossing(upper, distance, 2 * min(room, 1.5 * stretch * spacing / math.sqrt(bend)))

    def point(self, w: float) -> Point:
        """In double precision where its error estimate allows, and else in ball arithmetic."""
        point = self._point(w, w > self.middle)
        if point.log_tail > -0.02 and not self.transform.signed:
            return self._point(w, not point.upper)
        return point

    def _point(self, w: float, upper: bool) -> Point:
        with np.errstate(all="ignore"):
            point = self._in_doubles(w, upper) if 1e-250 < w < 1e250 else None
        if point:
            return point
        tail, density = self._in_balls(Fraction(w), upper, 48)
        with working(80):
            logs = [float(abs(value.mid()).log()) for value in (tail, density)]
            return Point(upper, logs[0], float(tail.mid().sgn()), logs[1], float(density.mid().sgn()))

    def _in_doubles(self, w: float, upper: bool) -> Point | None:
        _, distance, width, log_unit = self.crossing(math.log(w), upper)
        distance, width = distance * math.exp(log_unit), width * math.exp(log_unit)
        u, h = (distance, distance - self._pole) if upper else (self._pole + distance, distance)
        step, nodes = _STEP, 56 if self.transform.decay > 30 else 112
        while nodes < 2000:
            angles = np.arange(nodes) * step
            sinh, cosh = np.sinh(angles), np.cosh(angles)
            offsets = width * (math.sin(_LEAN) * (1 - cosh) + 1j * math.cos(_LEAN) * sinh)
            scale, logs, mix, size, error = self.transform.along(u, h, offsets)
            terms = np.empty((2, nodes), complex)
            terms[1] = np.exp(logs + offsets * w) * (math.cos(_LEAN) * cosh + 1j * math.sin(_LEAN) * sinh)
            terms[1, 0] /= 2
            terms[0] = terms[1] / (1 + offsets / h)
            sizes, values = np.abs(terms) * size, (terms * mix).real
            sums = values.sum(axis=1)
            if not (sizes[:, -1] < 1e-16 * np.abs(sums)).all():
                nodes *= 2
            elif not (np.abs(2 * values[:, ::2].sum(axis=1) / sums - 1) < 1e-7).all():
                step, nodes = step / 2, nodes * 2
            else:
                exponent = scale + h * w
                rounding = error + EPSILON * (20 + 2 * abs(h * w))
                cancellation = float((sizes.sum(axis=1) / np.abs(sums)).max())
                # Beyond underflow only the logarithm is promised.
                if not rounding * cancellation < self.transform.tolerance * max(1, abs(exponent) / 750):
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

    def precise(self, w: Fraction, bits: int) -> tuple[bool, arb, arb]:
        """Whether the tail is the upper one, that tail, and the density, each to `bits` bits."""
        upper = w > self.middle
        tail, density = self._in_balls(w, upper, bits + 6)
        if tail > 0.98 and not self.transform.signed:
            upper = not upper
            tail, density = self._in_balls(w, upper, bits + 6)
        return upper, tail, density

    def _in_balls(self, w: Fraction, upper: bool, bits: int) -> tuple[arb, arb]:
        log_w = log_of(w)
        if abs(log_w) > _FURTHEST:
            raise PrecisionError("w must lie between 1e-1000 and 1e1000")
        with np.errstate(all="ignore"):
            crossing = self.crossing(log_w, upper)
        slope = max((gamma.slope for gamma in self.transform.factors.gammas), default=Fraction(1))
        # The logs that cancel are about slope·h or h·w in size.
        guard = 50 + int(1.5 * (max(log_of(slope), 0) + abs(log_w) + math.log1p(self.transform.decay)))
        spare = 24
        while bits + spare + guard <= MOST_BITS and spare < 2000:
            with working(bits + spare + guard):
                sums, errors = self._ball_sums(w, crossing, bits + spare)
                needed = arb(2) ** -bits
                if all(error < abs(value) * needed for value, error in zip(sums, errors, strict=True)):
                    return sums[0].mid(), sums[1].mid()
            spare = 2 * spare + 16
        raise PrecisionError(f"the inversion does not reach the digits asked for at log w = {log_w:.6g}")

    def _ball_sums(self, w: Fraction, crossing: Crossing, bits: int) -> tuple[list[arb], list[arb]]:
        """The tail and the density, with estimates of their errors."""
        transform, place = self.transform.balls(), ball(w)
        unit = arb(crossing.log_unit).exp().mid()
        width = unit * crossing.width
        start = unit * crossing.distance - (ball(self.transform.pole) if crossing.upper else 0)
        step = arb(2 * math.pi * _LEAN / (bits * math.log(2) + 8))
        sine, cosine = arb(_LEAN).sin_cos()
        small = arb(2) ** -bits
        halves = [[arb(0), arb(0)], [arb(0), arb(0)]]
        totals = [arb(0), arb(0)]
        for node in range(_MOST_NODES):
            sinh, cosh = (step * node).sinh_cosh()
            h = acb(start + width * sine * (1 - cosh), width * cosine * sinh)
            density = transform(h) * (h * place).exp() * acb(cosine * cosh, sine * sinh)
            negligible = True
            for which, term in enumerate((density / h, density)):
                halves[which][node % 2] += term.real if node else term.real / 2
                size = term.abs_upper()
                totals[which] += size
                negligible = negligible and size < totals[which] * small
            if negligible or not density.is_finite():
                break
        else:
            raise PrecisionError("the inversion does not converge; ask for fewer digits")
        factor = width * step / arb.pi()
        sums = [(even + odd) * factor for even, odd in halves]
        errors = [
            (16 * (even - odd).abs_upper() ** 2 / total + total * small * 64) * factor + value.rad()
            for (even, odd), total, value in zip(halves, totals, sums, strict=True)
        ]
        return [-sums[0] if crossing.upper else sums[0], sums[1]], errors
