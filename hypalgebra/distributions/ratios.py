"""The closed forms of R(h), which turns the null moment into E[Λ^h] under a truth that the null denies.

Each belongs to one component with ν degrees of freedom and the weight w, and is 1 at h = 0.
"""

import math
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import acb, arb, arb_poly, arb_series, ctx

from ..errors import PrecisionError
from .factors import BallArgument
from .precision import ball, log_of, working

_LARGE_PARAMETER = 300  # Beyond it FLINT's bounds need many more terms than the series does.
_MOST_TERMS = 100_000
_MOST_BITS = 8_000
_GUARD_BITS = 30


class Hypergeometric(NamedTuple):
    """With c = (ν + w·h)/2, it is e^(−z)·₁F₁(ν/2; c; z), or (1 − z)^(n₁/2)·₂F₁(ν/2, (n₁ + N₁·h)/2; c; z).

    The first is for an effect with the noncentrality 2z. The second has a `part` (n₁, N₁) whose matrix is
    1/(1 − z) times that of the rest; with (ν, 0) it is for a squared canonical correlation z. Kummer's and
    Pfaff's transformations give these forms, whose series have positive terms.
    """

    freedom: Fraction
    weight: Fraction
    argument: Fraction
    part: tuple[Fraction, Fraction] | None = None

    @property
    def pole(self) -> Fraction:
        """It is regular to the right of h = −pole."""
        return self.freedom / self.weight

    @property
    def steepness(self) -> float:
        """It may grow exponentially to the left, along rays on which |Re h|/|Im h| exceeds this."""
        if self.part is None:
            return math.pi / math.log1p(self.argument / self.freedom + 1)
        share = self.part[1] / self.weight or Fraction(1, 2)
        return (
            math.pi * float(min(share, 1 - share) / max(share, 1 - share)) / -log_of((1 - self.argument) / 2)
        )

    def _parameters(self, h: acb) -> tuple[list[acb], acb]:
        upper = [acb(ball(self.freedom / 2))]
        if self.part is not None:
            upper.append((h * ball(self.part[1]) + ball(self.part[0])) / 2)
        return upper, (h * ball(self.weight) + ball(self.freedom)) / 2

    def at(self, h: acb) -> acb:
        """To the precision in force."""
        bits = ctx.prec
        spare = _GUARD_BITS
        while spare < _MOST_BITS + 4 * bits:
            with working(bits + spare):
                value = self._at(h.mid())
            if value.is_finite() and value.rel_accuracy_bits() >= bits:
                return value
            spare *= 3
        raise PrecisionError("the truth is too far from the null for its hypergeometric function")

    def _at(self, h: acb) -> acb:
        upper, lower = self._parameters(h)
        z = acb(ball(self.argument))
        scale = (-z).exp() if self.part is None else (1 - z) ** ball(self.part[0] / 2)
        if abs(lower) > _LARGE_PARAMETER and 4 * self._largest_term(np.array(float(abs(h)))) < _MOST_TERMS:
            return scale * _series(upper, lower, z)
        if self.part is None:
            return scale * z.hypgeom_1f1(*upper, lower)
        return scale * z.hypgeom_2f1(*upper, lower)

    def _largest_term(self, h: np.ndarray) -> np.ndarray:
        """The k at which two terms of the series are equal: the positive root of A·k² + B·k = C."""
        a, z, c = float(self.freedom / 2), float(self.argument), self._lower(h)
        if self.part is None:
            square, linear, constant = 1.0, c - z, a * z + 0 * h
        else:
            b = self._upper(h)
            square, linear, constant = float(1 - self.argument), c - (a + b) * z, a * b * z
        root = np.sqrt(linear**2 + 4 * square * constant)
        return np.where(linear > 0, 2 * constant / (root + abs(linear)), (root - linear) / (2 * square))

    def _lower(self, h: np.ndarray) -> np.ndarray:
        return np.asarray(np.maximum(float(self.freedom) + float(self.weight) * h, 1e-3) / 2)

    def _upper(self, h: np.ndarray) -> np.ndarray:
        assert self.part is not None
        return np.asarray(np.maximum(float(self.part[0]) + float(self.part[1]) * h, 1e-3) / 2)

    def rough_log(self, h: np.ndarray) -> np.ndarray:
        """At real h, from the largest term of the series. It is smooth, and enough to place a contour."""
        k, z = self._largest_term(h), float(self.argument)

        def log_rising(x: np.ndarray | float) -> np.ndarray:
            return np.asarray(k * np.log(x + k) + x * np.log1p(k / x) - k)

        term = log_rising(float(self.freedom / 2)) - log_rising(self._lower(h)) + k * (np.log(z / k) + 1)
        if self.part is None:
            return np.asarray(term - z)
        return np.asarray(
            term + log_rising(self._upper(h)) + float(self.part[0] / 2) * log_of(1 - self.argument)
        )


