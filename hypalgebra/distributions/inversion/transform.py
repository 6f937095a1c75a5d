"""The function that is inverted: E[e^(−hW)], a product of factors times a Gamma mixture or a ratio R(h)."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from flint import acb, arb_series

from ..factors import BallArgument, BallFactors, Factors, Summand
from ..precision import Exact, ball, working
from ..ratios import Ratio, ratio_at
from .doubles import EPSILON, DoubleFactors
from .mixture import LogTerms, Mixture

# Doubles are promised a relative error below 1e-11, or 1e-10 beyond 10,000 degrees of freedom,
# where more is lost to rounding. The error is only estimated, so each tolerance leaves a margin.
_TOLERANCE = 4e-12
_LARGE_DECAY = 5_000
_LARGE_TOLERANCE = 4e-11

LEAN = math.pi / 8  # of the contour, to the left
_RATIO_BITS = 64  # for the logarithm of a ratio in double precision
_LOG_UNDERFLOW = 750  # e^−750 is 0 in double precision.


class ContourValues(NamedTuple):
    """The transform at the nodes of a contour is exp(scale + logs)·mix."""

    scale: float
    logs: np.ndarray
    mix: np.ndarray | float
    mix_bound: np.ndarray | float  # the sum of the sizes of the terms of `mix`
    error: float  # the likely rounding error of the logarithms


class Transform:
    """E[e^(−hW)] = factors × mixture × ratios.

    Attributes
    ----------
    factors : Factors
        They take in the mixture's first Gamma.
    mixture : Mixture or None
        It stands for what is then left, Σ weight·(rate / (rate + h))^step. It is None if that is 1.
    ratios : tuple of Ratio
        What a truth adds that the null hypothesis denies.
    lean : float
        How far to the left the contour may lean.
    pole, order : Fraction
        The first singularity lies at h = −pole, and has this order. It rules the upper tail.
    decay : float
        The transform falls like h^(−decay). This rules the lower tail.
    signed : bool
        Whether a weight is negative, so that this may not be the transform of a distribution.
    """

    def __init__(
        self, factors: Factors, mixture: Mixture | None = None, ratios: Sequence[Ratio] = ()
    ) -> None:
        if mixture is not None:
            factors = factors * Factors.of(summands=[Summand(mixture.rate, mixture.shapes[0])])
            if len(mixture.weights) <= 1:
                mixture = None
        self.factors = factors
        self.mixture = mixture
        first = _first_pole(factors, mixture)
        self.ratios = tuple(ratios)
        self.lean = min([LEAN, *(math.atan(ratio.steepness) / 2 for ratio in ratios)])
        self.pole: Fraction = min([first.rate, *(ratio.pole for ratio in ratios)])
        self.order: Exact = first.shape
        self.decay = float(factors.decay)
        self.signed = mixture is not None and min(mixture.weights) < 0

    # In double precision

    def tolerance(self, log_value: float) -> float:
        """The largest estimated relative error that is accepted in a double of about e^log_value.

        Beyond underflow only the logarithm is promised, so the tolerance grows with that.
        """
        tolerance = _TOLERANCE if self.decay <= _LARGE_DECAY else _LARGE_TOLERANCE
        return tolerance * max(1, abs(log_value) / _LOG_UNDERFLOW)

    @cached_property
    def doubles(self) -> DoubleFactors:
        """The factors, without the mixture, made ready for double precision."""
        return DoubleFactors(self.factors, self.pole)

    def log_unmixed(self, u: np.ndarray, h: np.ndarray) -> np.ndarray:
        """Its logarithm without the mixture at real h = u − pole, with the ratios only roughly."""
        return np.asarray(self.doubles.log_real(u) + sum(ratio.rough_log(h) for ratio in self.ratios))

    def log_bound(self, u: np.ndarray, h: np.ndarray) -> np.ndarray:
        """The log of a smooth bound on the transform at real h = u − pole."""
        total = self.log_unmixed(u, h)
        if self.mixture is None:
            return total
        forms = self.mixture.log_terms(h, float(self.mixture.rate - self.pole) + u)
        return total + np.min([np.logaddexp.reduce(form.logs) for form in forms], axis=0)

    def along(self, u: float, h: float, offsets: np.ndarray) -> ContourValues:
        """The transform at h + offsets, on a contour that crosses the real axis at h = u − pole."""
        scale, logs, error = self.doubles.log_along(u, offsets)
        if self.ratios:
            at_crossing, changes = self._log_ratios(u, offsets)
            scale, logs, error = scale + at_crossing, logs + changes, error + 2 * EPSILON * abs(at_crossing)
        if self.mixture is None:
            return ContourValues(scale, logs, 1.0, 1.0, error)
        forms = self.mixture.log_terms(h + offsets, float(self.mixture.rate - self.pole) + u + offsets)
        # The forms have the same sum, so the one with the smallest terms cancels least.
        best = min(forms, key=_log_size_at_crossing)
        largest = float(best.logs[:, 0].real.max())
        terms = np.exp(best.logs - largest)
        return ContourValues(scale + largest, logs, best.signs @ terms, np.abs(terms).sum(axis=0), error)

    def _log_ratios(self, u: float, offsets: np.ndarray) -> tuple[float, np.ndarray]:
        """The logarithm of their product at the crossing, and its change from there."""
        size = float(sum(ratio.weight for ratio in self.ratios)) * (1 + u + abs(offsets[-1]))
        with working(_RATIO_BITS + math.ceil(math.log2(size))):
            points = [acb(u) + offset - ball(self.pole) for offset in offsets.tolist()]
            values = [math.prod((ratio.at(h) for ratio in self.ratios), start=acb(1)) for h in points]
            return float(abs(values[0]).log()), np.array(
                [complex((each / values[0]).mid().log()) for each in values]
            )

    # In ball arithmetic

    @cached_property
    def _cleared(self) -> Factors:
        """The factors with few gamma terms, none of which has a pole to the right of the first."""
        return self.factors.reduced.cleared(self.pole, margin=1)

    def balls(self) -> Callable[[BallArgument], BallArgument]:
        """The transform as a function of h, at the precision in force."""
        factors = BallFactors(self._cleared)
        others: list[Callable[[BallArgument], BallArgument]] = [
            partial(ratio_at, each) for each in self.ratios
        ]
        if self.mixture is not None:
            others.append(_mixture_in_balls(self.mixture))
        return lambda h: math.prod((other(h) for other in others), start=factors.log(h).exp())

    def series(self, length: int) -> arb_series:
        """The first terms of the Taylor series around h = 0, at the precision in force."""
        return self.balls()(arb_series([0, 1], prec=length))


def _first_pole(factors: Factors, mixture: Mixture | None) -> Summand:
    """The nearer of the factors' first pole and the mixture's. Where they meet, their orders add."""
    first = factors.first_pole
    if mixture is None or mixture.rate > first.rate:
        return first
    if mixture.rate == first.rate:
        return Summand(mixture.rate, first.shape + mixture.steps[-1])
    return Summand(mixture.rate, mixture.steps[-1])


def _log_size_at_crossing(form: LogTerms) -> float:
    return np.logaddexp.reduce(form.logs[:, 0].real)


def _mixture_in_balls(mixture: Mixture) -> Callable[[BallArgument], BallArgument]:
    """The function Σ weight·x^step of h, with x = rate/(rate + h)."""
    rate = ball(mixture.rate)
    weights = [ball(weight) for weight in mixture.weights]
    steps = [ball(step) for step in mixture.steps]

    def by_horners_rule(h: BallArgument) -> BallArgument:
        x = rate / (h + rate)
        total = weights[-1]
        for weight in reversed(weights[:-1]):
            total = x * total + weight
        return total

    def by_powers(h: BallArgument) -> BallArgument:
        log_x = (rate / (h + rate)).log()
        return sum((log_x * step).exp() * weight for step, weight in zip(steps, weights, strict=True))

    return by_horners_rule if mixture.consecutive else by_powers