def _series(upper: list[acb], lower: acb, z: acb) -> acb:
    """Summed until its terms are negligible. Midpoints keep the radii from growing at each turn of phase."""
    term, total, size = acb(1), acb(1), arb(1)
    negligible = arb(2) ** -ctx.prec
    for k in range(_MOST_TERMS):
        term = (math.prod((each + k for each in upper), start=term * z) / ((lower + k) * (k + 1))).mid()
        total, size = (total + term).mid(), size + term.abs_upper()
        if term.abs_upper() < size * negligible:
            return total + arb(0, size * negligible * _MOST_TERMS)
    raise PrecisionError("the truth is too far from the null for its hypergeometric series")


class OfKnown(NamedTuple):
    """λ^(w·h/2)·((1 + h)/(1 + h·λ))^((ν + w·h)/2)·exp(−h·ω/(2·(1 + h·λ))).

    It is for variables whose variance is λ times the known one, and whose means have the noncentrality ω.
    """

    freedom: Fraction
    weight: Fraction
    eigenvalue: Fraction
    effect: Fraction

    @property
    def pole(self) -> Fraction:
        return min(1 / self.eigenvalue, Fraction(1))

    @property
    def steepness(self) -> float:
        return math.pi / (abs(log_of(self.eigenvalue)) + math.log1p(self.effect / self.freedom + 1))

    def at(self, h: acb) -> acb:
        freedom, weight, eigenvalue, effect = map(ball, self)
        scaled = 1 + h * eigenvalue
        log = h * weight * eigenvalue.log() + (freedom + h * weight) * ((1 + h).log() - scaled.log())
        return ((log - h * effect / scaled) / 2).exp()

    def rough_log(self, h: np.ndarray) -> np.ndarray:
        freedom, weight, eigenvalue, effect = map(float, self)
        plain, scaled = np.maximum(1 + h, 1e-15), np.maximum(1 + h * eigenvalue, 1e-15)
        of_weight = h * weight * np.log1p(np.maximum((eigenvalue - 1) / scaled, 1e-15 - 1))
        return np.asarray(of_weight + freedom * np.log(plain / scaled) - h * effect / scaled) / 2


Ratio: TypeAlias = Hypergeometric | OfKnown


def ratio_at(ratio: Ratio, h: BallArgument) -> BallArgument:
    """Of the same kind as h. A power series must be h itself, about 0."""
    if isinstance(h, acb):
        return ratio.at(h)
    if isinstance(h, arb):
        return ratio.at(acb(h)).real
    # The Taylor coefficients are those of the polynomial through points that lie very near to 0.
    bits, length = ctx.prec, h.prec
    with working(bits * (length + 2)):
        points = [arb(2) ** -bits * (place + 1) for place in range(length)]
        polynomial = arb_poly.interpolate(points, [ratio.at(acb(point)).real for point in points], "newton")
    return arb_series(polynomial.coeffs(), prec=length)
